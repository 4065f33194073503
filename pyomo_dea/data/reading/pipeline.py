"""The way of a file: file -> grid -> table -> roles -> the parts of a Dataset."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import pandas as pd

from pyomo_dea.data.reading.assembly import Account, assemble, without_zeros
from pyomo_dea.data.reading.bulk import extend_table
from pyomo_dea.data.reading.frames import frame_table, stored_frames
from pyomo_dea.data.reading.layout import cut_table
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.roles import Roles, find_roles
from pyomo_dea.data.reading.sheets import choose_sheet
from pyomo_dea.data.reading.source import Source, load
from pyomo_dea.data.reading.stacking import with_period_column
from pyomo_dea.data.reading.table import Grid, Table
from pyomo_dea.data.reading.text import Text, as_text, text_grid
from pyomo_dea.data.reading.workbook import is_workbook, sheet_grids
from pyomo_dea.errors import InputError

Content: TypeAlias = Grid | pd.DataFrame


def read_all(sources: Sequence[Source | pd.DataFrame], request: Request) -> list[Account]:
    """Read tables whose units are to be compared. A name or a column of zeros is judged on all together."""
    requests = [request] + [replace(request, secondary=True, prices=None)] * len(sources[1:])
    accounts = [assemble(*_table_and_roles(source, asked), asked) for source, asked in zip(sources, requests)]
    for name, error in accounts[0].unknown_names.items():
        if all(name in account.unknown_names for account in accounts):
            raise InputError(error)
    return accounts if request.keep_zeros else without_zeros(accounts)


def _table_and_roles(source: Source | pd.DataFrame, request: Request) -> tuple[Table, Roles]:
    if isinstance(source, pd.DataFrame):
        _refuse_sheet(request)
        return _understand(source, request)
    file = load(source)
    sheets: Mapping[str, Callable[[], Content]]
    if is_workbook(file.content):
        sheets = sheet_grids(file.content, request.sheet)
    else:
        sheets = stored_frames(file.content, request.sheet)
    if sheets:
        return choose_sheet(sheets, partial(_understand, request=request))
    _refuse_sheet(request)
    text = as_text(file, request)
    return _in_bulk(text, request) or _understand(text_grid(text.content, text.delimiter), request)


def _understand(content: Content, request: Request) -> tuple[Table, Roles]:
    table = cut_table(content, request) if isinstance(content, Grid) else frame_table(content, request)
    table = with_period_column(table, request)
    return table, find_roles(table, request)


def _in_bulk(text: Text, request: Request) -> tuple[Table, Roles] | None:
    """Read a long text as its first lines suggest, if all others are as clean."""
    if text.head and not (request.range or request.transpose or request.periods):
        with suppress(InputError):  # a fault is reported from the whole text
            head, roles = _understand(text_grid(text.head, text.delimiter), request)
            if head.added_period is None and (table := extend_table(head, roles, text, request.decimal)):
                return table, roles
    return None


def _refuse_sheet(request: Request) -> None:
    if request.sheet is not None:
        raise InputError("`sheet` is for workbooks, and this file is not one.")
