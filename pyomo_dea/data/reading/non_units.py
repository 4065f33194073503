"""Rows that are no units. One that cannot be a unit is left out, and one that may be none gets a notice."""

import logging
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data.cells import is_year, text_of
from pyomo_dea.data.names import texts
from pyomo_dea.data.reading.roles import Roles, row_label
from pyomo_dea.data.reading.selection import Selection
from pyomo_dea.data.reading.summaries import Finding, find_named_summaries, find_summaries
from pyomo_dea.data.reading.table import SAMPLE_ROWS, Remark, Table
from pyomo_dea.data.wording import listing, quoted

log = logging.getLogger(__name__)


def find_non_units(
    chosen: Selection, roles: Roles, values: Floats
) -> tuple[Mask, list[Remark], list[Remark]]:
    """Mark the rows that cannot be units. Return remarks on those, and on the rows that are in doubt."""
    table = chosen.table
    findings = _rows_apart(table, roles, values)
    if len(values) > 2 and (finding := _part_of_header(table, roles, values)):
        findings[0] = finding
    with np.errstate(all="ignore"):  # values that are out of range are refused later
        for rows in _groups(chosen, roles):
            for judge in (_by_names, _by_numbers):
                if sure := [row for row in findings if findings[row].sure]:
                    rows = rows[~np.isin(rows, sure)]
                found = judge(table, roles, rows, values if len(rows) == len(values) else values[rows])
                findings |= {int(rows[i]): f for i, f in found.items() if f.sure or rows[i] not in findings}

    marked = np.zeros(len(values), dtype=bool)
    dropped: list[Remark] = []
    doubts: list[Remark] = []
    for row, (why, is_sure) in sorted(findings.items()):
        if not (chosen.excluded[row] or chosen.protected[row]):
            marked[row] = is_sure
            line, name = f"{table.origin.line} {table.rows[row]}", row_label(table, roles, row)
            (dropped if is_sure else doubts).append(Remark(f"{line} ({quoted(name)})" if name else line, why))
    dropped, doubts = list(dict.fromkeys(dropped)), list(dict.fromkeys(doubts))  # periods may share a row
    for why, shown in _by_reason(dropped):
        log.warning(f"Leaving out {shown}: {why} is no unit. `keep` keeps it.")
    for why, shown in _by_reason(doubts):
        log.warning(f"Keeping {shown}, which may be {why}. If it is no unit, leave it out with `exclude`.")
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


def _by_names(table: Table, roles: Roles, rows: Indices, values: Floats) -> dict[int, Finding]:
    n, columns = len(rows), [table.columns[column] for naming in roles.namings for column in naming]
    ends = {*range(min(n, SAMPLE_ROWS)), *range(max(n - SAMPLE_ROWS, 0), n)}
    return find_named_summaries([(i, text_of(cells[rows[i]])) for cells in columns for i in ends], values)


def _by_numbers(table: Table, roles: Roles, rows: Indices, values: Floats) -> dict[int, Finding]:
    """Leave nothing out if a row that matches is named like its neighbours, as E after D."""
    found = find_summaries(values)
    for i in found:
        neighbours = [rows[j] for j in range(max(i - 3, 0), min(i + 4, len(rows))) if j not in found]
        if _in_series(table, roles, rows[i], neighbours):
            return {row: Finding(finding.why) for row, finding in found.items()}
    return found


def _in_series(table: Table, roles: Roles, row: int, others: Iterable[int]) -> bool:
    """Whether a row's name belongs to the same series as some others, such as A, B, C or DMU1, DMU2."""
    own, *rest = (
        re.sub(r"\d+|\b[A-Za-z]\b|^[A-Z]{2}$", "#", row_label(table, roles, i)) for i in (row, *others)
    )
    return bool(roles.namings) and {own} == set(rest)


def _rows_apart(table: Table, roles: Roles, values: Floats) -> dict[int, Finding]:
    """Name the short blocks that blank rows part from the table, and fractions beside its whole numbers."""
    found = {}
    if table.blank_rows and roles.period is None:
        blocks = np.searchsorted(table.blank_rows, table.rows)
        complete = np.isfinite(values).all(axis=1)  # the others are refused, or dropped with a notice
        sizes = np.bincount(blocks, weights=complete)[blocks]
        apart = complete & (sizes < sizes.max()) & (sizes <= np.ceil(sizes.max() / 2))
        found = dict.fromkeys(np.flatnonzero(apart).tolist(), Finding("something set apart from the table"))
    for row, others in ((0, values[1:SAMPLE_ROWS]), (len(values) - 1, values[-SAMPLE_ROWS:-1])):
        among_integers = (values[row] != values[row].round()) & (others == others.round()).all(axis=0)
        is_small = (values[row] <= 1).all() and (values[row] < others).all()
        if len(others) > 2 and among_integers.any() and is_small:
            found[row] = Finding("a row of weights")
    return found


def _part_of_header(table: Table, roles: Roles, values: Floats) -> Finding | None:
    """Judge a first row that numbers the columns, gives their years, or counts the units and variables."""
    first, names = values[0], [row_label(table, roles, row) for row in range(3)]
    cells = list(filter(None, (text_of(cells[0]).strip("()") for cells in table.columns)))
    if len(cells) > 2 and cells == [str(number) for number in range(1, len(cells) + 1)]:
        # The 1 in the column of names is no name if the units have words, or if the next unit is 1 too.
        named = bool(roles.namings) and not (names[1].isdecimal() or names[2].isdecimal())
        if named or (roles.period is None and names[0] == names[1] == "1"):
            return Finding("a row of column numbers", sure=True)
    counts_up = len(first) > 2 and len(set(first - roles.required)) == 1 and first[0] <= roles.required[0] + 1
    if counts_up and roles.namings and len(names[0]) < 2 and not _in_series(table, roles, 0, (1, 2)):
        return Finding("a row of column numbers")
    years = all(map(is_year, first)) and np.ptp(first) <= 20
    if years and not any(all(map(is_year, row)) for row in values[1:SAMPLE_ROWS]):
        return Finding("a row of years", sure=len(first) > 2 and np.ptp(first) == 0 and first[0] != 2000)
    has_header = any(heading.text for heading in table.headings)
    if not has_header and first[0] == len(values) - 1 and first[1:].sum() == len(first):  # as in "20 2 1"
        return Finding("a count of the units, inputs and outputs")
    return None
