"""Rows that are no units: totals and means, a row of column numbers or years, a row of weights."""

import logging
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data.cells import is_year, text_of
from pyomo_dea.data.names import texts
from pyomo_dea.data.reading.matching import Finding
from pyomo_dea.data.reading.named_summaries import find_named_summaries
from pyomo_dea.data.reading.roles import Roles, row_label
from pyomo_dea.data.reading.selection import Selection
from pyomo_dea.data.reading.summaries import find_summaries
from pyomo_dea.data.reading.table import SAMPLE_ROWS, Remark, Table
from pyomo_dea.data.wording import listing, quoted

log = logging.getLogger(__name__)


def find_non_units(
    chosen: Selection, roles: Roles, values: Floats
) -> tuple[Mask, list[Remark], list[Remark]]:
    """Mark the rows that are surely no units. Return remarks on those, and on the rows that are in doubt."""
    table = chosen.table
    findings = _odd_rows(table, roles, values)
    for rows in _groups(chosen, roles):
        rows = np.setdiff1d(rows, sure) if (sure := [i for i in findings if findings[i].sure]) else rows
        found = _in_group(table, roles, rows, values if len(rows) == len(values) else values[rows])
        findings |= {i: finding for i, finding in found.items() if finding.sure or i not in findings}
    findings = {i: findings[i] for i in sorted(findings) if not (chosen.excluded[i] or chosen.protected[i])}

    def remarks(sure: bool) -> list[Remark]:
        rows = [(i, row_label(table, roles, i)) for i in findings if findings[i].sure == sure]
        line = table.origin.line
        each = (
            Remark(f"{line} {table.rows[i]}" + f" ({quoted(name)})" * bool(name), findings[i].why)
            for i, name in rows
        )
        return list(dict.fromkeys(each))  # periods that lie side by side share a row

    dropped, doubts = remarks(sure=True), remarks(sure=False)
    for why, shown in _by_reason(dropped):
        log.warning(f"Leaving out {shown}: {why} is no unit. `keep` keeps it.")
    for why, shown in _by_reason(doubts):
        log.warning(f"Keeping {shown}, which may be {why}. If it is no unit, leave it out with `exclude`.")
    marked = np.zeros(len(values), dtype=bool)
    marked[[i for i in findings if findings[i].sure]] = True
    return marked, dropped, doubts


def _by_reason(remarks: list[Remark]) -> Iterator[tuple[str, str]]:
    for why in dict.fromkeys(remark.why for remark in remarks):
        yield why, listing([remark.what for remark in remarks if remark.why == why], most=20)


def _groups(chosen: Selection, roles: Roles) -> Iterator[Indices]:
    """Yield the sets of rows that a summary may cover: all, those not excluded, and those of each period."""
    yield np.arange(len(chosen.excluded))
    if chosen.excluded.any():
        yield np.flatnonzero(~chosen.excluded)
    if roles.period is not None:
        periods = pd.Series(texts(chosen.table.columns[roles.period]))
        yield from (rows for rows in periods.groupby(periods).indices.values() if len(rows) > 2)


def _in_group(table: Table, roles: Roles, rows: Indices, values: Floats) -> dict[int, Finding]:
    """Judge rows by their numbers. One that is named like its fellows, as E after D, is never left out."""
    found = find_summaries(values)
    for i in found:
        near = [rows[j] for j in range(max(i - 3, 0), min(i + 4, len(rows))) if j not in found]
        if _in_series(table, roles, rows[i], near):
            found[i] = found[i]._replace(sure=False)
    labels = [table.columns[column] for naming in roles.namings for column in naming]
    by_label = find_named_summaries(labels, rows, values)
    for i, finding in by_label.items():
        if finding.sure or not (i in found or _in_series(table, roles, rows[i], rows[max(i - 2, 0) : i])):
            found[i] = finding
    return {int(rows[i]): finding for i, finding in found.items()}


def _in_series(table: Table, roles: Roles, row: int, others: Iterable[int]) -> bool:
    """Whether a row's name belongs to the same series as some others, such as A, B, C or DMU1, DMU2."""
    own, *rest = (
        re.sub(r"\d+|\b[A-Za-z]\b|^[A-Z]{2}$", "#", row_label(table, roles, i)) for i in (row, *others)
    )
    return bool(roles.namings) and {own} == set(rest)


def _odd_rows(table: Table, roles: Roles, values: Floats) -> dict[int, Finding]:
    """Judge the first row, which may belong to the header, and the last ones, which may not belong at all."""
    n, found = len(values), {}
    if n < 3:
        return {}
    gaps = np.flatnonzero(np.diff(table.rows[-SAMPLE_ROWS:]) > 1) + max(n - SAMPLE_ROWS, 0)
    if len(gaps) == 1 and n - gaps[0] - 1 <= min(3, gaps[0]) and roles.period is None:
        found = {i: Finding("an addition under the table", sure=False) for i in range(gaps[0] + 1, n)}
    is_input = np.array(
        [variable.role == "input" for _, variable in roles.variables if not variable.optional]
    )
    for i, others in ((0, values[1:SAMPLE_ROWS]), (n - 1, values[-SAMPLE_ROWS:-1])):
        if _may_be_weights(values[i], others, is_input) and not _in_series(table, roles, i, (1, n - 2)):
            found[i] = Finding("a row of weights", sure=False)
    first = [text_of(cells[0]).strip("()") for cells in table.columns]
    counting = [text for text in first if text]
    named = all(not row_label(table, roles, i).isdecimal() for i in (1, 2)) and bool(roles.namings)
    named |= roles.period is None and row_label(table, roles, 0) == row_label(table, roles, 1) == "1"
    if len(counting) > 3 - named and counting == [str(number) for number in range(1, len(counting) + 1)]:
        found[0] = Finding("a row of column numbers", sure=named)
    elif _counts_columns(roles, values[0]) and not _in_series(table, roles, 0, (1, 2)):
        found[0] = Finding("a row of column numbers", sure=False)
    elif all(map(is_year, values[0])) and not any(all(map(is_year, row)) for row in values[1:SAMPLE_ROWS]):
        alike = len(set(values[0])) == 1 and len(values[0]) > 2 and values[0, 0] != 2000
        found[0] = Finding("a row of years", sure=alike)
    elif not any(heading.text for heading in table.headings) and _counts_table(values):
        found[0] = Finding("a count of the units, inputs and outputs", sure=False)
    return found


def _counts_table(values: Floats) -> bool:
    """Whether the first row is like "20 2 1" above 20 units, with two inputs and one output."""
    units, *variables = values[0]
    return bool(units == len(values) - 1 and sum(variables) == values.shape[1])


def _may_be_weights(row: Floats, others: Floats, is_input: Mask) -> bool:
    """Whether a row, unlike the others, holds only fractions, or round percentages that add up to 100."""
    rows = np.vstack([row, others])
    fractions = (rows.min(axis=1) >= 0) & (rows.max(axis=1) > 0) & (rows.max(axis=1) <= 1)
    on_each_side = (rows[:, is_input].sum(axis=1) == 100) & (rows[:, ~is_input].sum(axis=1) == 100)
    percentages = on_each_side | (rows.sum(axis=1) == 100)
    if fractions[0] and not fractions[1:].any():
        return bool((np.median(others, axis=0) > 2).any())
    return bool(percentages[0] and not percentages[1:].any() and not (row % 5).any())


def _counts_columns(roles: Roles, row: Floats) -> bool:
    """Whether a row's numbers rise by one from each column of the table to the next."""
    return len(row) > 2 and len(set(row - roles.required)) == 1 and row[0] - roles.required[0] <= 1
