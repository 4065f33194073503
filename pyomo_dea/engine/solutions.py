"""The solutions of many LPs.

The engine returns ``LPSolutions``, which are in the terms of the Pyomo model. It works with
``BasicSolutions``, which are in the terms of the StandardForm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.engine.batch import Batch
from pyomo_dea.engine.compiled_model import NONE, CompiledModel, Labels, PyomoReferences, flat_labels
from pyomo_dea.engine.standard_form import StandardForm
from pyomo_dea.solvers.interface import Status, has_optimum


class Origin(IntEnum):
    """What found the solution of an LP."""

    SOLVER = 0
    HIGHS = 1
    """Our own simplex method (``solver="batch"``) passed the LP to HiGHS."""
    EXACT = 2
    """The solver gave nothing to start from, and the exact simplex did all the work."""
    NO_OPTIMUM = 3


@dataclass(frozen=True, eq=False)
class LPSolutions:
    """The proved solution of one LP for each point."""

    status: Indices
    objective: Floats
    """NaN where the LP is infeasible or unclear, and infinite where it is unbounded."""
    origin: Indices
    values: "Nonzeros"
    duals: "Nonzeros"

    @property
    def optimal(self) -> Mask:
        return has_optimum(self.status)

    def value(self, variable: str) -> Floats:
        """Tabulate a variable by point and index, with NaN where there is no optimum."""
        return self.values.dense(variable, self.optimal)

    @property
    def own(self) -> Floats:
        """The values of all variables but the intensities ``lambda_``, side by side."""
        return np.hstack([self.value(name) for name in self.values.labels if name != "lambda_"])

    @classmethod
    def of(cls, form: StandardForm, basic: "BasicSolutions", origin: Indices) -> "LPSolutions":
        """Translate the basic solutions of a StandardForm back to the model."""
        compiled, optimal = form.compiled, basic.optimal
        status = form.model_status(basic.status)

        objective = np.where(optimal, form.model_objective(basic.objective), np.nan)
        objective[status == Status.UNBOUNDED] = -compiled.sense * np.inf
        objective += 0.0  # turns -0.0 into 0.0

        # The nonzeros, each as its LP, its source in the model and its value. Logical columns have no source.
        sources = form.column_source[basic.basis]
        lps, places = ((basic.values != 0) & (sources != NONE) & optimal[:, None]).nonzero()
        nonzero_x = lps, sources[lps, places], basic.values[lps, places]
        lps, rows = ((basic.duals != 0) & optimal[:, None]).nonzero()
        nonzero_y = lps, form.row_source[rows], basic.duals[lps, rows]
        by_column, by_row = form.model_values_and_duals(nonzero_x, nonzero_y)

        # Add the variables that the model fixes.
        lps, columns, x = by_column
        for column, value in compiled.fixed.items():
            solved = np.flatnonzero(optimal)
            lps = np.append(lps, solved)
            columns = np.append(columns, np.full(len(solved), column))
            x = np.append(x, np.full(len(solved), value))
        values = Nonzeros(lps, columns, x, compiled.variables)

        # Give the duals the signs of the model's constraints and sense. Those of bounds are dropped.
        lps, rows, y = by_row
        y = y.astype(float) * compiled.row_sign[rows] * compiled.sense
        constraints = compiled.row_constraint[rows]
        kept = constraints != NONE
        duals = Nonzeros(lps[kept], constraints[kept], y[kept], compiled.constraints)
        return cls(status, objective, origin, values, duals)

    @classmethod
    def infeasible(cls, compiled: CompiledModel) -> "LPSolutions":
        """Return the result for one point whose LP has no solution."""
        nothing = np.zeros(0, dtype=int)
        values = Nonzeros(nothing, nothing, np.zeros(0), compiled.variables)
        duals = values._replace(labels=compiled.constraints)
        return cls(
            np.array([Status.INFEASIBLE]), np.array([np.nan]), np.array([Origin.NO_OPTIMUM]), values, duals
        )

    @classmethod
    def joined(cls, parts: Sequence["LPSolutions"], points: Indices) -> "LPSolutions":
        """Put together, in the order of the points, parts that end to end are the solutions of ``points``."""
        order = np.argsort(points)
        starts = np.cumsum([0, *(len(part.status) for part in parts)])
        points_of_part = [points[start:] for start in starts[:-1]]
        return cls(
            status=np.concatenate([part.status for part in parts])[order],
            objective=np.concatenate([part.objective for part in parts])[order],
            origin=np.concatenate([part.origin for part in parts])[order],
            values=_joined_tables([part.values for part in parts], points_of_part),
            duals=_joined_tables([part.duals for part in parts], points_of_part),
        )


class Nonzeros(NamedTuple):
    """A sparse table, with a row for each point and a column for each element of each Pyomo component."""

    points: Indices
    positions: Indices
    values: Floats
    labels: Labels

    def cells(self, component: str) -> tuple[Indices, Indices, Floats]:
        """Return the nonzeros of one component: points, positions among its indices, and values."""
        names = list(self.labels)
        start = sum(len(self.labels[name]) for name in names[: names.index(component)])
        chosen = (start <= self.positions) & (self.positions < start + len(self.labels[component]))
        return self.points[chosen], self.positions[chosen] - start, self.values[chosen]

    def dense(self, component: str, optimal: Mask) -> Floats:
        """Tabulate one component by point and index, with NaN at the points that have no optimum."""
        table = np.zeros((len(optimal), len(self.labels[component])))
        points, positions, values = self.cells(component)
        np.add.at(table, (points, positions), values)  # the two rows of a two-sided constraint add up
        table[~optimal] = np.nan
        return table

    def with_pyomo_references(self, pyomo_references: PyomoReferences) -> "Nonzeros":
        """Add, as a further component, each Pyomo ``Reference`` that refers to elements of this table."""
        pyomo_references = {
            name: targets
            for name, targets in pyomo_references.items()
            if any(component in self.labels for component, _ in targets.values())
        }
        if not pyomo_references:
            return self
        labels = self.labels | {name: list(targets) for name, targets in pyomo_references.items()}
        position_of = _positions(labels)
        nonzeros_at = pd.Series(self.positions).groupby(self.positions).indices
        points, positions, values = [self.points], [self.positions], [self.values]
        for name, targets in pyomo_references.items():
            for index, target in targets.items():
                copied = nonzeros_at.get(position_of.get(target), [])
                points.append(self.points[copied])
                positions.append(np.full(len(copied), position_of[name, index]))
                values.append(self.values[copied])
        return Nonzeros(np.concatenate(points), np.concatenate(positions), np.concatenate(values), labels)


def _positions(labels: Labels) -> dict[tuple[str, Any], int]:
    """Give the position of each element, by its component and its index."""
    return {element: position for position, element in enumerate(flat_labels(labels))}


def _joined_tables(tables: list[Nonzeros], points_of_table: list[Indices]) -> Nonzeros:
    """Stack tables, each of which numbers its rows from 0 among its ``points_of_table``."""
    labels, positions = tables[0].labels, [table.positions for table in tables]
    if any(table.labels and table.labels is not labels for table in tables):
        # A model that is built anew for each point may skip other indices. So we unite the labels.
        all_indices: dict[str, dict[Any, None]] = {}  # the inner dict is a set that keeps its order
        for table in tables:
            for name, indices in table.labels.items():
                all_indices.setdefault(name, {}).update(dict.fromkeys(indices))
        labels = {name: list(indices) for name, indices in all_indices.items()}
        position_of = _positions(labels)
        for k, table in enumerate(tables):
            new_positions = [position_of[element] for element in flat_labels(table.labels)]
            positions[k] = np.array(new_positions, dtype=int)[table.positions]
    points = np.concatenate([points[table.points] for table, points in zip(tables, points_of_table)])
    values = np.concatenate([table.values for table in tables])
    return Nonzeros(points, np.concatenate(positions), values, labels)


@dataclass(eq=False)
class BasicSolutions:
    """A basic solution of each LP of a batch. Where the status is unclear, it is only a place to start."""

    status: Indices
    basis: Indices
    """The numbers of the basic columns."""
    values: Floats
    """x_B, in the order of the basis."""
    duals: Floats
    """y, by row."""
    objective: Floats

    @classmethod
    def blank(cls, batch: Batch) -> "BasicSolutions":
        """Start each LP at its logical columns, with nothing known."""
        return cls(
            status=np.full(len(batch), Status.UNCLEAR),
            basis=batch.logical_basis(),
            values=np.zeros(batch.rhs.shape),
            duals=np.zeros(batch.rhs.shape),
            objective=np.full(len(batch), np.nan),
        )

    def __setitem__(self, lps: Indices | Mask, other: "BasicSolutions") -> None:
        self.status[lps] = other.status
        self.basis[lps] = other.basis
        self.values[lps] = other.values
        self.duals[lps] = other.duals
        self.objective[lps] = other.objective

    @property
    def optimal(self) -> Mask:
        return has_optimum(self.status)
