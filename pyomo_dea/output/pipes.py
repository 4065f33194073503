"""Standard output whose reader may leave, as ``head`` does."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

WINDOWS = sys.platform == "win32"


@contextmanager
def standard_output() -> Iterator[TextIO]:
    """Yield it, and flush it. A closed pipe raises BrokenPipeError, where Windows itself reports EINVAL."""
    try:
        yield sys.stdout
        sys.stdout.flush()
    except OSError as error:
        if WINDOWS and error.errno == errno.EINVAL and error.filename is None:
            raise BrokenPipeError from None
        raise
