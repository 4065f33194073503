"""The grid: the cells of a text or a sheet, row by row, before anything is known about them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, TypeAlias

from pyomo_dea.data.cells import text_of
from pyomo_dea.data.limits import check_cells
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.wording import listing
from pyomo_dea.errors import InputError

Row: TypeAlias = Sequence[Any]

_CORNER = r"([A-Z]{0,3})([1-9][0-9]{0,8})?"
_RANGE = re.compile(rf"{_CORNER}(?::{_CORNER})?")


@dataclass(frozen=True)
class Origin:
    """What the later stages need to know of where the cells came from."""

    delimiter: str = ""
    """That of a text. Empty where each cell has its own type, as in a workbook."""
    transposed: bool = False
    blank_advice: str = ""
    """Why a cell may be blank without looking so."""

    @property
    def line(self) -> str:
        """What a row of the table is in the file."""
        return "column" if self.transposed else "row"


@dataclass(frozen=True, eq=False)
class Grid:
    rows: Sequence[Row]
    origin: Origin
    first: int = 1
    """The number of the first row in the file."""
    notices: tuple[str, ...] = ()


def as_requested(grid: Grid, request: Request) -> Grid:
    """Cut out the range, and turn a table whose units are in columns."""
    down, across = _slices(request.range) if request.range else (slice(0, None), slice(0, None))
    rows = [row[across] for row in grid.rows[down]] if request.range else grid.rows
    if request.range and not any(text_of(cell) for row in rows for cell in row):
        raise InputError(f"`range`: the cells {request.range} are empty.")
    if not request.transpose:
        return replace(grid, rows=rows, first=down.start + 1)
    counts = [sum(bool(text_of(cell)) for cell in row) for row in rows]
    notices = grid.notices
    if lone := [number for number, count in enumerate(counts, down.start + 1) if count == 1]:
        notices += (f"Leaving out row {listing(lone)}: a single cell is taken for a title or a note.",)
    full = [row for row, count in zip(rows, counts) if count > 1]
    check_cells(len(full), max(map(len, full), default=0))
    turned = list(zip_longest(*full, fillvalue=""))
    return Grid(turned, replace(grid.origin, transposed=True), across.start + 1, notices)


def column_number(letters: str) -> int:
    """Count a sheet's columns from 1.

    >>> column_number("AB")
    28
    """
    return sum((ord(letter) - ord("@")) * 26**i for i, letter in enumerate(reversed(letters)))


def _slices(text: str) -> tuple[slice, slice]:
    """Return the rows and the columns of A3:F30. Any part may be left out, as in A3, 3:30 and B:F."""
    if match := _RANGE.fullmatch(re.sub(r"[$\s]", "", text.upper())):
        left, top, right, bottom = match.groups("")
        down = slice(int(top or 1) - 1, int(bottom or 0) or None)
        across = slice(column_number(left or "A") - 1, column_number(right) or None)
        if all(part.stop is None or part.start < part.stop for part in (down, across)):
            return down, across
    raise InputError(f"`range` must give the top left and the bottom right cell, as in A3:F30, not {text!r}.")
