"""What a Dataset is made of, whether it came from arrays or from a file."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data.column import Column
from pyomo_dea.data.wording import counted

Role = Literal["input", "output", "bad output", "price"]


@dataclass(frozen=True, eq=False)
class Variable:
    """A column of numbers and its role. A price has the name of the input or output that it belongs to."""

    name: str
    role: Role
    column: Column
    fixed: bool = False
    """Whether the user called it non-discretionary."""
    tagged_fixed: bool = False
    """Whether only its heading does."""
    optional: bool = False
    """Whether only a heading offers it, as (OBad) and price_x do. It may have gaps until a model takes it."""
    fault: str = ""
    """The error for a model that takes an optional column with gaps. If empty, those units are left out."""


@dataclass(frozen=True, eq=False)
class Parts:
    units: pd.Index
    """The name of each row's unit. It is repeated only across periods."""
    variables: list[Variable]
    periods: pd.Categorical | None = None

    def having(self, role: Role) -> list[Variable]:
        """Return the variables of a role. Optional inputs and outputs do not count."""
        on_a_side = role in ("input", "output")
        return [v for v in self.variables if v.role == role and not (on_a_side and v.optional)]

    def chosen(self) -> dict[tuple[str, Role, bool], Column]:
        """Return the columns that are not optional, by name, role and whether they are fixed."""
        return {(v.name, v.role, v.fixed): v.column for v in self.variables if not v.optional}

    def take(self, rows: Indices) -> "Parts":
        variables = [replace(variable, column=variable.column[rows]) for variable in self.variables]
        periods = None if self.periods is None else self.periods[rows].remove_unused_categories()
        return Parts(self.units[rows], variables, periods)

    def row_names(self) -> pd.Index:
        """Name each row by its unit and, in a panel, its period."""
        if self.periods is None:
            return self.units
        return pd.Index([f"{u} {p}" for u, p in zip(self.units, self.periods)], dtype=str, name="dmu")

    def size_in_words(self) -> str:
        if self.periods is None:
            return counted(len(self.units), "unit")
        units, periods = self.units.nunique(), len(self.periods.categories)
        rows = "" if len(self.units) == units * periods else f" ({len(self.units):,} rows)"
        return f"{counted(units, 'unit')} in {counted(periods, 'period')}{rows}"

    def roles_in_words(self) -> str:
        groups = {
            "inputs": self.having("input"),
            "outputs": self.having("output"),
            "undesirable outputs": self.having("bad output"),
            "fixed": [v for v in self.variables if v.fixed],
            "prices of": self.having("price"),
        }
        return "; ".join(
            f"{role} {', '.join(v.name for v in group)}" for role, group in groups.items() if group
        )


def stack(columns: Iterable[Column]) -> Floats:
    """Set columns side by side, each still in one piece of memory."""
    return np.array([column.values for column in columns]).T
