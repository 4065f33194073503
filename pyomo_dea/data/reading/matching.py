"""Whether a row of numbers matches a statistic of other rows, and how sure that is.

A match may be chance, above all among the small whole numbers of a textbook. Its *odds* are the number of
values that the row could as well have had: over the matching columns, the product of room over precision.
"""

from typing import Any, NamedTuple

import numpy as np

from pyomo_dea.arrays import Floats, Mask

SUMMARY = "a summary of other rows"
SURE_TOTAL = 200
"""The odds that leave no doubt of a total in all columns."""
HEAD, TAIL = 2, 8
"""How many rows of statistics may stand above and below the units."""
NOISE = 1e-9
"""The relative error of a sum in floats, or in a spreadsheet."""


class Finding(NamedTuple):
    why: str
    sure: bool


def is_near(rows: Floats, statistic: Floats) -> Mask:
    """Mark the rows that are roughly this statistic in most columns: a quick test before the strict ones."""
    near = np.abs(rows - statistic) <= np.maximum(0.01 * np.abs(statistic), 0.5 * (rows == rows.round()))
    return 2 * near.sum(axis=1) > np.isfinite(rows).sum(axis=1)


def match_odds(row: Floats, statistic: Floats, room: Any, tolerance: Floats, step: Any) -> tuple[float, bool]:
    """Return the odds of the match, or 0 unless most columns match; and whether all do."""
    error, given = np.abs(row - statistic), np.isfinite(row)
    matched = error <= tolerance + NOISE * np.abs(statistic)
    if 2 * matched.sum() <= given.sum() or matched.sum() < min(2, len(row)):
        return 0.0, False
    ratios = np.maximum(room / np.maximum(step, 2 * error), 1)
    return float(np.prod(np.broadcast_to(ratios, row.shape)[matched])), bool(matched.sum() == given.sum())


def precision(rows: Floats) -> Floats:
    """Return each column's precision: the largest power of ten of which its first values are multiples."""
    powers = 10.0 ** np.arange(12, -13, -1)
    multiples = np.nan_to_num(rows[:200, :, None]) / powers
    whole = (np.abs(multiples - multiples.round()) <= 1e-13 * np.abs(multiples)).all(axis=0)
    return np.where(whole.any(axis=1), powers[whole.argmax(axis=1)], powers[-1])
