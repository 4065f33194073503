"""The fresh and persistent strategies: each whole LP goes from a Pyomo instance to the solver."""

import time

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats
from pyomo_dea.progress import Advance
from pyomo_dea.solvers.answers import Answers, check
from pyomo_dea.solvers.backends.through_pyomo import ThroughPyomo
from pyomo_dea.solvers.base import Reply, Solver, Work
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.blocks import Sender, restore_digits
from pyomo_dea.solvers.family import Family, Instance
from pyomo_dea.solvers.generation import solve_batch
from pyomo_dea.solvers.pricing import NONE


def solve_plain(
    sender: Sender,
    solver: Solver,
    family: Family,
    batch: Batch,
    points: Floats,
    fresh: bool,
    advance: Advance,
) -> Answers:
    """Solve the LPs in turn, on one instance or a ``fresh`` one each.

    Whatever does not end in an optimum that passes the check is solved again by column generation, which
    proves an LP infeasible or unbounded where a solver's status is unclear.
    """
    own, duals = np.zeros((len(batch), batch.width)), np.zeros(batch.rhs.shape)
    in_use: list[dict[int, float]] = [{} for _ in points]
    optimal = np.zeros(len(batch), dtype=bool)
    for k, point in enumerate(points):
        if fresh or k == 0:
            instance, engine = family.instance(), ThroughPyomo(solver)
        instance.move_to(point)
        reply = _solve(engine, instance, batch.excluded[k], sender.work)
        if reply.optimal:
            mine, pool = np.split(reply.values, [len(instance.own)])
            optimal[k], own[k, : len(mine)], duals[k] = (
                True,
                mine,
                int(instance.objective.sense) * reply.duals,
            )
            in_use[k] = {column: pool[column] for column in np.flatnonzero(pool).tolist()}
        advance(1)

    answers = Answers.blank(batch)
    answers[np.arange(len(batch))] = _checked(batch, own, in_use, duals)
    again = ~(optimal & answers.optimal)
    sender.work.retries += int(again.sum())
    answers[again] = solve_batch(sender, batch[again], answers.columns[again], feasible=False)
    return answers


def _solve(engine: ThroughPyomo, instance: Instance, excluded: int, work: Work) -> Reply:
    if excluded != NONE:
        instance.pool[excluded].setub(0)
    variables, started = instance.own + instance.pool, time.perf_counter()
    reply = engine.solve_model(instance.model, variables, instance.rows)
    work.record(reply, time.perf_counter() - started, lps=1, rows=len(instance.rows), columns=len(variables))
    if excluded != NONE:
        instance.pool[excluded].setub(None)
    return reply


def _checked(batch: Batch, own: Floats, in_use: list[dict[int, float]], duals: Floats) -> Answers:
    """Restate Pyomo's answers in the compiled form, and check them."""
    duals = duals * batch.row_scale / batch.cost_scale
    _, tight, _ = batch.reduced_costs(duals)  # these pin down the duals of a degenerate optimum
    columns = np.hstack([np.full((len(batch), max(map(len, in_use))), NONE), tight])
    values = np.hstack([own, np.zeros(columns.shape)])
    for k, used in enumerate(in_use):
        columns[k, : len(used)], values[k, batch.width :][: len(used)] = list(used), list(used.values())
    matrix, cost = batch.restricted(columns)
    added = slice(len(batch.compiled.names), batch.width)  # the slacks of the inequalities
    left_over = batch.rhs - np.einsum("brc,bc->br", matrix, values)
    slacks = np.einsum("br,brc->bc", left_over, matrix[:, :, added]) / (matrix[:, :, added] ** 2).sum(axis=1)
    values[:, added] = np.where(slacks > tolerances.TIGHT, slacks, 0)
    return check(batch, columns, *restore_digits(matrix, cost, batch.rhs, values, duals), settle=True)[0]
