"""CSV and JSON."""

import csv
import json
import re
from itertools import chain
from typing import Any, TextIO

import pandas as pd

from pyomo_dea.description.cells import headings, is_number, rows, worded

# A spreadsheet may start a cell after a semicolon, a tab or a line break, even inside our quotation marks:
# in many countries it splits rows at semicolons, and so does not see where our fields begin.
_FORMULA_START = re.compile(
    r"""
    (?: \A | (?<=[;\t\r\n]) )             # where a cell can start,
    (?! [+-]?\d+(\.\d+)?\Z )              # unless only a number follows,
    (?= [\s"]*[=+\-@] | \A[\t\r] )        # before what starts a formula
    """,
    re.VERBOSE,
)
_FORMULA_MARK = re.compile(r"[=+\-@\t\r]")  # most text has none, and this search is much faster


def write_csv(table: pd.DataFrame, stream: TextIO) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    writer = csv.writer(stream, lineterminator="\n")
    quoting_writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in chain([headings(table)], rows(table)):
        texts = [_inert(cell) for cell in row]
        if "\r" in "".join(texts):  # before Python 3.13, csv does not quote a carriage return by itself
            quoting_writer.writerow(texts)
        else:
            writer.writerow(texts)


def _inert(cell: Any) -> str:
    text = worded(cell)
    if is_number(cell) or not _FORMULA_MARK.search(text):
        return text
    return _FORMULA_START.sub("'", text)


def write_json(fields: dict[str, Any], stream: TextIO) -> None:
    """Write a document with each entry of a long list on a line of its own."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    for k, (name, value) in enumerate(fields.items()):
        stream.write(f"{',' if k else '{'}\n{encode(name)}: ")
        if isinstance(value, list) and value:
            stream.writelines(f"{',' if j else '['}\n  {encode(entry)}" for j, entry in enumerate(value))
            stream.write("\n]")
        else:
            stream.write(encode(value))
    stream.write("\n}\n")
