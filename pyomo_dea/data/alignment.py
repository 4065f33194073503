"""The one rule by which a user's table is lined up with the units.

An array or a list goes by position. A pandas object goes by its index, which holds either the units' names or
row numbers. An index that can be read both ways, with different results, is an error.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices
from pyomo_dea.data.cells import cells_of
from pyomo_dea.data.names import join_names
from pyomo_dea.data.parts import Parts
from pyomo_dea.errors import InputError

_ADVICE = 'For names, name the index, as in .rename_axis("dmu"). For the order of the data, give .to_numpy().'


def rows_for_units(argument: str, index: pd.Index, parts: Parts) -> Indices:
    """Return, for each row of the data, its row in a table with this index."""
    labels, names = _labels(index), parts.row_names()
    by_name = _rows_by_name(labels, parts)
    if not may_hold_row_numbers(index, parts):
        if by_name is None:
            raise InputError(f"`{argument}` {_why_not_by_name(labels, parts)}")
        return by_name

    by_position = np.arange(len(index))
    if by_name is not None and not np.array_equal(by_name, by_position):
        raise InputError(f"The index of `{argument}` could hold row numbers or the units' names. {_ADVICE}")
    if len(index) != len(names):
        raise InputError(
            f"`{argument}` has {len(index):,} numbered rows for the {len(names):,} rows of the data. "
            "Give one row for each, or index it by the units' names."
        )
    if by_name is None and not index.is_monotonic_increasing:
        raise InputError(
            f"The index of `{argument}` holds row numbers that are out of order, and not the units' names. "
            "For the order of those numbers, give .sort_index(). For its present order, give .to_numpy()."
        )
    return by_position


def in_row_order(argument: str, values: pd.Series, parts: Parts) -> pd.Series:
    """Arrange values as the rows are."""
    return values.iloc[rows_for_units(argument, values.index, parts)]


def may_hold_row_numbers(index: pd.Index, parts: Parts) -> bool:
    """Tell whether an index is of unnamed integers, of which one is 0 or none is the name of a unit."""
    return _is_numbered(index) and (0 in index or not _labels(index).isin(parts.units).any())


def check_same_order(tables: Sequence[object]) -> None:
    """Refuse columns of one Dataset whose row numbers show that they are in different orders."""
    indexes = [table.index for table in tables if isinstance(table, pd.Series | pd.DataFrame)]
    numbered = [index for index in indexes if _is_numbered(index)]
    shuffled = [index for index in numbered if 0 in index and not index.is_monotonic_increasing]
    if shuffled and not all(index.equals(shuffled[0]) for index in numbered):
        raise InputError("The columns have different indexes. Put their units in one order.")


def _labels(index: pd.Index) -> pd.Index:
    levels = [cells_of(index.get_level_values(level)) for level in range(index.nlevels)]
    return pd.Index(join_names(levels), dtype=str)


def _is_numbered(index: pd.Index) -> bool:
    """Tell whether an index is like those that pandas makes itself: integers, with no name."""
    return index.name is None and pd.api.types.is_integer_dtype(index)


def _rows_by_name(labels: pd.Index, parts: Parts) -> Indices | None:
    """In a panel, a label names a unit and its period, or a unit in all periods."""
    for names in (parts.row_names(), parts.units):
        if labels.equals(names):
            return np.arange(len(labels))
        if labels.is_unique and names.isin(labels).all():
            return labels.get_indexer(names)
    return None


def _why_not_by_name(labels: pd.Index, parts: Parts) -> str:
    if not labels.is_unique:
        return f"has more than one row for {labels[labels.duplicated()][0]!r}."
    names = parts.row_names() if labels.isin(parts.row_names()).any() else parts.units
    return (
        f"has no row for unit {names[~names.isin(labels)][0]!r}. "
        "Its index must hold the name of each unit. An array goes by position."
    )
