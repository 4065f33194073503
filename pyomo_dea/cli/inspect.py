"""The command ``inspect``."""

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Writing
from pyomo_dea.cli.options.reading_flags import reading_with


@click.command()
@options.file
@reading_with("bad_outputs", "fixed", "prices", "period")
@options.writing()
def inspect(file: str, reading: Reading, writing: Writing) -> None:
    """Show the table as read, what was left out, and what a referee would ask."""
    writing.check(file)
    writing.write(dea.inspect(file, **reading.flags))
