"""Read a basis from a solver's values and duals, which is all that every solver gives."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, nonzero
from pyomo_dea.solvers.searching.blocks import Blocks

TALL = 40  # rows


def basis_of(blocks: Blocks, count: int, values: Floats, duals: Floats) -> Indices:
    """Choose among the first ``count`` columns of each block: those in use, then those that price lowest."""
    columns, cost, height = blocks.columns[:, :count], blocks.cost[:, :count], blocks.rhs.shape[1]
    size = abs(cost) + np.matvec(abs(columns), abs(duals) + tolerances.SMALLEST_DUAL)
    rank = np.maximum(abs(cost - np.matvec(columns, duals)) / nonzero(size), tolerances.SOLVER)
    rank[:, blocks.free[:count]] = 0
    rank -= abs(values[:, :count]) > tolerances.NEGLIGIBLE
    absent = ~blocks.present[:, :count]
    rank[:, :height][absent[:, :height]] += tolerances.TIGHT / 2  # an equation's logical column comes late
    rank[:, height:][absent[:, height:]] = np.inf
    order = np.argsort(rank, axis=1, kind="stable")[:, : 3 * height]
    basis = order[:, :height].copy()
    if len(lps := np.flatnonzero((rank < tolerances.TIGHT).sum(axis=1) != height)):
        candidates = np.hstack([order[lps], np.tile(np.arange(height), (len(lps), 1))])
        basis[lps] = np.take_along_axis(candidates, _independent(columns[lps[:, None], candidates]), axis=1)
    return basis


def _independent(columns: Floats) -> Indices:
    """Pick, by Gaussian elimination, the first columns of each block that span its rows."""
    count, _, height = columns.shape
    lps, picked = np.arange(count), np.empty((count, height), dtype=int)
    squared_lengths = np.vecdot(columns, columns)
    for step in range(height):
        picked[:, step] = (squared_lengths > tolerances.DEPENDENT**2).argmax(axis=1)
        column = columns[lps, picked[:, step]]
        row = abs(column).argmax(axis=1)
        pivot_column, in_row = column / column[lps, row][:, None], columns[lps, :, row]
        # A tall LP is sparse, and few of its columns have an entry in the row.
        changed = np.flatnonzero(in_row.any(axis=0)) if height > TALL else slice(None)
        columns[:, changed] -= in_row[:, changed, None] * pivot_column[:, None, :]
        squared_lengths[:, changed] = np.vecdot(columns[:, changed], columns[:, changed])
    return picked
