"""Write a file whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyomo_dea.errors import InputError


def check_destination(path: str | os.PathLike[str], *sources: str | os.PathLike[str] | None) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is one of the input files."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not path.resolve().parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.is_file() and any(
        source and Path(source).is_file() and path.samefile(source) for source in sources
    ):
        raise InputError(f"Cannot write {path}: it is an input file. Choose another --output.")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, with the same name, that takes the place of ``path`` if all goes well."""
    check_destination(path)
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device, which must not be replaced
        yield Path(path)
        return
    target = Path(path).resolve()
    with tempfile.TemporaryDirectory(prefix=".pyomo-dea-", dir=target.parent) as folder:
        yield (temporary := Path(folder, Path(path).name))
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
