"""Tables as the page holds them. Every cell is text, so no digit depends on the browser's arithmetic."""

from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd

from pyomo_dea.output import cells

ROWS = 10_000  # of a table, which keeps the page small enough to send by mail
ITEMS = 50  # of a list within a cell

Cell: TypeAlias = str | list[str]


@dataclass(frozen=True)
class Table:
    """A table with what is said around it. One that could not be made has a note and no columns."""

    title: str
    about: str = ""
    command: str = ""
    """What gives all of it, after ``pyomo-dea``."""
    note: str = ""
    """What is missing, and why."""
    columns: list[str] = field(default_factory=list)
    numeric: list[bool] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)


def table_of(
    frame: pd.DataFrame, title: str, about: str = "", command: str = "", *, total: int = 0, digits: int = 6
) -> Table:
    """Take the first rows of a frame. ``total`` counts all rows, if the frame is only their start."""
    total, rows = max(total, len(frame)), list(cells.rows(frame.head(ROWS)))
    note = f"Cut short: these are the first {len(rows):,} of {total:,} rows. " * (total > len(rows))
    if any(isinstance(value, tuple) and len(value) > ITEMS for row in rows for value in row):
        note += f"Lists are cut short after {ITEMS} items."
    numeric = [all(map(cells.is_number, column)) for column in zip(*rows)]
    texts = [[cell(value, digits) for value in row] for row in rows]
    return Table(title, about, command, note.strip(), cells.headings(frame), numeric, texts)


def cell(value: object, digits: int = 6) -> Cell:
    """Write a value: an integer in full, a float to so many digits, and a tuple as a list.

    >>> cell(10**20 + 1), cell(2 / 3), cell(float("-inf")), cell(True), cell(("A", "B"))
    ('100000000000000000001', '0.666667', '-∞', 'yes', ['A', 'B'])
    """
    if isinstance(value, tuple):
        more = [f"and {len(value) - ITEMS:,} more"] * (len(value) > ITEMS)
        return [cells.worded(item, digits) for item in value[:ITEMS]] + more
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return cells.worded(value + 0.0, digits).replace("inf", "∞")  # adding zero turns -0.0 into 0.0
    return cells.worded(value)
