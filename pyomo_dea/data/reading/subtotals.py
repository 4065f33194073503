"""Find subtotals by their numbers alone."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data.reading.matching import (
    HEAD,
    NOISE,
    SUMMARY,
    SURE_TOTAL,
    TAIL,
    Finding,
    is_near,
    match_odds,
    precision,
)

_WORTH_A_NOTICE = 5
"""The odds that make a lone subtotal worth a notice, for each row that could have matched."""
_MOST_BY_COLUMN = 1000
"""Up to this many rows, each column is also tried alone."""


def find_subtotals(values: Floats) -> dict[int, Finding]:
    """Find subtotals in all columns or, since a ratio does not add up, in at least two."""
    found = _beside_their_units(values)
    if len(values) > _MOST_BY_COLUMN or any(finding.sure for finding in found.values()):
        return found
    alone = (_beside_their_units(column[:, None]) for column in values.T)
    votes = Counter(tuple(row for row in rows if rows[row].sure) for rows in alone)
    return found | {
        row: Finding("a subtotal", sure=False) for rows in votes if votes[rows] > 1 for row in rows
    }


def _beside_their_units(values: Floats) -> dict[int, Finding]:
    """Find rows that are the sum of those just above or below. If they divide up the table, they are sure."""
    n, step, doubtful = len(values), precision(values), {}
    for rows in (np.arange(n), np.arange(n)[::-1]):
        ordered = values[rows]
        starts = _run_starts(ordered, step)

        def odds(i: int, ordered: Floats = ordered, starts: Indices = starts) -> float:
            return float(np.prod(np.maximum((ordered[i] - ordered[starts[i] : i].max(axis=0)) / step, 1)))

        for chain in _chains(starts):
            if len(chain) > 1 and math.prod(map(odds, chain)) >= SURE_TOTAL:
                return {int(rows[i]): Finding(SUMMARY, sure=True) for i in chain}
        for i in np.flatnonzero((starts >= 0) & (starts < np.arange(n) - 1))[:1000]:
            if odds(i) >= _WORTH_A_NOTICE * n:
                doubtful[int(rows[i])] = Finding("the sum of the rows next to it", sure=False)
    return doubtful


def counted_twice(values: Floats) -> dict[int, Finding]:
    """Find subtotals that stand together at one end, and a total of both units and their subtotals."""
    n, step, everything = len(values), precision(values), values.sum(axis=0)
    if n < 5:
        return {}

    def odds(part: Floats, whole: Floats) -> float:
        room = np.abs(whole) / n
        return match_odds(part, whole, room, np.minimum(step * np.sqrt(n), room / 200), step)[0]

    largest = int(np.argmax((values / everything).sum(axis=1, where=everything != 0)))
    if odds(values[largest], (everything - values[largest]) / 2) >= SURE_TOTAL:
        rest = np.delete(np.arange(n), largest)
        below = {int(rest[row]): finding for row, finding in counted_twice(values[rest]).items()}
        return below | {largest: Finding("the sum of the other rows, apart from subtotals", sure=False)}
    for rows in (np.arange(n), np.arange(n)[::-1]):
        sums = values[rows].cumsum(axis=0)[: (n - 1) // 2]
        for last in np.flatnonzero(is_near(sums, everything / 2))[:50]:
            if last and odds(sums[last], everything - sums[last]) >= SURE_TOTAL:
                return {int(row): Finding("a subtotal", sure=False) for row in rows[: last + 1]}
    return {}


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
    matched = error <= rounding + NOISE * np.abs(values)
    return np.where(matched.all(axis=1) & (starts < rows), starts, -1)


def _chains(starts: Indices) -> Iterator[list[int]]:
    """Yield the sets of subtotals whose runs cover the table, but for a few rows at its ends."""
    for last in range(len(starts) - 1, max(len(starts) - 2 - TAIL, 0), -1):
        chain, row = [], last
        while row >= 0 and starts[row] >= 0:
            chain.append(row)
            row = starts[row] - 1
        if row < HEAD:
            yield chain
