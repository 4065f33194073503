"""Progress of long jobs on standard error: a bar on a terminal, else a line every few seconds."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Advance: TypeAlias = Callable[[int], None]

SECONDS_BETWEEN_LINES = 2.0
_shown = ContextVar("progress_shown", default=False)


@contextmanager
def shown(show: bool = True) -> Iterator[None]:
    """Show, or hide, the stages that start within."""
    token = _shown.set(show)
    try:
        yield
    finally:
        _shown.reset(token)


def ignore(_steps: int) -> None:
    """Stand in for ``advance`` where nobody is watching."""


@contextmanager
def stage(title: str, total: int | None = None) -> Iterator[Advance]:
    """Yield a function to call with the number of steps just done. Stages within a stage stay hidden."""
    if not _shown.get():
        yield ignore
        return
    with ExitStack() as stack:
        stack.enter_context(shown(False))
        yield stack.enter_context(_bar(title, total)) if sys.stderr.isatty() else _lines(title, total)


@contextmanager
def _bar(title: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    console = Console(file=sys.stderr)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(title, total=total)
        yield lambda steps: bars.advance(task, steps)


def _lines(title: str, total: int | None) -> Advance:
    done, last = 0, time.monotonic()

    def advance(steps: int) -> None:
        nonlocal done, last
        done += steps
        if time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{title}: {done:,}" + (f" of {total:,}" if total else ""), file=sys.stderr)

    return advance
