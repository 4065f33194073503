"""The files that the page offers for download. Each is held in it, compressed and as base64 text."""

import base64
import gzip
import io
import re
import tempfile
import zipfile
from collections.abc import Sequence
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

MOST_CELLS = 400_000  # of the workbook, which then takes seconds to write
_TIME = re.compile(rb"<dcterms:(created|modified).*?</dcterms:\1>")


def packed_csv(frame: pd.DataFrame) -> str:
    """Pack a table with every digit. The byte order mark tells Excel that the text is UTF-8."""
    write_csv(frame, text := io.StringIO())
    return _packed(text.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def packed_workbook(description: Description, entries: Sequence["Entry"], style: Style) -> str | None:
    """Pack all the tables as one workbook, or return None if they are too large for that."""
    given = [entry for entry in entries if not entry.missing]
    if not all(entry.download[1] for entry in given) or sum(e.download[0].size for e in given) > MOST_CELLS:
        return None
    tables = [Table(e.table.title, e.download[0].copy, note=e.table.note) for e in given if not e.is_data]
    with tempfile.TemporaryDirectory() as folder:
        try:
            workbook.write(replace(description, tables=tables), style, path := Path(folder, "tables.xlsx"))
        except LimitError:
            return None
        return _packed(_without_time(path))


def _without_time(path: Path) -> bytes:
    """Take the time of writing out of a workbook, so that the same results give the same page."""
    with zipfile.ZipFile(path) as written, zipfile.ZipFile(copy := io.BytesIO(), "w") as timeless:
        for name in written.namelist():
            part = _TIME.sub(b"", written.read(name)) if name == "docProps/core.xml" else written.read(name)
            timeless.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return copy.getvalue()


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()
