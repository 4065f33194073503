"""Tables for reading on a terminal."""

import re
from typing import TextIO

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pyomo_dea.output.cells import headings, is_blank, is_number, rows, worded
from pyomo_dea.output.documents import BRIEF_ROWS, Document

FIRST_ROWS = 20
DIGITS = 6
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def write(document: Document, stream: TextIO, *, whole: bool) -> None:
    """Print each table and the summary. Unless the ``whole`` is wanted, a long table is cut short."""
    console = Console(file=stream, width=None if stream.isatty() else 10_000, highlight=False)
    if whole or document.brief is None:
        tables = {title: (table, len(table)) for title, table in document.tables().items()}
    else:
        tables = document.brief()
    for title, (table, total) in tables.items():
        console.print(Text(title, style="bold"))
        cut = total > BRIEF_ROWS and not whole
        _print_table(console, table[:FIRST_ROWS] if cut else table)
        if cut:
            hint = "For all of them, use --format csv or --output FILE."
            console.print(Text(f"The first {FIRST_ROWS} of {total:,} rows. {hint}"))
        console.print()
    if document.summary:
        console.print(Text(document.summary))


def _print_table(console: Console, table: pd.DataFrame) -> None:
    body = list(rows(table))
    names = [_visible(name) for name in headings(table)]
    cells = [[_visible(worded(cell, DIGITS)) for cell in row] for row in body]
    numeric = [all(is_number(row[k]) or is_blank(row[k]) for row in body) for k in range(len(names))]
    if not console.is_terminal:  # nothing to wrap or colour, and far quicker on long tables
        widths = [max(map(len, column)) for column in zip(names, *cells)]
        for row in [names, ["-" * width for width in widths], *cells]:
            padded = (
                text.rjust(w) if right else text.ljust(w) for text, w, right in zip(row, widths, numeric)
            )
            console.file.write("  ".join(padded).rstrip() + "\n")
        return
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, right in zip(names, numeric):
        grid.add_column(Text(name), justify="right" if right else "left", overflow="fold")
    for row in cells:
        grid.add_row(*map(Text, row))
    console.print(grid)


def _visible(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
