"""Some of the units of a Dataset."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices, Mask
from pyomo_dea.data.alignment import in_row_order
from pyomo_dea.data.cells import text_of
from pyomo_dea.data.names import find_units
from pyomo_dea.data.parts import Parts
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError


def parts_of_subset(parts: Parts, rows: Any, names: Any, exclude: Any, period: Any) -> Parts:
    """Keep the rows that meet all conditions. ``rows``, or else ``names``, gives their order."""
    if isinstance(rows, pd.Series) and pd.api.types.is_bool_dtype(rows):
        rows = in_row_order("rows", rows, parts)
    kept = np.arange(len(parts.units)) if rows is None else _positions(rows, len(parts.units))
    if names is not None:
        named = _rows_named(parts, names)
        kept = pd.unique(named) if rows is None else kept[np.isin(kept, named)]
    if exclude is not None:
        kept = kept[~np.isin(kept, _rows_named(parts, exclude))]
    several = pd.api.types.is_list_like(period)
    if period is not None:
        kept = kept[_in_periods(parts, period if several else [period])[kept]]
    if not len(kept):
        raise InputError("The subset has no units.")
    return parts.take(kept) if period is None or several else replace(parts.take(kept), periods=None)


def _positions(rows: Any, count: int) -> Indices:
    try:
        index: Any = rows if isinstance(rows, slice) else np.atleast_1d(rows)
        positions = np.arange(count)[index if np.size(index) else []]
    except IndexError:
        raise InputError(
            f"`rows` must be positions from 0 to {count - 1}, or True or False for each of the {count} rows. "
            "`names` chooses units by name."
        ) from None
    if positions.ndim > 1 or len(np.unique(positions)) < len(positions):
        raise InputError("`rows` must be a list that holds each position at most once.")
    return positions


def _rows_named(parts: Parts, names: Any) -> Indices:
    """In a panel, "A" names all rows of a unit, and "A 2020" one."""
    known = parts.units if parts.periods is None else parts.units.append(parts.row_names())
    return find_units(known, names) % len(parts.units)


def _in_periods(parts: Parts, periods: Any) -> Mask:
    if parts.periods is None:
        raise InputError("`period` is for a panel, and these data have no periods.")
    known, labels = list(parts.periods.categories), list(map(text_of, periods))
    if unknown := [label for label in labels if label not in known]:
        raise InputError(
            f"There is no period {quoted(unknown[0])}. The periods are {listing(known, most=40)}."
        )
    return parts.periods.isin(labels)
