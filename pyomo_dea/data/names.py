"""The names of the units."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices
from pyomo_dea.data.cells import Cells, cells_of, text_of
from pyomo_dea.data.wording import listing, quoted


def join_names(columns: Sequence[Cells]) -> list[str]:
    """Name each unit by its cells in these columns, such as a firm and a year."""
    texts = [_texts(cells) for cells in columns]
    return texts[0] if len(texts) == 1 else [" ".join(parts) if all(parts) else "" for parts in zip(*texts)]


def numbered(numbers: Indices) -> list[str]:
    return list(map(str, numbers.tolist()))


def index_levels(index: pd.Index) -> list[Cells]:
    """Return the columns of a DataFrame's index, or none if it only counts the rows from 0."""
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return []
    return [cells_of(index.get_level_values(level)) for level in range(index.nlevels)]


def name_fault(names: list[str], rows: Indices) -> str | None:
    """Say which rows have no name or share one, if any do."""
    if not all(names):
        return f"A unit has no name: row {listing([row for row, name in zip(rows, names) if not name])}."
    hashes = np.sort(np.fromiter(map(hash, names), np.int64, len(names)))  # quicker than a set of a million
    if (hashes[1:] != hashes[:-1]).all():
        return None
    places = defaultdict(list)
    for name, row in zip(names, rows.tolist()):
        places[name].append(row)
    repeated = [name for name in places if len(places[name]) > 1]
    shown = listing(repeated, lambda name: f"{quoted(name)} (rows {listing(places[name])})", most=5)
    return f"Repeated unit names: {shown}." if repeated else None


def _texts(cells: Cells) -> list[str]:
    try:
        return list(map(str.strip, cells.tolist()))
    except TypeError:
        return numbered(cells) if cells.dtype.kind in "iu" else list(map(text_of, cells))
