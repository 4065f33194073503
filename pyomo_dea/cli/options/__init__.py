"""The flags that several commands share."""

import click

from pyomo_dea.cli.options.groups import Choice as Choice
from pyomo_dea.cli.options.reading_flags import Reading as Reading
from pyomo_dea.cli.options.reading_flags import reading as reading
from pyomo_dea.cli.options.solving_flags import STRATEGIES as STRATEGIES
from pyomo_dea.cli.options.solving_flags import Solving as Solving
from pyomo_dea.cli.options.solving_flags import parse_options as parse_options
from pyomo_dea.cli.options.solving_flags import solver as solver
from pyomo_dea.cli.options.solving_flags import solving as solving
from pyomo_dea.cli.options.writing_flags import Writing as Writing
from pyomo_dea.cli.options.writing_flags import writing as writing

file = click.argument("file")
orientation = click.option("--orientation", type=Choice(["input", "output"]), default="input")
any_rts = click.option(
    "--rts", type=Choice(["crs", "vrs", "nirs", "ndrs"]), default="crs", help="Returns to scale."
)
facet_rts = click.option("--rts", type=Choice(["crs", "vrs"]), default="crs", help="Returns to scale.")
stated_rts = click.option(
    "--rts", type=Choice(["crs", "vrs"]), help="By default that of the saved facets, else crs."
)
method = click.option(
    "--method",
    type=Choice(["auto", "paper", "hull"]),
    default="auto",
    help="The paper's Steps 1-8 on a solver, or the faster hull. Both give the same facets.",
)
max_facets = click.option(
    "--max-facets", type=click.IntRange(1), metavar="N", help="Change the limit on facets."
)
