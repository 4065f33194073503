"""From the cells of the chosen columns to their numbers."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data.cells import is_missing
from pyomo_dea.data.column import Column, check_numbers
from pyomo_dea.data.limits import LARGEST, SMALLEST
from pyomo_dea.data.parts import Variable, stack
from pyomo_dea.data.reading.notation import check_decimal_mark, find_decimal_mark, parse_numbers
from pyomo_dea.data.reading.roles import Roles, unit_in_words
from pyomo_dea.data.reading.table import Table
from pyomo_dea.data.wording import quoted
from pyomo_dea.errors import InputError


def decimal_mark(table: Table, roles: Roles, columns: list[int]) -> str | None:
    """Return the mark that these columns show, if they do.

    1.234 has decimals in a comma-separated file, and where cells have types but all are such text.
    """
    cells = [table.columns[column] for column in columns]
    point_is_usual = table.origin.delimiter == "," or (
        not table.origin.delimiter
        and all(
            "." in c if isinstance(c, str) and not is_missing(c) else is_missing(c)
            for cs in cells
            for c in cs
        )
    )
    return find_decimal_mark(cells, partial(_place, table, roles, columns), point_is_usual=point_is_usual)


def read_numbers(
    table: Table, roles: Roles, columns: list[int], decimal: str | None
) -> tuple[list[Column], str | None]:
    """Return the columns, with NaN where a cell is no number, and their decimal mark if they have one."""
    unread = [column for column in columns if column not in table.parsed]
    mark = decimal or (decimal_mark(table, roles, unread) if unread else None)
    cells = [table.columns[column] for column in unread]
    check_decimal_mark(cells, partial(_place, table, roles, unread), mark or ".", detected=decimal is None)
    read = {c: parse_numbers(table.columns[c], mark or ".", table.label(c)) for c in unread} | table.parsed
    return [read[column] for column in columns], mark


def rough(table: Table, roles: Roles, mark: str | None) -> Floats:
    """Read the required columns of rows that are left out, and so may hold anything."""
    values = np.full((len(table.rows), len(roles.required)), np.nan)
    with suppress(InputError):
        values = stack(read_numbers(table, roles, roles.required, mark or ".")[0])
    return values


def incomplete(table: Table, columns: list[int], values: Floats) -> Mask:
    """Mark the rows with a missing value."""
    marked = np.zeros(len(values), dtype=bool)
    for row, variable in np.argwhere(np.isnan(values)):
        marked[row] |= is_missing(table.columns[columns[variable]][row])
    return marked


def check_cells(table: Table, roles: Roles, columns: list[int], values: Floats) -> None:
    """Refuse cells that are missing, no numbers or out of range."""
    check_numbers(
        values,
        [table.columns[column] for column in columns],
        partial(_place, table, roles, columns),
        if_missing="Fill them in, or leave those units out with `drop_incomplete=True` or `exclude`. "
        + table.origin.blank_advice,
        if_words="If such a row is no unit, leave it out with `exclude`, or give the table's `range`.",
    )


def read_optional(
    table: Table, roles: Roles, column: int, variable: Variable, mark: str | None, drop_incomplete: bool
) -> Variable:
    """Read a column that no model may ever take. Its faults wait for one that does."""
    numbers = Column(np.full(len(table.rows), np.nan))
    try:
        (numbers,), _ = read_numbers(table, roles, [column], mark)
        values = stack([numbers])
        if drop_incomplete:
            values[incomplete(table, [column], values)] = 0
        check_cells(table, roles, [column], values)
    except InputError as fault:
        size = np.abs(numbers.values)
        sound = (size == 0) | ((size >= SMALLEST) & (size <= LARGEST))
        numbers = replace(numbers, values=np.where(sound, numbers.values, np.nan))
        variable = replace(variable, fault=str(fault))
    return replace(variable, column=numbers)


def _place(table: Table, roles: Roles, columns: list[int], row: int, variable: int) -> str:
    name = table.headings[columns[variable]].name
    across = "row" if table.origin.transposed else "column"
    return f"{unit_in_words(table, roles, row)}, {across} {quoted(name) if name else columns[variable] + 1}"
