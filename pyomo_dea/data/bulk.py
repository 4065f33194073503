"""The quick way through a long text file whose rows are all clean: pandas parses the numbers."""

import io
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data.assembly import place
from pyomo_dea.data.cells import Cells
from pyomo_dea.data.column import SAFE_DIGITS, Column
from pyomo_dea.data.notation import find_decimal_mark
from pyomo_dea.data.roles import Roles
from pyomo_dea.data.table import Table

_NUMBER_BYTES = "S32"
_BLOCK = 2**18
_VANISHING = re.compile(rb"-(?<=[eE]-)\d{3}")  # 1e-400 would be read as zero

# Before version 3.1, pandas rounds correctly only on request.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_ROUNDING = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}


@dataclass(frozen=True)
class Text:
    """UTF-8 text. ``path`` is a file that holds the same lines, which pandas can read on several cores."""

    content: bytes
    delimiter: str
    path: Path | None

    def read(self, mark: str, skip: int, kinds: dict[int, str]) -> list[Cells]:
        """Return the columns, or none if a cell is not of its column's kind or a row is too long."""
        try:
            frame = pd.read_csv(
                self.path or io.BytesIO(self.content),
                sep=r"\s+" if self.delimiter == " " else self.delimiter,
                decimal=mark,
                header=None,
                skiprows=skip,
                dtype=kinds,
                compression=None,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=b" " in self.content,
                **_ROUNDING,
            )
        except ValueError:
            return []
        return [np.asarray(frame[c], dtype=kinds[c]) for c in frame] if set(frame) == set(kinds) else []

    def has_short_rows(self, last_column: Cells) -> bool:
        """Whether the blanks in the last column may be cells that are not there at all."""
        blanks = int(np.count_nonzero(last_column == b"")) if last_column.dtype.kind == "S" else 0
        if not blanks or self.delimiter == " ":
            return blanks > 0
        return blanks > (self.content + b"\n").count(f"{self.delimiter}\n".encode())

    def has_long_numbers(self, mark: str) -> bool:
        """Whether there is a run of digits that a float may not hold."""
        everything = np.frombuffer(self.content, np.uint8)
        for start in range(0, len(everything), _BLOCK):
            block = everything[start : start + _BLOCK + SAFE_DIGITS]
            run = (block - ord("0") < 10) | (block == ord(mark))
            for length in (1, 2, 4, 8):  # each step doubles the run, up to SAFE_DIGITS + 1
                run = run[:-length] & run[length:]
            if run.any():
                return True
        return False


def extend_table(head: Table, roles: Roles, text: Text, decimal: str | None) -> Table | None:
    """Return the whole table, given that of the first lines, or None if some row needs a closer look."""
    mark = decimal or _decimal_mark(head, roles, text)
    naming = {column for columns in roles.namings for column in columns}
    vanishing = b"-" in text.content and _VANISHING.search(text.content)
    if mark is None or mark == text.delimiter or vanishing or naming & set(roles.variables):
        return None
    first = int(head.rows[0])
    read = partial(text.read, mark, first - 1)
    # Unused columns are cut to one byte rather than skipped, so that pandas still refuses a long row.
    unused = dict.fromkeys(range(len(head.columns)), "S1")
    names = {column: _room_for(head.columns[column]) for column in naming}
    columns = read(unused | names | dict.fromkeys(roles.variables, "f8"))
    if not columns or text.has_short_rows(columns[-1]):
        return None
    for column in naming:
        if _is_cut(columns[column]) or columns[column].view(np.uint8).max() > 127:
            columns[column] = read(unused | {column: "O"})[column]

    written: list[Any] = [None] * len(columns)
    if text.has_long_numbers(mark):
        written = read(unused | dict.fromkeys(roles.variables, _NUMBER_BYTES))
        if any(_is_cut(written[column]) for column in roles.variables):
            return None
    parsed = {column: Column(columns[column], written[column]) for column in roles.variables}
    return replace(head, columns=columns, rows=np.arange(first, first + len(columns[0])), parsed=parsed)


def _decimal_mark(head: Table, roles: Roles, text: Text) -> str | None:
    """Return the mark that the first lines settle for the whole text, if they do."""
    cells = [head.columns[column] for column in roles.variables]
    mark = find_decimal_mark(cells, partial(place, head, roles), point_is_usual=head.point_is_usual)
    return mark or (None if b"." in text.content else ".")


def _room_for(names: Cells) -> str:
    """Return a fixed width of bytes that should hold names like these."""
    return f"S{max(map(len, names)) // 8 * 8 + 16}"


def _is_cut(cells: Cells) -> bool:
    """Whether a cell fills its fixed width, and so may have been longer."""
    return bool(cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any())
