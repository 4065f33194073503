"""Rows called Total, Mean or the like. With such a name, a rough match of the numbers is enough."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data.cells import Cells, text_of
from pyomo_dea.data.reading.matching import SUMMARY, Finding
from pyomo_dea.data.reading.table import SAMPLE_ROWS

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


def find_named_summaries(labels: Sequence[Cells], rows: Indices, values: Floats) -> dict[int, Finding]:
    """Judge those of these rows that are near either end. ``values`` holds just these rows."""
    n = len(rows)
    ends = sorted({*range(min(n, SAMPLE_ROWS)), *range(max(n - SAMPLE_ROWS, 0), n)})
    matches = {i: match for cells in labels for i in ends if (match := _LABEL.match(text_of(cells[rows[i]])))}
    others = np.delete(values, list(matches), axis=0) if matches else values
    found = {}
    for i, match in matches.items():
        statistics = _STATISTICS[list(_STATISTICS)[(match.lastindex or 1) - 1]]
        sure = any(_summarises(values[i], others, statistic) for statistic in statistics)
        found[i] = Finding(SUMMARY if sure else "a summary, to judge by its name alone", sure)
    return found


def _summarises(row: Floats, others: Floats, statistic: Callable[..., Any]) -> bool:
    """Whether most of the row's numbers are this statistic of their column."""
    agree = []
    for value, column in zip(row, others.T):
        known = column[np.isfinite(column)]
        if np.isfinite(value) and len(known) > 1:
            true = statistic(known)
            agree.append(abs(value - true) <= _ROUNDING * abs(true) or value in (round(true), round(true, 1)))
    return 2 * sum(agree) > len(agree)
