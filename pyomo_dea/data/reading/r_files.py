"""DataFrames from the data frames and matrices of an R file. The library rdata parses it."""

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data.reading.naming import ROW_NAMES
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)


def r_frames(rdata: Any, content: bytes, encoding: str | None) -> dict[str, pd.DataFrame]:
    """Return the tables in a file by name. If there is none, look into its lists."""
    is_single = content.startswith(b"X")
    parsed = rdata.parser.parse_data(content, extension=".rds" if is_single else ".rda")
    encodings = [encoding] if encoding else ["utf-8", parsed.extra.encoding or "utf-8"]
    convert = partial(_convert, rdata, encodings)
    stored = {"": parsed.object} if is_single else _entries(parsed.object, convert)
    frames, lists, faults = {}, {}, []
    for name, item in stored.items():
        try:
            value = convert(item)
        except Exception as fault:  # rdata fails in many ways on a function, a formula or a fitted model
            faults.append(fault)
            classes = _entries(item.attributes, convert).get("class")
            if not is_single and classes is not None and "data.frame" in convert(classes):
                log.warning(f"Skipping the data frame {name!r}, which cannot be read: {fault}")
            continue
        if getattr(value, "ndim", 0) == 2:
            frames[name] = _as_frame(value)
        elif not item.info.object:
            lists[name] = value
    frames = frames or dict(table for name, value in lists.items() for table in _tables_in_list(name, value))
    if faults and not frames:
        raise faults[0]
    return {name: _with_row_names(frame) for name, frame in frames.items()}


def _entries(link: Any, convert: Callable[[Any], Any]) -> dict[str, Any]:
    """Return the objects of a linked list by name. R stores a workspace so, and an object's attributes."""
    entries = {}
    while link is not None and link.tag is not None:
        name = str(convert(link.tag))
        entries[name], link = link.value
    return entries


def _convert(rdata: Any, encodings: list[str], item: Any) -> Any:
    classes: dict[str, Callable[..., Any]] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": partial(_data_frame, rdata.conversion.dataframe_constructor),
        "Date": lambda days, _: _floats(days).astype("datetime64[D]").astype("datetime64[s]"),
        "POSIXct": _times,
        "integer64": _long_integers,
        "haven_labelled_spss": _without_missing_codes,
    }
    for encoding in encodings:
        with warnings.catch_warnings(), suppress(UserWarning):
            warnings.filterwarnings("error", "Exception while decoding")
            return rdata.conversion.convert(item, constructor_dict=classes, default_encoding=encoding)
    raise InputError(f"The text in the R file is not {encodings[-1]}. Name its `encoding`.")


def _data_frame(construct: Callable[..., Any], columns: Mapping[str, Any], attributes: Any) -> pd.DataFrame:
    """Spread out the columns that are tables themselves, as scale() makes them."""
    flat = {}
    for name, column in columns.items():
        if getattr(column, "ndim", 1) == 2:
            parts = _as_frame(column)
            for k, (_, part) in enumerate(parts.items(), 1):
                flat[name if parts.shape[1] == 1 else f"{name}.{k}"] = part.array
        else:
            flat[name] = column
    return construct(flat, attributes)


def _times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    times = pd.to_datetime(_floats(seconds), unit="s", utc=True, errors="coerce")
    with suppress(KeyError, ValueError, IndexError):  # without a known time zone, they stay in UTC
        times = times.tz_convert(str(attributes["tzone"][0]))
    return times.tz_localize(None)


def _long_integers(stored: Any, _: Any) -> Any:
    """The package bit64 keeps the bits of each integer in a float, and the least integer stands for NA."""
    integers = np.ascontiguousarray(stored, dtype=float).view(np.int64)
    return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)


def _without_missing_codes(stored: Any, attributes: Mapping[str, Any]) -> Any:
    """The package haven keeps the codes that SPSS declares missing, such as 9999."""
    if stored.dtype.kind not in "iuf":
        return stored
    values, (low, high) = _floats(stored), attributes.get("na_range", (np.inf, np.inf))
    missing = np.isin(values, attributes.get("na_values", ())) | ((low <= values) & (values <= high))
    return np.where(missing, np.nan, values)


def _floats(stored: Any) -> Any:
    return np.ma.filled(np.ma.asarray(stored, dtype=float), np.nan)


def _as_frame(table: Any) -> pd.DataFrame:
    return pd.DataFrame(table.to_pandas() if hasattr(table, "to_pandas") else table)


def _tables_in_list(name: str, value: Any) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the tables in a list. Matrices with the same rows and different columns make one table."""
    if not isinstance(value, dict | list):
        return
    named = value.items() if isinstance(value, dict) else enumerate(value, 1)
    members = {str(key): member for key, member in named}
    tables = [member for member in members.values() if getattr(member, "ndim", 0) == 2]
    if len(set(map(len, tables))) == 1 and not any(isinstance(table, pd.DataFrame) for table in tables):
        rows = tables[0].shape[:1]
        frames = {
            k: _with_column_names(k, m) for k, m in members.items() if getattr(m, "shape", ())[:1] == rows
        }
        columns = [column for frame in frames.values() for column in frame]
        if len(frames) > 1 and len(set(columns)) == len(columns):
            yield name, _side_by_side(frames)
            return
    for key, member in members.items():
        path = f"{name}${key}" if name else key
        if getattr(member, "ndim", 0) == 2:
            yield path, _as_frame(member)
        yield from _tables_in_list(path, member)


def _with_column_names(name: str, array: Any) -> pd.DataFrame:
    """The columns of a matrix X that has no names for them become X1, X2 and so on."""
    frame = _as_frame(array)
    if isinstance(frame.columns, pd.RangeIndex):
        frame.columns = [name] if array.ndim == 1 else [f"{name}{k + 1}" for k in frame.columns]
    return frame


def _side_by_side(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Pair the rows in their order, as R does, unless their names say otherwise."""
    named = {name: f.index for name, f in frames.items() if not isinstance(f.index, pd.RangeIndex)}
    if len(set(map(tuple, named.values()))) > 1:
        raise InputError(f"In the R list, {' and '.join(named)} have different row names, or another order.")
    table = pd.concat([frame.reset_index(drop=True) for frame in frames.values()], axis=1)
    return table.set_axis(next(iter(named.values()), table.index))


def _with_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop row names that count the rows. Other numbers become a column: the last resort for names."""
    labels = list(map(str, frame.index))
    if not all(map(str.isdecimal, labels)):
        return frame
    counts = isinstance(frame.index, pd.RangeIndex) or labels == [str(k + 1) for k in range(len(labels))]
    frame = frame.reset_index(drop=True)
    return frame if counts else frame.assign(**{ROW_NAMES: labels})
