"""Find totals, subtotals and means by their numbers alone.

A match may be chance, above all among the small whole numbers of a textbook. Its *odds* are the number of
values that the row could as well have had: over the matching columns, the product of room over precision.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask

SUMMARY = "a summary of other rows"

_SURE_TOTAL, _SURE_PARTLY, _SURE_MEAN = 200, 1e4, 1e6
"""The odds that leave no doubt: of a total in all columns, of one in most columns, and of a lone mean."""
_WORTH_A_NOTICE = 5
"""The odds that make a lone subtotal worth a notice, for each row that could have matched."""
_FEWEST_FOR_A_MEAN = 8
"""A lone mean of fewer rows is never left out, since an author may have made it a unit."""
_HEAD, _TAIL = 2, 8
"""How many rows of statistics may stand above and below the units."""
_MOST_FOR_SUBTOTALS = 10_000
_NOISE = 1e-9
"""The relative error of a sum in floats, or in a spreadsheet."""


class Finding(NamedTuple):
    why: str
    sure: bool


def find_summaries(values: Floats) -> dict[int, Finding]:
    """Return the rows that summarise others. Cells that are no numbers are NaN."""
    if len(values) < 3:
        return {}
    with np.errstate(all="ignore"):
        if np.isfinite(values.sum()):
            known = values
        else:
            known = np.where(np.isfinite(values), values, 0)
            values = np.where(np.isfinite(values), values, np.nan)
        found = _subtotals(known) if len(values) <= _MOST_FOR_SUBTOTALS else {}
        rest = np.arange(len(values))
        if sure := [row for row, finding in found.items() if finding.sure]:
            rest = np.delete(rest, sure)
            values, known = values[rest], known[rest]
        totals = _totals_and_means(values, known)
    return found | {int(rest[row]): finding for row, finding in totals.items()}


def _totals_and_means(values: Floats, known: Floats) -> dict[int, Finding]:
    """Try each block of rows at the ends, and the largest row anywhere, against all the others."""
    n, everything = len(values), known.sum(axis=0)
    counts = n if known is values else np.isfinite(values).sum(axis=0)
    blocks = [
        [*range(head), *range(n - tail, n)] for head, tail in product(range(_HEAD + 1), range(_TAIL + 1))
    ]
    blocks += [[row] for row in {int(column.argmax()) for column in known.T[:2]}]
    judged: list[tuple[float, dict[int, Finding]]] = [(0, {})]
    for block in (block for block in blocks if 0 < len(block) <= n - 2):
        total = everything - known[block].sum(axis=0)
        mean = total / (counts - np.isfinite(values[block]).sum(axis=0))
        if _is_near(values[block], total).any() or _is_near(values[block], mean).any():
            judged.append(_judge_block(values, block))
    return max(judged, key=lambda verdict: (verdict[0], len(verdict[1])))[1]


def _is_near(rows: Floats, statistic: Floats) -> Mask:
    """Mark the rows that are roughly this statistic in most columns: a quick test before the strict ones."""
    near = np.abs(rows - statistic) <= np.maximum(0.01 * np.abs(statistic), 0.5 * (rows == rows.round()))
    return 2 * near.sum(axis=1) > np.isfinite(rows).sum(axis=1)


def _judge_block(values: Floats, block: list[int]) -> tuple[float, dict[int, Finding]]:
    """Return the best odds, and the rows of a block that summarise all rows outside it."""
    units = np.delete(values, block, axis=0)
    units = np.where(np.isnan(units).all(axis=0), 0, units)
    n, low, high, step = len(units), np.nanmin(units, 0), np.nanmax(units, 0), _steps(units)
    total, mean = np.nansum(units, 0), np.nanmean(units, 0)
    spread = np.nanstd(units, 0)
    further = [mean, low, high, np.nanmedian(units, 0), spread, spread * np.sqrt(n / (n - 1))]
    found, companions, best = {}, [], 0.0
    for row in block:
        cells = values[row]
        room = np.abs(cells - high)
        rounding = np.fmin(_steps(values[[row]]), np.fmax(step, np.abs(cells) / 50)) / 2
        as_total, in_all = _odds(cells, total, room, np.minimum(step * np.sqrt(n), room / 200), step)
        as_mean, mean_in_all = _odds(cells, mean, high - low, rounding, 2 * rounding)
        exact_mean = np.allclose(cells, mean, rtol=_NOISE, atol=0)
        if as_total > (1 if in_all else _SURE_TOTAL):
            sure = n > 2 and as_total >= (_SURE_TOTAL if in_all else _SURE_PARTLY)
            found[row] = Finding("the sum of the other rows", sure)
        elif n > 2 and mean_in_all and as_mean > (1 if exact_mean else _SURE_TOTAL * n):
            found[row] = Finding(
                "the mean of the other rows", n >= _FEWEST_FOR_A_MEAN and as_mean >= _SURE_MEAN
            )
        elif n > 2 and (room > np.abs(high) / 10).all() and np.allclose(cells, total, rtol=2e-3, atol=0):
            found[row] = Finding("the sum of the other rows", sure=False)
        elif cells.any() and any(_odds(cells, statistic, 1, rounding, 1)[1] for statistic in further):
            companions.append(row)
        best = max(best, as_total, as_mean) if row in found else best
    if any(finding.sure for finding in found.values()):  # beside one sure statistic, others are no chance
        return best, dict.fromkeys([*found, *companions], Finding(SUMMARY, sure=True))
    if found and len(found) + len(companions) == len(block):
        return best, found | dict.fromkeys(companions, Finding(SUMMARY, sure=False))
    return 0, {}


def _odds(row: Floats, statistic: Floats, room: Any, tolerance: Floats, step: Any) -> tuple[float, bool]:
    """Return the odds of the match, or 0 unless most columns match; and whether all do."""
    error, given = np.abs(row - statistic), np.isfinite(row)
    matched = error <= tolerance + _NOISE * np.abs(statistic)
    if 2 * matched.sum() <= given.sum() or matched.sum() < min(2, len(row)):
        return 0.0, False
    ratios = np.maximum(room / np.maximum(step, 2 * error), 1)
    return float(np.prod(np.broadcast_to(ratios, row.shape)[matched])), bool(matched.sum() == given.sum())


def _steps(rows: Floats) -> Floats:
    """Return each column's precision: the largest power of ten of which its first values are multiples."""
    powers = 10.0 ** np.arange(12, -13, -1)
    multiples = np.nan_to_num(rows[:200, :, None]) / powers
    whole = (np.abs(multiples - multiples.round()) <= 1e-13 * np.abs(multiples)).all(axis=0)
    return np.where(whole.any(axis=1), powers[whole.argmax(axis=1)], powers[-1])


