"""The commands ``bootstrap`` and ``rts-test``."""

from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Choice, Reading, Solving, Writing, table_names
from pyomo_dea.cli.options.groups import Command
from pyomo_dea.cli.options.picture_flags import Showing, showing
from pyomo_dea.cli.options.reading_flags import reading_with

_FLAGS = (
    options.file,
    options.orientation,
    click.option("--replicates", type=int, default=2000, metavar="N", help="How many samples to draw."),
    click.option(
        "--seed", type=int, metavar="N", help="Fixes the result. By default one is drawn and recorded."
    ),
    click.option(
        "--alpha", type=float, default=0.05, help="The significance level: 0.05 means 95% confidence."
    ),
    click.option(
        "--bandwidth", type=float, metavar="H", help="How much to smooth. By default from the scores."
    ),
    reading_with("period", "pool"),
    options.solving,
    options.writing(),
)


def _resampling(command: Command) -> Command:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


def _run(
    study: Command,
    tables: tuple[str, ...],
    file: str,
    reading: Reading,
    solving: Solving,
    writing: Writing,
    **settings: Any,
) -> Any:
    writing.check(file)
    data = reading.read(file)
    writing.check_tables(table_names.with_periods(tables, data))
    with solving.arguments() as arguments:
        found = study(data, **settings, **arguments)
    writing.write(found)
    return found


@click.command()
@options.any_rts
@_resampling
@showing
def bootstrap(file: str, writing: Writing, showing: Showing, **flags: Any) -> None:
    """Correct radial scores for bias, with confidence intervals.

    This is Simar and Wilson's smoothed bootstrap. Its default solver is batch.
    """
    showing.check(file, writing.output)
    showing.write(
        _run(dea.bootstrap, table_names.BOOTSTRAP, file, writing=writing, **flags), "intervals", file
    )


@click.command("rts-test")
@click.option("--rts", type=Choice(["crs", "nirs", "ndrs"]), default="crs", help="The null hypothesis.")
@_resampling
def rts_test(**flags: Any) -> None:
    """Test constant against variable returns to scale.

    This is Simar and Wilson's bootstrap test. Its default solver is batch.
    """
    _run(dea.returns_to_scale_test, table_names.RTS_TEST, **flags)
