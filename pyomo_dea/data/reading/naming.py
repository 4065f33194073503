"""Which columns name the units."""

import logging
import re
from collections.abc import Sequence, Set

import pandas as pd

from pyomo_dea.data.cells import Cells, folded, is_number, is_year, text_of
from pyomo_dea.data.names import join_names, name_fault
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.stacking import split_names
from pyomo_dea.data.reading.table import SAMPLE_ROWS, Table
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)

_NAME_HEADINGS = {"name", "names", "id", "unit"}
ROW_NAMES = "row.names"
"""The heading of R's row names where they are numbers, and so may only be left over from a larger table."""
_PERIOD_HEADINGS = {"year", "period", "quarter", "month", "date"}


def offer_namings(
    table: Table, unused: list[int], choosing: Set[int | None], period: int | None
) -> list[list[int]]:
    """Offer the index, else a column headed DMU, else the first text column and an unused first column.

    ``choosing`` holds the columns that choose rows or periods. With any, every other label is offered too.
    """
    if index := [column for column in table.index if column != period]:
        return [[column for column in index if column not in choosing] or index, index]
    filled = [c for c in range(len(table.headings)) if not table.is_empty(c)]
    spare = [c for c in unused if c in filled and not table.headings[c].tag]
    if headed := [c for c in spare if folded(table.label(c)) == "dmu"]:
        return [headed[:1]]
    text = [c for c in spare if table.is_text(c)]
    named = [c for c in spare if folded(table.label(c)) in _NAME_HEADINGS]
    plural = [c for c in spare if folded(table.label(c)) == "dmus"]
    leading = next((c for c in filled if c not in choosing), None)
    first = [c for c in spare if c == leading and not _is_measure(table, c)]
    if (
        first
        and named
        and re.fullmatch(r"(?:unnamed:0|index|\.\.\.1)?", folded(table.headings[first[0]].text))
    ):
        first = []  # the numbers that pandas and R write before each row
    if choosing:
        offered = sorted(plural + text + named + first, key=lambda column: column in choosing)
        offered += [c for c in spare if period is not None and _follows_units(table, c, period)]
    else:
        offered = text[:1] + first or named[:1]
        offered += plural if offered else []
    if not offered and period is None:
        offered = [c for c in spare if table.label(c) == ROW_NAMES]
    return [[column] for column in dict.fromkeys(offered) if column != table.added_period]


def may_hold_names(table: Table, column: int) -> bool:
    """Whether a column is text, an index, or headed like a column of names."""
    headed = folded(table.label(column)) in {"dmu", *_NAME_HEADINGS}
    return not table.headings[column].tag and (headed or column in table.index or table.is_text(column))


def name_units(
    table: Table, namings: list[list[int]], periods: Cells | None, numbering: Cells, request: Request
) -> tuple[Cells, list[int]]:
    """Return the names, and their columns: the first naming that tells all units of a period apart."""
    if not namings:
        if periods is None:
            _warn_of_pooling(table, [], request, repeated=False)
        return join_names([numbering]), []
    faults, fitting = [], []
    for naming in namings:
        names = join_names([table.columns[column] for column in naming])
        rows = names if periods is None else join_names([names, periods])
        if fault := name_fault(rows, table.rows, table.origin.line):
            faults.append(f"{fault} Names come from {listing(naming, lambda c: quoted(table.label(c)))}.")
        elif periods is None:
            _warn_of_pooling(table, naming, request, repeated=bool(faults))
            return names, naming
        else:
            fitting.append((names, naming))
    if fitting:  # a column that numbers all rows of a panel follows no unit over time
        return next((found for found in fitting if len(pd.unique(found[0])) < len(table.rows)), fitting[0])
    advice = '`names` chooses another column, `names=""` numbers the units, and `exclude` leaves some out.'
    if periods is None and faults[0].startswith("Repeated"):
        column = period_column(table, [c for c in range(len(table.headings)) if c not in namings[0]])
        name, period = (
            ("COLUMN", "...") if column is None else (table.label(column), table.columns[column][0])
        )
        advice = f"{request.panel_advice(name, text_of(period))} {advice}"
    raise InputError(f"{faults[0]} {advice}")


def _warn_of_pooling(table: Table, naming: list[int], request: Request, repeated: bool) -> None:
    """Say so if the rows seem to be the same units in several periods."""
    if len(naming) == 1 and (split := split_names(table.columns[naming[0]])):
        example = quoted(text_of(table.columns[naming[0]][0]))
        advice = request.panel_advice(
            "period" if "year" in table.keys else "year", next(filter(None, split[1]))
        )
        log.warning(f"Names such as {example} seem to hold a period. All rows share one frontier. {advice}")
        return
    column = period_column(table, naming if len(naming) > 1 else range(len(table.headings)))
    if column is None and len(naming) > 1:
        column = naming[-1]
    if column is None or [column] == naming:
        return
    name, labels = table.label(column), pd.unique(table.columns[column])
    if len(naming) > 1:
        others = join_names([table.columns[c] for c in naming if c != column])
        repeated = len(pd.unique(others)) < len(others)
    if len(labels) > 1 and (
        repeated or (folded(name) in ("year", "period") and len(labels) < len(table.rows))
    ):
        advice = request.panel_advice(name, text_of(labels[0]))
        log.warning(f"The rows of every {quoted(name)} are pooled into one frontier. {advice}")


def period_column(table: Table, columns: Sequence[int]) -> int | None:
    """Guess which of these columns holds periods. The guess is only for messages."""
    headed = [c for c in columns if folded(table.label(c)) in _PERIOD_HEADINGS]
    dated = (c for c in columns if all(map(is_year, table.columns[c][:SAMPLE_ROWS])))
    return headed[0] if headed else next(dated, None)


def _is_measure(table: Table, column: int) -> bool:
    """Whether a column is a variable that was left out: it is called x1, say, or has decimals."""
    sample = table.columns[column][:SAMPLE_ROWS]
    decimals = any(is_number(cell) and re.search(r"[.,]0*[1-9]", text_of(cell)) for cell in sample)
    return decimals or table.headings[column].convention is not None


def _follows_units(table: Table, column: int, period: int) -> bool:
    """Whether a column holds whole numbers, each once in a period, and one period holds them all."""
    if _is_measure(table, column):
        return False
    rows = pd.DataFrame({"code": table.columns[column], "period": table.columns[period]})
    return len(rows) > rows.code.nunique() == rows.period.value_counts().max() and not rows.duplicated().any()
