"""How much is read, and the refusal of more."""

from pyomo_dea.errors import LimitError

MAX_BYTES = 2**30
"""The size of a file, and of a workbook once unpacked."""

MAX_CELLS = 50_000_000
"""Rows times columns of a file, used or not."""

SMALLEST, LARGEST = 1e-100, 1e100
"""The magnitudes of a value other than zero. Products and ratios of such values stay within a float."""


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"The file holds more than the limit of {MAX_BYTES:,} bytes. Save only the columns that you need."
        )


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"The file has {rows:,} rows by {columns:,} columns, more than the limit of {MAX_CELLS:,} cells. "
            "Save only the rows and columns that you need."
        )
