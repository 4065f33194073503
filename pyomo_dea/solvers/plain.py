"""The fresh and persistent strategies: each whole LP goes from a Pyomo instance to the solver."""

import time

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.progress import Advance
from pyomo_dea.solvers.answers import Answers, check
from pyomo_dea.solvers.base import Reply, Solver
from pyomo_dea.solvers.batch import NONE, Batch
from pyomo_dea.solvers.blocks import Sender, restore_digits
from pyomo_dea.solvers.family import Family, Instance
from pyomo_dea.solvers.generation import solve_batch
from pyomo_dea.solvers.through_pyomo import ThroughPyomo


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
    answers = Answers.blank(batch)
    for k, (point, excluded) in enumerate(zip(points, batch.excluded)):
        if fresh or k == 0:
            instance, engine = family.instance(), ThroughPyomo(solver)
        instance.move_to(point)
        held = [] if excluded == NONE else [instance.pool[excluded]]
        for variable in held:
            variable.setub(0)
        variables, started = instance.own + instance.pool, time.perf_counter()
        reply = engine.solve_model(instance.model, variables, instance.rows)
        seconds = time.perf_counter() - started
        sender.work.record(reply, seconds, lps=1, rows=batch.height, columns=len(variables))
        for variable in held:
            variable.setub(None)
        if reply.optimal:
            answers[np.array([k])] = _checked(batch[k : k + 1], instance, reply)
        advance(1)

    again = ~answers.optimal
    sender.work.retries += int(again.sum())
    answers[again] = solve_batch(sender, batch[again], answers.columns[again], feasible=False)
    return answers


def _checked(lp: Batch, instance: Instance, reply: Reply) -> Answers:
    """Restate Pyomo's answer in the compiled form, and check it."""
    own = len(instance.own)
    columns = np.flatnonzero(reply.values[own:])[None]
    values = np.concatenate([reply.values[:own], np.zeros(lp.width - own), reply.values[own + columns[0]]])[
        None
    ]
    matrix, cost = lp.restricted(columns)
    slacks = matrix[0, :, own : lp.width]
    values[0, own : lp.width] = (lp.rhs[0] - matrix[0] @ values[0]) @ slacks / (slacks**2).sum(axis=0)
    duals = int(instance.objective.sense) * reply.duals * lp.row_scale / lp.cost_scale
    answers, _ = check(lp, columns, *restore_digits(matrix, cost, lp.rhs, values, duals), settle=True)
    return answers
