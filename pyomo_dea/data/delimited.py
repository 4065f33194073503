"""Tables from text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter

from pyomo_dea.data.cells import is_missing, is_number
from pyomo_dea.data.layout import Layout, cut_table, find_layout
from pyomo_dea.data.table import Table
from pyomo_dea.data.wording import listing
from pyomo_dea.errors import InputError

_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
"""In order of trust: commas and spaces also occur within numbers."""

_SAMPLE_LINES = 100
_SPACED_NUMBERS = re.compile(r"[\d.]+(?: +[\d.]+)+")  # what splitting "1,500 2,25" at commas leaves


def find_delimiter(head: str, asked: str | None) -> str:
    """Take the one asked for, else that of Excel's "sep=" line, else the one that yields numbers."""
    if asked is not None:
        delimiter = _DELIMITERS.get(asked.lower(), "\t" if asked == r"\t" else asked)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"--delimiter must be one character or one of: {', '.join(_DELIMITERS)}.")
        return delimiter
    if declared := re.match(r'"?sep=([^"\n])"?\n', head):
        return declared[1]
    lines = head.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    counts = {d: sum(_has_numbers(line, d) for line in lines) for d in _DELIMITERS.values()}
    if best := max(counts.values()):
        return next(delimiter for delimiter, count in counts.items() if 2 * count > best)
    return max(",;\t", key=head.count)


def count_columns(head: str, delimiter: str) -> int:
    return len(_split(head.rstrip("\n").rpartition("\n")[2] + " ", delimiter)[0])


def text_table(text: str, delimiter: str, header: bool | None, wanted: set[str]) -> Table:
    rows = _split(text, delimiter)
    layout = find_layout(rows, header, wanted)
    notices = _check_widths(rows, layout, delimiter) if layout.body else []
    table = cut_table(rows, layout, point_is_usual=delimiter == ",")
    table.notices.extend(notices)
    return table


def _has_numbers(line: str, delimiter: str) -> bool:
    """Whether a line splits into at least an input and an output."""
    try:
        cells = next(iter(_split(line, delimiter)), [])
    except InputError:
        return False
    if delimiter == "," and any(
        _SPACED_NUMBERS.fullmatch(cell) and not is_number(cell) for cell in cells[1:]
    ):
        return False
    numbers = sum(map(is_number, cells))
    return numbers > 0 and numbers + sum(map(is_missing, cells)) > 1


def _split(text: str, delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            # A cell may hold line breaks, but not whole rows of the table.
            if reader.line_num > len(rows) + 1 and any(_holds_rows(cell, delimiter) for cell in row):
                raise csv.Error
            rows.append(row)
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1} has a cell that does not end. Close its quotation mark."
        ) from None
    return rows


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(sum(map(is_number, line.split(delimiter))) > 1 for line in cell.split("\n")[1:])


def _check_widths(rows: list[list[str]], layout: Layout, delimiter: str) -> list[str]:
    """Refuse rows whose cells may have slipped into other columns, and return a notice of short ones."""
    widths = Counter(len(rows[i]) for i in layout.body)
    usual = widths.most_common(1)[0][0]
    notices = []
    if layout.main is None:
        width, measure = usual, "most rows have"
    else:
        header = rows[layout.main]
        if delimiter == " " and list(widths) == [len(header) + 1]:  # as R and pandas print a table
            header.insert(0, "")
            notices.append("The header is one cell short, so the first column is taken to have no heading.")
        width, measure = len(header), "the header has"
    if list(widths) == [width]:
        return notices
    # Where the last column may be blank, a surplus blank can be one that a split cell pushed out.
    ends_blank = any(not "".join(rows[i][width - 1 :]).strip() for i in layout.body)
    for i in layout.body:
        row = rows[i]
        long = any(map(str.strip, row[width:])) or (ends_blank and len(row) > max(width, usual))
        if long or (delimiter == " " and len(row) < width):
            raise InputError(
                f"Row {i + 1} has {len(row)} cells, but {measure} {width}. Put quotation marks around any "
                f"name or number that holds {delimiter!r}, or name another --delimiter."
            )
    needed = width if layout.main is None else max(i for i, text in enumerate(header, 1) if text.strip())
    if short := [i + 1 for i in layout.body if len(rows[i]) < needed]:
        notices.append(
            f"Too few cells in row {listing(short)}: the last columns are taken to be blank there."
        )
    return notices
