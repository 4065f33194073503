"""Choose among the sheets of a workbook, or the tables of an R file."""

from collections.abc import Callable, Mapping
from typing import Any

from pyomo_dea.data.cells import folded
from pyomo_dea.data.reading.roles import Roles
from pyomo_dea.data.reading.table import Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError, LimitError


def find_sheet(names: list[str], asked: str | int) -> str:
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    by_name = {folded(name): name for name in names} if isinstance(asked, str) else {}
    if found := (by_position | by_name).get(folded(str(asked))):
        return str(asked) if asked in names else found
    raise InputError(f"`sheet`: there is no sheet {asked!r}. The sheets are: {listing(names, quoted, 40)}.")


def choose_sheet(
    sheets: Mapping[str, Callable[[], Any]], understand: Callable[[Any], tuple[Table, Roles]]
) -> tuple[Table, Roles]:
    """Take the one sheet that holds a table with the columns asked for."""
    tables, faults = {}, {}
    for name, load in sheets.items():
        try:
            tables[name] = understand(load())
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
