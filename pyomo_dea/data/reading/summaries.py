"""Rows that summarise other rows: totals, subtotals, means and the like. NaN stands for a missing value."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask

Statistic: TypeAlias = Callable[[Floats], Any]

_STATISTICS: dict[str, list[Statistic]] = {
    r"(?:.* |sub-?)?tota(?:ls?|le|al)(?: .*)?|sum(?:me|a)?|som(?:me|a)|gesamt|all|итого|合计|合計": [np.sum],
    r"(?:\w+ )?(?:mean|average)|avg|m[eé]dia|promedio|moyenne|mittelwert|durchschnitt|среднее|平均": [
        np.mean
    ],
    "median": [np.median],
    "min(?:imum)?": [np.min],
    "max(?:imum)?": [np.max],
    r"s\.?d|std|std?\.? ?dev|standard deviation": [np.std, partial(np.std, ddof=1)],
}
_SCOPE = r"(?:\W*$|\W+(?:of|all|values?|units|dmus|banks|firms)\b|\s*\()"  # "Max Planck" is a name
_LABEL = re.compile("|".join(f"({words}){_SCOPE}" for words in _STATISTICS), re.IGNORECASE)
_SHORT_LABEL = re.compile(r"(?:s\.?d|std|min|max|avg|all)\W*$", re.IGNORECASE)  # SD is also South Dakota

_ROUNDING = 0.001
"""The relative difference up to which a sum counts as exact."""
_HEAD, _TAIL = 2, 8
"""How many rows of statistics may stand above and below the units."""
_LONG_TABLE = 10_000
"""Among more rows than this, only a total is looked for by its numbers."""


class Finding(NamedTuple):
    why: str
    sure: bool = False
    """Whether the row cannot be a unit. Otherwise it is kept, with a notice."""


_SUMMARY = Finding("a summary of other rows", sure=True)


def find_named_summaries(names: Sequence[tuple[int, str]], values: Floats) -> dict[int, Finding]:
    """Judge the rows that are called Total, Mean or the like. ``names`` holds rows with their names."""
    labels = {row: label for row, name in names if (label := _LABEL.match(name))}
    if not labels:
        return {}
    statistics = {
        row: list(_STATISTICS.values())[(label.lastindex or 1) - 1] for row, label in labels.items()
    }
    short = {row for row, label in labels.items() if _SHORT_LABEL.match(label.string)}
    is_subtotal = _adjacent_sums(values) > 0.5

    def fits(row: int, units: Floats) -> bool:
        if np.sum in statistics[row] and is_subtotal[row]:
            return True
        agree = [_agreement(values[row], units, statistic) for statistic in statistics[row]]
        return max(agree) == 1 if row in short else max(agree) > 0.5  # a ratio does not add up

    units = np.delete(values, list(labels), axis=0)
    candidates = [row for row in labels if row not in short or fits(row, units)]
    units = np.delete(values, candidates, axis=0)
    fitting = [row for row in candidates if fits(row, units)]
    found = dict.fromkeys(candidates, Finding("a summary, to judge by its name"))
    if len(fitting) > 1 or short.isdisjoint(fitting):
        found |= dict.fromkeys(fitting, _SUMMARY)
    return found


def find_summaries(values: Floats) -> dict[int, Finding]:
    """Judge rows by their numbers alone."""
    if len(values) < 3:
        return {}
    total = _total(values)
    if total or len(values) > _LONG_TABLE:
        return total
    subtotals = _subtotals(values)
    found = dict.fromkeys(subtotals.tolist(), Finding("a subtotal"))
    if len(subtotals):
        rest = np.delete(np.arange(len(values)), subtotals)
        total = {int(rest[row]): finding for row, finding in _total(values[rest]).items()}
        if _SUMMARY in total.values():  # the total does not count the subtotals, so they are no units
            return dict.fromkeys([*found, *total], _SUMMARY)
    return _lone_statistic(values) | found | total


def _total(values: Floats) -> dict[int, Finding]:
    """Compare the largest rows with the sum of the others, less any statistics at the ends of the table."""
    n, known = len(values), _zero_if_missing(values)
    everything = known.sum(axis=0)
    tolerance = min(0.03 * (values.shape[1] - 1), 0.1)  # a chance match is rarer in more columns
    largest = [row for row, _ in Counter(known.argmax(axis=0).tolist()).most_common(2)]
    ends = sorted(product(range(_HEAD + 1), range(_TAIL + 1)), key=sum)
    for (head, tail), row in product(ends, largest):
        beside = sorted({*range(head), *range(n - tail, n)} - {row})
        if n - len(beside) - 1 < 3:
            continue
        sums = everything - known[[row, *beside]].sum(axis=0)
        if (near := _is_near(values[row], sums, tolerance)).mean() <= 0.5:
            continue
        units = np.delete(values, [row, *beside], axis=0)
        if not all(_is_statistic(values[other], units) for other in beside):
            continue
        given, exact = np.isfinite(values[row]), _is_near(values[row], sums, _ROUNDING)
        if exact[given].all() and _is_beyond_chance(values[row]):
            return dict.fromkeys([row, *beside], _SUMMARY)
        close, like_a_ratio = _is_near(values[row], sums, 0.02), values[row] < np.fmax.reduce(units)
        about = near[given].all() or (close.mean() > 0.5 and (close | like_a_ratio).all())
        if about and not beside:
            return {row: Finding("the sum of the other rows")}
        if about and _is_beyond_chance(values[row]):
            return dict.fromkeys([row, *beside], Finding(_SUMMARY.why))
    return {}


def _subtotals(values: Floats) -> Indices:
    """Return the rows that count other rows a second time."""
    n, known, shares = len(values), _zero_if_missing(values), _adjacent_sums(values)
    sums = np.flatnonzero((shares > 0.5) & (values > 10).any(axis=1))
    exact = sums[shares[sums] == 1]
    # Chance gives one small sum, or one that misses a column, but seldom two.
    if len(exact) < 2 and not _is_beyond_chance(values[sums if len(sums) > 1 else exact]):
        sums = np.arange(0)
    rest = np.delete(np.arange(n), sums)
    half = known[rest].sum(axis=0) / 2
    for rows in (rest, rest[::-1]):
        # Subtotals that stand together at one end are at most a third of the rows.
        is_half = np.all(_is_near(known[rows[: len(rest) // 3]].cumsum(axis=0), half, _ROUNDING), axis=1)
        if is_half[1:].any() and _is_beyond_chance(half):
            return np.union1d(sums, rows[: is_half.argmax() + 1])
    # A total beside its units and their subtotals is a third of the table.
    is_third = _is_near(values, known.sum(axis=0) / 3, _ROUNDING).all(axis=1)
    if n > 6 and not len(sums) and _is_beyond_chance(values[is_third]):
        return np.flatnonzero(is_third)
    return sums


def _adjacent_sums(values: Floats) -> Floats:
    """Return the share of each row's columns that are the sum of two or more rows just above or below."""
    n, shares = len(values), np.zeros(len(values))
    if n > _LONG_TABLE:
        return shares
    for rows in (np.arange(n), np.arange(n)[::-1]):
        ordered = _zero_if_missing(values[rows])
        above = ordered.cumsum(axis=0) - ordered
        for column in range(min(values.shape[1], 3)):  # any column that adds up shows where a group starts
            least = above[:, column] - (1 + _ROUNDING) * ordered[:, column]
            starts = np.searchsorted(above[:, column], least).clip(max=n - 1)
            share = _is_near(ordered, above - above[starts], _ROUNDING).mean(axis=1)
            shares[rows] = np.maximum(shares[rows], np.where(starts <= np.arange(n) - 2, share, 0))
    return shares


