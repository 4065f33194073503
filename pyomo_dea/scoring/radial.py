"""``evaluate``: radial scores, from models (1) and (2) of the paper.

The paper's epsilon is non-Archimedean, so each unit takes two phases: first the score, and then the largest
slacks at that score. ``_solve`` has the steps. ``restrictions.py`` reads weight restrictions, and
``restricted_targets.py`` finds the targets under them.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pyomo_dea import models, tolerances
from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import check_radial
from pyomo_dea.engine.engine import Engine
from pyomo_dea.errors import InputError, argument_error, listing, quoted
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.results.cells import RETURNS_TO_SCALE
from pyomo_dea.scoring import restricted_targets, restrictions
from pyomo_dea.scoring.families import Statement
from pyomo_dea.scoring.measure import (
    ORIENTATION,
    RTS,
    SUPER_EFFICIENCY,
    Measure,
    Option,
    Orientation,
    Request,
    register,
    unscored_side,
)
from pyomo_dea.scoring.parameters import discretionary, signs, slack_weights
from pyomo_dea.scoring.scores import Findings, Peers, Scores
from pyomo_dea.scoring.solution import Solution, side_by_side
from pyomo_dea.solvers.interface import Solver, Strategy

Texts: TypeAlias = str | Sequence[str] | None


def evaluate(
    data: Dataset,
    rts: ReturnsToScale = "crs",
    orientation: Orientation = "input",
    solver: str | Solver = "highs",
    slacks: bool = True,
    *,
    super_efficiency: bool = False,
    reference: Dataset | None = None,
    scale: bool = False,
    epsilon: float | None = None,
    fixed: Texts = None,
    restrict: Texts = None,
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Scores:
    """Score every unit with the radial model: (1) or (2) in the paper.

    Args:
        rts: returns to scale: constant, variable, non-increasing or non-decreasing.
        slacks: also maximise the slacks at the score, which gives the targets.
        super_efficiency: leave each unit out of its own reference set (Andersen and Petersen).
        reference: score against these units, which need the same variables, instead of the data itself.
        scale: also find scale efficiency and the returns-to-scale class.
        epsilon: solve the paper's single LP with this number, in the data's own units. By default epsilon
            is non-Archimedean: the score first, then the slacks.
        fixed: the non-discretionary inputs and outputs, beside any that the Dataset has.
        restrict: bounds on ratios of weights, such as ``"0.25 <= staff/space <= 2"``, or linear inequalities
            of weights, such as ``"2*staff + terminals >= 3*space"``. Both are in the data's units.
        strategy: ``tuned``, or a Pyomo instance that is ``persistent`` or built ``fresh`` for each unit.
        jobs: how many processes to use. Or give an ``executor``; the results are the same.
        progress: show progress on standard error.

    >>> from pyomo_dea import load_example
    >>> evaluate(load_example("example1")).score.round(6).to_dict()
    {'D1': 1.0, 'D2': 1.0, 'D3': 1.0, 'D4': 0.4}
    """
    options = {"rts": rts, "orientation": orientation, "super_efficiency": super_efficiency}
    variant = {"slacks": slacks, "scale": scale, "epsilon": epsilon, "fixed": fixed, "restrict": restrict}
    return RADIAL.run(data, reference, solver, strategy, jobs, executor, progress, **options, **variant)


# --- Stating the model ---


def _state(request: Request) -> list[Statement]:
    """State model (1) or (2). Without a numeric epsilon, a slack counts relative to its variable's mean."""
    if not _scored(request).any():
        other = "output" if request.orientation == "input" else "input"
        raise InputError(
            f"Every {request.orientation} is non-discretionary, so the score has nothing to change.",
            ["Take one out of `fixed`", f'give `orientation="{other}"`'],
        )
    if request.orientation == "input" and not _can_move(request).all():
        idle = request.data.names[~_can_move(request)]
        raise InputError(f"There is no positive input outside `fixed` for {listing(idle, quoted)}.")

    data, epsilon, restrict = request.data, request.options["epsilon"], request.options["restrict"]
    parameters: dict[str, Any] = {"epsilon": epsilon} if epsilon else slack_weights(request.reference_set)
    if data.fixed or restrict:
        model = partial(models.radial, request.rts, request.orientation)
        parameters |= {"F": list(data.fixed), **restrictions.trade_offs(restrict, data)}
    else:
        ccr = models.ccr_input if request.orientation == "input" else models.ccr_output
        model = partial(ccr, request.rts)
    statement = request.statement(
        model,
        parameters=parameters,
        second_phase=None if epsilon else "total_slack",
        leave_one_out=request.super_efficiency,
        screened=True,
    )
    return [statement]


