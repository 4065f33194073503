"""The flags that say which solver runs, how and where."""

import ctypes
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import click

from pyomo_dea.cli.options.groups import Choice, group

if TYPE_CHECKING:
    from pyomo_dea.solvers.base import Solver

STRATEGIES = ("tuned", "persistent", "fresh")


def parse_options(pairs: Sequence[str]) -> dict[str, Any]:
    """Read NAME=VALUE pairs. A value that is a number becomes one."""
    options: dict[str, Any] = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        options[name] = text
        for kind in (float, int):
            with suppress(ValueError):
                options[name] = kind(text)
    return options


@contextmanager
def chatter_to_stderr() -> Iterator[None]:
    """Send to standard error whatever a solver prints: from Python, from C or from a worker process."""
    sys.stdout.flush()
    results = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError):
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)  # what C holds back
        os.dup2(results, 1)
        os.close(results)


@dataclass
class Solving:
    """Which solver runs, how and where."""

    solver: str | None
    solver_option: tuple[str, ...]
    time_limit: float | None
    strategy: str = "tuned"
    jobs: int = 1
    scheduler: str | None = None

    @property
    def asked(self) -> bool:
        """Whether a flag asks for a solver. Offering more cores does not."""
        return replace(self, jobs=1, scheduler=None) != Solving(None, (), None)

    def chosen(self) -> "Solver":
        """Return the solver with its options."""
        from pyomo_dea.solvers.base import Solver

        return Solver(self.solver or "highs", parse_options(self.solver_option), self.time_limit)

    @contextmanager
    def arguments(self) -> Iterator[dict[str, Any]]:
        """Yield the keywords of ``evaluate`` and ``find_facets``, connected to any cluster meanwhile."""
        from pyomo_dea.solvers.cluster import connected

        cluster = connected(self.scheduler) if self.scheduler else nullcontext()
        with cluster as executor, chatter_to_stderr():
            settings = {"strategy": self.strategy, "jobs": self.jobs, "executor": executor, "progress": True}
            yield settings | ({"solver": self.chosen()} if self.asked else {})


_SOLVER_FLAGS = (
    click.Option(
        ["--solver"],
        metavar="NAME",
        help="highs (the default), or another that 'pyomo-dea solvers' lists or Pyomo knows.",
    ),
    click.Option(
        ["--solver-option"], metavar="NAME=VALUE", multiple=True, help="Passed to the solver. Repeatable."
    ),
    click.Option(["--time-limit"], type=float, metavar="SECONDS", help="A limit on each call to the solver."),
)
solver = group("solving", Solving, *_SOLVER_FLAGS)
solving = group(
    "solving",
    Solving,
    *_SOLVER_FLAGS,
    click.Option(["--strategy"], type=Choice(STRATEGIES), default="tuned", help="How LPs reach the solver."),
    click.Option(["--jobs", "-j"], type=click.IntRange(1), default=1, metavar="N", help="Processes to use."),
    click.Option(["--scheduler"], metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)
