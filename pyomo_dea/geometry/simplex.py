"""The simplex method in rational arithmetic, for the few small LPs that floats cannot decide."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from pyomo_dea.arrays import Floats, Indices, Integers, Mask
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import approximate, rounding_bound

ARTIFICIAL = -1


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns of an LP as rows of integers, with a copy in floats that spares most exact pricing."""

    rows: Integers
    floats: Floats
    """``approximate(rows, -exponents)``."""
    exponents: Indices


class Simplex:
    """A z = rhs with z >= 0. It starts at a feasible basis, if there is one; then objectives move it.

    Only the first ``costed`` columns can have a cost, and they need no floats. ``likely`` ones are tried
    first. A second right-hand side, random and positive, breaks ties in the ratio test, against cycling.
    """

    def __init__(
        self, columns: Columns, rhs: Integers, allowed: Mask, costed: int = 0, likely: Sequence[int] = ()
    ) -> None:
        self.columns, self.allowed, self.likely = columns, allowed.copy(), list(likely)
        self.basis = np.full(len(rhs), ARTIFICIAL)
        signs = np.diag([-1 if entry < 0 else 1 for entry in rhs]).astype(object)
        self.table = np.column_stack([abs(rhs), abs(rhs), signs]) * fmpq(1)  # values, tie-breaks, inverse
        self._descend(np.zeros(costed, dtype=object), artificial_cost=1)
        self.feasible = not any(self.table[self.basis == ARTIFICIAL, 0])
        for row in np.flatnonzero(self.basis == ARTIFICIAL) if self.feasible else ():
            for column in np.flatnonzero(self.allowed):  # swap in any real column: the value stays 0
                if self.table[row, 2:] @ columns.rows[column]:
                    self._pivot(row, column)
                    break

    def minimise(self, cost: Integers) -> Integers | None:
        """Move to an optimum and return its duals, or None if the LP is unbounded."""
        return self._descend(cost, artificial_cost=0)

    def stay_optimal(self, cost: Integers, duals: Integers) -> None:
        """Keep to the last objective's optimal face, by barring each column that it prices above zero."""
        tight = self._gains(cost, duals, every=True)
        self.allowed[:] = False
        self.allowed[[column for column, gain in tight.items() if gain == 0]] = True

    def values(self) -> dict[int, fmpq]:
        """Return the nonzero variables."""
        return {column: value for column, value in zip(self.basis.tolist(), self.table[:, 0]) if value}

    def _descend(self, cost: Integers, artificial_cost: int) -> Integers | None:
        self.table[:, 1] = np.random.default_rng(0).integers(1, 2**30, len(self.basis)).astype(object) * fmpq(
            1
        )
        while True:
            basic = [
                artificial_cost if j == ARTIFICIAL else cost[j] if j < len(cost) else 0 for j in self.basis
            ]
            duals = np.array(basic, dtype=object) @ self.table[:, 2:]
            gains = self._gains(cost, duals)
            if (entering := next((column for column, gain in gains.items() if gain > 0), None)) is None:
                return duals
            change = self.table[:, 2:] @ self.columns.rows[entering]
            if not len(falling := np.flatnonzero(change > 0)):
                return None
            self._pivot(min(falling, key=lambda row: (self.table[row, :2] / change[row]).tolist()), entering)

    def _gains(self, cost: Integers, duals: Integers, *, every: bool = False) -> dict[int, fmpq]:
        """Return minus the reduced cost of a likely column that gains; failing that, of all that might."""

        def priced(columns: Sequence[int]) -> dict[int, fmpq]:
            columns = [j for j in columns if self.allowed[j]]
            products = self.columns.rows[columns] @ duals
            return {j: gain - (cost[j] if j < len(cost) else 0) for j, gain in zip(columns, products)}

        first = priced([*self.likely, *range(len(cost))])
        if not every and any(gain > 0 for gain in first.values()):
            return first
        rough = np.zeros(len(self.allowed))
        if any(duals):
            whole = exact.stack([exact.whole(duals.tolist())], len(duals))
            rough = self.columns.floats @ approximate(whole, self.columns.exponents)[0]
        rough[: len(cost)] = rough[~self.allowed] = -np.inf
        bound = rounding_bound(len(duals))
        if not every and rough.max() > bound:
            return priced([int(rough.argmax())])
        return first | priced(np.flatnonzero(rough >= -bound).tolist())

    def _pivot(self, row: Any, column: Any) -> None:
        change = self.table[:, 2:] @ self.columns.rows[column]
        scaled = self.table[row] / change[row]
        self.table -= np.outer(change, scaled)
        self.table[row], self.basis[row] = scaled, column
