"""Fill a folder whole or not at all."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyomo_dea.errors import InputError
from pyomo_dea.waiting import exit_on_sigterm


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yield a hidden folder whose files appear in ``path``, which must be new or empty, if all goes well."""
    existing = path.exists()
    # An existing folder stays, since it may be someone's current folder, a link or a mount.
    hidden = (path if existing else path.parent) / f".pyomo-dea-{secrets.token_hex(4)}"
    with exit_on_sigterm():
        _make(hidden, path)
        moved = []
        try:
            yield hidden
            if not existing:
                hidden.rename(path)
                return
            for file in sorted(hidden.iterdir()):  # numbered files first, and the index last
                moved.append(path / file.name)
                file.rename(moved[-1])
        except BaseException:
            for file in moved:
                file.unlink(missing_ok=True)
            raise
        finally:
            shutil.rmtree(hidden, ignore_errors=True)


def _make(hidden: Path, path: Path) -> None:
    try:
        if path.exists() and not path.is_dir():
            problem = "it is a file"
        elif path.exists() and any(path.iterdir()):
            problem = "it is not empty"
        elif not hidden.parent.is_dir():
            problem = f"there is no folder {hidden.parent}"
        else:
            hidden.mkdir()
            return
    except OSError as error:
        problem = str(error.strerror).lower()
    raise InputError(f"Cannot write into {path}: {problem}. Give a new or empty folder as `output`.")
