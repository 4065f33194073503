"""Rows of totals and averages, which are not units."""

import logging
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data.cells import Cells, text_of
from pyomo_dea.data.table import SAMPLE_ROWS
from pyomo_dea.data.wording import listing, quoted

log = logging.getLogger(__name__)

_STATISTICS: dict[str, list[Callable[..., Any]]] = {
    r"(?:grand |sub-?)?tota(?:ls?|le|al)(?: .*)?|sum(?:me|a)?|som(?:me|a)|gesamt|all|итого|合计|合計": [
        np.sum
    ],
    r"(?:\w+ )?(?:mean|average)|avg|m[eé]dia|promedio|moyenne|mittelwert|durchschnitt|среднее|平均": [
        np.mean
    ],
    "median": [np.median],
    "min(?:imum)?": [np.min],
    "max(?:imum)?": [np.max],
    r"s\.?d|std|st\.? ?dev|standard deviation": [np.std, partial(np.std, ddof=1)],
}
_SCOPE = r"(?:\W*$|\W+(?:of|all|values?|units|dmus|banks|firms)\b|\s*\()"  # "Max Planck" is a name
_LABEL = re.compile("|".join(f"({words}){_SCOPE}" for words in _STATISTICS), re.IGNORECASE)
_ROUNDING = 0.01
"""How far, relatively, a printed statistic may be from the true one."""


def find_summaries(values: Floats, labels: Sequence[Cells], rows: Indices) -> Mask:
    """Mark the rows near either end that are called Total, Mean or the like, and are just that."""
    n = len(values)
    ends = sorted({*range(min(n, SAMPLE_ROWS)), *range(max(n - SAMPLE_ROWS, 0), n)})
    matches = {i: match for cells in labels for i in ends if (match := _LABEL.match(text_of(cells[i])))}
    summary = np.zeros(n, dtype=bool)
    others = np.delete(values, list(matches), axis=0) if matches else values
    for i, match in matches.items():
        statistics = _STATISTICS[list(_STATISTICS)[(match.lastindex or 1) - 1]]
        summary[i] = any(_summarises(values[i], others, statistic) for statistic in statistics)

    def describe(i: int) -> str:
        return f"row {rows[i]} ({quoted(matches[i].string)})"

    if found := [i for i in matches if summary[i]]:
        log.warning(f"Leaving out {listing(found, describe)}: a summary of the other rows is no unit.")
    if doubtful := [i for i in matches if not summary[i]]:
        log.warning(f"Keeping {listing(doubtful, describe)} among the units. Delete any that is a summary.")
    if n > 3 and n - 1 not in matches and _is_column_sum(values):
        log.warning(f"Row {rows[-1]} is the sum of the rows above it. Delete it if it is no unit.")
    return summary


def _summarises(row: Floats, others: Floats, statistic: Callable[..., Any]) -> bool:
    """Whether most of the row's numbers are this statistic of their column."""
    agree = []
    for value, column in zip(row, others.T):
        known = column[np.isfinite(column)]
        if np.isfinite(value) and len(known) > 1:
            true = statistic(known)
            agree.append(abs(value - true) <= _ROUNDING * abs(true) or value in (round(true), round(true, 1)))
    return 2 * sum(agree) > len(agree)


def _is_column_sum(values: Floats) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-4, atol=0))
