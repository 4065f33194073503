"""From a grid to a table: cut the header and the units out of the rows."""

from collections import Counter

import numpy as np

from pyomo_dea.data.cells import text_of
from pyomo_dea.data.limits import check_cells
from pyomo_dea.data.reading.grid import Grid, as_requested
from pyomo_dea.data.reading.headings import Heading, merge_header
from pyomo_dea.data.reading.layout import Layout, find_layout, holds_counts, pick
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.table import Remark, Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError


def cut_table(grid: Grid, request: Request) -> Table:
    grid = as_requested(grid, request)
    layout = find_layout(grid.rows, request.header, request.wanted)
    if not layout.body:
        raise InputError("There are no units: no rows of numbers follow the header.")
    rows, notices = list(grid.rows), list(grid.notices)
    body = [rows[i] for i in layout.body]
    if grid.origin.delimiter and not grid.origin.transposed:
        if layout.main is not None and grid.origin.delimiter == " ":
            longer = sum(len(row) == len(rows[layout.main]) + 1 for row in body)
            if 2 * longer > len(body):  # as R, pandas and GAMS print a table
                rows[layout.main] = ["", *rows[layout.main]]
                notices.append(
                    "The header is one cell short, so the first column is taken to have no heading."
                )
        notices += _check_widths(Grid(rows, grid.origin, grid.first), layout)
    width = max(max(map(len, body)), 0 if layout.main is None else len(rows[layout.main]))
    check_cells(len(body), width)
    cells = np.array([row if len(row) == width else pick(row, range(width)) for row in body], dtype=object)

    def describe(i: int) -> str:
        return (
            f"{grid.origin.line} {grid.first + i} ({quoted(' '.join(filter(None, map(text_of, rows[i]))))})"
        )

    if layout.main is None:
        headings = [Heading("", "")] * width
        notices.append(
            f"No header: {describe(layout.body[0])} is the first unit. `header=True` makes it the header."
        )
    else:
        header = [[text_of(cell) for cell in pick(rows[i], range(width))] for i in layout.header]
        headings = merge_header(header, layout.header.index(layout.main))
        if counts := [i for i in layout.title if holds_counts(rows[i])]:
            notices.append(f"Leaving out {listing(counts, describe)}, above the header.")
        if below := [i for i in layout.header if i > layout.main]:
            notices.append(f"Reading {listing(below, describe)} as part of the header.")
    if layout.notes:
        notices.append(f"Leaving out the notes under the table: {listing(layout.notes, describe)}.")
    left_out = [Remark(describe(i), "above the table") for i in layout.title]
    left_out += [Remark(describe(i), "part of the header") for i in layout.header if i != layout.main]
    left_out += [Remark(describe(i), "a note under the table") for i in layout.notes]
    return Table(headings, list(cells.T), np.array(layout.body) + grid.first, grid.origin, notices, left_out)


def _check_widths(grid: Grid, layout: Layout) -> list[str]:
    """Refuse lines whose cells may have slipped into other columns, and return a notice of short ones."""
    rows, delimiter = grid.rows, grid.origin.delimiter
    widths = Counter(len(rows[i]) for i in layout.body)
    usual = widths.most_common(1)[0][0]
    header = None if layout.main is None else rows[layout.main]
    width, measure = (usual, "most rows have") if header is None else (len(header), "the header has")
    if list(widths) == [width]:
        return []
    # Where the last column may be blank, a surplus blank can be one that a split cell pushed out.
    ends_blank = any(not "".join(rows[i][width - 1 :]).strip() for i in layout.body)
    for i in layout.body:
        row = rows[i]
        long = any(map(str.strip, row[width:])) or (ends_blank and len(row) > max(width, usual))
        if long or (delimiter == " " and len(row) < width):
            raise InputError(
                f"Row {grid.first + i} has {len(row)} cells, but {measure} {width}. Put quotation marks "
                f"around any name or number that holds {delimiter!r}, or name another `delimiter`. "
                "If that row is no part of the table, give the table's `range`."
            )
    needed = width if header is None else max(i for i, text in enumerate(header, 1) if text.strip())
    short = [grid.first + i for i in layout.body if len(rows[i]) < needed]
    return [f"Too few cells in row {listing(short)}: the last columns are taken to be blank there."] * bool(
        short
    )
