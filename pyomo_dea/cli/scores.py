"""The command ``scores``."""

from typing import Any

import click

from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Solving, Writing, table_names
from pyomo_dea.cli.options.model_flags import Modelling, modelling
from pyomo_dea.cli.options.reading_flags import reading_with


@click.command()
@options.file
@click.option("--reference", metavar="FILE", help="Score against these units, read with the same flags.")
@click.option(
    "--scale", is_flag=True, default=None, help="Add scale efficiency and returns to scale (radial)."
)
@click.option(
    "--slacks/--no-slacks", default=None, help="Give slacks and targets too, as by default (radial)."
)
@click.option("--epsilon", type=float, help="Solve the paper's single LP with this number (radial).")
@modelling
@reading_with("bad_outputs", "fixed", "prices", "period", "pool")
@options.solving
@options.writing()
def scores(
    file: str,
    reference: str | None,
    modelling: Modelling,
    reading: Reading,
    solving: Solving,
    writing: Writing,
    **radial: Any,
) -> None:
    """Give scores, status, slacks, targets and peers, under any model.

    --model also takes your own Pyomo model, as PATH.py:FUNCTION.
    """
    writing.check(file, reference, modelling.source)
    data, against = reading.read_together(file, reference)
    call = modelling.call(reading, reference=against, **radial)
    if modelling.source:
        tables = list(table_names.OWN_MODEL)
    else:
        tables = table_names.of_scores(modelling.model, slacks=radial["slacks"] is not False)
    writing.check_tables(table_names.with_periods(tables, data))
    with solving.arguments() as arguments:
        found = call(data, **arguments)
    writing.write(found)
