"""A table as people see it: columns of text under headings in words."""

import math
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.description import cells
from pyomo_dea.description.equations import Equation
from pyomo_dea.description.numbers import DIGITS, Rounding
from pyomo_dea.description.parts import Description, Table
from pyomo_dea.errors import InputError

MOST_DIGITS = 17  # as many as a float has
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Style:
    """The user's choices for formats that people read."""

    tables: str | Sequence[str] | None = None
    digits: int = DIGITS
    exact: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.digits, int | np.integer) or not 1 <= self.digits <= MOST_DIGITS:
            raise InputError(f"`digits` must be a whole number from 1 to {MOST_DIGITS}, not {self.digits!r}.")

    def text(self, cell: Any) -> str:
        """Write a cell on its own. Control characters, which a terminal would obey, are spelt out."""
        if isinstance(cell, bool | np.bool_):
            return "yes" if cell else "no"
        if isinstance(cell, float) and not cells.is_blank(cell):
            return Rounding.of([cell], self.digits).text(cell)
        text = (
            cell.text(self.digits, self.exact)
            if isinstance(cell, Equation)
            else cells.worded(cell, self.digits)
        )
        return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


@dataclass(frozen=True)
class Column:
    """A column's heading, and its cells both as values and as text."""

    heading: str
    values: list[Any]
    texts: list[str]
    numeric: bool
    is_label: bool
    """Whether it says which row is which, and so is repeated in each part of a wide table."""


def columns(
    description: Description,
    table: Table,
    style: Style,
    frame: pd.DataFrame | None = None,
    *,
    means: bool = False,
) -> list[Column]:
    """Word a table, or some of its rows. With ``means``, a table that has means ends in a row of them."""
    frame = table.frame if frame is None else frame
    labels, worded = len(cells.labels(frame)), []
    names = zip(cells.headings(frame), description.headings(table, frame))
    for k, ((name, heading), values) in enumerate(zip(names, cells.values(frame))):
        numeric = any(map(cells.is_number, values)) and all(
            cells.is_number(v) or cells.is_blank(v) for v in values
        )
        if means and has_means(table):
            averaged = numeric and k >= labels and (table.means is True or name in (table.means or ()))
            title = "Geometric mean" if table.geometric else "Mean"
            values = [*values, title if k == 0 else _mean(values, table.geometric) if averaged else None]
        if name == "status" and name not in table.headings:
            values = [table.statuses.get(v, v.replace("_", " ")) if isinstance(v, str) else v for v in values]
        rounding = Rounding.of(values, style.digits)
        texts = [
            rounding.text(v) if numeric and cells.is_number(v) and not cells.is_blank(v) else style.text(v)
            for v in values
        ]
        worded.append(Column(style.text(heading), values, texts, numeric, k < max(labels, 1)))
    return worded


def has_means(table: Table) -> bool:
    """Tell whether a row of means belongs under a table."""
    return bool(table.means) and len(table.frame) > 1


def note_with_means(table: Table) -> str:
    """Return a table's note, and a warning if its means leave out some cells."""
    numbers = table.frame.select_dtypes("number") if has_means(table) else pd.DataFrame()
    if not isinstance(table.means, bool):
        numbers = numbers.filter(items=table.means)
    whole = np.isfinite(numbers.dropna(axis=1, how="all").to_numpy(float, na_value=np.nan)).all()
    return table.note if whole else f"{table.note} The means leave out blank and infinite values.".strip()


def _mean(values: list[Any], geometric: bool) -> float | None:
    finite = [value for value in values if not cells.is_blank(value) and math.isfinite(value)]
    if not finite or (geometric and min(finite) <= 0):
        return None
    return statistics.geometric_mean(finite) if geometric else statistics.fmean(finite)


def split_at_point(number: str) -> tuple[str, str]:
    """Split a number where a column of them is aligned.

    >>> split_at_point("-12.5"), split_at_point("3"), split_at_point("2e-05")
    (('-12', '.5'), ('3', ''), ('2', 'e-05'))
    """
    point = re.search(r"(?<=\d)[.e]", number)
    return (number[: point.start()], number[point.start() :]) if point else (number, "")
