"""The simplex method in rational arithmetic, for the few small LPs that floats cannot decide."""

from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq

from pyomo_dea.arrays import Floats, Indices, Integers, Mask
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import approximate, rounding_bound

ARTIFICIAL = -1


class Columns:
    """The columns of an LP, as rows of integers whose typical sizes are ``2 ** exponents``.

    The first ``costed`` may have a cost. The others cost nothing, so floats can price them, with
    integers only where the rounding bound cannot tell.
    """

    def __init__(self, rows: Integers, exponents: Indices, costed: int = 0) -> None:
        self.rows, self.exponents, self.costed = rows, exponents, costed
        self.floats = approximate(rows[costed:], -exponents)
        # Units on one crowded facet end on the same duals, and the ties need pricing only once.
        self.signs = lru_cache(64)(self._signs)

    def rough(self, duals: tuple[int, ...]) -> Floats:
        """Price the costless columns in floats."""
        if not any(duals):
            return np.zeros(len(self.floats))
        return self.floats @ approximate(exact.stack([duals], len(duals)), self.exponents)[0]

    def _signs(self, duals: tuple[int, ...]) -> Floats:
        """Return the exact sign of each costless column's product with the duals."""
        rough = self.rough(duals)
        if any(duals):
            close = np.flatnonzero(abs(rough) <= rounding_bound(len(duals)))
            rough[close] = np.sign(self.rows[self.costed + close] @ np.array(duals, dtype=object))
        return np.sign(rough)


class Simplex:
    """A z = rhs with z >= 0. It starts at a feasible basis, if there is one; then an objective moves it.

    A second right-hand side, random and positive, breaks ties in the ratio test, against cycling.
    """

    def __init__(self, columns: Columns, rhs: Integers, allowed: Mask) -> None:
        self.columns, self.allowed = columns, allowed
        self.basis = np.full(len(rhs), ARTIFICIAL)
        signs = np.diag([-1 if entry < 0 else 1 for entry in rhs]).astype(object)
        self.table = np.column_stack([abs(rhs), abs(rhs), signs]) * fmpq(1)  # values, tie-breaks, inverse
        self.random = np.random.default_rng(0)
        self._descend(np.zeros(columns.costed, dtype=object), artificial_cost=1)
        self.feasible = not any(self.table[self.basis == ARTIFICIAL, 0])
        for row in np.flatnonzero(self.basis == ARTIFICIAL) if self.feasible else ():
            for column in np.flatnonzero(self.allowed):  # swap in any real column: the value stays 0
                if self.table[row, 2:] @ columns.rows[column]:
                    self._pivot(row, column, self.table[:, 2:] @ columns.rows[column])
                    break

    def minimise(self, cost: Integers) -> Integers | None:
        """Move to an optimum and return its duals, or None if the LP is unbounded."""
        return self._descend(cost, artificial_cost=0)

    def values(self) -> dict[int, fmpq]:
        """Return the nonzero variables."""
        return {column: value for column, value in zip(self.basis.tolist(), self.table[:, 0]) if value}

    def _descend(self, cost: Integers, artificial_cost: int) -> Integers | None:
        self.table[:, 1] = self.random.integers(1, 2**30, len(self.basis)).astype(object) * fmpq(1)
        costs = {**dict(enumerate(cost)), ARTIFICIAL: artificial_cost}
        while True:
            duals = np.array([costs.get(j, 0) for j in self.basis.tolist()], dtype=object) @ self.table[:, 2:]
            if (entering := self._entering(costs, duals)) is None:
                return duals
            change = self.table[:, 2:] @ self.columns.rows[entering]
            if not len(falling := np.flatnonzero(change > 0)):
                return None
            leaving = min(falling, key=lambda row: (self.table[row, :2] / change[row]).tolist())
            self._pivot(leaving, entering, change)

    def _entering(self, costs: dict[int, Any], duals: Integers) -> int | None:
        """Find an allowed column with a negative reduced cost."""
        columns = self.columns
        for j in np.flatnonzero(self.allowed[: columns.costed]).tolist():
            if columns.rows[j] @ duals > costs.get(j, 0):
                return j
        whole, allowed = tuple(exact.whole(duals.tolist())), self.allowed[columns.costed :]
        gains = columns.rough(whole) * allowed
        if gains.max(initial=0) <= rounding_bound(len(duals)):
            gains = columns.signs(whole) * allowed
        return columns.costed + int(gains.argmax()) if gains.max(initial=0) > 0 else None

    def _pivot(self, row: Any, column: Any, change: Integers) -> None:
        scaled = self.table[row] / change[row]
        self.table -= np.outer(change, scaled)
        self.table[row], self.basis[row] = scaled, column
