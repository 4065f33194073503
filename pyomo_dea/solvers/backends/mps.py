"""Write an LP in free MPS format, with every digit."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pyomo_dea.solvers.backends.one_sided import OneSided
from pyomo_dea.solvers.base import LinearProgram


def mps_text(
    form: OneSided, columns: Sequence[str] | None = None, rows: Sequence[str] | None = None, title: str = "LP"
) -> str:
    """Return the file. Names have no spaces, and no row is named ``cost``. By default they are c0, r0, ..."""
    lp = form.lp
    rows = rows or [f"r{row}" for row in range(lp.shape[0])]
    columns = columns or [f"c{column}" for column in range(lp.shape[1])]
    lines = [
        f"NAME {title} FREE",
        "ROWS",
        " N cost",
        *(f" {sense} {row}" for row, sense in zip(rows, form.senses)),
        "COLUMNS",
        *_columns(lp, columns, rows),
        "RHS",
        *(f" rhs {row} {value!r}" for row, value in zip(rows, form.rhs.tolist()) if value),
        "BOUNDS",
        *_bounds(lp, columns),
        "ENDATA",
    ]
    return "\n".join(lines) + "\n"


def _columns(lp: LinearProgram, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    row_of, entries, spans = lp.rows.tolist(), lp.entries.tolist(), pairwise(lp.starts.tolist())
    for column, cost, whole, (first, end) in zip(columns, lp.cost.tolist(), lp.whole.tolist(), spans):
        if whole:
            yield " marker 'MARKER' 'INTORG'"
        if cost or first == end:  # a column exists only if it has a line
            yield f" {column} cost {cost!r}"
        for entry in range(first, end):
            yield f" {column} {rows[row_of[entry]]} {entries[entry]!r}"
        if whole:
            yield " marker 'MARKER' 'INTEND'"


def _bounds(lp: LinearProgram, columns: Sequence[str]) -> Iterator[str]:
    for column, lower, upper, whole in zip(columns, lp.lower.tolist(), lp.upper.tolist(), lp.whole.tolist()):
        if lower == -math.inf:
            yield f" {'FR' if upper == math.inf else 'MI'} bound {column}"
        elif lower or upper < 0:
            yield f" LO bound {column} {lower!r}"
        if upper < math.inf:
            yield f" UP bound {column} {upper!r}"
        elif whole and lower > -math.inf:  # or it would be taken for a binary variable
            yield f" PL bound {column}"
