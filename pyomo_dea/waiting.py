"""Wait for work in a way that Ctrl-C and SIGTERM can end."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

TURN = 0.2
"""The longest single wait, in seconds. Windows hears Ctrl-C only between waits."""


def finished(futures: Iterable[Future[T]]) -> Iterator[Future[T]]:
    """Yield the futures as they finish."""
    pending = set(futures)
    while pending:
        done, pending = wait(pending, TURN, FIRST_COMPLETED)
        yield from done


def result_of(future: Future[T]) -> T:
    """Wait for one future, and return its result."""
    return next(finished([future])).result()


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """Let SIGTERM raise SystemExit meanwhile, so that cleaning up happens. A program's own handler stays."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