def _scored(request: Request) -> Mask:
    """Mark the variables that the score multiplies."""
    is_input = signs(request.data) > 0
    side = is_input if request.orientation == "input" else ~is_input
    return side & discretionary(request.data)


def _can_move(request: Request) -> Mask:
    """Mark the units that have some of those variables."""
    return np.any(request.data.values[:, _scored(request)], axis=1)


# --- Solving it ---


def _solve(request: Request, engine: Engine) -> Findings:
    """Find all that was asked for. The status is always that of the non-Archimedean epsilon."""
    non_archimedean = request.with_options(epsilon=None) if request.options["epsilon"] else request
    findings = _two_phases(non_archimedean, engine)
    scale = _scale(non_archimedean, findings.score, engine) if request.options["scale"] else None
    if request.options["epsilon"]:  # the paper's single LP, in which epsilon is a small number
        statement = request.statements[0]
        numeric = _read(request, statement.solve(engine, "Scores with epsilon"))
        if request.options["restrict"]:
            moved = _moved(request, numeric.score)
            numeric = restricted_targets.with_targets_of(findings, statement, numeric, moved)
        findings = replace(numeric, status=findings.status)
    if request.options["restrict"]:
        restricted_targets.give_notices(request.data, findings, _can_move(request))
    return replace(findings, scale=scale)


def _two_phases(request: Request, engine: Engine) -> Findings:
    """Find the scores and, among the solutions that give them, the largest slacks."""
    statement = request.statements[0]
    solution = statement.solve(engine, request.stage, then_maximise=statement.second_phase)
    findings = _read(request, solution)
    if request.options["restrict"]:
        moved = _moved(request, findings.score)
        findings = restricted_targets.with_efficient_targets(statement, solution, findings, moved, engine)
        # A unit with an unbounded slack is dominated, even if its super-efficiency is above 1.
        status = request.status(findings.score, findings.slacks)
        is_beyond = request.shortfall(findings.score) < 0
        status[is_beyond & np.isinf(findings.slacks).any(axis=1)] = "weakly_efficient"
        findings = replace(findings, status=status)
    return findings


def _read(request: Request, solution: Solution) -> Findings:
    """Read the scores, slacks, peers and weights, and compute the targets."""
    data = request.data
    score = _score(request, solution)
    slacks = side_by_side(solution, "s_minus", "s_plus") * discretionary(data)
    peers = Peers.of(solution)
    moved = _moved(request, score)
    if request.options["restrict"]:
        targets = moved - signs(data) * slacks
    else:
        # Without trade-offs, a target is a mixture of the peers. That loses fewer digits than a subtraction.
        targets = np.where(slacks > 0, peers.mixtures(request.reference_set, len(data)), moved)
    weights, intercept = _weights(request, solution)
    status = request.status(score, slacks)
    return Findings(score, status, slacks, targets, peers, weights=weights, intercept=intercept)


def _score(request: Request, solution: Solution) -> Floats:
    """Read theta or phi: NaN where the model is infeasible, and infinite where a unit has no output."""
    unbounded = np.isinf(solution.objective.to_numpy())
    if unbounded.any():
        _refuse_unbounded(request, request.data.names[unbounded & _can_move(request)])
    value = side_by_side(solution, "theta" if request.orientation == "input" else "phi")[:, 0]
    return np.where(unbounded, np.inf, value)


def _refuse_unbounded(request: Request, units: Sequence[str]) -> None:
    """Explain why the model is unbounded for these units, if there are any."""
    if not len(units):
        return
    if epsilon := request.options["epsilon"]:
        raise InputError(
            f"epsilon = {epsilon:g} makes the model unbounded for unit {units[0]!r}: in these units "
            "of measure its slacks gain more than its score can lose. Use a smaller epsilon, or none "
            "for the non-Archimedean one."
        )
    raise InputError(
        f"The restrictions contradict the data: for unit {units[0]!r}, no weights obey them and rate "
        "every unit at most 1.",
        "Loosen those in `restrict` that link an input to an output.",
    )


