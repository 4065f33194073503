"""The cells of a table."""

from pyomo_dea.description.cells import headings, is_blank, is_number, records, rows, worded

__all__ = ["headings", "is_blank", "is_number", "records", "rows", "worded"]
