"""The result of ``solve``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.description import Description, Result
from pyomo_dea.errors import InputError, LimitError, suggestion
from pyomo_dea.scoring.solution_tables import counts, describe_solution, flat_table
from pyomo_dea.solvers.answers import Answers, Nonzeros
from pyomo_dea.solvers.base import Status, Work

MOST_CELLS = 100_000_000  # of a table with a column for each index


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """A model's optimum for each unit, with its variables and duals, labelled by unit name."""

    model: str
    """The Pyomo model's name."""
    data: Dataset
    solver: str
    solver_version: str
    work: Work
    _units: pd.Index
    _answers: Answers
    _long: frozenset[str] = frozenset()
    """The components that have an element for each reference unit."""
    _has_duals: bool = True
    _settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def objective(self) -> pd.Series:
        """The optimum: NaN where the model is infeasible, and infinite where it is unbounded."""
        return pd.Series(self._answers.objective, self._units, name="objective", copy=True)

    @property
    def status(self) -> pd.Series:
        """``optimal``, ``infeasible``, ``unbounded`` or ``second_phase_unbounded``.

        The last means that the objective has an optimum, but ``then_maximise`` has no maximum. The values
        are then those of one optimal solution.
        """
        words = np.array([status.name.lower() for status in Status], dtype=object)
        return pd.Series(words[self._answers.status], self._units, dtype=str, name="status")

    def value(self, variable: str) -> pd.Series | pd.DataFrame:
        """Return a variable for each unit: a Series, or a DataFrame with a column for each index."""
        return self._table(variable, self._find(variable, "variable"))

    def dual(self, constraint: str) -> pd.Series | pd.DataFrame:
        """Return the same for a constraint's duals: the change in the objective as its bound rises by 1."""
        return self._table(constraint, self._find(constraint, "constraint"))

    def nonzero(self, name: str) -> pd.DataFrame:
        """List a variable's nonzero values, or a constraint's duals, as ``dmu``, ``index`` and ``value``."""
        table = self._find(name, "constraint" if name in self._answers.duals.labels else "variable")
        units, places, values = table.of(name)
        order = np.lexsort((places, units))
        indices = pd.Index(table.labels[name], tupleize_cols=False)[places[order]]
        return pd.DataFrame({"dmu": self._units[units[order]], "index": indices, "value": values[order]})

    def to_frame(self) -> pd.DataFrame:
        """Return the objective, the status, the variables and the duals as one table with a row a unit.

        A component that is indexed by the reference units is one column of text, which lists its nonzeros.
        """
        return flat_table(self)

    def _find(self, name: str, kind: str) -> Nonzeros:
        table = self._answers.values if kind == "variable" else self._answers.duals
        if name not in table.labels:
            known = ", ".join(table.labels)
            raise InputError(
                f"{self.model} has no {kind} {name!r}.{suggestion(name, table.labels)} It has {known}."
            )
        if kind == "constraint" and not self._has_duals:
            raise InputError(f"{self.model} has integer variables, and so no duals.")
        return table

    def _table(self, name: str, table: Nonzeros) -> pd.Series | pd.DataFrame:
        indices = table.labels[name]
        if len(indices) * len(self._units) > MOST_CELLS:
            raise LimitError(f'A table of all of {name} would be too large. Use nonzero("{name}").')
        cells = table.dense(name, self._answers.optimal)
        if len(indices) == 1 and indices[0] is None:
            return pd.Series(cells[:, 0], self._units, name=name)
        columns = pd.Index(indices)
        return pd.DataFrame(cells, self._units, columns.set_names([None] * columns.nlevels))

    def _description(self) -> Description:
        return describe_solution(self)

    def __len__(self) -> int:
        return len(self._units)

    def __repr__(self) -> str:
        return f"Solution({self.model}, by {self.solver}: {counts(self)})"
