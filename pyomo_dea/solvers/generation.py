"""Column generation: solve each LP on a few pool columns, price the rest, and add those that help."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Indices
from pyomo_dea.solvers.answers import Answers, check
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.batch import Batch, union
from pyomo_dea.solvers.blocks import Sender
from pyomo_dea.solvers.pricing import NONE


def solve_batch(sender: Sender, batch: Batch, columns: Indices, *, feasible: bool) -> Answers:
    """Solve the LPs on the whole pool, starting from these columns.

    Unless the caller knows that they make each LP ``feasible``, an elastic LP decides that first. So an
    infeasible LP is recognised by an optimum that can be checked, not by a solver's status.
    """
    columns = union(np.where(columns == batch.excluded[:, None], NONE, columns))
    if feasible:
        return _generate(sender, batch, columns)
    elastic = _generate(sender, batch.elastic(), columns)
    missed = elastic.optimal & (elastic.own[:, batch.width :].sum(axis=1) > tolerances.SOLVER)
    met = elastic.optimal & ~missed
    answers = Answers.blank(batch)
    answers.status[missed], answers.shaky[missed] = Status.INFEASIBLE, elastic.shaky[missed]
    answers[met] = _generate(sender, batch[met], union(columns, elastic.columns)[met])
    return answers


def _generate(sender: Sender, batch: Batch, columns: Indices, *, careful: bool = False) -> Answers:
    """Add columns until each answer passes the check. One that cannot is solved afresh, or left unclear."""
    answers, waiting = Answers.blank(batch), np.arange(len(batch))
    while len(waiting):
        lps = batch[waiting]
        status, values, duals = sender.solve(lps.blocks(columns), careful=careful)
        found, wanted = check(lps, columns, values, duals)
        solved = status == Status.OPTIMAL
        found.status[~solved] = status[~solved]
        growing = solved & (wanted != NONE).any(axis=1)
        failed = ~growing & ~found.optimal & (status != Status.UNBOUNDED)
        if failed.any() and not careful:
            sender.work.retries += int(failed.sum())
            found[failed] = _generate(sender, lps[failed], columns[failed], careful=True)
        answers[waiting] = found
        waiting, columns = waiting[growing], union(columns[growing], wanted[growing])
    return answers
