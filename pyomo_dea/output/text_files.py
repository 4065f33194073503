"""CSV and JSON."""

import csv
import json
import re
from typing import Any, TextIO

import pandas as pd

from pyomo_dea.description.cells import headings, is_number, rows, worded

_FORMULA = re.compile(r"(?![+-]?\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")


def write_csv(table: pd.DataFrame, stream: TextIO) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_inert, headings(table)))
    writer.writerows(map(_inert, row) for row in rows(table))


def _inert(cell: Any) -> str:
    text = worded(cell)
    return f"'{text}" if not is_number(cell) and _FORMULA.match(text) else text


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
