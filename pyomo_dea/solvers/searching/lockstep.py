"""The solver ``batch``: a revised simplex method in numpy that pivots many small LPs in step.

The last axis of each array runs over the LPs. The method has no safeguards but a limit on pivots, since its
answers are proved like any other solver's, and what it cannot solve goes to HiGHS.
"""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import RHS, TIE
from pyomo_dea.solvers.points import NONE
from pyomo_dea.solvers.searching.entering import Entering

ARTIFICIAL = NONE
ARTIFICIAL_COST = 1e5  # far above the scaled duals of most LPs
PIVOTS_PER_ROW = 30


@np.errstate(all="ignore")
def solve_in_step(batch: Batch) -> tuple[Mask, Indices, int]:
    """Return where an optimum seems to be reached, each LP's basis, and the number of pivots."""
    height, entering = batch.form.height, Entering(batch)
    table, basis = _first_basis(batch, entering)
    solved, final, pivots = np.zeros(len(batch), dtype=bool), basis.T.copy(), 0
    lps, going = np.arange(len(batch)), np.ones(len(batch), dtype=bool)
    for _ in range(PIVOTS_PER_ROW * height):
        numbers, column, cost = entering.choose(table[-1, :-1], lps)
        ended = going & ~(cost < -tolerances.NEGLIGIBLE * (1 + abs(table[-1, :-1]).sum(axis=0)))
        if ended.any():
            solved[lps[ended]], final[lps[ended]] = True, basis[:, ended].T
            going &= ~ended
        if not (left := np.count_nonzero(going)):
            break
        if left < 0.8 * len(going) - 16:  # until then, an LP that has ended pivots on to no purpose
            parts = (table, basis, lps, numbers, column, cost, going)
            table, basis, lps, numbers, column, cost, going = (part.compress(going, -1) for part in parts)
        change = np.einsum("rck,ck->rk", table[:, :-1], column)
        change[-1] = cost
        rates = change[:-1] / np.maximum(table[:-1, -1], 1e-30)
        going &= rates.max(axis=0) > 0  # else it seems unbounded
        _pivot(table, basis, rates.argmax(axis=0), change, numbers)
        pivots += int(left)
    solved &= (final != ARTIFICIAL).all(axis=1)
    return solved, np.maximum(final, 0), pivots


def _pivot(table: Floats, basis: Indices, rows: Indices, change: Floats, numbers: Indices | int) -> None:
    """Update the table [[inverse, values], [-duals, -objective]] as a column enters each basis."""
    count, size = table.shape[-1], len(table)
    cells = rows * count + np.arange(count)
    places = (cells + rows * (count * (size - 1))) + (count * np.arange(size))[:, None]
    row = table.take(places) / change.take(cells)
    table -= change[:, None, :] * row
    table.put(places, row)
    basis.put(cells, numbers)


def _first_basis(batch: Batch, entering: Entering) -> tuple[Floats, Indices]:
    """Start where a unit is its own peer, if the model allows that; an artificial column mends the rest."""
    form, count, height = batch.form, len(batch), batch.form.height
    table, rows = np.zeros((height + 1, height + 1, count)), np.arange(height)
    filled = batch.own[:, :RHS, :TIE] != 0
    single = (filled.any(axis=0).sum(axis=1) == 1) & filled.all(axis=0).any(axis=1) & ~form.free
    slack = rows.copy()
    for column in np.flatnonzero(single[height:])[::-1] + height:
        if form.fixed[row := filled[0, column].argmax()]:
            slack[row] = column
    basis = np.repeat(slack[:, None], count, axis=1)
    columns, costs = entering.scaled(batch.own[:, slack])
    table[rows, rows] = 1 / columns[rows, rows]
    rhs = batch.rhs.T / entering.row_scale[:, None]
    table[:-1, -1] = table[rows, rows] * rhs / nonzero(abs(rhs).max(axis=0))

    preference = np.repeat(np.where(form.fixed[slack], 1e4, 1.0)[:, None], count, axis=1)
    wanted: list[Indices] = [
        np.full(count, j) for j in sorted(entering.varying, key=lambda j: not form.free[j]) if not single[j]
    ]
    if batch.points.excluded is None and (batch.start[:, 0] != NONE).all():
        wanted.insert(form.free.sum(), form.width + batch.start[:, 0])
    for numbers in wanted[:height]:
        (column,), (cost,) = entering.scaled(batch.columns(numbers[:, None]))
        change = np.einsum("rck,ck->rk", table[:, :-1], column)
        sizes = abs(change[:-1])
        merit = preference * sizes * (sizes > tolerances.TIGHT * sizes.max(axis=0))
        row, fits = merit.argmax(axis=0), merit.max(axis=0) > 0
        _pivot_some(table, basis, fits, row, change, numbers)
        preference[row[fits], fits], costs[row[fits], fits] = 0, cost[fits]

    own, values = np.minimum(basis, form.width), table[:-1, -1]
    fixed, free = np.append(form.fixed, False)[own], np.append(form.free, False)[own]
    table[:-1] *= np.where(fixed & (values < 0), -1, 1)[:, None, :]
    table[-1] = -np.einsum("rk,rck->ck", np.where(fixed, ARTIFICIAL_COST, costs), table[:-1])
    values[free] = np.inf  # so that a free variable never leaves
    if (below := values < -tolerances.NEGLIGIBLE).any():
        change = np.vstack([-1.0 * below, ARTIFICIAL_COST + (costs * below).sum(axis=0)])
        _pivot_some(
            table, basis, below.sum(axis=0) > 0, values.argmin(axis=0), change, np.full(count, ARTIFICIAL)
        )
    # A small random shift of the values keeps degenerate LPs from cycling.
    values[:] = np.maximum(values, 0) + tolerances.SHIFT * (1 + rows[:, None] ** 0.5 * np.e % 1)
    return table, basis


def _pivot_some(
    table: Floats, basis: Indices, lps: Mask, rows: Indices, change: Floats, numbers: Indices
) -> None:
    """Pivot some LPs. Each of the others has a column replaced by itself."""
    change = np.where(lps, change, np.arange(len(change))[:, None] == rows)
    _pivot(table, basis, rows, change, np.where(lps, numbers, basis[rows, np.arange(len(rows))]))
