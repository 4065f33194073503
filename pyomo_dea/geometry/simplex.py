"""The simplex method in rational arithmetic, for small LPs on the generators of a cone.

It answers questions of geometry that need no Pyomo model, such as whether a unit lies in the cone of the
other units, and how far it can move until it does. The method is the two-phase revised simplex method with an
explicit inverse (Chvátal 1983, "Linear Programming", chapters 7 and 8). Start at ``Simplex``.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq

from pyomo_dea.arrays import Floats, Indices, Integers, Mask
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import approximate, rounding_bound

_ARTIFICIAL = -1  # in the basis, any artificial variable
# The parts of the tableau, for a basis matrix B.
_VALUES = 0  # B^-1 b
_PERTURBATION = 1  # B^-1 times a random right-hand side
_INVERSE = slice(2, None)  # B^-1


class Simplex:
    """The LP  min c.z  subject to  A z = b, z >= 0, on those columns of A that are ``allowed``.

    To make one runs phase 1, which sets ``feasible``. Then ``minimise`` runs phase 2.

    Ties in the ratio test are broken as if b had a tiny random perturbation. No basis is then degenerate,
    unless by a rare chance, and so the method does not cycle (Chvátal, chapter 3).
    """

    def __init__(self, columns: "Columns", b: Integers, allowed: Mask) -> None:
        self._columns = columns
        self._allowed = allowed
        self._random = np.random.default_rng(0)
        # Start with an artificial variable in each row, whose coefficient has the sign of b.
        self._basis = np.full(len(b), _ARTIFICIAL)
        inverse = np.diag([-1 if entry < 0 else 1 for entry in b]).astype(object)
        self._tableau = np.column_stack([abs(b), abs(b), inverse]) * fmpq(1)
        self._optimise(np.zeros(columns.costed, dtype=object), artificial_cost=1)
        self.feasible = not any(self._tableau[self._basis == _ARTIFICIAL, _VALUES])
        if not self.feasible:
            return
        # Replace each artificial variable, which is now 0, by any column that can take its place.
        for row in np.flatnonzero(self._basis == _ARTIFICIAL).tolist():
            for j in np.flatnonzero(allowed).tolist():
                if self._tableau[row, _INVERSE] @ columns.rows[j] != 0:
                    self._pivot(row, j, self._tableau[:, _INVERSE] @ columns.rows[j])
                    break

    def minimise(self, cost: Integers) -> Integers | None:
        """Move to an optimum and return its duals, or None if the LP is unbounded."""
        return self._optimise(cost, artificial_cost=0)

    def values(self) -> dict[int, fmpq]:
        """Return the variables that are not zero, by column."""
        basic = zip(self._basis.tolist(), self._tableau[:, _VALUES])
        return {column: value for column, value in basic if value}

    def _optimise(self, cost: Integers, artificial_cost: int) -> Integers | None:
        """Pivot until no reduced cost is negative."""
        tableau = self._tableau
        tableau[:, _PERTURBATION] = self._random.integers(1, 2**30, len(tableau)).astype(object) * fmpq(1)
        costs = {**dict(enumerate(cost)), _ARTIFICIAL: artificial_cost}
        while True:
            basic_costs = np.array([costs.get(j, 0) for j in self._basis.tolist()], dtype=object)
            duals = basic_costs @ tableau[:, _INVERSE]
            entering = self._entering_column(costs, duals)
            if entering is None:
                return duals
            direction = tableau[:, _INVERSE] @ self._columns.rows[entering]
            leaving = self._leaving_row(direction)
            if leaving is None:
                return None
            self._pivot(leaving, entering, direction)

    def _entering_column(self, costs: dict[int, Any], duals: Integers) -> int | None:
        """Find an allowed column with a negative reduced cost."""
        columns = self._columns
        for j in np.flatnonzero(self._allowed[: columns.costed]).tolist():
            if columns.rows[j] @ duals > costs.get(j, 0):
                return j
        # The other columns cost nothing, so a positive product with the duals is a negative reduced cost.
        integer_duals = tuple(exact.to_integers(duals.tolist()))
        allowed = self._allowed[columns.costed :]
        gains = np.where(allowed, columns.float_products(integer_duals), 0)
        if gains.max(initial=0) <= rounding_bound(len(duals)):
            gains = np.where(allowed, columns.exact_signs(integer_duals), 0)
        return columns.costed + int(gains.argmax()) if gains.max(initial=0) > 0 else None

    def _leaving_row(self, direction: Integers) -> int | None:
        """Take the ratio test. The ratios of the perturbation break its ties."""

        def ratios(row: int) -> tuple[fmpq, fmpq]:
            entries = self._tableau[row]
            return entries[_VALUES] / direction[row], entries[_PERTURBATION] / direction[row]

        return min(np.flatnonzero(direction > 0).tolist(), key=ratios, default=None)

    def _pivot(self, row: int, column: int, direction: Integers) -> None:
        pivot_row = self._tableau[row] / direction[row]
        self._tableau -= np.outer(direction, pivot_row)
        self._tableau[row] = pivot_row
        self._basis[row] = column


class Columns:
    """The matrix A, which many LPs can share. ``rows[j]`` is column j, with sizes near ``2 ** exponents``.

    Only the first ``costed`` columns may have a cost. The others are priced in floats, and in integers only
    where the rounding bound leaves the sign in doubt.
    """

    def __init__(self, rows: Integers, exponents: Indices, costed: int = 0) -> None:
        self.rows, self.exponents, self.costed = rows, exponents, costed
        self._floats = approximate(rows[costed:], -exponents)
        # The LPs of many units on one facet end with the same duals, whose ties need pricing only once.
        self.exact_signs = lru_cache(64)(self._exact_signs)

    def float_products(self, duals: tuple[int, ...]) -> Floats:
        """Multiply each column that has no cost with the duals, scaled as ``rounding_bound`` assumes."""
        if not any(duals):
            return np.zeros(len(self._floats))
        return self._floats @ approximate(exact.stack([duals], len(duals)), self.exponents)[0]

    def _exact_signs(self, duals: tuple[int, ...]) -> Floats:
        """Return the exact signs of those products."""
        products = self.float_products(duals)
        if any(duals):
            doubtful = np.flatnonzero(abs(products) <= rounding_bound(len(duals)))
            products[doubtful] = np.sign(self.rows[self.costed + doubtful] @ np.array(duals, dtype=object))
        return np.sign(products)
