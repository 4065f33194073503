"""``directional``: the directional distance function and its directions. The LP is ``models.directional``."""

import logging
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pyomo_dea import models
from pyomo_dea.arrays import Floats
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_values
from pyomo_dea.engine.engine import Engine
from pyomo_dea.errors import InputError, argument_error, listing, quoted, suggestion
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.models.sbm import AnyOrientation
from pyomo_dea.scoring.families import Statement
from pyomo_dea.scoring.measure import ANY_ORIENTATION, RTS, Measure, Option, Request, register, unscored_side
from pyomo_dea.scoring.parameters import bad_output_parameters, by_side, signs, slack_weights
from pyomo_dea.scoring.scores import Findings, Peers, Scores
from pyomo_dea.scoring.solution import side_by_side
from pyomo_dea.solvers.interface import Solver, Strategy

Direction: TypeAlias = str | Mapping[str, float]

log = logging.getLogger(__name__)


def directional(
    data: Dataset,
    rts: ReturnsToScale = "crs",
    orientation: AnyOrientation = "none",
    solver: str | Solver = "highs",
    *,
    direction: Direction = "own",
    reference: Dataset | None = None,
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Scores:
    """Score every unit by how far it can move in a direction. A score of 0 is on the frontier.

    The data's undesirable outputs, if any, are weakly disposable.

    Args:
        orientation: ``input`` or ``output`` makes the direction zero on the other side.
        direction: ``own``, the unit's own values; ``range``, its distance from the best value of each
            variable; or a step for each variable in the data's units, as in ``{"staff": 1, "loans": 50}``.

    The other arguments are those of ``evaluate``.

    >>> from pyomo_dea import load_example
    >>> directional(load_example("example1")).score.round(4).to_dict()
    {'D1': 0.0, 'D2': 0.0, 'D3': 0.0, 'D4': 0.4286}
    """
    options = {"rts": rts, "orientation": orientation, "direction": direction}
    return DIRECTIONAL.run(data, reference, solver, strategy, jobs, executor, progress, **options)


def _state(request: Request) -> list[Statement]:
    """State the model with each unit's direction."""
    data, direction = request.data, request.options["direction"]
    parameters = bad_output_parameters(data, request.reference_set) | slack_weights(request.reference_set)
    if direction == "range":
        # A step is the unit's distance from the best value of the variable, or 0 where it is better still.
        best = (signs(data) * all_values(request.reference_set)).min(axis=0)
        parameters |= by_side(data, "{}_direction_k", np.maximum(signs(data) * all_values(data) - best, 0))
    elif direction != "own":
        parameters |= by_side(data, "{}_direction_k", _given_steps(data, direction, request.orientation))
    model = partial(
        models.directional,
        request.rts,
        request.orientation,
        own_direction=direction == "own",
        abatement=_has_abatement(request),
    )
    # With undesirable outputs, a unit inside the frontier of x and y can be a peer.
    screened = not data.bad_output_names
    return [request.statement(model, parameters=parameters, second_phase="total_slack", screened=screened)]


def _solve(request: Request, engine: Engine) -> Findings:
    """Find beta, and then the largest slacks. Only a direction of zero lets beta grow without end."""
    data, statement = request.data, request.statements[0]
    solution = statement.solve(engine, request.stage, then_maximise=statement.second_phase)
    beta = solution.objective.where(solution.status == "optimal").to_numpy()
    no_slack = np.zeros(data.bad_outputs.shape)  # an undesirable output has none
    slacks = np.hstack([side_by_side(solution, "s_minus", "s_plus"), no_slack])
    status = request.status(beta, slacks)
    status[solution.status == "unbounded"] = "zero_direction"

    peers = Peers.of(solution)
    targets = peers.mixtures(request.reference_set, len(data))
    abated = None
    if _has_abatement(request):
        abated = Peers.of(solution, "mu")
        inputs = slice(len(data.input_names))
        targets[:, inputs] += abated.mixtures(request.reference_set, len(data))[:, inputs]
    return Findings(beta, status, slacks, targets, peers, abated=abated)


def _has_abatement(request: Request) -> bool:
    return bool(request.data.bad_output_names) and request.rts != "crs"


def _check_options(request: Request) -> None:
    if request.options["direction"] == "range" and request.rts != "vrs":
        raise InputError("The range direction is defined under variable returns only.", 'Give `rts="vrs"`.')


def _may_be_negative(request: Request) -> list[str]:
    """Name the sides whose shift changes no score: under vrs, any that does not give the direction."""
    if request.options["direction"] == "own":
        sides = unscored_side(request)
    else:
        sides = ["inputs", "outputs"] if request.rts == "vrs" else []
    if request.data.bad_output_names:  # weak disposal scales the outputs towards zero
        return [side for side in sides if side == "inputs"]
    return sides


# --- Directions ---


def _parsed_direction(direction: Direction) -> str | dict[str, float]:
    """Return ``own``, ``range`` or the steps by variable.

    >>> _parsed_direction("Range"), _parsed_direction("staff=1, loans=2.5")
    ('range', {'staff': 1.0, 'loans': 2.5})
    """
    if isinstance(direction, str) and direction.strip().lower() in ("own", "range"):
        return direction.strip().lower()
    pairs: list[Any]
    if isinstance(direction, str) and all("=" in part for part in direction.split(",")):
        pairs = [part.rsplit("=", 1) for part in direction.split(",")]
    elif hasattr(direction, "items"):
        pairs = list(direction.items())
    else:
        raise argument_error(
            f"`direction` must be own, range, or steps such as staff=1,loans=50; not {direction!r}."
        )
    steps: dict[str, float] = {}
    for key, value in pairs:
        name = str(key).strip()
        try:
            step = float(value)
        except (TypeError, ValueError):
            step = np.nan
        if not 0 <= step < np.inf:
            raise InputError(
                f"In `direction`, the step of {quoted(name)} must be a number of at least 0, not {value!r}. "
                "Inputs and undesirable outputs fall by their steps, and outputs rise."
            )
        if name in steps:
            raise argument_error(f"`direction` gives {quoted(name)} twice.")
        steps[name] = step
    return steps


def _given_steps(data: Dataset, steps: Mapping[str, float], orientation: str) -> Floats:
    """Repeat the given direction for each unit. A variable that it does not name has the step 0."""
    names = data.variables + data.bad_output_names
    for name in steps:
        if name not in names:
            advice = suggestion(name, names) or f" The variables are {listing(names, quoted)}."
            raise argument_error(f"`direction` names {quoted(name)}, which is not a variable.{advice}")
    moving = names
    if orientation == "input":
        moving = data.input_names
    elif orientation == "output":
        moving = data.output_names + data.bad_output_names
    if not any(steps.get(name) for name in moving):
        raise argument_error(
            f"`direction` needs a positive step for at least one of {listing(moving, quoted)}."
        )
    if unnamed := [name for name in moving if name not in steps]:
        log.warning(f"`direction` gives no step for {listing(unnamed, quoted)}, so the step there is 0.")
    if unused := [name for name in names if steps.get(name) and name not in moving]:
        log.warning(f'`orientation="{orientation}"` makes the step of {listing(unused, quoted)} zero.')
    return np.tile([steps.get(name, 0.0) for name in names], (len(data), 1))


DIRECTIONAL = register(
    Measure(
        name="directional",
        title="Directional distance",
        options=[
            RTS,
            ANY_ORIENTATION,
            Option("direction", "own", check=_parsed_direction, purpose="A direction is chosen"),
        ],
        check_options=_check_options,
        roles=["bad_outputs"],
        may_be_negative=_may_be_negative,
        state=_state,
        solve=_solve,
        frontier_score=0.0,
        better="lower",
        why_no_facets=lambda settings: "",  # it disposes of undesirable outputs weakly, as the facets do
        variants=lambda settings: ["range direction"] if settings.get("direction") == "range" else [],
        stated=lambda settings: ["direction"] if settings.get("direction") == "range" else [],
    )
)
