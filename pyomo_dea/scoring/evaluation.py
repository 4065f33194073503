"""``evaluate``: from a Dataset to its Scores."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.errors import InputError, SolverError
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.progress import shown
from pyomo_dea.scoring.assessment import Assessment
from pyomo_dea.scoring.radial import Orientation, Radial
from pyomo_dea.scoring.scale import scale_table
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.solvers.answers import Answers
from pyomo_dea.solvers.base import Solver, Status, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine
from pyomo_dea.solvers.pricing import NONE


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
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Scores:
    """Score every unit with model (1) or (2).

    Args:
        rts: returns to scale: constant, variable, non-increasing or non-decreasing.
        slacks: also maximise the slacks at the score, which gives the targets.
        super_efficiency: leave each unit out of its own reference set (Andersen and Petersen).
        reference: score against these units, which need the same variables, instead of the data itself.
        scale: also find scale efficiency and the returns-to-scale class.
        epsilon: solve the paper's single LP with this number, in the data's own units. By default epsilon
            is non-Archimedean: the score first, then the slacks.
        strategy: ``tuned``, or a Pyomo instance that is ``persistent`` or built ``fresh`` for each unit.
        jobs: how many processes to use. Or give an ``executor``; the results are the same.
        progress: show progress on standard error.

    >>> from pyomo_dea import load_example
    >>> evaluate(load_example("example1")).score.round(6).to_dict()
    {'D1': 1.0, 'D2': 1.0, 'D3': 1.0, 'D4': 0.4}
    """
    if super_efficiency and reference is not None:
        raise InputError(
            "Super-efficiency makes its own reference sets: give --super or --reference, not both."
        )
    engine = Engine(as_solver(solver), strategy, jobs, executor)
    radial = Radial(data, data if reference is None else reference, rts, orientation, engine, epsilon)
    with shown(progress):
        return score_units(radial, slacks=slacks, super_efficiency=super_efficiency, scale=scale)


def score_units(
    radial: Radial, *, slacks: bool, super_efficiency: bool = False, scale: bool = False
) -> Scores:
    """Run the phases that are asked for, and label what they found."""
    data, engine = radial.data, radial.engine

    @cache  # the scale table needs three technologies, usually the one asked for among them
    def assess(rts: ReturnsToScale) -> Assessment:
        return Assessment(replace(radial, rts=rts, epsilon=None))

    scale_frame = scale_table(radial, assess) if scale else None
    assessment = assess(radial.rts)
    if super_efficiency:
        assessment.leave_own_out()
    if radial.epsilon is None:
        if slacks:
            assessment.maximise_slacks()
        answers, own_peer = assessment.answers, assessment.own_peer
        radial = assessment.radial
    else:
        answers, own_peer = _with_epsilon(radial, super_efficiency), np.zeros(len(data), dtype=bool)
    score = np.where(own_peer, 1, radial.score(answers))
    slack = np.where(own_peer[:, None], 0, radial.slacks(answers))
    weights, intercept = radial.weights(answers)

    def table(values: Floats) -> pd.DataFrame:
        return pd.DataFrame(
            np.where(answers.optimal[:, None], values, np.nan), data.names, list(data.variables)
        )

    return Scores(
        data=data,
        rts=radial.rts,
        orientation=radial.orientation,
        super_efficiency=super_efficiency,
        score=pd.Series(score, data.names, name="score"),
        status=pd.Series(assessment.status, data.names, dtype=str, name="status"),
        slacks=table(slack) if slacks else None,
        targets=table(_targets(radial, np.nan_to_num(score, posinf=0), slack)) if slacks else None,
        peers=_peers(radial, answers, own_peer),
        weights=table(weights),
        intercept=pd.Series(np.where(answers.optimal, intercept, np.nan), data.names, name="intercept"),
        scale=scale_frame,
        solver=engine.solver.name,
        solver_version=engine.version,
        work=engine.work,
    )


def _with_epsilon(radial: Radial, super_efficiency: bool) -> Answers:
    """Solve the paper's single LP, which a numeric epsilon can make unbounded."""
    answers = radial.solve_without_own(np.arange(len(radial.data))) if super_efficiency else radial.solve()
    unbounded = (answers.status == Status.UNBOUNDED) & radial.data.values[:, radial.scored].any(axis=1)
    for unit in radial.data.names[unbounded][:1]:
        raise InputError(
            f"epsilon = {radial.epsilon:g} makes the model unbounded for unit {unit!r}: in these units of "
            "measure its slacks gain more than its score can lose. Use a smaller epsilon, or none for the "
            "non-Archimedean one."
        )
    for unit in radial.data.names[answers.status == Status.UNCLEAR][:1]:
        name = radial.engine.solver.name
        raise SolverError(f"{name} gave no answer that passes the check for unit {unit!r} with this epsilon.")
    return answers


def _targets(radial: Radial, score: Floats, slack: Floats) -> Floats:
    moved = radial.data.values * np.where(radial.scored, score[:, None], 1)
    return moved + slack * np.where(np.arange(slack.shape[1]) < len(radial.data.input_names), -1, 1)


def _peers(radial: Radial, answers: Answers, own_peer: Mask) -> pd.DataFrame:
    columns, weights = answers.columns.copy(), answers.weights.copy()
    columns[own_peer | ~answers.optimal] = NONE
    columns[own_peer, 0], weights[own_peer, 0] = np.flatnonzero(own_peer), 1
    unit, place = (columns != NONE).nonzero()
    order = np.lexsort((columns[unit, place], unit))
    unit, place = unit[order], place[order]
    names, peers = radial.data.names[unit], radial.reference.names[columns[unit, place]]
    return pd.DataFrame({"dmu": names, "peer": peers, "weight": weights[unit, place]})
