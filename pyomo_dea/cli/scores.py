"""The command ``scores``."""

from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Solving, Writing


@click.command()
@options.file
@options.orientation
@options.any_rts
@click.option(
    "--super", "super_efficiency", is_flag=True, help="Leave each unit out of its own reference set."
)
@click.option("--reference", metavar="FILE", help="Score against these units, read with the same flags.")
@click.option("--scale", is_flag=True, help="Add scale efficiency and the returns-to-scale class.")
@click.option("--slacks/--no-slacks", default=True, help="Find slacks and targets too.")
@click.option("--epsilon", type=float, help="Solve the paper's single LP with this number.")
@options.reading
@options.solving
@options.writing()
def scores(
    file: str, reference: str | None, reading: Reading, solving: Solving, writing: Writing, **model: Any
) -> None:
    """Give scores, status, slacks, targets, peers and weights."""
    writing.check(file, reference)
    data, against = reading.read(file), reading.read(reference) if reference else None
    with solving.arguments() as arguments:
        found = dea.evaluate(data, reference=against, **model, **arguments)
    writing.write(found)
