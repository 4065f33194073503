"""Read a Dataset from a file."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from pyomo_dea.data import limits
from pyomo_dea.data.assembly import parts_of_table
from pyomo_dea.data.bulk import Text, extend_table
from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.decoding import plain_lines, to_utf8
from pyomo_dea.data.delimited import count_columns, find_delimiter, text_table
from pyomo_dea.data.frames import parquet_table
from pyomo_dea.data.notation import MARK_NAMES
from pyomo_dea.data.roles import Choice, Columns, Roles
from pyomo_dea.data.table import SAMPLE_ROWS, Table
from pyomo_dea.data.workbook import workbook_table
from pyomo_dea.errors import InputError

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_HEAD = re.compile(rb"(?:.*\n){%d}" % (2 * SAMPLE_ROWS))
"""The first lines of a text file that is long enough to be read in bulk."""


def read_data(
    source: str | os.PathLike[str] | IO[Any],
    inputs: Columns = None,
    outputs: Columns = None,
    names: Columns = None,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    drop_incomplete: bool = False,
) -> Dataset:
    """Read units from delimited text, a workbook or a Parquet file. The content tells which it is.

    Args:
        source: A path, "-" for standard input, or an open file.
        inputs, outputs: Column names or positions from 1, in a list or one comma-separated string.
            By default, the columns whose headers are tagged (I) and (O).
        names: The column that names the units, or several for a panel. An empty list numbers them.
        sheet: A workbook's sheet, by name or position from 1. By default, the one with a fitting table.
        encoding, delimiter: Those of a text file. Detected by default.
        decimal: The decimal mark, "." or ",". Detected by default.
        header: Whether the table has a header. Detected by default.
        drop_incomplete: Leave out the units with missing values, instead of refusing them.

    >>> import io
    >>> read_data(io.StringIO("bank;staff;loans\\nA;2,5;7\\nB;3;8"), "staff", "loans").inputs.tolist()
    [[2.5], [3.0]]
    """
    decimal = {name: mark for mark, name in MARK_NAMES.items()}.get(decimal or "", decimal)
    if decimal is not None and decimal not in MARK_NAMES:
        raise InputError(f"--decimal must be '.' or ',', not {decimal!r}.")
    choice = Choice.of(inputs, outputs, names)
    content = _load(source)
    if isinstance(content, str):
        content, encoding = content.encode(errors="replace"), "utf-8"
    if content.startswith(_WORKBOOK_SIGNATURES):
        table, roles = workbook_table(content, sheet, header, choice)
    elif sheet is not None:
        raise InputError("--sheet is for workbooks, and this file is not one.")
    elif content.startswith(b"PAR1") and b"\0" in content:
        table = parquet_table(content)
        roles = choice.roles(table)
    else:
        text = _text(content, source, encoding, delimiter)
        table, roles = _read_text(text, decimal, header, choice)
    return Dataset._from_parts(parts_of_table(table, roles, decimal=decimal, drop_incomplete=drop_incomplete))


def _load(source: str | os.PathLike[str] | IO[Any]) -> bytes | str:
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise InputError(
                "read_data takes a path or an open file. For a DataFrame, use Dataset.from_frame."
            )
        try:
            content = source.read(limits.MAX_BYTES + 1)
        except UnicodeDecodeError as error:
            raise InputError(f"The file is not valid {error.encoding}. Open it in binary mode.") from error
        limits.check_bytes(len(content))
        return content
    if source == "-":
        return _load(getattr(sys.stdin, "buffer", sys.stdin))
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser raises on Excel's ~$ files)
    try:
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return _load(file)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _text(content: bytes, source: object, encoding: str | None, delimiter: str | None) -> Text:
    decoded = to_utf8(content, encoding)
    clean, same_lines = plain_lines(decoded)
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    if decoded is not content or not (same_lines and path and path.is_file()):
        path = None
    head = _HEAD.match(clean)
    return Text(clean, find_delimiter((head[0] if head else clean).decode(), delimiter), path)


def _read_text(text: Text, decimal: str | None, header: bool | None, choice: Choice) -> tuple[Table, Roles]:
    """Read a long text in bulk, as its first lines suggest; failing that, cell by cell."""
    if head := _HEAD.match(text.content):
        if len(text.content) > limits.MAX_CELLS:
            limits.check_cells(text.content.count(b"\n"), count_columns(head[0].decode(), text.delimiter))
        with suppress(InputError):  # a fault is reported below, from the whole text
            table = text_table(head[0].decode(), text.delimiter, header, choice.wanted)
            roles = choice.roles(table)
            if whole := extend_table(table, roles, text, decimal):
                return whole, roles
    table = text_table(text.content.decode(), text.delimiter, header, choice.wanted)
    return table, choice.roles(table)
