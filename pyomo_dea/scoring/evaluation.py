"""``evaluate``: radial scores."""

import logging
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import TypeAlias, get_args

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.data import Dataset
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import choose
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.progress import shown
from pyomo_dea.scoring.assembling import Peers, mixtures, peers_of, status_of, to_scores
from pyomo_dea.scoring.panels import by_period
from pyomo_dea.scoring.radial import Orientation, Radial
from pyomo_dea.scoring.restrictions import restriction_texts
from pyomo_dea.scoring.scale import scale_table
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.scoring.statement import Statement, admit, check_dataset, free_sides, refuse_two_references
from pyomo_dea.solvers.base import Solver, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine

Texts: TypeAlias = str | Sequence[str] | None

log = logging.getLogger(__name__)


@by_period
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
        restrict: bounds on ratios of weights, in the data's units, such as ``"0.25 <= staff/space <= 2"``.
        strategy: ``tuned``, or a Pyomo instance that is ``persistent`` or built ``fresh`` for each unit.
        jobs: how many processes to use. Or give an ``executor``; the results are the same.
        progress: show progress on standard error.

    >>> from pyomo_dea import load_example
    >>> evaluate(load_example("example1")).score.round(6).to_dict()
    {'D1': 1.0, 'D2': 1.0, 'D3': 1.0, 'D4': 0.4}
    """
    check_dataset("evaluate", data)
    super_efficiency = bool(super_efficiency)
    engine = Engine(as_solver(solver), strategy, jobs, executor)
    radial = _radial(data, rts, orientation, super_efficiency, reference, epsilon, fixed, restrict, engine)
    with shown(progress):
        return score_units(radial, slacks=slacks, scale=scale)


def state_radial(
    data: Dataset,
    rts: str = "crs",
    orientation: str = "input",
    super_efficiency: bool = False,
    reference: Dataset | None = None,
    epsilon: float | None = None,
    fixed: Texts = None,
    restrict: Texts = None,
) -> list[Statement]:
    """State the LP that gives the scores."""
    idle = Engine(Solver())
    return [
        _radial(data, rts, orientation, super_efficiency, reference, epsilon, fixed, restrict, idle).statement
    ]


def _radial(
    data: Dataset,
    rts: str,
    orientation: str,
    super_efficiency: bool,
    reference: Dataset | None,
    epsilon: float | None,
    fixed: Texts,
    restrict: Texts,
    engine: Engine,
) -> Radial:
    returns = choose("rts", rts, get_args(ReturnsToScale))
    side = choose("orientation", orientation, get_args(Orientation))
    refuse_two_references(super_efficiency, reference)
    negative = free_sides(returns, side)
    data, reference = admit(
        "The radial model", data, reference, ["fixed"], negative, tagged=False, fixed=fixed
    )
    texts = tuple(restriction_texts(restrict))
    return Radial(
        data, reference or data, returns, side, engine, epsilon, data.fixed, texts, super_efficiency
    )


def score_units(radial: Radial, *, slacks: bool, scale: bool = False, title: str = "Scores") -> Scores:
    """Solve the model, and label what it found. The status is always that of the non-Archimedean epsilon."""
    data, plain = radial.data, replace(radial, epsilon=None) if radial.epsilon else radial
    found = plain.solve(title, slacks=True)
    score, slack = plain.score(found), plain.slacks(found)
    status = status_of(1 - score if radial.orientation == "input" else score - 1, (slack > 0).any(axis=1))
    scale_frame = scale_table(plain, {} if radial.leave_one_out else {radial.rts: score}) if scale else None
    if radial.epsilon:
        found = radial.solve("Scores with epsilon", slacks=True)
        score, slack = radial.score(found), radial.slacks(found)
    if radial.restrict and len(free := data.names[(score <= 0) & data.outputs.any(axis=1) & radial.can_move]):
        log.warning(f"The restrictions are so tight that the score is 0 or less for {listing(free, quoted)}.")
    peers, (weights, intercept) = peers_of(found), radial.weights(found)
    slack, targets = _targets(radial, score, slack, peers) if slacks else (slack, slack)
    scores = to_scores(radial.statement, found, pd.Series(score, data.names), status, slack, targets, peers)
    return replace(
        scores,
        slacks=scores.slacks if slacks else None,
        targets=scores.targets if slacks else None,
        weights=pd.DataFrame(weights, data.names, list(data.variables), copy=False),
        intercept=pd.Series(intercept, data.names, name="intercept"),
        scale=scale_frame,
        solver=radial.engine.name,
        solver_version=radial.engine.version,
        work=radial.engine.work,
    )


def _targets(radial: Radial, score: Floats, slack: Floats, peers: Peers) -> tuple[Floats, Floats]:
    """Move each unit by its score, and then by its slacks. Returns those slacks, and the targets."""
    data = radial.data
    moved = data.values * np.where(radial.scored, np.nan_to_num(score, posinf=0)[:, None], 1)
    if not radial.restrict:  # adding up the peers loses fewer digits than subtracting a slack
        return slack, np.where(slack > 0, mixtures(radial.statement, len(data), peers), moved)
    is_input = np.arange(len(data.variables)) < len(data.input_names)
    # Trade-offs could take an input below zero. Using none of it is possible too.
    slack = np.where(
        is_input & (radial.reference.values >= 0).all(axis=0), slack.clip(max=moved.clip(0)), slack
    )
    return slack, moved + np.where(is_input, -slack, slack)
