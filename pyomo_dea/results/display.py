"""A table as people read it: columns of rounded text under headings in words.

Start at ``columns``, which every format for people calls. ``Style`` holds the user's choices, ``Rounding``
writes the numbers of a column, and ``Equation`` is a facet as a cell.
"""

import math
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea.errors import InputError
from pyomo_dea.results.cells import as_text, column_names, column_values, index_columns, is_blank, is_number
from pyomo_dea.results.description import Description, Table

DIGITS = 4
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Style:
    """The user's choices for formats that people read."""

    tables: str | Sequence[str] | None = None
    digits: int = DIGITS
    exact: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.digits, int | np.integer) or not 1 <= self.digits <= 17:  # a float has no more
            raise InputError(f"`digits` must be a whole number from 1 to 17, not {self.digits!r}.")

    def text(self, cell: Any) -> str:
        """Write a cell on its own. Control characters, which a terminal would obey, are spelt out."""
        if isinstance(cell, bool | np.bool_):
            return "yes" if cell else "no"
        if isinstance(cell, float) and not is_blank(cell):
            return Rounding.of([cell], self.digits).text(cell)
        if isinstance(cell, Equation):
            text = cell.text(self.digits, self.exact)
        else:
            text = as_text(cell, self.digits)
        return _CONTROL_CHARACTER.sub(lambda match: repr(match[0])[1:-1], text)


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
    """Write a table as text, or only the rows in ``frame``. With ``means``, add its row of means, if any."""
    frame = table.frame if frame is None else frame
    index_count = len(index_columns(frame))
    headings = description.headings(table, frame)
    written = []
    for k, (name, values) in enumerate(zip(column_names(frame), column_values(frame))):
        numeric = any(map(is_number, values)) and all(is_number(v) or is_blank(v) for v in values)
        if means and has_means(table):
            is_averaged = table.means if isinstance(table.means, bool) else name in table.means
            if k == 0:
                values.append("Geometric mean" if table.geometric else "Mean")
            elif numeric and k >= index_count and is_averaged:
                values.append(_mean(values, table.geometric))
            else:
                values.append(None)
        if name == "status" and name not in table.headings:  # a user's own table has headings for all columns
            values = [table.statuses.get(v, v.replace("_", " ")) if isinstance(v, str) else v for v in values]
        if numeric:
            rounding = Rounding.of(values, style.digits)
            texts = ["" if is_blank(value) else rounding.text(value) for value in values]
        else:
            texts = [style.text(value) for value in values]
        written.append(Column(style.text(headings[k]), values, texts, numeric, k < max(index_count, 1)))
    return written


def has_means(table: Table) -> bool:
    return bool(table.means) and len(table.frame) > 1


def note_with_means(table: Table) -> str:
    """Return a table's note, and a warning if its means leave out some cells."""
    if not has_means(table):
        return table.note
    numbers = table.frame.select_dtypes("number").dropna(axis=1, how="all")
    if not isinstance(table.means, bool):
        numbers = numbers.filter(items=table.means)
    if np.isfinite(numbers.to_numpy(float, na_value=np.nan)).all():
        return table.note
    return f"{table.note} The means leave out blank and infinite values.".strip()


def _mean(values: list[Any], geometric: bool) -> float | None:
    finite = [value for value in values if not is_blank(value) and math.isfinite(value)]
    if not finite or (geometric and min(finite) <= 0):
        return None
    return statistics.geometric_mean(finite) if geometric else statistics.fmean(finite)


# --- Numbers ---

_SMALLEST_FIXED, _LARGEST_FIXED = 1e-3, 1e13  # a column whose largest value is outside these gets exponents
_NOISE = 1e-9  # a value closer to 1 than this may be shown as 1


@dataclass(frozen=True)
class Rounding:
    """How to show the numbers of one column.

    They get the same decimals, with two exceptions, because 0 and 1 have a meaning in DEA: a small number
    gets more digits, so that it does not look like 0, and so does a number that would look like 1.

    >>> column = [1.0, 0.41237, 0.999996, 2.24651e-05]
    >>> [Rounding.of(column, 4).text(value) for value in column]
    ['1.0000', '0.4124', '0.999996', '2.247e-05']
    """

    digits: int
    decimals: int | None
    """None if numbers have an exponent, except zero and those near 1."""

    @classmethod
    def of(cls, column: Iterable[Any], digits: int) -> "Rounding":
        """Give a column ``digits`` decimals if its largest number is from 0.1 to 10.

        It gets one decimal fewer for each power of ten above that, and one more for each below.
        """
        sizes = [abs(value) for value in column if isinstance(value, float) and math.isfinite(value)]
        largest = max(sizes, default=0)
        if largest and not _SMALLEST_FIXED <= largest < _LARGEST_FIXED:
            return cls(digits, None)
        if all(map(_is_integer, sizes)):
            return cls(digits, 0)
        exponent = _exponent(largest)
        if exponent < 0:
            return cls(digits, digits - exponent - 1)
        return cls(digits, max(0, digits - exponent))

    def text(self, value: Any) -> str:
        """Write one number. Integers are written in full."""
        if not isinstance(value, float) or math.isinf(value):
            return str(value)
        decimals = self.decimals_for(value)
        return f"{value:.{self.digits - 1}e}" if decimals is None else f"{value + 0.0:.{decimals}f}"

    def decimals_for(self, value: float) -> int | None:
        """Return the decimals for one value, or None if it needs an exponent."""
        if not value:
            return 0
        if self.decimals is None and not 0.5 < abs(value) < 2:
            return None
        decimals = self.decimals or 0
        if self._loses_too_much(value, decimals):
            if abs(value) < _SMALLEST_FIXED:
                return None
            decimals = self.digits - 1 - _exponent(value)
        while round(value, decimals) == 1 and abs(value - 1) > _NOISE:
            decimals += 1
        return decimals

    def _loses_too_much(self, value: float, decimals: int) -> bool:
        """Tell whether so few decimals would leave a value too few significant digits."""
        if self.digits <= 3:
            least_digits = 1
        elif decimals <= self.digits:
            least_digits = 2
        else:
            least_digits = 3
        return abs(value) < 10.0 ** (least_digits - 1 - decimals) and not _is_integer(value)


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _is_integer(value: float) -> bool:
    """Tell an integer, allowing for the rounding of a few operations. Only 0 itself counts as 0."""
    return (abs(value - round(value)) <= 4 * math.ulp(value) and abs(value) > 0.5) or not value