def _lone_statistic(values: Floats) -> dict[int, Finding]:
    """Name a first or last row that is the mean or an extreme of the others. It may still be a unit."""
    for row, others in ((len(values) - 1, values[:-1]), (0, values[1:])):
        if len(others) < 3 or not _is_beyond_chance(values[row]):
            continue
        least, greatest = others.min(axis=0), others.max(axis=0)
        rounding = np.minimum(0.005 * (greatest - least), 0.01 * np.abs(values[row]))
        matches = {"mean": np.abs(values[row] - others.mean(axis=0)) < rounding}
        if len(others) > 4:
            matches |= {"minimum": values[row] == least, "maximum": values[row] == greatest}
        for word, columns in matches.items():
            if columns.all() and not (others == values[row]).all(axis=1).any():
                return {row: Finding(f"the {word} of the other rows")}
    return {}


def _is_statistic(row: Floats, units: Floats) -> bool:
    return any(_agreement(row, units, each) == 1 for group in _STATISTICS.values() for each in group)


def _agreement(row: Floats, units: Floats, statistic: Statistic) -> float:
    """Return the share of a row's numbers that are this statistic of their column, to 1% or as rounded."""
    agree = []
    for value, column in zip(row, units.T):
        known = column[np.isfinite(column)]
        if np.isfinite(value) and len(known) > 1:
            true = statistic(known)
            agree.append(abs(value - true) <= 0.01 * abs(true) or value in (round(true), round(true, 1)))
    return sum(agree) / max(len(agree), 1)


def _is_beyond_chance(numbers: Floats) -> bool:
    """Whether some number has three digits, as 120 and 1.25 do. 36, 2.5 and 3000 may match by chance."""
    for number in np.abs(numbers[np.isfinite(numbers)]).tolist():
        significant = f"{number:.11e}".partition("e")[0].replace(".", "").rstrip("0")
        if len(significant) >= (2 if number >= 100 else 3):
            return True
    return False


def _is_near(values: Floats, sums: Floats, tolerance: float) -> Mask:
    return np.abs(values - sums) <= tolerance * np.abs(sums)


def _zero_if_missing(values: Floats) -> Floats:
    return values if np.isfinite(values.sum()) else np.where(np.isfinite(values), values, 0)
