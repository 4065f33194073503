"""The LP of one unit on one face: estimated by a solver, many at a time, or solved in rational arithmetic."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.analysis.faces import Face
from pyomo_dea.arrays import Floats, Indices, nonzero
from pyomo_dea.data import Dataset
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.simplex import Columns, Simplex
from pyomo_dea.models import closest_target
from pyomo_dea.scoring.families import column_scales, family_of
from pyomo_dea.solvers.base import Backend, Status, Work
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.blocks import Sender
from pyomo_dea.solvers.pricing import NONE

ENTRIES = 2**20  # matrix entries held at a time


class FaceLPs:
    """The model ``closest_target``, compiled once. Each LP may use only the pool columns of its face."""

    def __init__(self, data: Dataset, rts: Any, faces: list[Face], backend: Backend) -> None:
        self.data, self.faces, self.sender = data, faces, Sender(backend, Work())
        scales, self.variables = column_scales(data), len(data.variables)
        self.sizes = np.where(data.values == 0, scales, abs(data.values))
        self.points = np.hstack([data.values / scales, self.sizes / scales])
        family = family_of(partial(closest_target, rts), data, self.points)
        self.compiled = replace(
            family,
            build=lambda pool: family.build(pool[:, : self.variables]),
            parameters=(*family.parameters, "x_size", "y_size"),
        ).compiled

    def estimate(self, units: Indices, faces: Indices) -> Floats:
        """Bound from below each unit's distance to its face. An answer that fails the check gives 0."""
        members = [self.faces[face].units for face in faces.tolist()]
        columns = np.full((len(units), max(map(len, members))), NONE)
        for row, on_face in zip(columns, members):
            row[: len(on_face)] = on_face
        entries = len(units) * self.variables * (columns.shape[1] + len(self.compiled.free))
        parts = np.array_split(np.arange(len(units)), min(len(units), 1 + entries // ENTRIES))
        return np.concatenate([self._optima(units[part], columns[part]) for part in parts])

    def solve(self, unit: int, face: int) -> tuple[float, Floats] | None:
        """Return the exact distance and target, rounded, or None if no point of the face dominates."""
        values, *members = self.data.exact([unit, *self.faces[face].units])
        sizes = [abs(value) or Fraction(size) for value, size in zip(values, self.sizes[unit].tolist())]
        point = np.array(exact.whole([1, *values, *sizes]), dtype=object)
        table = np.tensordot(point, self.compiled.own.astype(int), 1)  # a multiple of the LP
        pool = exact.stack([exact.whole([1, *row]) for row in members], 1 + self.variables)
        slacks = slice(self.variables)  # the excesses, which follow, are left out
        rows = np.vstack([table[:-1, slacks].T, pool @ self.compiled.pool_map[: pool.shape[1]].astype(int)])
        columns = Columns(rows, np.zeros(rows.shape[1], dtype=int), costed=len(rows))
        simplex = Simplex(columns, table[:-1, -1], np.ones(len(rows), dtype=bool))
        if not simplex.feasible:
            return None
        simplex.minimise(np.append(table[-1, slacks], np.zeros(len(pool), dtype=object)))
        solution = {column: Fraction(int(z.p), int(z.q)) for column, z in simplex.values().items()}
        moves = np.array([solution.get(column, 0) for column in range(self.variables)], dtype=object)
        signs = np.where(np.arange(self.variables) < len(self.data.input_names), -1, 1)
        return float(moves.sum()), (moves * signs * sizes + values).astype(float)

    def _optima(self, units: Indices, columns: Indices) -> Floats:
        batch = Batch.at(self.compiled, self.points[units], np.full(len(units), NONE))
        blocks = batch.blocks(columns)
        status, values, duals = self.sender.solve(blocks)
        terms, cost = duals[:, :, None] * blocks.matrix, blocks.cost
        dual_errors = (terms.sum(axis=1) - cost) / nonzero(abs(terms).sum(axis=1) + cost)
        errors = np.maximum(dual_errors.max(axis=1), batch.primal_errors(columns, values, duals))
        optima = np.minimum((cost * values).sum(axis=1), (duals * batch.rhs).sum(axis=1))
        passed = (status == Status.OPTIMAL) & (errors <= tolerances.SOLVER)
        return np.where(passed, optima * batch.cost_scale[:, 0], 0)
