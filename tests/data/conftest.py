import io

import openpyxl
import pytest

from pyomo_dea.data import Dataset, read_data


@pytest.fixture
def read():
    """Read a file that holds this text or these bytes."""

    def read_content(content, *columns, **options):
        return read_data(
            io.BytesIO(content.encode() if isinstance(content, str) else content), *columns, **options
        )

    return read_content


@pytest.fixture
def workbook():
    """Make the bytes of a workbook from the rows of each sheet."""

    def make(hidden=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(row)
        file = io.BytesIO()
        book.save(file)
        return file.getvalue()

    return make


@pytest.fixture
def banks():
    """The units that most files in these tests hold, in one form or another."""
    return Dataset(
        [0.5, 2, 4], [1200, 30, 7], names=["A", "B", "C"], input_names=["staff"], output_names=["loans"]
    )
