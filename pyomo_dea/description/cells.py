"""Take a table apart into plain Python values, and word them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd


def headings(table: pd.DataFrame) -> list[str]:
    """Name the columns, those of the index first. An index with no name only counts rows, and is left out."""
    return [str(name) for name in [*filter(None, table.index.names), *table.columns]]


def rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Yield the cells under ``headings``."""
    levels = [table.index.get_level_values(k) for k, name in enumerate(table.index.names) if name]
    return zip(*(column.tolist() for column in [*levels, *(column for _, column in table.items())]))


def is_blank(cell: Any) -> bool:
    """Tell whether a cell has no value."""
    return cell is None or cell is pd.NA or (isinstance(cell, float) and math.isnan(cell))


def is_number(cell: Any) -> bool:
    """Tell a number from text, a list or a truth value."""
    return isinstance(cell, int | float | np.number) and not isinstance(cell, bool)


def worded(cell: Any, digits: int | None = None) -> str:
    """Write a cell as text: a float to this many significant digits, or in full."""
    if is_blank(cell):
        return ""
    if isinstance(cell, tuple):
        return ", ".join(worded(part, digits) for part in cell)
    if isinstance(cell, float) and digits:
        return f"{cell:.0f}" if 10**digits <= abs(cell) < 1e15 else f"{cell:.{digits}g}"
    return str(cell)


def records(table: pd.DataFrame, *, index: bool = True) -> list[dict[str, Any]]:
    """Return the rows in JSON's types: a blank is null, and an infinity "inf" or "-inf"."""
    table = table if index else table.reset_index(drop=True)
    names = headings(table)
    return [dict(zip(names, map(_for_json, row))) for row in rows(table)]


def _for_json(cell: Any) -> Any:
    if isinstance(cell, tuple):
        return [_for_json(part) for part in cell]
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, float) and math.isinf(cell):
        return str(cell)
    return None if is_blank(cell) else cell
