"""The command ``inspect``."""

import click

from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Writing
from pyomo_dea.cli.options.reading_flags import reading_with


@click.command()
@options.file
@reading_with("bad_outputs", "fixed", "prices", "period")
@options.writing()
def inspect(file: str, reading: Reading, writing: Writing) -> None:
    """Show the table as read, what was left out, and what a referee would ask."""
    from pyomo_dea.data import inspection

    writing.check(file)
    writing.write(inspection.inspect(file, **reading.flags))
