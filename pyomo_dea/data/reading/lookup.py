"""Find the columns that the user names, or say why one is not there."""

import re
from collections.abc import Sequence, Set
from typing import Any

from pyomo_dea.data.cells import folded, text_of
from pyomo_dea.data.reading.headings import Heading
from pyomo_dea.data.reading.request import split_list
from pyomo_dea.data.reading.stacking import side_by_side
from pyomo_dea.data.reading.table import SAMPLE_ROWS, Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError, suggestion

_POSITIONS = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


class Lookup:
    """Finds columns in one table, and gathers the notices about that."""

    def __init__(self, table: Table, wanted: Set[str]) -> None:
        self.table, self.wanted = table, wanted
        self.known = {key for heading in table.headings for key in heading.keys}
        self.notices: list[str] = []

    def several(self, argument: str, asked: Any) -> list[int] | None:
        if asked is None:
            return None
        return [column for item in split_list(asked, self.known) for column in self._find(argument, item)]

    def one(self, argument: str, asked: Any) -> int:
        columns = self.several(argument, asked) or []
        if len(columns) != 1:
            raise InputError(f"`{argument}` takes one column here, not {len(columns)}.")
        return columns[0]

    def has(self, column: object) -> bool:
        return str(column).isdecimal() or folded(str(column)) in self.known

    def advice(self) -> str:
        """List the columns, and name the argument that would give others."""
        table = self.table
        if len(table.headings) == 1:
            return "The table has only one column. If it should have more, name their `delimiter`."
        if headed := [f"{c + 1} {quoted(h.text)}" for c, h in enumerate(table.headings) if h.text]:
            found = f"The columns are: {listing(headed, most=40)}."
        else:
            found = f"The table has {len(table.headings)} columns and no header (see `header`)."
        down = [Heading.parse(text_of(cell)) for cells in table.columns[:2] for cell in cells[:SAMPLE_ROWS]]
        down = [heading for heading in down if not heading.text.isdecimal()]
        if sum(bool(h.tag or h.keys & self.wanted or (h.convention and h.text[1:])) for h in down) > 1:
            return f"{found} The variables seem to be in rows: try `transpose={not table.origin.transposed}`."
        if table.added_period is None and side_by_side(table):
            return f'{found} The periods seem to lie side by side: try `period="year"`.'
        if table.left_out or not headed:
            return f"{found} If the table is elsewhere, give its `range`."
        return found

    def _find(self, argument: str, item: str | int) -> Sequence[int]:
        """Return the column of this name, or those at a position or a range of positions."""
        text, headings = str(item), list(enumerate(self.table.headings))
        named = [c for c, h in headings if text in (h.text, h.name)]
        named = named or [c for c, h in headings if folded(text) in {folded(h.text), folded(h.name)} - {""}]
        named = named or [c for c, h in headings if folded(text) in h.keys]
        span = _POSITIONS.fullmatch(folded(text))
        placed = range(int(span[1]) - 1, int(span[2] or span[1])) if span else range(0)
        if placed and not 0 <= placed[0] <= placed[-1] < len(headings):
            placed = range(0)
        by_name = bool(named) and (isinstance(item, str) or not placed)
        if named and placed and named != [*placed[:2]]:
            self.notices.append(
                f"`{argument}`: reading {text} as a column's {'name' if by_name else 'position'}; it is both."
            )
        if by_name and len(named) > 1:
            positions = listing([column + 1 for column in named])
            raise InputError(
                f"`{argument}`: columns {positions} are all called {quoted(text)}. Choose by position."
            )
        if by_name or placed:
            return named if by_name else placed
        words = re.split(r"[\s;]+", text)
        if span:
            hint = " Positions count from 1."
        elif all(folded(word) in self.known or word.isdecimal() for word in words):
            hint = f" Separate columns with commas: {','.join(words)}."
        else:
            hint = suggestion(text, [heading.name for _, heading in headings])
        raise InputError(f"`{argument}`: there is no column {quoted(text)}.{hint} {self.advice()}")
