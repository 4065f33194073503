"""``evaluate``: from a Dataset to its Scores."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.errors import InputError, choose
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.progress import shown
from pyomo_dea.scoring.radial import Orientation, Radial
from pyomo_dea.scoring.scale import scale_table
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.scoring.solution import Solution
from pyomo_dea.solvers.base import Solver, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine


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
    rts, orientation = (
        choose("rts", rts, get_args(ReturnsToScale)),
        choose("orientation", orientation, get_args(Orientation)),
    )
    if super_efficiency and reference is not None:
        raise InputError(
            "Super-efficiency makes its own reference sets: give --super or --reference, not both."
        )
    engine = Engine(as_solver(solver), strategy, jobs, executor)
    radial = Radial(data, data if reference is None else reference, rts, orientation, engine, epsilon)
    with shown(progress):
        return score_units(radial, slacks=slacks, super_efficiency=super_efficiency, scale=scale)


def score_units(
    radial: Radial,
    *,
    slacks: bool,
    super_efficiency: bool = False,
    scale: bool = False,
    title: str = "Scores",
) -> Scores:
    """Solve the model, and label what it found. The status is always that of the non-Archimedean epsilon."""
    data, engine, plain = radial.data, radial.engine, replace(radial, epsilon=None)
    found = plain.solve(title, slacks=True, leave_one_out=super_efficiency)
    score, slack = plain.score(found), plain.slacks(found)
    worse = score < 1 if radial.orientation == "input" else score > 1
    conditions = [np.isnan(score), worse, (score == 1) & slack.any(axis=1)]
    status = np.select(conditions, ["infeasible", "inefficient", "weakly_efficient"], "efficient")
    scale_frame = scale_table(plain, {} if super_efficiency else {radial.rts: score}) if scale else None
    own_peer = (status == "efficient") & (radial.reference is data and not super_efficiency)
    if radial.epsilon:
        found = _with_epsilon(radial, super_efficiency)
        score, slack = radial.score(found), radial.slacks(found)
        own_peer &= (score == 1) & ~slack.any(axis=1)
    weights, intercept = radial.weights(found)
    peers = _peers(radial, found, own_peer)

    def table(values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, data.names, list(data.variables))

    return Scores(
        data=data,
        rts=radial.rts,
        orientation=radial.orientation,
        super_efficiency=super_efficiency,
        score=pd.Series(score, data.names, name="score"),
        status=pd.Series(status, data.names, dtype=str, name="status"),
        slacks=table(slack) if slacks else None,
        targets=table(_targets(radial, score, slack, peers)) if slacks else None,
        peers=peers,
        weights=table(weights),
        intercept=pd.Series(intercept, data.names, name="intercept"),
        scale=scale_frame,
        solver=engine.name,
        solver_version=engine.version,
        work=engine.work,
        reference=None if radial.reference is data else radial.reference,
    )


def _with_epsilon(radial: Radial, super_efficiency: bool) -> Solution:
    """Solve the paper's single LP, which a numeric epsilon can make unbounded."""
    found = radial.solve("Scores with epsilon", slacks=True, leave_one_out=super_efficiency)
    unbounded = (found.status == "unbounded") & radial.data.values[:, radial.scored].any(axis=1)
    for unit in radial.data.names[unbounded][:1]:
        raise InputError(
            f"epsilon = {radial.epsilon:g} makes the model unbounded for unit {unit!r}: in these units of "
            "measure its slacks gain more than its score can lose. Use a smaller epsilon, or none for the "
            "non-Archimedean one."
        )
    return found


def _targets(radial: Radial, score: Floats, slack: Floats, peers: pd.DataFrame) -> Floats:
    """Move each unit by its score. Where it has a slack, add up its peers: subtracting loses digits."""
    data, reference = radial.data, radial.reference
    mixed, lambdas = np.zeros(slack.shape), peers.weight.to_numpy()[:, None]
    np.add.at(
        mixed,
        data.names.get_indexer(peers.dmu),
        lambdas * reference.values[reference.names.get_indexer(peers.peer)],
    )
    moved = data.values * np.where(radial.scored, np.nan_to_num(score, posinf=0)[:, None], 1)
    return np.where(slack > 0, mixed, moved + slack)


def _peers(radial: Radial, found: Solution, own_peer: Mask) -> pd.DataFrame:
    """List the positive lambdas. An efficient unit is shown as its own peer, whatever else is optimal."""
    names, peers = radial.data.names, found.nonzero("lambda_").set_axis(["dmu", "peer", "weight"], axis=1)
    units = names.get_indexer(peers.dmu)
    own = pd.DataFrame({"dmu": names[own_peer], "peer": names[own_peer], "weight": 1.0})
    order = np.argsort(np.append(units[~own_peer[units]], np.flatnonzero(own_peer)), kind="stable")
    return pd.concat([peers[~own_peer[units]], own]).iloc[order].reset_index(drop=True)
