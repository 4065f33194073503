"""Grids from text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from pyomo_dea.data import limits
from pyomo_dea.data.cells import is_missing, is_number
from pyomo_dea.data.reading.decoding import plain_lines, to_utf8
from pyomo_dea.data.reading.gams import DECLARATION, gams_grid
from pyomo_dea.data.reading.grid import Grid, Origin
from pyomo_dea.data.reading.request import Request
from pyomo_dea.data.reading.source import File
from pyomo_dea.data.reading.table import SAMPLE_ROWS
from pyomo_dea.errors import InputError

_DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
"""In order of trust: commas and spaces also occur within numbers."""

_SAMPLE_LINES = 100
_SPACED_NUMBERS = re.compile(r"[\d.]+(?: +[\d.]+)+")  # what splitting "1,500 2,25" at commas leaves
_HEAD = re.compile(rb"(?:.*\n){%d}" % (2 * SAMPLE_ROWS))


@dataclass(frozen=True)
class Text:
    """UTF-8 text. ``path`` is a file that holds the same lines, which pandas can read on several cores."""

    content: bytes
    head: bytes
    """The first lines, if the text is long enough to be read in bulk."""
    delimiter: str
    path: Path | None


def as_text(file: File, request: Request) -> Text:
    decoded = to_utf8(file.content, file.encoding or request.encoding, request.wanted)
    content, same_lines = plain_lines(decoded)
    head = match[0] if (match := _HEAD.match(content)) else b""
    delimiter = _find_delimiter((head or content).decode(), request.delimiter)
    if head and len(content) > limits.MAX_CELLS:
        line = head.decode().rstrip("\n").rpartition("\n")[2]
        limits.check_cells(content.count(b"\n"), len(_split(line + " ", delimiter)[0]))
    if DECLARATION.search(head):  # its blocks must be joined
        head = b""
    return Text(content, head, delimiter, file.path if decoded is file.content and same_lines else None)


def text_grid(content: bytes, delimiter: str) -> Grid:
    declared = gams_grid(content) if delimiter == " " else None
    return declared or Grid(_split(content.decode(), delimiter), Origin(delimiter))


def _find_delimiter(head: str, asked: str | None) -> str:
    """Take the one asked for, else that of Excel's "sep=" line, else the one that yields numbers."""
    if asked is not None:
        delimiter = _DELIMITERS.get(asked.lower(), "\t" if asked == r"\t" else asked)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"`delimiter` must be one character or one of: {', '.join(_DELIMITERS)}.")
        return delimiter
    if declared := re.match(r'"?sep=([^"\n])"?\n', head):
        return declared[1]
    lines = head.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    counts = {d: sum(_has_numbers(line, d) for line in lines) for d in _DELIMITERS.values()}
    if best := max(counts.values()):
        return next(delimiter for delimiter, count in counts.items() if 2 * count > best)
    return max(",;\t", key=head.count)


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
        text = re.sub(r"(?m)^ +|[ ;]+$", "", text.replace("\t", " "))  # GAMS ends a table with a semicolon
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    usual_limit = csv.field_size_limit(limits.MAX_BYTES)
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
    finally:
        csv.field_size_limit(usual_limit)
    return rows


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(sum(map(is_number, line.split(delimiter))) > 1 for line in cell.split("\n")[1:])
