"""Find totals, subtotals and means by their numbers alone."""

from itertools import product

import numpy as np

from pyomo_dea.arrays import Floats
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
from pyomo_dea.data.reading.subtotals import counted_twice, find_subtotals

_SURE_PARTLY, _SURE_MEAN = 1e4, 1e6
"""The odds that leave no doubt: of a total in most columns, and of a lone mean."""
_FEWEST_FOR_A_MEAN = 8
"""A lone mean of fewer rows is never left out, since an author may have made it a unit."""
_FEWEST_FOR_AN_EXTREME = 5
_MOST_FOR_SUBTOTALS = 10_000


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
        found = find_subtotals(known) if len(values) <= _MOST_FOR_SUBTOTALS else {}
        rest = np.arange(len(values))
        if sure := [row for row, finding in found.items() if finding.sure]:
            rest = np.delete(rest, sure)
            values, known = values[rest], known[rest]
        totals = _extremes(values) | _totals_and_means(values, known)
        if len(rest) <= _MOST_FOR_SUBTOTALS:
            left = np.setdiff1d(np.arange(len(rest)), [row for row in totals if totals[row].sure])
            totals = {int(left[row]): why for row, why in counted_twice(known[left]).items()} | totals
    return found | {int(rest[row]): finding for row, finding in totals.items()}


def _extremes(values: Floats) -> dict[int, Finding]:
    """Name a row that repeats the extreme of the others in every column. The largest unit exceeds it."""
    n, found = len(values), {}
    if n <= _FEWEST_FOR_AN_EXTREME:
        return {}
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    for word, extreme in (("minimum", low), ("maximum", high)):
        at_extreme = values == extreme
        if not len(rows := np.flatnonzero(at_extreme.all(axis=1))):
            continue
        ties = at_extreme.sum(axis=0)
        telling = ties <= max(2, n / 4)  # many units may share a zero, or the top of a scale
        odds = np.prod(((high - low) / precision(values))[telling])
        if ties.min() > 1 and len(rows) <= 2 and telling.sum() > 1 and odds > SURE_TOTAL * n:
            row = 0 if rows[0] == 0 and rows[-1] < n - 2 else int(rows[-1])
            found[row] = Finding(f"the {word} of the other rows", sure=False)
    return found


def _totals_and_means(values: Floats, known: Floats) -> dict[int, Finding]:
    """Try each block of rows at the ends, and the largest row anywhere, against all the others."""
    n, everything = len(values), known.sum(axis=0)
    counts = n if known is values else np.isfinite(values).sum(axis=0)
    blocks = [[*range(head), *range(n - tail, n)] for head, tail in product(range(HEAD + 1), range(TAIL + 1))]
    blocks += [[row] for row in {int(column.argmax()) for column in known.T[:2]}]
    judged: list[tuple[float, dict[int, Finding]]] = [(0, {})]
    for block in (block for block in blocks if 0 < len(block) <= n - 2):
        total = everything - known[block].sum(axis=0)
        mean = total / (counts - np.isfinite(values[block]).sum(axis=0))
        if is_near(values[block], total).any() or is_near(values[block], mean).any():
            judged.append(_judge_block(values, block))
    return max(judged, key=lambda verdict: (verdict[0], len(verdict[1])))[1]


def _judge_block(values: Floats, block: list[int]) -> tuple[float, dict[int, Finding]]:
    """Return the best odds, and the rows of a block that summarise all rows outside it."""
    units = np.delete(values, block, axis=0)
    units = np.where(np.isnan(units).all(axis=0), 0, units)
    n, low, high, step = len(units), np.nanmin(units, 0), np.nanmax(units, 0), precision(units)
    total, mean = np.nansum(units, 0), np.nanmean(units, 0)
    spread = np.nanstd(units, 0)
    further = [mean, low, high, np.nanmedian(units, 0), spread, spread * np.sqrt(n / (n - 1))]
    found, companions, best = {}, [], 0.0
    for row in block:
        cells = values[row]
        room = np.abs(cells - high)
        rounding = np.fmin(precision(values[[row]]), np.fmax(step, np.abs(cells) / 50)) / 2
        as_total, in_all = match_odds(cells, total, room, np.minimum(step * np.sqrt(n), room / 200), step)
        as_mean, mean_in_all = match_odds(cells, mean, high - low, rounding, 2 * rounding)
        exact_mean = np.allclose(cells, mean, rtol=NOISE, atol=0)
        if as_total > (1 if in_all else SURE_TOTAL):
            sure = n > 2 and as_total >= (SURE_TOTAL if in_all else _SURE_PARTLY)
            found[row] = Finding("the sum of the other rows", sure)
        elif n > 2 and mean_in_all and as_mean > (1 if exact_mean else SURE_TOTAL * n):
            found[row] = Finding(
                "the mean of the other rows", n >= _FEWEST_FOR_A_MEAN and as_mean >= _SURE_MEAN
            )
        elif n > 2 and (room > np.abs(high) / 10).all() and np.allclose(cells, total, rtol=2e-3, atol=0):
            found[row] = Finding("the sum of the other rows", sure=False)
        elif cells.any() and any(match_odds(cells, statistic, 1, rounding, 1)[1] for statistic in further):
            companions.append(row)
        best = max(best, as_total, as_mean) if row in found else best
    unexplained = len(block) - len(found) - len(companions)
    if any(finding.sure for finding in found.values()):  # beside one sure statistic, others are no chance
        sure = best >= SURE_TOTAL * 10**unexplained  # skipping rows is one more way to match by chance
        return best, dict.fromkeys([*found, *companions], Finding(SUMMARY, sure))
    if found and not unexplained:
        return best, found | dict.fromkeys(companions, Finding(SUMMARY, sure=False))
    return 0, {}
