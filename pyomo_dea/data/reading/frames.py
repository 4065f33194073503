"""Tables from DataFrames."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pyomo_dea.data.cells import Cells, cells_of, text_of
from pyomo_dea.data.names import index_levels
from pyomo_dea.data.periods import stated_order
from pyomo_dea.data.reading.cutting import cut_table
from pyomo_dea.data.reading.grid import Grid, Origin
from pyomo_dea.data.reading.headings import Heading, merge_header
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.table import Table
from pyomo_dea.errors import InputError

CODES = "pyomo_dea.codes"
"""The key in a DataFrame's ``attrs`` of the numbers behind its columns of value labels."""


def frame_table(frame: pd.DataFrame, request: Request) -> Table:
    """Take a DataFrame's columns, and after them its index, so that positions count from its first column."""
    if request.range:
        raise InputError("`range` is for text and workbooks. `where` and `exclude` choose rows.")
    if not len(frame):
        raise InputError("There are no units: the table has no rows.")
    header = [list(map(text_of, frame.columns.get_level_values(i))) for i in range(frame.columns.nlevels)]
    columns, levels = [cells_of(column) for _, column in frame.items()], index_levels(frame.index)
    level_names = [text_of(name) or "index" for name in frame.index.names[: len(levels)]]
    if request.transpose:
        return cut_table(_grid([level_names + row for row in header], levels + columns), request)
    headings = merge_header(header, main=len(header) - 1) + list(map(Heading.parse, level_names))
    table = Table(headings, columns + levels, np.arange(1, len(frame) + 1))
    codes = frame.attrs.get(CODES, {})
    return replace(
        table,
        index=tuple(range(len(columns), len(headings))),
        parsed={c: codes[name] for c, name in enumerate(frame) if name in codes},
        orders={c: order for c, (_, column) in enumerate(frame.items()) if (order := stated_order(column))},
    )


def _grid(header: list[list[str]], columns: list[Cells]) -> Grid:
    return Grid([*header, *zip(*columns)], Origin())