def _subtotals(values: Floats) -> dict[int, Finding]:
    """Find rows that are the sum of those just above or below. If they divide up the table, they are sure."""
    n, step, doubtful = len(values), _steps(values), {}
    for rows in (np.arange(n), np.arange(n)[::-1]):
        ordered = values[rows]
        starts = _run_starts(ordered, step)

        def odds(i: int, ordered: Floats = ordered, starts: Indices = starts) -> float:
            return float(np.prod(np.maximum((ordered[i] - ordered[starts[i] : i].max(axis=0)) / step, 1)))

        for chain in _chains(starts):
            if sum(odds(i) > 1 for i in chain) > 1 and math.prod(map(odds, chain)) >= _SURE_TOTAL:
                return {int(rows[i]): Finding(SUMMARY, sure=True) for i in chain}
        for i in np.flatnonzero((starts >= 0) & (starts < np.arange(n) - 1))[:1000]:
            if odds(i) >= _WORTH_A_NOTICE * n:
                doubtful[int(rows[i])] = Finding("the sum of the rows next to it", sure=False)
    return doubtful


def _run_starts(values: Floats, step: Floats) -> Indices:
    """Return for each row the start of the run just above it that it is the sum of, or -1."""
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    rising = (values >= 0).all(axis=0) & (sums[-1] > 0)
    key = sums[:, rising] @ (1 / sums[-1, rising])
    targets, rows = 2 * key[:-1] - key[1:], np.arange(len(values))
    after = np.searchsorted(key, targets).clip(1, len(values))
    starts = after - (targets - key[after - 1] <= key[after] - targets)
    error = np.abs(sums[:-1] - sums[starts] - values)
    rounding = np.minimum(step * np.sqrt(np.abs(rows - starts))[:, None], np.abs(values) / 1000)
    matched = error <= rounding + _NOISE * np.abs(values)
    return np.where(matched.all(axis=1) & (starts < rows), starts, -1)


def _chains(starts: Indices) -> Iterator[list[int]]:
    """Yield the sets of subtotals whose runs cover the table, but for a few rows at its ends."""
    for last in range(len(starts) - 1, max(len(starts) - 2 - _TAIL, 0), -1):
        chain, row = [], last
        while row >= 0 and starts[row] >= 0:
            chain.append(row)
            row = starts[row] - 1
        if row < _HEAD:
            yield chain
