"""The results of the periods of a panel, as one result."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.description import Description, Result, Table, describe
from pyomo_dea.solvers.base import Work


@dataclass(frozen=True, eq=False, repr=False)
class PanelResult(Result):
    """The result of each period, on its own frontier.

    It has the attributes and methods of one period's result. Their tables are joined and gain the label
    ``period``. A setting is given as it is if all periods share it, and else as a dict by period.
    """

    data: Dataset
    by_period: dict[str, Any]
    """Each period's own result, earliest first."""

    @property
    def solver(self) -> str:
        """Each solver that gave an answer, joined by "+"."""
        return "+".join(_solver_versions(self.by_period.values()))

    @property
    def solver_version(self) -> str:
        """Their versions."""
        return "+".join(_solver_versions(self.by_period.values()).values())

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "by_period":
            raise AttributeError(name)
        first = getattr(self._first, name)
        if not callable(first):
            values = {period: getattr(part, name) for period, part in self.by_period.items()}
            if name in self._outcomes:
                return pd.Series(values, name=name).rename_axis("period")
            return _joined(values)

        @functools.wraps(first)
        def method(*args: Any, **kwargs: Any) -> Any:
            return _joined({p: getattr(part, name)(*args, **kwargs) for p, part in self.by_period.items()})

        return method

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for name in dir(self._first) if not name.startswith("_"))})

    def __len__(self) -> int:
        return sum(map(len, self.by_period.values()))

    def __repr__(self) -> str:
        return "\n".join(f"{period}: {part!r}" for period, part in self.by_period.items())

    @property
    def _first(self) -> Any:
        return next(iter(self.by_period.values()))

    @property
    def _outcomes(self) -> tuple[str, ...]:
        """The findings that are one number a period, such as a p-value. They stay apart even if equal."""
        return getattr(self._first, "_outcomes", ())

    def _description(self) -> Description:
        parts = {period: describe(part) for period, part in self.by_period.items()}
        first, periods = next(iter(parts.values())), list(parts)
        solvers = {"solver": self.solver, "solver_version": self.solver_version}

        def joined_table(title: str) -> Table:
            same = {p: t for p, part in parts.items() for t in part.tables if t.title == title}
            fullest = max(same.values(), key=lambda t: len(t.note))  # a note explains only what occurs
            return replace(fullest, make=lambda: _joined({period: t.frame for period, t in same.items()}))

        def findings() -> pd.DataFrame:
            return pd.DataFrame([part.summary() for part in parts.values()], pd.Index(periods, name="period"))

        def fields() -> dict[str, Any]:
            each = {period: replace(part, work=None).json_fields() for period, part in parts.items()}
            outcomes = {name: {period: each[period][name] for period in each} for name in self._outcomes}
            return _joined_fields(each) | outcomes | solvers

        # A setting that differs by period stays in the JSON file and in the table of periods.
        shared = {
            k: v for k, v in first.settings.items() if all(p.settings.get(k) == v for p in parts.values())
        }
        titles = dict.fromkeys(table.title for part in parts.values() for table in part.tables)
        return Description(
            f"{first.heading}, each period on its own frontier",
            [*map(joined_table, titles), Table("Periods", findings, shown="always")],
            settings=shared | solvers | {"periods": periods},
            summary=lambda: {"Periods": tuple(periods)},
            conclusion=f"{len(self.data):,} rows in {len(periods)} periods, each period on its own frontier.",
            data=self.data,
            work=self.work,
            flat=lambda: _joined({period: part.flat_table() for period, part in parts.items()}),
            json=fields,
        )


def _solver_versions(results: Iterable[Any]) -> dict[str, str]:
    """Return the version of each solver that gave an answer in any of some results."""
    pairs = (zip(result.solver.split("+"), result.solver_version.split("+")) for result in results)
    return dict(chain.from_iterable(pairs))


def _joined(values: Mapping[str, Any]) -> Any:
    """Make one value of the periods' values."""
    first = next(iter(values.values()))
    if all(isinstance(value, pd.Series | pd.DataFrame) for value in values.values()):
        return _joined_tables(values)
    if isinstance(first, Work):
        return sum(values.values(), Work())
    return first if all(value == first for value in values.values()) else dict(values)


def _joined_tables(tables: Mapping[str, Any]) -> Any:
    """Stack tables, with the period after the unit: in the index, or as a column if the unit is one."""
    joined = pd.concat(tables, names=["period"])
    if isinstance(joined, pd.DataFrame) and joined.index.names == ["period", None]:
        place = list(joined.columns).index("dmu") + 1 if "dmu" in joined else 0
        joined.insert(place, "period", joined.index.get_level_values("period"))
        return joined.reset_index(drop=True)
    return joined.swaplevel(0, 1)


def _joined_fields(fields: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Join the fields of JSON files. The rows of a table follow each other, and gain the period."""
    joined: dict[str, Any] = {}
    for name in dict.fromkeys(name for part in fields.values() for name in part):
        values = {period: part[name] for period, part in fields.items() if name in part}
        if any(isinstance(value, list) and value and isinstance(value[0], dict) for value in values.values()):
            joined[name] = [_with_period(row, period) for period, rows in values.items() for row in rows]
        else:
            joined[name] = _joined(values)
    return joined


def _with_period(row: dict[str, Any], period: str) -> dict[str, Any]:
    unit = {"dmu": row["dmu"]} if "dmu" in row else {}
    return unit | {"period": period} | row
