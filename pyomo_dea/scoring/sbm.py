"""``sbm``: Tone's slacks-based measure, with its super-efficiency form and with undesirable outputs.

The LPs are ``models.sbm`` and ``models.super_sbm``. Each is a ratio made linear by multiplying every variable
by t (Charnes and Cooper 1962). So the lambdas and slacks of a solution are divided by t here.
"""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from pyomo_dea import models
from pyomo_dea.arrays import Indices
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_values
from pyomo_dea.engine.engine import Engine
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.models.sbm import AnyOrientation
from pyomo_dea.scoring.families import Statement
from pyomo_dea.scoring.measure import (
    ANY_ORIENTATION,
    RTS,
    SUPER_EFFICIENCY,
    Measure,
    Request,
    register,
    unscored_side,
)
from pyomo_dea.scoring.parameters import bad_output_parameters, by_side, slack_weights, zero_replacements
from pyomo_dea.scoring.scores import Findings, Peers, Scores, status_of
from pyomo_dea.scoring.solution import side_by_side
from pyomo_dea.solvers.interface import Solver, Strategy


def sbm(
    data: Dataset,
    rts: ReturnsToScale = "crs",
    orientation: AnyOrientation = "none",
    solver: str | Solver = "highs",
    *,
    super_efficiency: bool = False,
    reference: Dataset | None = None,
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Scores:
    """Score every unit with Tone's slacks-based measure. It uses the data's undesirable outputs, if any.

    Args:
        orientation: count the slacks of the ``input`` side, the ``output`` side, or both (``none``).
        super_efficiency: score each efficient unit against the others alone, which gives it at least 1.
        reference: score against these units. A unit beyond their frontier gets its super-efficiency score.

    The other arguments are those of ``evaluate``.

    >>> from pyomo_dea import load_example
    >>> sbm(load_example("example1")).score.round(4).to_dict()
    {'D1': 1.0, 'D2': 1.0, 'D3': 1.0, 'D4': 0.3667}
    """
    options = {"rts": rts, "orientation": orientation, "super_efficiency": super_efficiency}
    # SBM is declared at the end of this file. ``run`` checks the arguments and then calls ``_solve``.
    return SBM.run(data, reference, solver, strategy, jobs, executor, progress, **options)


def _state(request: Request) -> list[Statement]:
    """State the ordinary model and, if a unit can lie beyond the frontier, the super-efficiency form."""
    data, reference_set = request.data, request.reference_set
    can_lie_beyond = request.super_efficiency or request.reference is not None
    # The score divides a slack by the unit's value, so every zero there is replaced. We warn only where that
    # can change the score. An input of zero has no slack, but it may grow in the super-efficiency form.
    warn_about: list[str] = []
    if request.orientation != "output" and can_lie_beyond:
        warn_about += data.input_names
    if request.orientation != "input":
        warn_about += data.output_names + data.bad_output_names
    parameters = bad_output_parameters(data, reference_set)
    parameters |= by_side(data, "{}_stand_in_k", zero_replacements(data, reference_set, warn_about))
    # With undesirable outputs, a unit inside the frontier of x and y can be a peer.
    screened = not data.bad_output_names

    ordinary = request.statement(
        partial(models.sbm, request.rts, request.orientation),
        parameters=parameters | slack_weights(reference_set, "xyz"),
        # An oriented score ignores the slacks of the other side, so a second phase finds those.
        second_phase=None if request.orientation == "none" else "all_slack",
        screened=screened,
    )
    if not can_lie_beyond:
        return [ordinary]
    super_form = request.statement(
        partial(models.super_sbm, rts=request.rts, orientation=request.orientation, without_k=False),
        parameters=parameters,
        leave_one_out=request.super_efficiency,
        screened=screened,
    )
    return [ordinary, super_form]


def _solve(request: Request, engine: Engine) -> Findings:
    """Solve the ordinary model, and then the super-efficiency form for the units that need it."""
    findings = _ordinary_sbm(request, engine)
    # The ordinary model is infeasible for a unit beyond the frontier of a reference set.
    beyond = findings.status == ("efficient" if request.super_efficiency else "infeasible")
    if not beyond.any():
        return findings
    units = np.flatnonzero(beyond)
    of_beyond = _super_sbm(request, engine, units)
    findings.score[units] = of_beyond.score
    findings.status[units] = of_beyond.status
    findings.slacks[units] = of_beyond.slacks
    findings.targets[units] = of_beyond.targets
    peers = Peers.joined([findings.peers.without(beyond), of_beyond.peers.renumbered(units)])
    return replace(findings, peers=peers)


def _ordinary_sbm(request: Request, engine: Engine) -> Findings:
    data, statement = request.data, request.statements[0]  # the first use of these calls ``_state``
    solution = statement.solve(engine, request.stage, then_maximise=statement.second_phase)
    score = solution.objective.to_numpy(copy=True)  # ``_solve`` may replace some scores
    t = solution.value("t").to_numpy()
    variables = ["s_minus", "s_plus", "s_bad"] if data.bad_output_names else ["s_minus", "s_plus"]
    slacks = side_by_side(solution, *variables) / t[:, None]
    peers = Peers.of(solution).divided(t)
    # The target is sum_j lambda_j (x_j, y_j). With no slack, that is the unit's value, which needs no sum.
    targets = np.where(slacks == 0, all_values(data), peers.mixtures(request.reference_set, len(data)))
    return Findings(score, request.status(score, slacks), slacks, targets, peers)


def _super_sbm(request: Request, engine: Engine, units: Indices) -> Findings:
    """Solve the super-efficiency form. Its slacks are negative: the unit could be that much worse."""
    data = request.data
    solution = request.statements[1].solve(engine, "Super-efficiency", units)
    score = solution.objective.to_numpy()
    peers = Peers.of(solution).divided(solution.value("t").to_numpy())
    variables = ["e_minus", "e_plus", "e_bad"] if data.bad_output_names else ["e_minus", "e_plus"]
    worsened = side_by_side(solution, *variables) > 0
    actual = all_values(data)[units]
    targets = np.where(worsened, peers.mixtures(request.reference_set, len(units)), actual)
    return Findings(score, status_of(request.shortfall(score)), -abs(targets - actual), targets, peers)


SBM = register(
    Measure(
        name="sbm",
        title="Slacks-based measure",
        subject="SBM",
        options=[RTS, ANY_ORIENTATION, SUPER_EFFICIENCY],
        roles=["bad_outputs"],
        may_be_negative=unscored_side,
        state=_state,
        solve=_solve,
        why_no_facets=lambda settings: (
            "SBM takes undesirable outputs as freely disposable, and the facets as weakly disposable"
            if "bad_outputs" in settings
            else ""
        ),
    )
)
