"""A table of cells under their headings: what every source is turned into."""

from dataclasses import dataclass, field

from pyomo_dea.arrays import Indices
from pyomo_dea.data.cells import Cells, is_number, is_word, text_of
from pyomo_dea.data.column import Column
from pyomo_dea.data.headings import Heading

SAMPLE_ROWS = 200
"""The layout of a table, and the kind of each column, are judged from this many rows."""


@dataclass(frozen=True, eq=False)
class Table:
    headings: list[Heading]
    columns: list[Cells]
    rows: Indices
    """The number of each row in its source, from 1."""
    notices: list[str] = field(default_factory=list)
    """What the user is to be told if this table is the one that is read."""
    index: tuple[int, ...] = ()
    """The columns that were a DataFrame's index."""
    point_is_usual: bool = True
    """Whether 1.234 has decimals unless the table shows otherwise, as it has between commas."""
    blank_advice: str = ""
    """Why a cell of this source may be blank without looking so."""
    parsed: dict[int, Column] = field(default_factory=dict)
    """The columns whose numbers the source has read already."""

    def label(self, column: int) -> str:
        return self.headings[column].name or f"column {column + 1}"

    def is_empty(self, column: int) -> bool:
        return not any(map(text_of, self.columns[column][:SAMPLE_ROWS]))

    def is_text(self, column: int) -> bool:
        sample = self.columns[column][:SAMPLE_ROWS]
        return sum(map(is_word, sample)) > sum(map(is_number, sample))