def percent_change(actual: pd.DataFrame | pd.Series, targets: pd.DataFrame | pd.Series) -> Any:
    """Return the change from each value to its target, in percent of its size. A change from 0 is NaN."""
    change = targets - actual
    return (100 * change / actual.abs().where(actual != 0)).mask(change == 0, 0.0)


def percent_text(change: float) -> str:
    """Write a change in percent, so that only none at all reads as zero.

    >>> [percent_text(change) for change in (12.34, -0.002, 0.0, np.nan)]
    ['+12.3%', '-0.002%', '0%', 'from 0']
    """
    if math.isnan(change):
        return "from 0"
    if change == 0:
        return "0%"
    return f"{change:+,.1f}%" if abs(change) >= 0.1 else f"{change:+.1g}%"


# --- The equation of a facet ---

_SHORT = 100_000

_Term: TypeAlias = Callable[[Any, str], str]
"""Writes a coefficient with the name of its variable. The intercept has the name ""."""


def _plain_term(coefficient: float | str, name: str) -> str:
    if not name:
        return str(coefficient)
    return name if coefficient == 1 else f"{coefficient} {name}"


def equation(
    v: Sequence[float],
    u: Sequence[float],
    w: float,
    variables: Sequence[str],
    term: _Term = _plain_term,
    t: Sequence[float] = (),
) -> str:
    """Write u.y = v.x + t.z + w, without its zero terms.

    >>> equation([23, 0], [6, 1], 0, ["x1", "x2", "y1", "y2"])
    '6 y1 + y2 = 23 x1'
    >>> equation([-3, 0], [1], 20, ["x1", "x2", "y1"])
    'y1 = 20 - 3 x1'
    """
    terms = list(zip([*v, *u, *t], variables))
    outputs, inputs = terms[len(v) : len(v) + len(u)], terms[: len(v)] + terms[len(v) + len(u) :]
    is_upper_bound = max([*v, *t]) <= 0 < w  # "0 = 5 - x1" reads better than "-1 x1 = -5"
    if not (any(u) or is_upper_bound):
        return f"{_sum(inputs, term)} = {term(-w, '')}"
    return f"{_sum(outputs, term)} = {_sum([*inputs, (w, '')], term)}"


def _sum(terms: list[tuple[float, str]], term: _Term) -> str:
    """Add up terms, the positive ones first."""
    added = [term(c, name) for c, name in terms if c > 0]
    negative = [(c, name) for c, name in terms if c < 0]
    if not added:  # the first term then keeps its own sign
        added = [term(*negative.pop(0)) if negative else term(0, "")]
    return " - ".join([" + ".join(added), *(term(-c, name) for c, name in negative)])


def are_short(integers: Iterable[int]) -> bool:
    """Tell whether these coefficients are easier to read as they are than as decimals."""
    return all(abs(integer) < _SHORT for integer in integers)


@dataclass(frozen=True)
class Equation:
    """The coefficients (v, u, t, w) of a facet, as a cell. A writer rounds them."""

    integers: Sequence[int]
    inputs: int
    """The length of v."""
    variables: Sequence[str]
    """The names of the inputs and the outputs."""
    bad_outputs: Sequence[str] = ()
    decimals: Sequence[float] | None = None
    """A positive multiple of the integers, to show in their place."""

    def in_decimals(self) -> "Equation":
        """Divide by the size of the coefficient that ``equation`` writes first.

        >>> print(Equation([7132, 0, 2000, 0], 1, ["books", "registered", "borrowed"]).in_decimals())
        borrowed = 3.566 books
        """
        u = self.integers[self.inputs : len(self.variables)]
        left = [c for c in (u if any(u) else self.integers[:-1]) if c]
        size = abs(next((c for c in left if c > 0), left[0]))
        return replace(self, decimals=[c // size if abs(c) == size else c / size for c in self.integers])

    def text(self, digits: int = DIGITS, exact: bool = False, term: _Term = _plain_term) -> str:
        """Write the decimals to significant digits, or the integers if there are none or ``exact`` is set.

        ``term`` gets each coefficient as text, which is empty for the integer 1 before a variable.
        """
        *weights, w = self.integers if exact or self.decimals is None else self.decimals

        def rounded_term(coefficient: float, name: str) -> str:
            is_one = isinstance(coefficient, int) and coefficient == 1
            number = "" if is_one and name else as_text(coefficient, digits)
            return term(number, name).lstrip()

        count = len(self.variables)
        v, u, t = weights[: self.inputs], weights[self.inputs : count], weights[count:]
        return equation(v, u, w, [*self.variables, *self.bad_outputs], rounded_term, t)

    def __str__(self) -> str:
        return self.text()
