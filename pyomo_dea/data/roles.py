"""Which columns are the inputs, the outputs and the names."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pyomo_dea.data.cells import folded, is_number, text_of
from pyomo_dea.data.headings import Role
from pyomo_dea.data.table import SAMPLE_ROWS, Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

Columns: TypeAlias = str | int | Iterable[str | int] | None
"""Names or positions from 1, in a list or in one comma-separated string."""

_POSITIONS = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_OTHER_TAG = re.compile(r"[({](?:[io][nwc]|ob)[)}]", re.IGNORECASE)
_NAME_HEADINGS = {"name", "names", "id", "unit"}


@dataclass(frozen=True)
class Roles:
    inputs: list[int]
    outputs: list[int]
    namings: list[list[int]]
    """The sets of columns that may name the units, the best first. With none, units are numbered."""
    notices: list[str]

    @property
    def variables(self) -> list[int]:
        return self.inputs + self.outputs


@dataclass(frozen=True)
class Choice:
    """The columns that the user asked for. None leaves the choice to the header."""

    inputs: str | list[str | int] | None
    outputs: str | list[str | int] | None
    names: str | list[str | int] | None

    @classmethod
    def of(cls, inputs: Columns, outputs: Columns, names: Columns) -> "Choice":
        return cls(_listed(inputs), _listed(outputs), _listed(names))

    @property
    def wanted(self) -> set[str]:
        """The folded names that the header should hold."""
        asked = [columns for columns in (self.inputs, self.outputs, self.names) if columns]
        items = [
            item
            for columns in asked
            for item in (columns.split(",") if isinstance(columns, str) else columns)
        ]
        return {folded(str(item)) for item in items}

    def roles(self, table: Table) -> Roles:
        notices: list[str] = []
        inputs, outputs, names = (
            None if asked is None else _find_all(table, asked, flag, notices)
            for asked, flag in (
                (self.inputs, "--inputs"),
                (self.outputs, "--outputs"),
                (self.names, "--names"),
            )
        )
        taken = {*(inputs or ()), *(outputs or ()), *(names or ()), *table.index}
        free = [column for column in range(len(table.headings)) if column not in taken]
        if inputs is None:
            inputs = _declared(table, free, "input", notices)
        if outputs is None:
            outputs = _declared(table, free, "output", notices)
        _check_variables(table, inputs, outputs)
        unused = [column for column in free if column not in inputs + outputs]
        namings = _namings(table, unused) if names is None else [names] if names else []
        if odd := [table.label(c) for c in unused if _OTHER_TAG.search(table.label(c))]:
            notices.append(f"Ignoring {listing(odd, quoted)}: the only role tags are (I) and (O).")
        return Roles(inputs, outputs, namings, notices)


def _listed(asked: Columns) -> str | list[str | int] | None:
    if asked is None or isinstance(asked, str):
        return asked
    return list(asked) if isinstance(asked, Iterable) else [asked]


def _find_all(table: Table, asked: str | Sequence[str | int], flag: str, notices: list[str]) -> list[int]:
    items = _split(table, asked) if isinstance(asked, str) else asked
    return [column for item in items for column in _find(table, item, flag, notices)]


def _split(table: Table, text: str) -> list[str]:
    """Split at commas, except within the name of a column."""
    known = {key for heading in table.headings for key in heading.keys}
    pieces, items = text.split(","), []
    while pieces:
        count = next((n for n in range(len(pieces), 1, -1) if folded(",".join(pieces[:n])) in known), 1)
        items.append(",".join(pieces[:count]))
        del pieces[:count]
    return [item.strip() for item in items if item.strip()]


def _find(table: Table, item: str | int, flag: str, notices: list[str]) -> Sequence[int]:
    """Return the column of this name, or those at a position or a range of positions."""
    text, width = str(item), len(table.headings)
    named = [c for c, heading in enumerate(table.headings) if text in (heading.text, heading.name)]
    named = named or [c for c, heading in enumerate(table.headings) if folded(text) in heading.keys]
    span = _POSITIONS.fullmatch(folded(text))
    placed = range(int(span[1]) - 1, int(span[2] or span[1])) if span else range(0)
    if placed and not 0 <= placed[0] <= placed[-1] < width:
        placed = range(0)
    by_name = bool(named) and isinstance(item, str)
    if named and placed and named != [*placed[:2]]:
        notices.append(
            f"{flag}: reading {text} as a column's {'name' if by_name else 'position'}; it is both."
        )
    if by_name and len(named) > 1:
        positions = listing([column + 1 for column in named])
        raise InputError(f"{flag}: columns {positions} are all called {quoted(text)}. Choose by position.")
    if by_name or placed:
        return named if by_name else placed
    names = {folded(heading.name): heading.name for heading in table.headings}
    close = difflib.get_close_matches(folded(text), names, n=1)
    hint = (
        " Positions count from 1." if span else f" Did you mean {quoted(names[close[0]])}?" if close else ""
    )
    raise InputError(f"{flag}: there is no column {quoted(text)}.{hint} {_columns_found(table)}")


def _declared(table: Table, free: list[int], role: Role, notices: list[str]) -> list[int]:
    """Return the columns that the header gives this role: by tag, else by group, else by a name like x1."""
    headings = table.headings
    if any(heading.tag == role for heading in headings):
        return [c for c in free if headings[c].tag == role]
    untagged = [c for c in free if not headings[c].tag]
    grouped = [
        c for c in untagged if headings[c].group == role and not (table.is_text(c) or table.is_empty(c))
    ]
    columns = grouped or [c for c in untagged if headings[c].convention == role]
    if columns:
        notices.append(
            f"Taking {', '.join(map(table.label, columns))} as the {role}s; --{role}s chooses others."
        )
    return columns


def _check_variables(table: Table, inputs: list[int], outputs: list[int]) -> None:
    if lacking := [role for role, columns in (("input", inputs), ("output", outputs)) if not columns]:
        raise InputError(
            f"There are no {' or '.join(lacking)} columns. Choose them with --inputs and --outputs, by name "
            f"or position, or start their headers with (I) and (O). {_columns_found(table)}"
        )
    seen: dict[str, int] = {}
    for column in inputs + outputs:
        label = table.label(column)
        if seen.get(label) == column:
            raise InputError(f"Column {quoted(label)} is chosen twice in --inputs and --outputs.")
        if seen.setdefault(label, column) != column:
            raise InputError(f"Columns {seen[label] + 1} and {column + 1} are both called {quoted(label)}.")


def _namings(table: Table, unused: list[int]) -> list[list[int]]:
    """Offer the index, else a column headed DMU, else the first text column and an unused first column."""
    if table.index:
        return [list(table.index)]
    filled = [c for c in range(len(table.headings)) if not table.is_empty(c)]
    spare = [c for c in unused if c in filled and not table.headings[c].tag]
    if headed := [c for c in spare if folded(table.label(c)) == "dmu"]:
        return [headed[:1]]
    text = [c for c in spare if table.is_text(c)]
    first = [c for c in spare if c == filled[0] and not _is_measure(table, c)]
    named = [c for c in spare if folded(table.label(c)) in _NAME_HEADINGS]
    return [[column] for column in dict.fromkeys(text[:1] + first or named[:1])]


def _is_measure(table: Table, column: int) -> bool:
    """Whether a column is a variable that was left out: it is called x1, say, or has decimals."""
    sample = table.columns[column][:SAMPLE_ROWS]
    decimals = any(is_number(cell) and re.search(r"[.,]0*[1-9]", text_of(cell)) for cell in sample)
    return decimals or table.headings[column].convention is not None


def _columns_found(table: Table) -> str:
    if len(table.headings) == 1:
        return "The table has only one column. If it should have more, name their --delimiter."
    headed = [f"{c + 1} {quoted(heading.text)}" for c, heading in enumerate(table.headings) if heading.text]
    if not headed:
        return f"The table has {len(table.headings)} columns and no header (see --header)."
    return f"The columns are: {listing(headed, most=40)}."
