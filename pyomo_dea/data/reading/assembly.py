"""From a table and its roles to the parts of a Dataset, with an account of what was left out."""

import logging
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data.cells import Cells
from pyomo_dea.data.column import Column, check_numbers
from pyomo_dea.data.names import as_index, texts
from pyomo_dea.data.parts import Parts, Variable, stack
from pyomo_dea.data.periods import as_periods
from pyomo_dea.data.reading import numbers
from pyomo_dea.data.reading.naming import name_units
from pyomo_dea.data.reading.non_units import find_non_units
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.roles import Roles, unit_in_words
from pyomo_dea.data.reading.selection import choose_rows
from pyomo_dea.data.reading.table import Remark, Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Account:
    """What was read, and what was not."""

    parts: Parts
    names_from: list[str]
    left_out: list[Remark]
    doubts: list[Remark]
    """The rows that were kept, but may be no units."""
    unknown_names: dict[tuple[str, str], str]
    """By argument and name, the error for each name in ``exclude`` or ``keep`` that no row has."""

    def in_words(self) -> str:
        naming = f"named by {listing(self.names_from, quoted)}" if self.names_from else "numbered in order"
        line = f"{self.parts.size_in_words()}, {naming}; {self.parts.roles_in_words()}"
        if self.parts.periods is None:
            return line
        periods = list(self.parts.periods.categories)
        shown = periods if len(periods) <= 12 else [*periods[:8], "...", *periods[-2:]]
        return f"{line}; periods in the order {', '.join(shown)}"


def assemble(table: Table, roles: Roles, request: Request) -> Account:
    """Choose the rows, read their numbers, leave out those that are no units, and name the rest."""
    for notice in table.notices + roles.notices:
        log.warning(notice)
    chosen = choose_rows(table, roles, request)
    table, excluded = chosen.table, chosen.excluded
    columns, mark = numbers.read_numbers(table.take(~excluded), roles, roles.required, request.decimal)
    values = stack(columns)
    if excluded.any():  # they may be part of a total
        values = np.empty((len(excluded), len(columns)))
        values[~excluded], values[excluded] = stack(columns), numbers.rough(table.take(excluded), roles, mark)
    summaries, dropped, doubts = find_non_units(chosen, roles, values)
    kept = ~excluded & ~summaries
    if request.drop_incomplete:
        gaps = _incomplete(table, roles, values, kept)
        dropped += [
            Remark(unit_in_words(table, roles, i), "a missing value") for i in np.flatnonzero(gaps).tolist()
        ]
        kept &= ~gaps
    if not kept.all():
        table, values, columns = table.take(kept), values[kept], [c[kept[~excluded]] for c in columns]
    numbers.check_cells(table, roles, roles.required, values)

    labels = _period_labels(table, roles)
    names, naming = name_units(table, roles.namings, labels, chosen.numbering[kept], request)
    order = table.orders.get(roles.period) if request.period_order is None else request.period_order
    periods = None if labels is None else as_periods(labels.tolist(), order)
    parts = Parts(as_index(names), _variables(table, roles, request, columns, mark), periods)
    left_out = table.left_out + chosen.left_out + dropped + _unused_columns(table, roles, naming)
    return Account(parts, list(map(table.label, naming)), left_out, doubts, chosen.unknown_names)


def without_zeros(accounts: list[Account]) -> list[Account]:
    """Leave out the inputs and outputs that hold only zeros in all these tables."""
    zeros = []
    for role in ("input", "output"):
        variables = [variable for account in accounts for variable in account.parts.having(role)]
        nonzero = {variable.name for variable in variables if variable.column.values.any()}
        names = list(dict.fromkeys(variable.name for variable in variables if variable.name not in nonzero))
        if not nonzero:
            raise InputError(f"Every {role} column holds only zeros: {listing(names, quoted)}.")
        zeros += names
    for name in zeros:
        log.warning(f"Leaving out column {quoted(name)}, which holds only zeros.")
    remarks = [Remark(f"column {quoted(name)}", "only zeros") for name in zeros]
    return [
        replace(
            account,
            parts=replace(
                account.parts, variables=[v for v in account.parts.variables if v.name not in zeros]
            ),
            left_out=account.left_out + remarks,
        )
        for account in accounts
    ]


def _incomplete(table: Table, roles: Roles, values: Floats, units: Mask) -> Mask:
    """Mark the units with a missing value."""
    incomplete = numbers.incomplete(table, roles.required, values) & units
    if (incomplete == units).all():
        advice = table.origin.blank_advice
        raise InputError(f"There are no units left: each has a missing value. {advice}".strip())
    if incomplete.any():
        named = listing(np.flatnonzero(incomplete), partial(unit_in_words, table, roles), most=50)
        log.warning(f"Leaving out, for missing values: {named}.")
    return incomplete


def _period_labels(table: Table, roles: Roles) -> Cells | None:
    if roles.period is None:
        return None
    labels = np.array(texts(table.columns[roles.period]), dtype=object)
    if len(blank := np.flatnonzero(labels == "")):
        units = listing(blank, partial(unit_in_words, table, roles))
        raise InputError(
            f"The period is blank for {units}. Fill it in, or leave the unit out with `exclude`."
        )
    return labels


def _variables(
    table: Table, roles: Roles, request: Request, required: list[Column], mark: str | None
) -> list[Variable]:
    read = dict(zip(roles.required, required))
    variables = [
        numbers.read_optional(table, roles, column, variable, mark, request.drop_incomplete)
        if variable.optional
        else replace(variable, column=read[column])
        for column, variable in roles.variables
    ]
    for name, price in roles.flat_prices.items():
        column = Column.parse(np.array([price], dtype=object))
        check_numbers(column.values[:, None], [np.array([price])], lambda *_, of=name: f"the price of {of!r}")
        variables.append(Variable(name, "price", column[np.zeros(len(table.rows), dtype=int)]))
    return variables


def _unused_columns(table: Table, roles: Roles, naming: list[int]) -> list[Remark]:
    used = {*dict(roles.variables), *dict(roles.conditions), *naming, roles.period}
    unused = [c for c in range(len(table.headings)) if c not in used and not table.is_empty(c)]
    return [Remark(f"column {c + 1} ({quoted(table.headings[c].text)})", "it has no role") for c in unused]
