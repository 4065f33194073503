"""The command ``malmquist``."""

from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Choice, Reading, Solving, Writing, table_names
from pyomo_dea.cli.options.picture_flags import Showing, showing
from pyomo_dea.cli.options.reading_flags import reading_with


@click.command()
@options.file
@click.option(
    "--frontier",
    type=Choice(["adjacent", "global", "sequential"]),
    default="adjacent",
    help="Compare with the frontiers of the two periods, of all periods, or of all periods so far.",
)
@click.option(
    "--model", type=Choice(["radial", "sbm", "directional"]), default="radial", help="The distance."
)
@click.option(
    "--orientation", type=Choice(["input", "output", "none"]), help="By default input for radial, else none."
)
@click.option("--direction", metavar="own|a=1,b=2", help="The directional model's direction. By default own.")
@click.option("--rts", type=Choice(["crs", "vrs", "nirs", "ndrs"]), default="crs", hidden=True)
@reading_with("period", "bad_outputs", "fixed")
@options.solving
@options.writing()
@showing
def malmquist(
    file: str, rts: str, reading: Reading, solving: Solving, writing: Writing, showing: Showing, **index: Any
) -> None:
    """Measure productivity change in a panel. Above 1 is growth.

    \b
    Example:  pyomo-dea malmquist farms.csv --period year
    """
    from pyomo_dea.studies.measures import check_roles

    if rts != "crs":
        raise click.UsageError(
            "The index always takes constant returns. Its parts pure_change and scale_change "
            "come from variable returns, and need no flag."
        )
    check_roles(index["model"], reading.flags)
    writing.check(file)
    writing.check_tables(table_names.MALMQUIST)
    showing.check(file, writing.output)
    data = reading.read(file, needs_panel=True)
    with solving.arguments() as arguments:
        found = dea.malmquist(data, **index, **arguments)
    writing.write(found)
    showing.write(found, "malmquist", file)
