"""The names of the units."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices
from pyomo_dea.data.cells import Cells, cells_of, text_of
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError, suggestion

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def join_names(columns: Sequence[Cells]) -> Cells:
    """Name each unit by its cells in these columns, such as a firm and a year.

    Names are strings, except that ASCII bytes from a long file stay bytes, which are checked much faster.
    """
    if len(columns) == 1 and columns[0].dtype.kind == "S":
        spaced = (columns[0].view(np.uint8) - 1 < ord(" ")).any()  # zeros pad the names, and wrap round
        return np.strings.strip(columns[0]) if spaced else columns[0]
    words = [texts(cells) for cells in columns]
    names = words[0] if len(words) == 1 else [" ".join(parts) if all(parts) else "" for parts in zip(*words)]
    return np.array(names, dtype=object)


def index_levels(index: pd.Index) -> list[Cells]:
    """Return the columns of a DataFrame's index, or none if it only counts the rows from 0."""
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return []
    return [cells_of(index.get_level_values(level)) for level in range(index.nlevels)]


def name_fault(names: Cells, rows: Indices, line: str = "row") -> str | None:
    """Say which rows have no name or share one, if any do."""
    if len(blank := rows[names == (b"" if names.dtype.kind == "S" else "")]):
        return f"A unit has no name: {line} {listing(blank)}."
    hashes = np.sort(_hashes(names))
    if (hashes[1:] != hashes[:-1]).all():
        return None
    places = defaultdict(list)
    for name, row in zip(texts(names), rows.tolist()):
        places[name].append(row)
    repeated = [name for name in places if len(places[name]) > 1]
    shown = listing(repeated, lambda name: f"{quoted(name)} ({line}s {listing(places[name])})", most=5)
    return f"Repeated unit names: {shown}." if repeated else None


def find_units(names: pd.Index, asked: str | Iterable[object]) -> Indices:
    """Return the positions of these units, in the order asked for. In a panel, a unit has several."""
    wanted = [text_of(name) for name in ([asked] if np.isscalar(asked) else asked)]
    positions, unknown = names.get_indexer_non_unique(wanted)
    if len(unknown):
        name = wanted[unknown[0]]
        raise InputError(f"There is no unit {quoted(name)}.{suggestion(name, names)}")
    return positions


def as_index(names: Cells) -> pd.Index:
    if names.dtype.kind != "S":
        return pd.Index(names, dtype=str, name="dmu")
    strings = pd.Index([], dtype=str).dtype
    if getattr(strings, "storage", None) != "pyarrow":
        return pd.Index(texts(names), dtype=str, name="dmu")
    import pyarrow  # pandas keeps its strings there, so they need never be Python objects

    return pd.Index(pd.array(pyarrow.array(names).cast(pyarrow.large_string()), dtype=strings), name="dmu")


def texts(cells: Cells) -> list[str]:
    if cells.dtype.kind == "S":
        return list(map(bytes.decode, np.strings.strip(cells).tolist()))
    return list(map(str, cells.tolist()) if cells.dtype.kind in "iu" else map(text_of, cells))


def _hashes(names: Cells) -> Indices:
    if names.dtype.kind != "S" or names.itemsize % 8:
        return np.fromiter(map(hash, names), np.int64, len(names))
    hashes = np.zeros(len(names), np.uint64)
    for word in names.view(np.uint64).reshape(len(names), -1).T:
        hashes = (hashes ^ hashes >> 32 ^ word) * _MIXER
    return hashes
