"""The quick way through a long text file whose rows are all clean: pandas parses the numbers."""

import io
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data.assembly import place
from pyomo_dea.data.column import SAFE_DIGITS, Column
from pyomo_dea.data.notation import find_decimal_mark
from pyomo_dea.data.roles import Roles
from pyomo_dea.data.table import Table

_SHAPES = bytes.maketrans(b"123456789.E", b"0000000000e")
_LONGEST = 32
"""The room, in characters, for a number that a float may not hold exactly."""

# Before version 3.1, pandas rounds correctly only on request.
_ROUNDING = (
    {} if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1) else {"float_precision": "round_trip"}
)


def extend_table(
    head: Table, roles: Roles, content: bytes, delimiter: str, decimal: str | None
) -> Table | None:
    """Return the whole table, given that of the first lines, or None if some row needs a closer look."""
    cells = [head.columns[column] for column in roles.variables]
    mark = decimal or find_decimal_mark(
        cells, partial(place, head, roles), point_is_usual=head.point_is_usual
    )
    shapes = content.translate(_SHAPES if mark == "." else _SHAPES.replace(b",", b"0"))
    naming = {column for columns in roles.namings for column in columns}
    if mark == delimiter or b"e-000" in shapes or naming & {*roles.variables}:  # 1e-400 would become zero
        return None
    first, width = int(head.rows[0]), len(head.columns)
    read = partial(_read, content, delimiter, mark, first - 1)
    # Unused columns are cut to one byte rather than skipped, so that pandas still refuses a long row.
    kinds = (
        dict.fromkeys(range(width), "S1") | dict.fromkeys(naming, "O") | dict.fromkeys(roles.variables, "f8")
    )
    columns = read(kinds)
    if not columns or (width - 1 not in roles.variables and _has_short_rows(columns, content, delimiter)):
        return None
    written = {}
    if b"0" * (SAFE_DIGITS + 1) in shapes:
        written = read(dict.fromkeys(roles.variables, f"S{_LONGEST}"), usecols=roles.variables)
        if (
            mark != "."
            or not written
            or any(np.strings.str_len(c).max() == _LONGEST for c in written.values())
        ):
            return None
    parsed = {column: Column(columns[column], written.get(column)) for column in roles.variables}
    rows = np.arange(first, first + len(columns[0]))
    return replace(head, columns=list(columns.values()), rows=rows, parsed=parsed)


def _read(
    content: bytes, delimiter: str, mark: str, skip: int, kinds: Mapping[int, str], **options: Any
) -> dict[int, Any]:
    """Return the columns, or none if a cell is not of its column's kind or a row is not of the right width."""
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal=mark,
            header=None,
            skiprows=skip,
            dtype=kinds,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            **_ROUNDING,
            **options,
        )
    except ValueError:
        return {}
    return {c: np.asarray(frame[c], dtype=kinds[c]) for c in frame} if set(frame) == set(kinds) else {}


def _has_short_rows(columns: Mapping[int, Any], content: bytes, delimiter: str) -> bool:
    """Whether the blanks in the last column may be cells that are not there at all."""
    last = columns[len(columns) - 1]
    blanks = (last == (b"" if last.dtype.kind == "S" else "")).sum()
    return blanks > (0 if delimiter == " " else (content + b"\n").count(delimiter.encode() + b"\n"))
