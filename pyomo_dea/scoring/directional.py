"""``directional``: the directional distance function."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, get_args

import numpy as np

from pyomo_dea import models
from pyomo_dea.data import Dataset
from pyomo_dea.data.switches import check_switches
from pyomo_dea.errors import InputError, choose
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.models.sbm import AnyOrientation
from pyomo_dea.progress import shown
from pyomo_dea.scoring import statement as stating
from pyomo_dea.scoring.assembling import mixtures, peers_of, stacked, status_of, to_scores
from pyomo_dea.scoring.directions import Direction, given_steps, parsed_direction, steps_to_best
from pyomo_dea.scoring.panels import by_period
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.scoring.statement import Statement
from pyomo_dea.solvers.base import Solver, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine


@by_period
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
    stating.check_dataset("directional", data)
    check_switches(progress=progress)
    (statement,) = state_directional(data, rts, orientation, direction, reference)
    data, engine = statement.data, Engine(as_solver(solver), strategy, jobs, executor)
    with shown(progress):
        found = statement.solve(engine, "Scores", then_maximise="total_slack")
    beta = found.objective.where(found.status == "optimal")
    slacks = np.pad(stacked(found, "s_minus", "s_plus"), [(0, 0), (0, len(data.bad_output_names))])
    status = status_of(beta.to_numpy(), (slacks > 0).any(axis=1))
    status[found.status == "unbounded"] = "zero_direction"
    peers, abated = peers_of(found), None
    targets = mixtures(statement, len(data), peers)
    if _has_abatement(data, statement.rts):
        abated, inputs = peers_of(found, "mu"), slice(len(data.input_names))
        targets[:, inputs] += mixtures(statement, len(data), abated)[:, inputs]
    return to_scores(statement, found, beta, status, slacks, targets, peers, abated)


def state_directional(
    data: Dataset, rts: str, orientation: str, direction: Direction, reference: Dataset | None
) -> list[Statement]:
    """State the model with each unit's direction."""
    rts = choose("rts", rts, get_args(ReturnsToScale))
    orientation = choose("orientation", orientation, get_args(AnyOrientation))
    direction = parsed_direction(direction)
    if direction == "range" and rts != "vrs":
        raise InputError('The range direction is defined under variable returns only. Give `rts="vrs"`.')
    shiftable = ["inputs", "outputs"] if rts == "vrs" else []
    negative = stating.free_sides(rts, orientation) if direction == "own" else shiftable
    if data.bad_output_names:  # weak disposal scales the outputs towards zero
        negative = [side for side in negative if side == "inputs"]
    data, reference = stating.admit("Directional distance", data, reference, ["bad_outputs"], negative)
    parameters = stating.bad_output_parameters(data, reference) | stating.slack_weights(reference or data)
    if direction != "own":
        steps = (
            steps_to_best(data, reference)
            if isinstance(direction, str)
            else given_steps(data, direction, orientation)
        )
        parameters |= stating.by_side(data, "{}_direction_k", steps)
    form = {"own_direction": direction == "own", "abatement": _has_abatement(data, rts)}
    model = partial(models.directional, rts, orientation, **form)
    settings: dict[str, Any] = {"rts": rts, "orientation": orientation, "options": {"direction": direction}}
    screened = not data.bad_output_names  # these can make a peer of a unit inside the frontier
    return [
        Statement("directional", model, data, reference, parameters=parameters, screened=screened, **settings)
    ]


def _has_abatement(data: Dataset, rts: str) -> bool:
    return bool(data.bad_output_names) and rts != "crs"
