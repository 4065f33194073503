"""The command ``bench``."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pyomo_dea.cli import options
from pyomo_dea.cli.analyses import check_picture
from pyomo_dea.cli.options import Reading, Writing

SIZES, DIMENSIONS, SHARES = (100, 300, 1000), ((3, 3),), (0.0,)


def _each(convert: Callable[[str], Any]) -> Callable[[click.Context, click.Parameter, str | None], list[Any]]:
    """Read a flag as a comma-separated list."""
    return lambda _context, _flag, text: (
        list(dict.fromkeys(convert(p.strip()) for p in text.split(","))) if text else []
    )


def _dimension(text: str) -> tuple[int, int]:
    m, _, s = text.partition("+")
    if not (m.isdecimal() and s.isdecimal() and int(m) and int(s)):
        raise click.BadParameter(f"{text!r} is not inputs+outputs, such as 3+2.")
    return int(m), int(s)


@click.command()
@click.argument("file", required=False)
@click.option("--job", type=click.Choice(["scores", "paper"]), default="scores", help="Scores, or Steps 1-8.")
@click.option("--solvers", "--solver", default="highs,glpk,cbc,gurobi", callback=_each(str), metavar="A,B")
@click.option(
    "--strategies",
    "--strategy",
    default="tuned",
    callback=_each(click.Choice(options.STRATEGIES)),
    metavar="A,B",
    help="Of tuned, persistent and fresh. The last two send every solver the same LPs.",
)
@click.option(
    "--sizes",
    callback=_each(click.IntRange(1)),
    metavar="N,N",
    help="Units. By default 100,300,1000, or all of FILE.",
)
@click.option(
    "--dimensions", callback=_each(_dimension), metavar="M+S,M+S", help="Inputs+outputs. By default 3+3."
)
@click.option(
    "--shares",
    callback=_each(click.FloatRange(0, 1)),
    metavar="F,F",
    help="Shares of the units put on the frontier.",
)
@click.option("--repeats", type=click.IntRange(1), default=1, metavar="N")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N")
@click.option(
    "--timeout", type=click.FloatRange(0, min_open=True), default=600, metavar="SECONDS", help="For each run."
)
@click.option(
    "--solver-option", multiple=True, metavar="SOLVER:NAME=VALUE", help="Passed to that solver. Repeatable."
)
@options.any_rts
@options.orientation
@click.option("--slacks/--no-slacks", default=True)
@click.option("--resume", is_flag=True, help="Keep the rows of --output, and run what they lack.")
@click.option("--plot", type=Path, metavar="PATH", help="Draw scaling curves and a performance profile.")
@options.reading
@options.writing(("table", "csv", "json"))
def bench(file: str | None, plot: Path | None, reading: Reading, writing: Writing, **flags: Any) -> None:
    """Time solvers on seeded synthetic data, or on FILE.

    Each run gets a process of its own and a row, which is saved at once.
    """
    from pyomo_dea.bench import cases, running
    from pyomo_dea.bench.records import Records

    job = cases.Job(flags["job"], flags["rts"], flags["orientation"], flags["slacks"])
    if job.job == "paper" and job != cases.Job("paper"):
        raise click.UsageError("--rts, --orientation and --no-slacks apply to --job scores only.")
    if file and (flags["dimensions"] or flags["shares"]):
        raise click.UsageError("--dimensions and --shares shape synthetic data, so they do not go with FILE.")
    solvers = _solvers(flags["solvers"], flags["solver_option"])
    records = Records(writing.output, writing.check(file), resume=flags["resume"])
    if plot:
        from pyomo_dea.bench import pictures

        check_picture(plot, file, writing.output)
        pictures.check_installed()
    if file:
        problems = cases.samples(reading.read(file), Path(file).name, flags["sizes"], flags["seed"])
    else:
        shape = flags["sizes"] or SIZES, flags["dimensions"] or DIMENSIONS, flags["shares"] or SHARES
        problems = cases.synthetic(*shape, flags["seed"])
    try:
        running.run(job, problems, solvers, flags["strategies"], flags["repeats"], flags["timeout"], records)
    finally:
        if writing.output is None and records.rows:
            writing.write(records.document())
    if plot:
        pictures.draw(records.frame(), plot)


def _solvers(names: list[str], pairs: tuple[str, ...]) -> list[Any]:
    from pyomo_dea.solvers.base import Solver
    from pyomo_dea.solvers.catalogue import check_name

    given: dict[str, list[str]] = {check_name(name): [] for name in names}
    for pair in pairs:
        name, _, option = pair.partition(":")
        if name not in given or not option:
            raise click.UsageError(f"--solver-option {pair} must start with one of the solvers and a colon.")
        given[name].append(option)
    return [Solver(name, options.parse_options(own)) for name, own in given.items()]
