"""Tables from DataFrames and Parquet files."""

import io

import numpy as np
import pandas as pd

from pyomo_dea.data.cells import cells_of, text_of
from pyomo_dea.data.headings import Heading, merge_header
from pyomo_dea.data.limits import check_cells
from pyomo_dea.data.names import index_levels
from pyomo_dea.data.table import Table
from pyomo_dea.errors import InputError


def frame_table(frame: pd.DataFrame) -> Table:
    """Take a DataFrame's columns, and after them its index, so that positions count from its first column."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    if not len(frame):
        raise InputError("There are no units: the table has no rows.")
    header = [list(map(text_of, frame.columns.get_level_values(i))) for i in range(frame.columns.nlevels)]
    headings = merge_header(header, main=len(header) - 1)
    columns = [cells_of(column) for _, column in frame.items()]
    levels = index_levels(frame.index)
    headings += [Heading.parse(text_of(name) or "index") for name in frame.index.names[: len(levels)]]
    index = tuple(range(len(columns), len(headings)))
    return Table(headings, columns + levels, np.arange(1, len(frame) + 1), index=index)


def parquet_table(content: bytes) -> Table:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "Reading Parquet needs pyarrow: pip install pyarrow (the extra 'parquet')."
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        check_cells(file.metadata.num_rows, file.metadata.num_columns)
        frame = file.read().to_pandas(integer_object_nulls=True)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file is damaged: {error}") from error
    return frame_table(frame)
