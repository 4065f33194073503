"""Prove in floats, with bounds on every rounding error, that a basis is optimal.

Of a solver's answer only the basis is used. Values and duals are computed from it again, and each is compared
with its own error bound, so that no large number can hide an error in a small one. What cannot be proved here
goes to exact arithmetic.
"""

from dataclasses import dataclass, fields

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.form import is_whole
from pyomo_dea.solvers.program import COST, RHS, TIE

TINY = 1e-290  # keeps error bounds positive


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
        return self.status == Status.OPTIMAL


class _Inverse:
    """Solves systems with a basis of each LP, and bounds the error of each unknown."""

    def __init__(self, matrix: Floats, row_scale: Floats) -> None:
        self.matrix, self.sizes = matrix, abs(matrix)
        # Covers a sum of products, and numbers whose floats are a few roundings away from them.
        self.rounding = (matrix.shape[1] + 8) * np.finfo(float).eps
        column_scale = nonzero(np.vecmat(1 / row_scale, self.sizes))
        scales = row_scale[:, :, None] * column_scale[:, None, :]
        self.inverse = invert(matrix / scales) / scales.mT
        self.inverse_sizes = abs(self.inverse)
        self.defect = abs(self.inverse @ matrix - np.eye(matrix.shape[1]))
        self.defect += self.rounding * (self.inverse_sizes @ self.sizes)

    def solve(self, rhs: Floats) -> tuple[Floats, Floats]:
        """Solve B z = rhs."""
        z, missed = self._refined(self.matrix, self.sizes, self.inverse, rhs)
        return z, _enclose(self.defect, np.matvec(self.inverse_sizes, missed))

    def solve_transposed(self, cost: Floats) -> tuple[Floats, Floats]:
        """Solve y B = cost."""
        y, missed = self._refined(self.matrix.mT, self.sizes.mT, self.inverse.mT, cost)
        return y, np.vecmat(_enclose(self.defect.mT, missed), self.inverse_sizes)

    def _refined(self, matrix: Floats, sizes: Floats, inverse: Floats, rhs: Floats) -> tuple[Floats, Floats]:
        z = np.matvec(inverse, rhs)
        z += np.matvec(inverse, rhs - np.matvec(matrix, z))
        return z, abs(rhs - np.matvec(matrix, z)) + self.rounding * (np.matvec(sizes, abs(z)) + abs(rhs))


