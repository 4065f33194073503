"""The output formats, and which one is meant."""

from collections.abc import Sequence
from pathlib import Path

from pyomo_dea.errors import InputError, choose
from pyomo_dea.output.atomic import is_stream

FORMATS = ("table", "csv", "json", "xlsx", "latex", "markdown")
FACET_FORMATS = (*FORMATS, "ine", "ext")
EXTENSION = {"table": ".txt", "latex": ".tex", "markdown": ".md"}
PAGE_TYPES = (".html", ".htm")
PICTURE_TYPES = (".png", ".svg", ".pdf", ".eps", ".tif", ".tiff")


def choose_format(
    format: str | None, path: Path | None, offered: Sequence[str], *, steps: bool = False
) -> str:
    """Take the format given, else that of the path's extension, else a table."""
    by_extension = {EXTENSION.get(name, f".{name}"): name for name in offered}
    if format is None and path is not None:
        format = by_extension.get(path.suffix.lower())
        if format is None and not is_stream(path):
            raise InputError(f"The name {path.name} tells no format. End it in {', '.join(by_extension)}.")
    format = choose("format", format or "table", offered)
    if format == "xlsx" and path is None:
        raise InputError("A workbook needs a file: give `path`.")
    if steps and format in ("csv", "ine", "ext"):
        raise InputError(
            f"The steps are several tables, which {format} cannot hold. "
            "Use table, json, xlsx, latex or markdown."
        )
    return format


def check_one_table(count: int) -> None:
    """Refuse several tables for a CSV file."""
    if count > 1:
        raise InputError("A CSV file holds one table. Name only one in `tables`, or write a workbook.")
