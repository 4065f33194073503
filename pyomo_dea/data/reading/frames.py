"""Tables from DataFrames, and from the files that hold one: Parquet, Stata, SPSS and R."""

import bz2
import importlib
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data import limits
from pyomo_dea.data.cells import Cells, cells_of, text_of
from pyomo_dea.data.column import Column
from pyomo_dea.data.names import index_levels
from pyomo_dea.data.periods import stated_order
from pyomo_dea.data.reading.layout import cut_table
from pyomo_dea.data.reading.r_files import r_frames
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.source import find_sheet
from pyomo_dea.data.reading.table import Grid, Heading, Origin, Table, merge_header
from pyomo_dea.errors import InputError

CODES = "pyomo_dea.codes"
"""The key in a DataFrame's ``attrs`` of the numbers behind its columns of value labels."""

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_R = re.compile(rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]")
_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(31),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ": lzma.LZMADecompressor,
}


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


def stored_frames(content: bytes, request: Request) -> dict[str, Callable[[], pd.DataFrame]]:
    """Return a function for each table in the file, or nothing if it has none of these formats."""
    sheet = request.sheet
    read: Callable[[bytes], dict[str, pd.DataFrame]]
    if content.startswith(b"PAR1") and b"\0" in content:
        kind, read = "Parquet", _parquet
    elif _STATA.match(content):
        kind, read = "Stata", _stata
    elif content.startswith((b"$FL2", b"$FL3")):
        kind, read = "SPSS", _spss
    elif _R.match(_unpacked(content, 16)):
        kind, read = "R", partial(_r, encoding=request.encoding)
    else:
        return {}
    if sheet is not None and kind != "R":
        raise InputError(f"`sheet` is for workbooks, and this is a {kind} file.")
    try:
        with warnings.catch_warnings(action="ignore"):
            frames = read(content)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these readers fail in many ways on a damaged file
        raise InputError(f"The {kind} file is damaged, or of a kind that cannot be read: {error}") from error
    if not frames:
        raise InputError("The R file holds no data frame and no matrix.")
    for frame in frames.values():
        limits.check_cells(*frame.shape)
    names = list(frames) if sheet is None else [find_sheet(list(frames), sheet)]
    return {name: partial(frames.get, name) for name in names}


def _library(name: str, kind: str, extra: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"Reading {kind} files needs {name}: pip install {name} (the extra '{extra}')."
        ) from None


def _parquet(content: bytes) -> dict[str, pd.DataFrame]:
    arrow = _library("pyarrow", "Parquet", "parquet")
    file = importlib.import_module("pyarrow.parquet").ParquetFile(io.BytesIO(content))
    limits.check_cells(file.metadata.num_rows, file.metadata.num_columns)
    table = file.read()
    for position, column in enumerate(table.columns):
        if arrow.types.is_temporal(column.type):
            try:
                column.to_pylist()
            except (ValueError, OverflowError):  # Python has no such date
                words = arrow.array(["a date or time out of range"] * len(column))
                table = table.set_column(position, table.column_names[position], words)
    return {"": table.to_pandas(integer_object_nulls=True)}


def _stata(content: bytes) -> dict[str, pd.DataFrame]:
    """Dates and value labels are for names and periods. A column in which they fail keeps its numbers."""

    def read(**options: Any) -> pd.DataFrame:
        return pd.read_stata(io.BytesIO(content), **options)

    codes = read(convert_dates=False, convert_categoricals=False)
    try:
        frame = read()
    except (ValueError, OverflowError, NotImplementedError):  # a repeated label, or a date out of range
        frame = codes.copy()
        for name in codes:
            with suppress(ValueError, OverflowError, NotImplementedError):
                frame[name] = read(columns=[name])[name]
    return _with_codes(frame, codes)


def _spss(content: bytes) -> dict[str, pd.DataFrame]:
    pyreadstat = _library("pyreadstat", "SPSS", "stats")
    try:
        codes, about = pyreadstat.read_sav(io.BytesIO(content))
    except (ValueError, OverflowError):  # a date out of range
        codes, about = pyreadstat.read_sav(io.BytesIO(content), disable_datetime_conversion=True)
    return _with_codes(pyreadstat.set_value_labels(codes, about, formats_as_ordered_category=True), codes)


def _with_codes(frame: pd.DataFrame, codes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    labelled = [name for name in frame if frame[name].dtype == "category" and codes[name].dtype.kind in "iuf"]
    frame.attrs[CODES] = {name: Column.parse(cells_of(codes[name])) for name in labelled}
    return {"": frame}


def _r(content: bytes, encoding: str | None) -> dict[str, pd.DataFrame]:
    rdata = _library("rdata", "R", "stats")
    content = _unpacked(content, limits.MAX_BYTES + 1)
    limits.check_bytes(len(content))
    return r_frames(rdata, content, encoding)


def _unpacked(content: bytes, most: int) -> bytes:
    """Return the first bytes of a file that R may have compressed."""
    for signature, unpacker in _UNPACKERS.items():
        if content.startswith(signature):
            with suppress(OSError, zlib.error, lzma.LZMAError):
                return unpacker().decompress(content, most)
    return content
