"""The command ``solvers``."""

from typing import TYPE_CHECKING, Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Writing
from pyomo_dea.cli.options.solving_flags import chatter_to_stderr

if TYPE_CHECKING:
    import pandas as pd

NOTE = (
    "The variants are primal, dual and barrier; bench can compare them. --solver also takes any other name "
    "that Pyomo knows."
)


@click.command()
@options.writing()
def solvers(writing: Writing) -> None:
    """List the solvers: which are installed, what each can do, and how to get the rest."""
    from pyomo_dea.description import Description, Table, records

    writing.check()
    with chatter_to_stderr():
        listed = dea.list_solvers()
    tables = [Table("Usable here", lambda: _usable(listed[listed.works]), note=NOTE)]
    if not listed.works.all():
        tables.append(Table("Not usable here", lambda: _unusable(listed[~listed.works]), shown="always"))

    def json() -> dict[str, Any]:
        return {"solvers": records(listed)}

    writing.write(Description("Solvers", tables, flat=lambda: listed, json=json))


def _usable(listed: "pd.DataFrame") -> "pd.DataFrame":
    shown = listed.assign(variants=listed.variants != "")
    return shown[["version", "route", "warm_start", "variants", "licence_limit"]]


def _unusable(listed: "pd.DataFrame") -> "pd.DataFrame":
    missing = "Not installed. To get it: " + listed.how_to_get + "."
    return listed.problem.where(listed.problem != "", missing).to_frame("reason")
