"""Column generation: solve each LP on a few pool columns, price the rest, and add those that help."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, nonzero
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.batch import Batch, union
from pyomo_dea.solvers.points import NONE
from pyomo_dea.solvers.searching.basis import basis_of
from pyomo_dea.solvers.searching.blocks import Blocks, Session

ENOUGH = 40  # with this many columns that would help it, an LP need not see the rest of the pool yet


def generate(session: Session, batch: Batch, columns: Indices) -> tuple[Indices, Indices]:
    """Solve the LPs, starting from these pool columns. Returns the solver's status and a basis for each.

    An LP that may be infeasible on so few columns is made elastic.
    """
    width, points = batch.form.width, batch.points
    status, basis = np.zeros(len(batch), dtype=int), np.tile(np.arange(batch.form.height), (len(batch), 1))
    waiting, columns = np.arange(len(batch)), union(np.where(batch.barred(columns), NONE, columns))
    elastic = not session.whole and not (points.is_member and points.excluded is None)
    while len(waiting):
        lps = batch[waiting]
        blocks = Blocks.of(lps, columns, elastic=elastic)
        status[waiting], values, duals = session.solve(blocks, insist=elastic)
        solved = status[waiting] == Status.OPTIMAL
        wanted = np.full((len(lps), 2 * batch.form.height), NONE)
        if not session.whole:
            wanted[solved] = _improving(lps[solved], duals[solved], columns[solved], wanted.shape[1])
        growing = (wanted != NONE).any(axis=1)
        if (done := solved & ~growing).any():
            numbers = np.hstack([np.tile(np.arange(width), (len(lps), 1)), width + columns])[done]
            finished = Blocks(
                blocks.columns[done], blocks.cost[done], blocks.rhs[done], blocks.free, blocks.present[done]
            )
            places = basis_of(finished, numbers.shape[1], values[done], duals[done])
            basis[waiting[done]] = np.take_along_axis(numbers, places, axis=1)
        if not (elastic or session.whole or solved.all()):
            growing, elastic = growing | ~solved, True
        waiting, columns = waiting[growing], union(columns[growing], wanted[growing])
    return status, basis


def _improving(batch: Batch, duals: Floats, known: Indices, most: int) -> Indices:
    """List for each LP the ``most`` new columns with the lowest reduced costs, if these are negative."""
    weights = np.hstack([-duals / batch.row_scale, batch.objective])
    sizes = abs(weights) + np.pad(tolerances.SMALLEST_DUAL / batch.row_scale, ((0, 0), (0, 2)))
    lp, column = batch.at_most(weights, -tolerances.SOLVER * sizes, ENOUGH)
    new = ~(known[lp] == column[:, None]).any(axis=1)
    lp, column = lp[new], column[new]
    entries = batch.form.pool[column]
    cost = np.vecdot(weights[lp], entries) / nonzero(np.vecdot(sizes[lp], abs(entries)))
    order = np.argsort(lp + cost / 2)  # each cost lies between -1 and 0
    lp, column = lp[order], column[order]
    rank = np.arange(len(lp)) - np.searchsorted(lp, lp)
    wanted = np.full((len(batch), most), NONE)
    wanted[lp[rank < most], rank[rank < most]] = column[rank < most]
    return wanted
