"""Groups of flags that several commands share. Each group reaches its command as one object."""

import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from pyomo_dea.output.atomic import check_destination
from pyomo_dea.output.formats import FORMATS, choose_format

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset
    from pyomo_dea.output.documents import Document
    from pyomo_dea.solvers.base import Solver

Command: TypeAlias = Callable[..., Any]
STRATEGIES = ("tuned", "persistent", "fresh")


def _group(name: str, kind: Callable[..., Any], *flags: click.Option) -> Callable[[Command], Command]:
    """Add flags to a command, and pass them to it as the one argument ``name``."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(**given: Any) -> Any:
            group = kind(**{flag.name: given.pop(flag.name) for flag in flags if flag.name})
            return command(**given, **{name: group})

        vars(gathering).setdefault("__click_params__", []).extend(reversed(flags))
        return gathering

    return decorate


class Reading:
    """How to read a data file."""

    def __init__(self, **flags: Any) -> None:
        self.flags = flags

    def read(self, file: str) -> "Dataset":
        """Read one."""
        from pyomo_dea.data import read_data

        return read_data(file, **self.flags)


reading = _group(
    "reading",
    Reading,
    click.Option(
        ["--inputs"], metavar="A,B", help="Input columns, by name or position. By default those tagged (I)."
    ),
    click.Option(["--outputs"], metavar="C,D", help="Output columns. By default those tagged (O)."),
    click.Option(["--names"], metavar="COLUMNS", help="The column that names the units, or two for a panel."),
    click.Option(["--sheet"], help="A workbook's sheet, by name or position."),
    click.Option(["--encoding"], help="A text file's encoding, such as cp1252."),
    click.Option(["--delimiter"], help="A character, or tab or space."),
    click.Option(["--decimal"], metavar="[.|,]", help="The decimal mark."),
    click.Option(["--header/--no-header"], default=None, help="Overrule the detection of a header."),
    click.Option(["--drop-incomplete"], is_flag=True, help="Leave out units with missing values."),
)


@dataclass
class Writing:
    """Where a result goes, and in which format."""

    offered: Sequence[str]
    format: str | None
    output: Path | None

    def check(self, *sources: str | Path | None, steps: bool = False) -> str:
        """Settle the format, and refuse a bad destination before any work is done."""
        if self.output is not None:
            check_destination(self.output, *sources)
        self.format = choose_format(self.format, self.output, self.offered, steps=steps)
        return self.format

    def write(self, document: "Document") -> None:
        """Write the result."""
        from pyomo_dea.output.saving import write

        write(document, self.check(), self.output)
        if self.output is not None:
            click.echo(f"{document.summary} Written to {self.output}.".strip(), err=True)


def writing(formats: Sequence[str] = FORMATS) -> Callable[[Command], Command]:
    """Offer these formats."""
    return _group(
        "writing",
        functools.partial(Writing, formats),
        click.Option(
            ["--format"], type=click.Choice(formats), help="By default that of --output, else table."
        ),
        click.Option(
            ["--output", "-o"], type=Path, metavar="PATH", help="Write here, not to standard output."
        ),
    )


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
        from pyomo_dea.solvers.workers import dask_executor

        cluster = dask_executor(self.scheduler) if self.scheduler else nullcontext()
        with cluster as executor, redirect_stdout(sys.stderr):  # what a solver prints is no result
            settings = {"strategy": self.strategy, "jobs": self.jobs, "executor": executor, "progress": True}
            yield settings | ({"solver": self.chosen()} if self.asked else {})


_SOLVER_FLAGS = (
    click.Option(
        ["--solver"], metavar="NAME", help="highs (the default), glpk, cbc, gurobi or any that Pyomo knows."
    ),
    click.Option(
        ["--solver-option"], metavar="NAME=VALUE", multiple=True, help="Passed to the solver. Repeatable."
    ),
    click.Option(["--time-limit"], type=float, metavar="SECONDS", help="A limit on each call to the solver."),
)
solver = _group("solving", Solving, *_SOLVER_FLAGS)
solving = _group(
    "solving",
    Solving,
    *_SOLVER_FLAGS,
    click.Option(
        ["--strategy"], type=click.Choice(STRATEGIES), default="tuned", help="How LPs reach the solver."
    ),
    click.Option(["--jobs", "-j"], type=click.IntRange(1), default=1, metavar="N", help="Processes to use."),
    click.Option(["--scheduler"], metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)

file = click.argument("file")
orientation = click.option("--orientation", type=click.Choice(["input", "output"]), default="input")
any_rts = click.option(
    "--rts", type=click.Choice(["crs", "vrs", "nirs", "ndrs"]), default="crs", help="Returns to scale."
)
facet_rts = click.option("--rts", type=click.Choice(["crs", "vrs"]), default="crs", help="Returns to scale.")
stated_rts = click.option(
    "--rts", type=click.Choice(["crs", "vrs"]), help="By default that of the saved facets, else crs."
)
method = click.option(
    "--method",
    type=click.Choice(["auto", "paper", "hull"]),
    default="auto",
    help="The paper's Steps 1-8 on a solver, or the faster hull. Both give the same facets.",
)
max_facets = click.option(
    "--max-facets", type=click.IntRange(1), metavar="N", help="Change the limit on facets."
)
