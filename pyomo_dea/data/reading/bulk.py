"""The quick way through a long text file whose rows are all clean: pandas parses the numbers."""

import io
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data.cells import Cells
from pyomo_dea.data.column import SAFE_DIGITS, Column
from pyomo_dea.data.reading.naming import period_column
from pyomo_dea.data.reading.numbers import decimal_mark
from pyomo_dea.data.reading.roles import Roles
from pyomo_dea.data.reading.table import Table
from pyomo_dea.data.reading.text import Text

_NUMBER_BYTES = "S32"
_BLOCK = 2**18
_VANISHING = re.compile(rb"-(?<=[eE]-)\d{3}")  # 1e-400 would be read as zero

# Before version 3.1, pandas rounds correctly only on request.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_ROUNDING = {} if _PANDAS >= (3, 1) else {"float_precision": "round_trip"}


def extend_table(head: Table, roles: Roles, text: Text, decimal: str | None) -> Table | None:
    """Return the whole table, given that of the first lines, or None if some row needs a closer look."""
    mark = decimal or _decimal_mark(head, roles, text)
    naming, numeric = roles.labels, [column for column, _ in roles.variables]
    if (dated := period_column(head, range(len(head.columns)))) is not None and dated not in numeric:
        naming.add(dated)
    vanishing = b"-" in text.content and _VANISHING.search(text.content)
    if mark is None or mark == text.delimiter or vanishing or naming & set(numeric):
        return None
    first = int(head.rows[0])
    read = partial(_read, text, mark, first - 1)
    # Unused columns are cut to one byte rather than skipped, so that pandas still refuses a long row.
    unused = dict.fromkeys(range(len(head.columns)), "S1")
    names = {column: _room_for(head.columns[column]) for column in naming}
    columns = read(unused | names | dict.fromkeys(numeric, "f8"))
    if not columns or _has_short_rows(text, columns[-1]):
        return None
    for column in naming:
        if _is_cut(columns[column]) or columns[column].view(np.uint8).max() > 127:
            columns[column] = read(unused | {column: "O"})[column]

    written: list[Any] = [None] * len(columns)
    if _has_long_numbers(text, mark):
        written = read(unused | dict.fromkeys(numeric, _NUMBER_BYTES))
        if any(_is_cut(written[column]) for column in numeric):
            return None
    parsed = {column: Column(columns[column], written[column]) for column in numeric}
    return replace(head, columns=columns, rows=np.arange(first, first + len(columns[0])), parsed=parsed)


def _read(text: Text, mark: str, skip: int, kinds: dict[int, str]) -> list[Cells]:
    """Return the columns, or none if a cell is not of its column's kind or a row is too long."""
    try:
        frame = pd.read_csv(
            text.path or io.BytesIO(text.content),
            sep=r"\s+" if text.delimiter == " " else text.delimiter,
            decimal=mark,
            header=None,
            skiprows=skip,
            dtype=kinds,
            compression=None,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=b" " in text.content,
            **_ROUNDING,
        )
    except ValueError:
        return []
    return [np.asarray(frame[c], dtype=kinds[c]) for c in frame] if set(frame) == set(kinds) else []


def _has_short_rows(text: Text, last_column: Cells) -> bool:
    """Whether the blanks in the last column may be cells that are not there at all."""
    blanks = int(np.count_nonzero(last_column == b"")) if last_column.dtype.kind == "S" else 0
    if not blanks or text.delimiter == " ":
        return blanks > 0
    return blanks > (text.content + b"\n").count(f"{text.delimiter}\n".encode())


def _has_long_numbers(text: Text, mark: str) -> bool:
    """Whether there is a run of digits that a float may not hold."""
    everything = np.frombuffer(text.content, np.uint8)
    for start in range(0, len(everything), _BLOCK):
        block = everything[start : start + _BLOCK + SAFE_DIGITS]
        run = (block - ord("0") < 10) | (block == ord(mark))
        for length in (1, 2, 4, 8):  # each step doubles the run, up to SAFE_DIGITS + 1
            run = run[:-length] & run[length:]
        if run.any():
            return True
    return False


def _decimal_mark(head: Table, roles: Roles, text: Text) -> str | None:
    """Return the mark that the first lines settle for the whole text, if they do."""
    mark = decimal_mark(head, roles, roles.required)
    return mark or (None if b"." in text.content else ".")


def _room_for(names: Cells) -> str:
    """Return a fixed width of bytes that should hold names like these."""
    return f"S{min(max(map(len, names)) // 8 * 8 + 16, 256)}"


def _is_cut(cells: Cells) -> bool:
    """Whether a cell fills its fixed width, and so may have been longer."""
    return bool(cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any())
