"""``save``: write a result to a file or to standard output, in the format that the user chose.

The writers of CSV, JSON and Markdown are here. Plain text, LaTeX and workbooks each have a file of their own.
"""

import csv
import json
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from pyomo_dea.errors import InputError, check_switches
from pyomo_dea.output import latex, terminal
from pyomo_dea.output.files import (
    FORMATS,
    PAGE_TYPES,
    check_one_table,
    choose_format,
    replacing,
    standard_output,
)
from pyomo_dea.results import Description, Result, describe, records
from pyomo_dea.results.cells import as_text, column_names, is_number, rows, settings_in_words
from pyomo_dea.results.display import DIGITS, Style, columns, note_with_means

log = logging.getLogger(__name__)


def save(
    result: Result | pd.DataFrame | pd.Series,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    steps: bool = False,
    tables: str | Sequence[str] | None = None,
    digits: int = DIGITS,
    exact: bool = False,
) -> None:
    """Write any result, or any table, to a file: whole or not at all.

    Args:
        format: ``table``, ``csv``, ``json``, ``xlsx``, ``latex`` or ``markdown``; for facets also ``ine`` or
            ``ext``. By default the extension tells it.
        steps: add the tables of Steps 1-8 to facets.
        tables: the names of the tables to write, such as ``["scores", "targets"]``, or ``"all"``.
        digits: how many digits to show. CSV and JSON always hold all of them.
        exact: show every facet in integers, however long.
    """
    description = describe(result, "save")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"save() needs the name of a file as `path`, not {type(path).__name__}.")
    check_switches(steps=steps, exact=exact)
    if format is None and Path(path).suffix.lower() in PAGE_TYPES:
        raise InputError("save() writes tables. For a web page, call write_report(result, path).")
    if steps and description.with_steps:
        description = description.with_steps()
    format = choose_format(format, Path(path), [*FORMATS, *description.texts], steps=steps)
    write(description, format, Path(path), Style(tables, digits, exact))


def write(description: Description, format: str, path: Path | None, style: Style | None = None) -> None:
    """Write a result to a file or, given no path, to standard output, where a table is brief."""
    style = style or Style()
    tables = description.chosen(style.tables)  # refuses a wrong name before anything is written
    if style.tables is not None and format == "csv":
        check_one_table(len(tables))
    if path is None:
        with standard_output() as stream:
            if format == "table":
                width = terminal.width_of(stream)
                _write_lines(terminal.lines(description, style, width, brief=True), stream)
            else:
                _write_text(description, format, style, stream)
        if format == "table" and style.tables is None:
            shown = description.tables_shown("always")
            if others := [table.name for table in description.chosen("all") if table not in shown]:
                log.info("More with `tables`: %s or all.", ", ".join(others))
        return
    with replacing(path) as temporary:
        if format == "xlsx":
            from pyomo_dea.output import workbook  # XlsxWriter is slow to import

            workbook.write(description, style, temporary)
        else:
            with temporary.open("w", encoding="utf-8", newline="") as stream:
                _write_text(description, format, style, stream)


def _write_text(description: Description, format: str, style: Style, stream: TextIO) -> None:
    named_tables = [] if style.tables is None else description.chosen(style.tables)
    if format == "csv":
        write_csv(named_tables[0].csv_frame() if named_tables else description.flat_table(), stream)
    elif format == "json":
        fields = description.json_fields()
        if named_tables:
            # "all" gives the tables in the order for people. Programs rely on that of their declaration.
            if any(table.comes_early for table in named_tables) and named_tables == description.chosen("all"):
                named_tables.sort(key=list(description.tables).index)
            fields["tables"] = {table.name: records(table.json_frame()) for table in named_tables}
        _write_json(fields, stream)
    elif format == "table":
        _write_lines(terminal.lines(description, style), stream)
    elif format == "latex":
        _write_lines(latex.lines(description, style), stream)
    elif format == "markdown":
        _write_lines(_markdown_lines(description, style), stream)
    else:
        _write_lines(description.texts[format](), stream)


def _write_lines(lines: Iterable[str], stream: TextIO) -> None:
    stream.writelines(f"{line}\n" for line in lines)


# --- CSV and JSON ---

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
    for row in chain([column_names(table)], rows(table)):
        texts = [_csv_text(cell) for cell in row]
        if "\r" in "".join(texts):  # before Python 3.13, csv does not quote a carriage return by itself
            quoting_writer.writerow(texts)
        else:
            writer.writerow(texts)


def _csv_text(cell: Any) -> str:
    text = as_text(cell)
    if is_number(cell) or not _FORMULA_MARK.search(text):
        return text
    return _FORMULA_START.sub("'", text)


def _write_json(fields: dict[str, Any], stream: TextIO) -> None:
    """Write a document with each field, and each entry of a list, on a line of its own."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    for k, (name, value) in enumerate(fields.items()):
        stream.write("{\n" if k == 0 else ",\n")
        stream.write(f"{encode(name)}: ")
        if isinstance(value, list) and value:
            stream.write(f"[\n  {encode(value[0])}")
            stream.writelines(f",\n  {encode(entry)}" for entry in value[1:])
            stream.write("\n]")
        else:
            stream.write(encode(value))
    stream.write("\n}\n")


# --- Markdown, with tables as git hosts and pandoc read them ---

_MARKUP = re.compile(
    r"""
    [\\`*\[\]<>|$~^@\#]
    | &(?=\#?\w+;)                    # the start of an entity, such as &amp;
    | (?<![^\W_])_ | _(?![^\W_])      # an underscore that is not between two letters or digits
    """,
    re.VERBOSE,
)


def _markdown_lines(description: Description, style: Style) -> Iterator[str]:
    """Yield the heading, the summary, the tables and the settings."""

    def paragraph(text: str, marker: str = "") -> list[str]:
        return [marker + _escaped(style.text(text)), ""] if text else []

    yield from paragraph(description.heading, "# ")
    yield from paragraph(description.conclusion)
    findings = description.about_data() | description.findings()
    if findings:
        yield from _markdown_list(findings, style)
        yield ""
    for table in description.chosen(style.tables):
        yield from paragraph(table.title, "## ")
        if len(table.frame) == 0:
            yield from paragraph("None.")
            continue
        shown = columns(description, table, style, means=True)
        yield _markdown_row(column.heading for column in shown)
        yield _markdown_row("--:" if column.numeric else ":--" for column in shown)
        for row in zip(*(column.texts for column in shown)):
            yield _markdown_row(row)
        yield ""
        yield from paragraph(note_with_means(table))
    yield from paragraph("Settings", "## ")
    settings = settings_in_words(description.provenance())
    yield from _markdown_list({label: settings[label] for label in settings if label not in findings}, style)


def _markdown_list(facts: Mapping[str, Any], style: Style) -> Iterator[str]:
    for label, value in facts.items():
        yield f"- {_escaped(style.text(label))}: {_escaped(style.text(value))}"


def _markdown_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(_escaped, cells))} |"


def _escaped(text: str) -> str:
    r"""Make a user's text stand for itself in Markdown.

    >>> print(_escaped("*a|b* floor_area"))
    \*a\|b\* floor_area
    """
    return _MARKUP.sub(r"\\\g<0>", text)
