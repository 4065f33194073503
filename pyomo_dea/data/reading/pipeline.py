"""The way of a file: file -> grid -> table -> roles -> the parts of a Dataset."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from pyomo_dea.data.reading.assembly import Account, assemble, without_zeros
from pyomo_dea.data.reading.bulk import extend_table
from pyomo_dea.data.reading.frames import frame_table, stored_frames
from pyomo_dea.data.reading.joining import join_tables, read_joined_numbers, split_sheet
from pyomo_dea.data.reading.layout import cut_table
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.roles import Roles, find_roles
from pyomo_dea.data.reading.source import Source, load
from pyomo_dea.data.reading.stacking import with_period_column
from pyomo_dea.data.reading.table import Grid, Table
from pyomo_dea.data.reading.text import Text, as_text, text_grid
from pyomo_dea.data.reading.workbook import is_workbook, sheet_grids
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError, LimitError

Content: TypeAlias = Grid | pd.DataFrame
Sheets: TypeAlias = Mapping[str, Callable[[], Content]]


def read_all(sources: Sequence[Source | pd.DataFrame], request: Request) -> list[Account]:
    """Read tables whose units are to be compared. A name or a column of zeros is judged on all together."""
    requests = [request] + [replace(request, secondary=True, prices=None, join=None)] * len(sources[1:])
    accounts = [assemble(*_table_and_roles(source, asked), asked) for source, asked in zip(sources, requests)]
    for name, error in accounts[0].unknown_names.items():
        if all(name in account.unknown_names for account in accounts):
            raise InputError(error)
    return accounts if request.keep_zeros else without_zeros(accounts)


def _table_and_roles(source: Source | pd.DataFrame, request: Request) -> tuple[Table, Roles]:
    second = None if request.join is None else _table_to_join(request)

    def understand(content: Content) -> tuple[Table, Roles]:
        table = _table(content, request)
        if second is None:
            return table, find_roles(table, request)
        table = join_tables(table, second, request)
        roles = find_roles(table, request)
        return read_joined_numbers(table, roles, second.origin, request.decimal), roles

    opened = _open(source, request)
    if not isinstance(opened, Text):
        return _choose_sheet(opened, understand)
    return _in_bulk(opened, request) or understand(text_grid(opened.content, opened.delimiter))


def _open(source: Source | pd.DataFrame, request: Request) -> Sheets | Text:
    opened: Sheets | Text
    if isinstance(source, pd.DataFrame):
        opened = {"": lambda: source}
    else:
        file = load(source)
        if is_workbook(file.content):
            return sheet_grids(file.content, request.sheet)
        if frames := stored_frames(file.content, request):
            return frames
        opened = as_text(file, request)
    if request.sheet is not None:
        raise InputError("`sheet` is for workbooks, and this file is not one.")
    return opened


def _table(content: Content, request: Request) -> Table:
    table = cut_table(content, request) if isinstance(content, Grid) else frame_table(content, request)
    return with_period_column(table, request)


def _table_to_join(request: Request) -> Table:
    """Read the second file. ``sheet`` and ``range`` describe only the first."""
    source, sheet = split_sheet(request.join)
    name = str(request.join) if isinstance(source, str | os.PathLike) else "the second table"
    request = replace(request, sheet=sheet, range=None)
    try:
        opened = _open(source, request)
        if isinstance(opened, Text):
            table = _table(text_grid(opened.content, opened.delimiter), request)
        elif len(opened) == 1:
            table = _table(next(iter(opened.values()))(), request)
        else:
            raise InputError(
                f"There are several sheets: {listing(list(opened), quoted)}. "
                f'Name one, as in `join="{name}!{list(opened)[-1]}"`.'
            )
    except InputError as fault:
        raise type(fault)(f"In {name}: {fault}") from fault
    headings = [replace(heading, file=name) for heading in table.headings]
    return replace(table, headings=headings, notices=[f"In {name}: {notice}" for notice in table.notices])


def _choose_sheet(
    sheets: Sheets, understand: Callable[[Content], tuple[Table, Roles]]
) -> tuple[Table, Roles]:
    """Take the one sheet that holds a table with the columns asked for."""
    tables, faults = {}, {}
    for name, content in sheets.items():
        try:
            tables[name] = understand(content())
        except InputError as fault:
            if len(sheets) == 1:
                raise
            faults[name] = fault
    fitting = [name for name, (table, roles) in tables.items() if not any(map(table.is_text, roles.required))]
    fitting = fitting or list(tables)
    if len(fitting) > 1:
        raise InputError(
            f"Several sheets hold a fitting table: {listing(fitting, quoted)}. Choose a `sheet`."
        )
    too_large = [name for name, fault in faults.items() if isinstance(fault, LimitError)]
    if not fitting:
        reasons = "".join(f"\n  Sheet {quoted(name)}: {fault}" for name, fault in faults.items())
        kind = LimitError if too_large else InputError
        raise kind(f"No visible sheet holds a fitting table (see `sheet`).{reasons}")
    table, roles = tables[fitting[0]]
    if len(sheets) > 1:
        unread = f" Too large to read: {listing(too_large, quoted)}." if too_large else ""
        table.notices.insert(0, f"Reading sheet {quoted(fitting[0])}; `sheet` chooses another.{unread}")
    return table, roles


def _in_bulk(text: Text, request: Request) -> tuple[Table, Roles] | None:
    """Read a long text as its first lines suggest, if all others are as clean."""
    if text.head and not (request.range or request.transpose or request.periods) and request.join is None:
        with suppress(InputError):  # a fault is reported from the whole text
            head = _table(text_grid(text.head, text.delimiter), request)
            roles = find_roles(head, request)
            if head.added_period is None and (table := extend_table(head, roles, text, request.decimal)):
                return table, roles
    return None
