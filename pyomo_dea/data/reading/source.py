"""The file: its bytes, from a path, an open file, standard input or the shipped examples."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

from pyomo_dea.data import limits
from pyomo_dea.data.cells import folded
from pyomo_dea.data.examples import example_path
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

Source: TypeAlias = str | os.PathLike[str] | IO[Any]


@dataclass(frozen=True)
class File:
    content: bytes
    path: Path | None = None
    """Where the same bytes can be read again."""
    encoding: str | None = None
    """That of the content, if it came as text."""


def load(source: Source) -> File:
    if not isinstance(source, str | os.PathLike):
        return _read(source)
    if source == "-":
        return _read(getattr(sys.stdin, "buffer", sys.stdin))
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser raises on Excel's ~$ files)
    try:
        if str(source).lower().startswith("example:") and not path.exists():
            path = example_path(str(source).partition(":")[2])
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return File(_read(file).content, path if path.is_file() else None)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def find_sheet(names: list[str], asked: str | int) -> str:
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    by_name = {folded(name): name for name in names} if isinstance(asked, str) else {}
    if found := (by_position | by_name).get(folded(str(asked))):
        return str(asked) if asked in names else found
    raise InputError(f"`sheet`: there is no sheet {asked!r}. The sheets are: {listing(names, quoted, 40)}.")


def _read(file: Any) -> File:
    if not hasattr(file, "read"):
        raise InputError("read_data takes a path or an open file. For arrays, use Dataset(inputs, outputs).")
    try:
        content = file.read(limits.MAX_BYTES + 1)
    except UnicodeDecodeError as error:
        raise InputError(f"The file is not valid {error.encoding}. Open it in binary mode.") from error
    limits.check_bytes(len(content))
    return (
        File(content.encode(errors="replace"), None, "utf-8") if isinstance(content, str) else File(content)
    )
