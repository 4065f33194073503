"""The result of ``solve``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.description import Description, Result, Table, records
from pyomo_dea.errors import InputError, LimitError, suggestion
from pyomo_dea.solvers.answers import Answers, Nonzeros
from pyomo_dea.solvers.base import Status, Work
from pyomo_dea.solvers.compiling.program import flat_names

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
        """``optimal``, ``infeasible`` or ``unbounded``."""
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
        parts = [
            self.objective,
            self.status,
            self._wide(self._answers.values),
            self._duals().add_prefix("dual_"),
        ]
        return pd.concat(parts, axis=1)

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
        return pd.DataFrame(
            cells,
            self._units,
            pd.Index(indices).set_names(None) if isinstance(indices, pd.Index) else pd.Index(indices),
        )

    def _wide(self, table: Nonzeros) -> pd.DataFrame:
        columns: dict[str, Any] = {}
        for name, indices in table.labels.items():
            if name in self._long:
                columns[name] = [
                    "; ".join(f"{k} ({v:.4g})" for k, v in row.items()) for row in self._by_unit(name)
                ]
            else:
                columns |= dict(zip(flat_names({name: indices}), table.dense(name, self._answers.optimal).T))
        return pd.DataFrame(columns, self._units)

    def _duals(self) -> pd.DataFrame:
        return self._wide(self._answers.duals) if self._has_duals else pd.DataFrame(index=self._units)

    def _by_unit(self, name: str) -> list[dict[str, float]]:
        rows: dict[str, dict[str, float]] = {unit: {} for unit in self._units.tolist()}
        for unit, index, value in self.nonzero(name).itertuples(index=False):
            rows[unit][_text(index)] = value
        return list(rows.values())

    def _json(self) -> dict[str, Any]:
        finite = self.objective.where(self._answers.optimal)
        units = records(pd.concat([finite.rename("score"), finite, self.status], axis=1))
        tables = {"values": self._answers.values} | (
            {"duals": self._answers.duals} if self._has_duals else {}
        )
        for kind, table in tables.items():
            for name in table.labels:
                if name in self._long:
                    cells: list[Any] = self._by_unit(name)
                elif isinstance(part := self._table(name, table), pd.Series):
                    cells = [row[name] for row in records(part.to_frame(), index=False)]
                else:
                    cells = records(part.set_axis([*map(_text, part.columns)], axis=1), index=False)
                for unit, cell in zip(units, cells):
                    unit.setdefault(kind, {})[name] = cell
        return {**self._all_settings(), "units": units}

    def _all_settings(self) -> dict[str, Any]:
        return {
            "model": self.model,
            **self._settings,
            "solver": self.solver,
            "solver_version": self.solver_version,
        }

    def _counts(self) -> str:
        return ", ".join(f"{n:,} {status}" for status, n in sorted(self.status.value_counts().items()))

    def _description(self) -> Description:
        def findings() -> dict[str, Any]:
            finite = self.objective[self._answers.optimal]
            figures = {"Mean objective": finite.mean(), "Least": finite.min(), "Greatest": finite.max()}
            return (figures if len(finite) else {}) | {"Status": self._counts()}

        def numbers(table: Nonzeros) -> pd.DataFrame:
            short = [self._table(name, table) for name in table.labels if name not in self._long]
            names = flat_names(
                {name: labels for name, labels in table.labels.items() if name not in self._long}
            )
            return pd.concat([pd.DataFrame(index=self._units), *short], axis=1).set_axis(names, axis=1)

        values, duals = self._answers.values, self._answers.duals
        tables = [Table("Objectives", lambda: pd.concat([self.objective, self.status], axis=1), means=True)]
        for title, table in [("Variables", values)] + [("Duals", duals)] * self._has_duals:
            short = flat_names(
                {name: labels for name, labels in table.labels.items() if name not in self._long}
            )
            tables += [Table(title, partial(numbers, table), headings=dict(zip(short, short)))] * bool(short)
            long = [name for name in table.labels if name in self._long]
            tables += [
                Table(f"{title[:-1]} {name}", partial(self.nonzero, name), note="Zeros are left out.")
                for name in long
            ]
        return Description(
            f"The model {self.model}",
            tables,
            settings=self._all_settings(),
            summary=findings,
            conclusion=f"{len(self):,} units: {self._counts()}.",
            data=self.data,
            flat=self.to_frame,
            json=self._json,
        )

    def __len__(self) -> int:
        return len(self._units)

    def __repr__(self) -> str:
        return f"Solution({self.model}, by {self.solver}: {self._counts()})"


def _text(index: Any) -> str:
    return ",".join(map(str, index)) if isinstance(index, tuple) else str(index)
