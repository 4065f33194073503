"""A column of numbers, held as floats without losing their exact values."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data.cells import Cells, is_missing, text_of
from pyomo_dea.data.limits import LARGEST, SMALLEST
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError, LimitError

SAFE_DIGITS = 15
"""A decimal of this many digits is always the shortest decimal of its float."""

_WHOLE_FLOATS = 2**53
_DECIMAL = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)([eE][-+]?\d{1,9})?", re.ASCII)
_RATIO = re.compile(r"([-+]?\d+)/(0*[1-9]\d*)", re.ASCII)

Exact = float | int | Decimal | Fraction


@dataclass(frozen=True, eq=False)
class Column:
    """``values`` is NaN where a cell is no number. Without ``written``, each is its shortest decimal.

    ``written`` holds the exact numbers, or the bytes of their digits.
    """

    values: Floats
    written: Cells | None = None

    @classmethod
    def parse(cls, cells: Cells) -> "Column":
        """Take numbers of any type, and numbers written plainly."""
        if cells.dtype == np.float64:
            return cls(cells)
        if cells.dtype.kind in "iu" and (np.abs(cells.astype(float)) < _WHOLE_FLOATS).all():
            return cls(cells.astype(float))
        exact = [_exact(cell) for cell in cells]
        if all(type(number) is float for number in exact):
            return cls(np.array(exact, dtype=float))
        return cls(np.array([_rounded(number) for number in exact]), np.array(exact, dtype=object))

    def __getitem__(self, rows: Mask | Indices) -> "Column":
        return Column(self.values[rows], None if self.written is None else self.written[rows])

    def equals(self, other: "Column") -> bool:
        if not np.array_equal(self.values, other.values):
            return False
        rows = np.arange(len(self.values))
        return (self.written is None and other.written is None) or self.fractions(rows) == other.fractions(
            rows
        )

    def fractions(self, rows: Indices) -> list[Fraction]:
        source = self.values if self.written is None else self.written
        return [_fraction(number) for number in source[rows].tolist()]


def check_numbers(
    values: Floats,
    cells: Sequence[Cells],
    place: Callable[[int, int], str],
    if_missing: str = "",
    if_words: str = "",
) -> None:
    """Refuse what is missing, no finite number, or out of range. The last two arguments are advice."""
    if values.min() >= SMALLEST and values.max() <= LARGEST:
        return
    size = np.abs(values)
    sound = (size == 0) | ((size >= SMALLEST) & (size <= LARGEST))
    if sound.all():
        return
    faults = np.argwhere(~sound)

    def describe(fault: Indices) -> str:
        row, column = fault
        text = text_of(cells[column][row])
        return f"{place(row, column)} is {quoted(text) if text else 'blank'}"

    missing = np.array([is_missing(cells[column][row]) for row, column in faults], dtype=bool)
    finite = np.isfinite(values[tuple(faults.T)])
    if len(words := faults[~missing & ~finite]):
        raise InputError(f"Not a finite number: {listing(words, describe)}. {if_words}".strip())
    if finite.any():
        raise LimitError(
            f"Out of range: {listing(faults[finite], describe)}. A value must be zero or between "
            f"{SMALLEST:g} and {LARGEST:g} in size; measure the column in other units."
        )
    raise InputError(f"Missing values: {listing(faults, describe)}. {if_missing}".strip())


def _exact(cell: Any) -> Exact:
    """Return the cell's value, as a float wherever a float stands for it."""
    if isinstance(cell, str):
        text = cell.strip()
        if match := _DECIMAL.fullmatch(text):
            return float(text) if len(text) <= SAFE_DIGITS and not match[1] else Decimal(text)
        match = _RATIO.fullmatch(text)
        return Fraction(int(Decimal(match[1])), int(Decimal(match[2]))) if match else math.nan
    if isinstance(cell, float):
        return float(cell)
    if isinstance(cell, np.floating):
        return _exact(str(cell))
    if isinstance(cell, int | np.integer) and not isinstance(cell, bool | np.timedelta64):
        return float(cell) if abs(int(cell)) < _WHOLE_FLOATS else int(cell)
    if isinstance(cell, Fraction) or (isinstance(cell, Decimal) and cell.is_finite()):
        return cell
    return math.nan


def _rounded(number: Exact) -> float:
    """Round to a float. A number too large or too small for one stays finite, nonzero and out of range."""
    if isinstance(number, float) or not number:
        return float(number)
    try:
        value = float(number)
    except OverflowError:
        value = math.inf
    return value if 0 < abs(value) < math.inf else 2 * LARGEST


def _fraction(number: Exact | bytes) -> Fraction:
    if isinstance(number, float):
        if number.is_integer() and abs(number) < _WHOLE_FLOATS:
            return Fraction(int(number))
        return Fraction(*Decimal(repr(number)).as_integer_ratio())
    return Fraction(Decimal(number.decode().replace(",", ".")) if isinstance(number, bytes) else number)
