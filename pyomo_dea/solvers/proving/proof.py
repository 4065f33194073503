"""Prove in floats, with bounds on every rounding error, that a basis is optimal.

Of a solver's answer only the basis is used. Values and duals are computed from it again, and each is compared
with its own error bound, so that no large number can hide an error in a small one. What cannot be proved here
goes to exact arithmetic.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.solvers.base import Status, has_optimum
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import COST, RHS, TIE
from pyomo_dea.solvers.proving.degeneracy import cancels, feasible_nearby, smallest_nonzero, zero_duals
from pyomo_dea.solvers.proving.enclosure import TINY, Inverse


@dataclass(eq=False)
class Vertices:
    """A basic solution of each LP. Where the status is unclear it is only a place to start from."""

    status: Indices
    basis: Indices
    values: Floats
    duals: Floats
    objective: Floats

    @classmethod
    def blank(cls, batch: Batch) -> "Vertices":
        """Start each LP at its logical columns, with nothing known."""
        count, height = batch.rhs.shape
        basis, zeros = np.tile(np.arange(height), (count, 1)), np.zeros((count, height))
        return cls(np.full(count, Status.UNCLEAR), basis, zeros, zeros.copy(), np.full(count, np.nan))

    def __setitem__(self, lps: Indices | Mask, other: "Vertices") -> None:
        for field in fields(self):
            getattr(self, field.name)[lps] = getattr(other, field.name)

    @property
    def optimal(self) -> Mask:
        """Where the basis is proved optimal."""
        return has_optimum(self.status)


@np.errstate(all="ignore")  # a singular basis gives NaN, which fails every comparison
def prove(batch: Batch, basis: Indices) -> Vertices:
    """Compute the solution of each basis, and mark it optimal where that is proved."""
    form = batch.form
    if batch.points.excluded is not None:
        basis = np.where(batch.barred(basis - form.width), 0, basis)
    columns = batch.columns(basis)
    matrix, cost = columns[:, :, :TIE].mT.copy(), columns[:, :, COST]
    system, gap = Inverse(matrix, batch.row_scale), smallest_nonzero(batch, matrix)
    z, z_error = system.solve(batch.rhs)
    y, y_error = system.solve_transposed(cost)

    # Values: 0 and 1 must be exactly that, and all else accurate and of the right sign.
    near, any_values = _round_to_0_or_1(z, z_error), batch.points.objective_only
    proved = (near | (z_error <= (1 if any_values else tolerances.PROVED) * abs(z))).all(axis=1)
    own = np.minimum(basis, form.width)
    fixed, free = np.append(form.fixed, False)[own], np.append(form.free, False)[own]
    proved &= np.where(fixed, z == 0, free | (z >= 0)).all(axis=1)
    settled = np.ones(len(batch), dtype=bool)
    if len(tied := np.flatnonzero(near.any(axis=1))):
        on_grid = (2 * z_error[tied] < gap[tied, None]).all(axis=1)
        settled[tied] = on_grid | cancels(batch[tied], basis[tied], matrix[tied], z[tied])
    z_error *= np.where(near, 2 * ~settled[:, None], 1)

    terms, constant = cost * z, batch.own[:, RHS, COST]
    objective = terms.sum(axis=1) + constant
    error = np.vecdot(abs(cost), z_error)
    is_sum = (error > 0) | (np.count_nonzero(terms, axis=1) + (constant != 0) > 1)
    error += is_sum * system.rounding * (abs(terms).sum(axis=1) + abs(constant))
    cost_gap = gap / (1 if form.steps is None else form.steps[COST])
    near = _round_to_0_or_1(objective, error)
    proved &= np.where(
        near, ~is_sum | (2 * error < cost_gap), error <= tolerances.PROVED / 2 * abs(objective)
    )
    if any_values and len(lps := np.flatnonzero(~settled & ~near)):
        settled[lps] = feasible_nearby(batch[lps], basis[lps], matrix[lps], z[lps], objective[lps])
    proved &= settled

    # Duals: each must be exactly zero, or accurate.
    zero = zero_duals(matrix, cost, abs(y) <= y_error) | (abs(y) + y_error < cost_gap[:, None] / 2)
    y[zero] = y_error[zero] = 0
    proved &= any_values | (y_error <= tolerances.PROVED * abs(y)).all(axis=1)

    weights, margin = _weights(y, y_error, (0, 1), system.rounding)
    lps = np.flatnonzero(proved)
    proved[lps] = _all_above(batch[lps], basis[lps], weights[lps], margin[lps])
    if len(lps := lps[~proved[lps] & (cost_gap[lps] > 0)]):
        proved[lps] = _ties_are_zero(batch[lps], basis[lps], weights[lps], margin[lps], cost_gap[lps])
        if form.has_tie_break:  # it is then lexicographically optimal if optimal for the blend too
            y_blend, error = system.solve_transposed(np.matvec(columns[:, :, TIE:], batch.objective))
            weights, margin = _weights(y_blend, error, batch.objective, system.rounding)
            proved[lps] &= _all_above(batch[lps], basis[lps], weights[lps], -margin[lps] - TINY)
    return Vertices(np.where(proved, Status.OPTIMAL, Status.UNCLEAR), basis, z, y, objective)


def _weights(duals: Floats, errors: Floats, objective: ArrayLike, rounding: float) -> tuple[Floats, Floats]:
    """Return what multiplies a column to give its reduced cost, and the same for the error of that."""
    weights = np.empty((len(duals), duals.shape[1] + 2))
    weights[:, :TIE], weights[:, TIE:] = -duals, objective
    margin = 2 * rounding * abs(weights)
    margin[:, :TIE] += errors
    return weights, margin


def _round_to_0_or_1(values: Floats, errors: Floats) -> Mask:
    """Move to 0, 1 or -1, in place, the values that cannot be told from it, and mark them."""
    zero, one = abs(values) <= errors, abs(abs(values) - 1) <= errors
    values[one], values[zero] = np.sign(values[one]), 0
    return zero | one


def _ties_are_zero(batch: Batch, basis: Indices, weights: Floats, margin: Floats, gap: Floats) -> Mask:
    """Prove that no reduced cost is negative, where none can lie between 0 and -gap."""
    largest = np.maximum(abs(batch.own).max(axis=1), abs(batch.form.pool).max(axis=0))
    sharp = np.vecdot(margin, largest) < tolerances.TIE_BREAK * gap
    return sharp & _all_above(batch, basis, weights, -margin - TINY)


def _all_above(batch: Batch, basis: Indices, weights: Floats, margin: Floats) -> Mask:
    """Tell where each column ``a`` outside the basis has a reduced cost weights . a > margin . |a|."""
    form, own = batch.form, batch.own[:, :RHS]
    costs = np.matvec(own, weights)
    low = ~(np.where(form.free, -abs(costs), costs) > np.matvec(abs(own), margin)) & ~form.fixed
    lp, place = (basis < form.width).nonzero()
    low[lp, basis[lp, place]] = False
    above = ~low.any(axis=1)
    lps, column = batch.at_most(weights, margin, enough=form.height + 1)
    above[lps[~(basis[lps] == form.width + column[:, None]).any(axis=1)]] = False
    return above