def invert(matrices: Floats) -> Floats:
    """Invert each matrix. One that is singular gives NaN."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        regular, inverses = np.linalg.slogdet(matrices).sign != 0, np.full(matrices.shape, np.nan)
        inverses[regular] = np.linalg.inv(matrices[regular])
        return inverses


def _enclose(defect: Floats, first: Floats) -> Floats:
    """Find e > first + defect e, which then bounds any error that satisfies error <= first + defect error."""
    bound = first + TINY
    for _ in range(2):
        bound = 2 * (first + np.matvec(defect, bound)) + TINY
    return np.where((first + np.matvec(defect, bound) < bound).all(axis=1, keepdims=True), bound, np.nan)


@np.errstate(all="ignore")  # a singular basis gives NaN, which fails every comparison
def prove(batch: Batch, basis: Indices) -> Vertices:
    """Compute the solution of each basis, and mark it optimal where that is proved."""
    form, columns = batch.form, batch.columns(basis)
    matrix, cost = columns[:, :, :TIE].mT.copy(), columns[:, :, COST]
    system, gap = _Inverse(matrix, batch.row_scale), _gap(batch, matrix)
    z, z_error = system.solve(batch.rhs)
    y, y_error = system.solve_transposed(cost)

    # Values: 0 and 1 must be exactly that, and all else accurate and of the right sign.
    near = _round_to_0_or_1(z, z_error)
    proved = (near | (z_error <= tolerances.PROVED * abs(z))).all(axis=1)
    if len(tied := np.flatnonzero(near.any(axis=1))):
        on_grid = (2 * z_error[tied] < gap[tied, None]).all(axis=1)
        proved[tied] &= on_grid | _cancels(batch, tied, basis[tied], matrix[tied], z[tied])
    own = np.minimum(basis, form.width)
    proved &= np.where(
        np.append(form.fixed, False)[own], z == 0, np.append(form.free, False)[own] | (z >= 0)
    ).all(1)
    z_error[near] = 0

    terms, constant = cost * z, batch.own[:, RHS, COST]
    objective = terms.sum(axis=1) + constant
    error = np.vecdot(abs(cost), z_error)
    is_sum = (error > 0) | (np.count_nonzero(terms, axis=1) + (constant != 0) > 1)
    error += is_sum * system.rounding * (abs(terms).sum(axis=1) + abs(constant))
    cost_gap = gap / (1 if form.steps is None else form.steps[COST])
    sign, objective = np.sign(objective), abs(objective)  # the Form may minimise minus the model's objective
    near = _round_to_0_or_1(objective, error)
    proved &= np.where(near, ~is_sum | (2 * error < cost_gap), error <= tolerances.PROVED * objective)

    # Duals: a basic column with one entry and no cost makes the dual of that row exactly zero.
    filled = matrix != 0
    zero = (filled & ((filled.sum(axis=1) == 1) & (cost == 0))[:, None, :]).any(axis=2)
    zero |= abs(y) + y_error < cost_gap[:, None] / 2
    y[zero] = y_error[zero] = 0
    proved &= (y_error <= tolerances.PROVED * abs(y)).all(axis=1)

    weights = np.hstack([-y, np.tile([0, 1], (len(y), 1))])
    margin = np.pad(y_error, ((0, 0), (0, 2))) + 2 * system.rounding * abs(weights)
    lps = np.flatnonzero(proved)
    proved[lps] = _all_above(batch[lps], basis[lps], weights[lps], margin[lps])
    if len(lps := lps[~proved[lps] & (cost_gap[lps] > 0)]):
        proved[lps] = _ties_are_zero(batch[lps], basis[lps], weights[lps], margin[lps], cost_gap[lps])
        if form.has_tie_break:  # it is then lexicographically optimal if optimal for the blend too
            y_blend, error = system.solve_transposed(np.matvec(columns[:, :, TIE:], batch.objective))
            weights = np.hstack([-y_blend, batch.objective])
            margin = np.pad(error, ((0, 0), (0, 2))) + 2 * system.rounding * abs(weights)
            proved[lps] &= _all_above(batch[lps], basis[lps], weights[lps], -margin[lps] - TINY)
    return Vertices(np.where(proved, Status.OPTIMAL, Status.UNCLEAR), basis, z, y, sign * objective)


def _round_to_0_or_1(values: Floats, errors: Floats) -> Mask:
    """Move to 0 or 1, in place, the values that cannot be told from it, and mark them."""
    zero, one = abs(values) <= errors, abs(values - 1) <= errors
    values[one], values[zero] = 1, 0
    return zero | one


def _cancels(batch: Batch, lps: Indices, basis: Indices, matrix: Floats, z: Floats) -> Mask:
    """Prove the zeros and ones of a degenerate solution, as that of a unit that is its own only peer.

    Some rows are met exactly: they have no term, or two equal ones that come from variables at 1. If the
    other rows are as many as the other nonzero variables, an exact solution with these zeros and ones exists.
    """
    form, points, rhs = batch.form, batch.points, batch.rhs[lps]
    terms, one = matrix * z[:, None, :], z == 1
    used = terms != 0
    met = (used.sum(axis=2) + (rhs != 0) <= 2) & (terms.sum(axis=2) == rhs)
    met &= ~(used & ~one[:, None, :]).any(axis=2)
    proved = ((used & met[:, :, None]).any(axis=1) == one).all(axis=1)
    if points.exact is not None or form.program.exact is not None:  # equal floats may hide unequal numbers
        others = one & (basis >= form.width) & (basis != form.width + batch.start[lps, :1])
        proved &= ~others.any(axis=1) & (points.is_member | ~one.any(axis=1))
    return proved & (((z != 0) & ~one).sum(axis=1) == (~met).sum(axis=1))


def _gap(batch: Batch, matrix: Floats) -> Floats:
    """For LPs of short decimals, return a number that no nonzero value is below (Cramer's rule); else 0."""
    steps = batch.form.steps
    if steps is None or batch.points.exact is not None:
        return np.zeros(len(batch))
    whole = np.delete(is_whole(batch.own, steps), TIE, axis=2).all(axis=(1, 2))
    determinant = abs(np.linalg.det(matrix * steps[:TIE, None]))
    return np.where(whole & (determinant > 0.5), 0.5 / determinant, 0)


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
    lp, column = batch.at_most(weights, margin, enough=form.height + 1)
    above[lp[~(basis[lp] == form.width + column[:, None]).any(axis=1)]] = False
    return above
