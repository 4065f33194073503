"""From a table of cells to the parts of a Dataset."""

import logging
from functools import partial

import numpy as np

from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data.cells import Cells, is_missing, text_of
from pyomo_dea.data.column import Column, check_numbers
from pyomo_dea.data.names import as_index, join_names, name_fault
from pyomo_dea.data.notation import check_decimal_mark, find_decimal_mark, parse_numbers
from pyomo_dea.data.parts import Parts, Variable, stack
from pyomo_dea.data.roles import Roles
from pyomo_dea.data.summaries import find_summaries
from pyomo_dea.data.table import Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)


def parts_of_table(table: Table, roles: Roles, *, decimal: str | None, drop_incomplete: bool) -> Parts:
    """Read the numbers, leave out the rows that are no units, and name the rest."""
    for notice in table.notices + roles.notices:
        log.warning(notice)
    columns = _read_numbers(table, roles, decimal)
    values = stack(columns)
    labels = [table.columns[column] for naming in roles.namings for column in naming]
    left_out = find_summaries(values, labels, table.rows)
    if drop_incomplete:
        left_out |= _incomplete(table, roles, values, ~left_out)
    values[left_out] = 0
    advice = f"Fill them in, or leave those units out with --drop-incomplete. {table.blank_advice}"
    check_numbers(values, [table.columns[c] for c in roles.variables], partial(place, table, roles), advice)
    if left_out.any():
        columns = [column[~left_out] for column in columns]
    m = len(roles.inputs)
    inputs = _nonzero(table, roles.inputs, columns[:m], "input")
    outputs = _nonzero(table, roles.outputs, columns[m:], "output")
    names = _names(table, roles, ~left_out)
    variables = [Variable(name, "input", column) for name, column in inputs.items()]
    return Parts(as_index(names), variables + [Variable(name, "output", c) for name, c in outputs.items()])


def place(table: Table, roles: Roles, row: int, variable: int) -> str:
    """Say where a cell is."""
    column = roles.variables[variable]
    name = table.headings[column].name
    return f"{_unit(table, roles, row)}, column {quoted(name) if name else column + 1}"


def _unit(table: Table, roles: Roles, row: int) -> str:
    name = " ".join(text_of(table.columns[c][row]) for naming in roles.namings[:1] for c in naming).strip()
    return f"unit {quoted(name)} (row {table.rows[row]})" if name else f"row {table.rows[row]}"


def _read_numbers(table: Table, roles: Roles, decimal: str | None) -> list[Column]:
    if table.parsed:
        return [table.parsed[column] for column in roles.variables]
    cells, where = [table.columns[column] for column in roles.variables], partial(place, table, roles)
    mark = decimal or find_decimal_mark(cells, where, point_is_usual=table.point_is_usual) or "."
    check_decimal_mark(cells, where, mark, detected=decimal is None)
    return [parse_numbers(table.columns[column], mark, table.label(column)) for column in roles.variables]


def _incomplete(table: Table, roles: Roles, values: Floats, units: Mask) -> Mask:
    """Mark the units with a missing value."""
    incomplete = np.zeros_like(units)
    for row, variable in np.argwhere(np.isnan(values) & units[:, None]):
        incomplete[row] |= is_missing(table.columns[roles.variables[variable]][row])
    if incomplete.any():
        named = listing(np.flatnonzero(incomplete), partial(_unit, table, roles), most=50)
        if (incomplete == units).all():
            raise InputError(
                f"There are no units left: each has a missing value. {table.blank_advice}".strip()
            )
        log.warning(f"Leaving out, for missing values: {named}.")
    return incomplete


def _nonzero(table: Table, positions: list[int], columns: list[Column], role: str) -> dict[str, Column]:
    """Return the columns by name, without those that hold only zeros."""
    named = dict(zip(map(table.label, positions), columns))
    zeros = [name for name, column in named.items() if not column.values.any()]
    if len(zeros) == len(named):
        raise InputError(f"Every {role} column holds only zeros: {listing(zeros, quoted)}.")
    for name in zeros:
        log.warning(f"Leaving out column {quoted(name)}, which holds only zeros.")
        del named[name]
    return named


def _names(table: Table, roles: Roles, units: Mask) -> Cells:
    """Name the units by the first naming that tells them all apart."""
    if not roles.namings:
        return join_names([np.flatnonzero(units) + 1])
    faults = []
    kept = slice(None) if units.all() else units
    for naming in roles.namings:
        names = join_names([table.columns[column][kept] for column in naming])
        if not (fault := name_fault(names, table.rows[kept])):
            return names
        faults.append(f"{fault} Names come from {listing(naming, lambda c: quoted(table.label(c)))}.")
    raise InputError(
        f"{faults[0]} --names chooses another column, or two for a panel; --names '' numbers the units."
    )
