"""The command ``solvers``."""

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Writing


@click.command()
@options.writing()
def solvers(writing: Writing) -> None:
    """List the solvers: which are installed, and how to get the rest."""
    from pyomo_dea.output.documents import of_tables

    writing.check()
    writing.write(
        of_tables({"Solvers": dea.list_solvers()}, "--solver also takes any other name that Pyomo knows.")
    )
