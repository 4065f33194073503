"""Excel workbooks, one sheet a table."""

import math
import re
from pathlib import Path

import pandas as pd
import xlsxwriter

from pyomo_dea.errors import LimitError
from pyomo_dea.output.cells import headings, is_blank, is_number, rows, worded

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL, LONGEST_TITLE = 1_048_576, 16_384, 32_767, 31  # Excel's limits


def write(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """Write numbers as numbers and all else as text, never as a formula."""
    with xlsxwriter.Workbook(path) as book:
        bold = book.add_format({"bold": True})
        for title, table in tables.items():
            names = headings(table)
            if len(table) >= MOST_ROWS or len(names) > MOST_COLUMNS:
                raise LimitError(f"The table {title!r} is larger than a sheet. Use --format csv or json.")
            sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\]", "", title)[:LONGEST_TITLE])
            sheet.freeze_panes(1, 1)
            for column, name in enumerate(names):
                sheet.write_string(0, column, name, bold)
            for line, row in enumerate(rows(table), start=1):
                for column, cell in enumerate(row):
                    if is_number(cell) and math.isfinite(cell):
                        sheet.write_number(line, column, cell)
                    elif len(text := worded(cell)) > LONGEST_CELL:
                        place = f"{title}, row {line}, column {names[column]!r}"
                        raise LimitError(f"{place} is longer than a cell can hold. Use --format csv or json.")
                    elif not is_blank(cell):
                        sheet.write_string(line, column, text)
            sheet.autofit(400)
