"""Several LPs of one family as arrays, each scaled for its own point, and the check of their answers."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.blocks import Blocks
from pyomo_dea.solvers.family import Compiled
from pyomo_dea.solvers.pricing import NONE

SMALLEST_ROW = 1e-4  # a row's scale against the point's size; a zero needs some scale too
SMALLEST_DUAL = 1e-3  # likewise, a dual's weight in the margin of a reduced cost, against the largest dual


@dataclass(frozen=True, eq=False)
class Batch:
    """The first axis of each array runs over the LPs. Each row is divided by its size at the point."""

    compiled: Compiled
    own: Floats
    cost: Floats
    rhs: Floats
    free: Mask
    row_scale: Floats
    cost_scale: Floats
    excluded: Indices
    """The pool column that each LP may not use, or NONE."""

    @classmethod
    def at(cls, compiled: Compiled, points: Floats, excluded: Indices) -> "Batch":
        """Fill in the family's matrices at these points."""
        varying = np.tensordot(points, compiled.own[1:], 1)
        table = compiled.own[0] + varying
        sizes = abs(varying[:, :-1]).max(axis=2) / compiled.typical
        largest = sizes.max(axis=1, keepdims=True)
        sizes = np.maximum(sizes, SMALLEST_ROW * nonzero(largest))
        row_scale = compiled.typical * np.where(compiled.own[1:, :-1].any(axis=(0, 2)), sizes, 1)
        rows = table[:, :-1] / row_scale[:, :, None]
        own, cost = rows[:, :, :-1], table[:, -1, :-1]
        cost_scale = nonzero(abs(cost / nonzero(abs(own).max(axis=1))).max(axis=1, keepdims=True))
        return cls(
            compiled, own, cost / cost_scale, rows[:, :, -1], compiled.free, row_scale, cost_scale, excluded
        )

    def __len__(self) -> int:
        return len(self.rhs)

    def __getitem__(self, which: Indices | Mask | slice) -> "Batch":
        per_lp = ("own", "cost", "rhs", "row_scale", "cost_scale", "excluded")
        return replace(self, **{name: getattr(self, name)[which] for name in per_lp})

    @property
    def height(self) -> int:
        """The number of rows in each LP."""
        return self.rhs.shape[1]

    @property
    def width(self) -> int:
        """The number of columns in each LP besides the pool."""
        return len(self.free)

    def elastic(self) -> "Batch":
        """Return LPs that always have an optimum: by how much the rows must be missed."""
        misses = np.where(self.rhs < 0, -1.0, 1.0)[:, :, None] * np.eye(self.height)
        cost = np.hstack([np.zeros_like(self.cost), np.ones_like(self.rhs)])
        free = np.append(self.free, np.zeros(self.height, dtype=bool))
        return replace(self, own=np.concatenate([self.own, misses], axis=2), cost=cost, free=free)

    def pool_part(self, columns: Indices) -> Floats:
        """Return these pool columns of each LP. Padding is a column of zeros."""
        part = self.compiled.pool[columns] * (columns != NONE)[:, :, None]
        return part.transpose(0, 2, 1) / self.row_scale[:, :, None]

    def restricted(self, columns: Indices) -> tuple[Floats, Floats]:
        """Return the matrices and costs of the LPs on their own columns, then these pool columns."""
        matrix = np.concatenate([self.own, self.pool_part(columns)], axis=2)
        return matrix, np.hstack([self.cost, np.zeros(columns.shape)])

    def blocks(self, columns: Indices) -> Blocks:
        """Return those restricted LPs, ready to be sent to a solver."""
        present = np.hstack([np.ones(self.cost.shape, dtype=bool), columns != NONE])
        free = np.append(self.free, np.zeros(columns.shape[1], dtype=bool))
        return Blocks(*self.restricted(columns), self.rhs, free, present)

    def reduced_costs(self, duals: Floats) -> tuple[Floats, Indices, Floats]:
        """Price the own columns and the whole pool, each against the size of its terms.

        Returns the reduced costs of the own columns; then, for each LP, the few pool columns that price
        lowest among those not surely positive, and their reduced costs (infinite for padding).
        """
        largest = nonzero(abs(duals).max(axis=1, keepdims=True))
        own = self.cost - np.einsum("br,brc->bc", duals, self.own)
        own /= nonzero(abs(self.cost) + largest * abs(self.own).max(axis=1))
        duals, margin = duals / self.row_scale, (abs(duals) + SMALLEST_DUAL * largest) / self.row_scale
        return own, *self.compiled.pricer.lowest(duals, margin, self.excluded, most=2 * self.height)

    def primal_errors(self, columns: Indices, values: Floats, duals: Floats) -> Floats:
        """Measure how far each answer is from feasible, and its objective from that of its duals."""
        matrix, cost = self.restricted(columns)
        bounded = ~np.append(self.free, np.zeros(columns.shape[1], dtype=bool))
        terms = matrix * np.where(bounded, np.maximum(values, 0), values)[:, None, :]
        residual = abs(terms.sum(axis=2) - self.rhs) / np.maximum(1, abs(terms).max(axis=2))
        primal, dual = cost * values, duals * self.rhs
        size = np.maximum(1, np.maximum(abs(primal).max(axis=1), abs(dual).max(axis=1)))
        return np.maximum(residual.max(axis=1), abs(primal.sum(axis=1) - dual.sum(axis=1)) / size)


def union(*lists: Indices) -> Indices:
    """Join padded lists of pool columns, row by row, without repeats and with as little padding as can be."""
    columns = np.sort(np.hstack(lists), axis=1)
    columns[:, 1:][columns[:, 1:] == columns[:, :-1]] = NONE
    columns.sort(axis=1)
    return columns[:, (columns != NONE).any(axis=0)]
