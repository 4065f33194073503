"""The files that the page offers for download. Each is held in it, compressed and as base64 text."""

import base64
import gzip
import io
import re
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from pyomo_dea.description import Description, Table
from pyomo_dea.description.display import Style
from pyomo_dea.errors import LimitError
from pyomo_dea.output import workbook
from pyomo_dea.output.text_files import write_csv

if TYPE_CHECKING:
    from pyomo_dea.output.report.tables import Entry

MOST_CELLS = 200_000  # of the workbook, which then takes seconds to write
_TIME = re.compile(rb"<dcterms:(created|modified).*?</dcterms:\1>")


def packed_csv(frame: pd.DataFrame) -> str:
    """Pack a table with every digit. The byte order mark tells Excel that the text is UTF-8."""
    write_csv(frame, text := io.StringIO())
    return _packed(text.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def packed_workbook(
    description: Description, entries: Sequence["Entry"], style: Style
) -> tuple[str | None, list[str]]:
    """Pack the tables as one workbook, or None if none fits. Also returns the titles of those left out."""
    room = MOST_CELLS - sum(entry.table.frame.size for entry in entries if entry.is_data)  # always in it
    tables, left_out = [], []
    for entry in (entry for entry in entries if not entry.missing and not entry.is_data):
        frame, whole = entry.download
        if whole and frame.size <= room:
            room -= frame.size
            tables.append(Table(entry.table.title, frame.copy, note=entry.table.note))
        else:
            left_out.append(entry.table.title)
    with tempfile.TemporaryDirectory() as folder, suppress(LimitError):  # a cell can be too long for Excel
        if tables:
            workbook.write(replace(description, tables=tables), style, path := Path(folder, "tables.xlsx"))
            return _packed(_without_time(path)), left_out
    return None, []


def _without_time(path: Path) -> bytes:
    """Take the time of writing out of a workbook, so that the same results give the same page."""
    with zipfile.ZipFile(path) as written, zipfile.ZipFile(copy := io.BytesIO(), "w") as timeless:
        for name in written.namelist():
            part = _TIME.sub(b"", written.read(name)) if name == "docProps/core.xml" else written.read(name)
            timeless.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return copy.getvalue()


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()
