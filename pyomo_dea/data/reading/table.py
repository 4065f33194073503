"""The table: columns of cells under their headings, one row a unit. Every source becomes one."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pyomo_dea.arrays import Indices, Mask
from pyomo_dea.data.cells import Cells, is_number, is_word, text_of
from pyomo_dea.data.column import Column
from pyomo_dea.data.reading.grid import Origin
from pyomo_dea.data.reading.headings import Heading

SAMPLE_ROWS = 200
"""The layout of a table, and the kind of each column, are judged from this many rows."""


class Remark(NamedTuple):
    """A row or a column, and why it is left out or in doubt."""

    what: str
    why: str


@dataclass(frozen=True, eq=False)
class Table:
    headings: list[Heading]
    columns: list[Cells]
    rows: Indices
    """The number of each row in its source, from 1."""
    origin: Origin = field(default_factory=Origin)
    notices: list[str] = field(default_factory=list)
    """What the user is to be told if this table is the one that is read."""
    left_out: list[Remark] = field(default_factory=list)
    """The rows above and below it."""
    index: tuple[int, ...] = ()
    """The columns that were a DataFrame's index."""
    parsed: dict[int, Column] = field(default_factory=dict)
    """The columns whose numbers the source has read already."""
    orders: dict[int | None, list[object]] = field(default_factory=dict)
    """The order of a column's values, where the source states one."""
    added_period: int | None = None
    """The column of periods, if the file shows them by its layout alone."""

    def label(self, column: int) -> str:
        return self.headings[column].name or f"column {column + 1}"

    def is_empty(self, column: int) -> bool:
        return not any(map(text_of, self.columns[column][:SAMPLE_ROWS]))

    def is_text(self, column: int) -> bool:
        sample = self.columns[column][:SAMPLE_ROWS]
        return sum(map(is_word, sample)) > sum(map(is_number, sample))

    def take(self, rows: Mask) -> "Table":
        if rows.all():
            return self
        columns, parsed = (
            [cells[rows] for cells in self.columns],
            {c: v[rows] for c, v in self.parsed.items()},
        )
        return replace(self, columns=columns, rows=self.rows[rows], parsed=parsed)