def _moved(request: Request, score: Floats) -> Floats:
    """Return (theta x, y) or (x, phi y) for each unit. A non-discretionary variable stays as it is."""
    return request.data.values * np.where(_scored(request), np.nan_to_num(score, posinf=0)[:, None], 1)


def _weights(request: Request, solution: Solution) -> tuple[Floats, Floats]:
    """Read (v, u) and w from the duals, so that u.y - v.x <= w for every unit."""
    sense = 1 if request.orientation == "input" else -1
    weights = sense * np.hstack([-side_by_side(solution, "inputs"), side_by_side(solution, "outputs")]) + 0.0
    if request.rts == "crs":
        return weights, 0 * weights[:, 0]  # w is 0, but NaN for a unit that has no weights
    return weights, -sense * side_by_side(solution, "scale")[:, 0] + 0.0


def _scale(request: Request, score: Floats, engine: Engine) -> dict[str, Any]:
    """Find scale efficiency and the returns-to-scale class (Färe, Grosskopf and Lovell 1985).

    Scale efficiency is the efficiency under crs over that under vrs. Where it is below 1, returns are
    decreasing if the nirs score equals the vrs score, and else increasing. The class is that of the unit's
    projection on the vrs frontier, so it depends on the orientation.
    """

    def score_under(rts: str) -> Floats:
        if rts == request.rts and not request.super_efficiency:
            return score
        check_radial(request.data, rts, request.orientation)  # vrs allows signs that the others do not
        if request.reference is not None:
            check_radial(request.reference, rts, request.orientation)
        other = request.with_options(rts=rts, super_efficiency=False)
        return _score(other, other.statements[0].solve(engine, f"Scale, {rts}"))

    crs, vrs, nirs = score_under("crs"), score_under("vrs"), score_under("nirs")
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = crs / vrs if request.orientation == "input" else vrs / crs
    constant = ratio >= 1 - tolerances.SAME_SCORE
    returns = np.where(np.isclose(nirs, vrs, rtol=tolerances.SAME_SCORE, atol=0), "decreasing", "increasing")
    returns[constant] = "constant"
    returns[np.isnan(ratio)] = ""
    return {"scale_efficiency": np.where(constant, 1.0, ratio), "returns_to_scale": returns}


# --- The declaration ---


def _checked_epsilon(epsilon: Any) -> Any:
    if epsilon is not None and not (isinstance(epsilon, Real) and 0 <= float(epsilon) < np.inf):
        raise argument_error(f"`epsilon` must be a number of at least 0, not {epsilon!r}.")
    return epsilon


def _settings(request: Request) -> dict[str, Any]:
    settings = {
        "epsilon": request.options["epsilon"],
        "fixed": list(request.data.fixed),
        "restrict": request.options["restrict"],
    }
    return {name: value for name, value in settings.items() if value}


def _variants(settings: Mapping[str, Any]) -> list[str]:
    words = {"fixed": "non-discretionary variables", "restrict": "weight restrictions"}
    return [words[name] for name in words if name in settings]


def _why_no_facets(settings: Mapping[str, Any]) -> str:
    if "fixed" in settings:
        return "they treat every variable as discretionary"
    return ""


RADIAL = register(
    Measure(
        name="radial",
        title="Radial efficiency",
        subject="The radial model",
        function="evaluate",
        options=[
            Option("slacks", True, kind=bool, purpose="Slacks and targets can be left out"),
            Option("scale", False, kind=bool, purpose="Scale efficiency is defined"),
            SUPER_EFFICIENCY,
            RTS,
            ORIENTATION,
            Option("fixed"),
            Option("restrict", check=restrictions.as_texts, purpose="Weights can be restricted"),
            Option("epsilon", kind=float, check=_checked_epsilon, purpose="Epsilon weighs the slacks"),
        ],
        roles=["fixed"],
        takes_tagged=False,
        may_be_negative=unscored_side,
        state=_state,
        solve=_solve,
        gives_phi=True,
        settings=_settings,
        variants=_variants,
        why_no_facets=_why_no_facets,
        returns_in_words=RETURNS_TO_SCALE,  # with CCR and BCC, which name this model alone
        tables=["scores", "slacks", "targets", "weights", "peers", "peer_counts", "lambdas"],
    )
)
