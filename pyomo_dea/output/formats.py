"""The output formats, and which one is meant."""

from collections.abc import Sequence
from pathlib import Path

from pyomo_dea.errors import InputError, check_choice

FORMATS = ("table", "csv", "json", "xlsx", "latex")
FACET_FORMATS = (*FORMATS, "ine", "ext")
EXTENSION = {"table": ".txt", "latex": ".tex"}


def choose_format(
    format: str | None, path: Path | None, offered: Sequence[str], *, steps: bool = False
) -> str:
    """Take the format given, else that of the path's extension, else a table."""
    by_extension = {EXTENSION.get(name, f".{name}"): name for name in offered}
    if format is None and path is not None and path.suffix.lower() not in by_extension:
        raise InputError(
            f"The name {path.name} tells no format. End it in {', '.join(by_extension)}, or give --format."
        )
    format = format or (by_extension[path.suffix.lower()] if path else "table")
    check_choice("format", format, offered)
    if format == "xlsx" and path is None:
        raise InputError("A workbook needs a file: give --output.")
    if steps and format in ("csv", "ine", "ext"):
        raise InputError(
            f"The steps are several tables, which {format} cannot hold. Use table, json, xlsx or latex."
        )
    return format
