"""The command ``analyse``. ``analysis/catalogue.py`` declares what it offers."""

from pathlib import Path
from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.analysis.catalogue import ANALYSES
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Choice
from pyomo_dea.cli.options.model_flags import Solving, chatter_to_stderr, parse_options, solver
from pyomo_dea.cli.options.reading_flags import Reading, reading_with
from pyomo_dea.cli.options.technology_flags import Assuming, assuming
from pyomo_dea.cli.options.writing_flags import Showing, Writing, showing, writing

_LIST = "\n".join(f"  {name:18}{declared.help}" for name, declared in ANALYSES.items())


@click.command(help=f"Say what the facets tell about the units.\n\n\b\nWHAT is one of:\n{_LIST}")
@click.argument("what", type=Choice(list(ANALYSES)), metavar="WHAT")
@options.file
@click.option(
    "--orientation", type=Choice(["input", "output", "none"]), help="By default input; for directional, none."
)
@click.option("--unit", metavar="NAME", help="Only this unit, or the facets or faces at it.")
@click.option("--points", metavar="FILE", help="The points to score, read with the same flags.")
@click.option("--norm", metavar="1|2|inf", help="By default 1. For distance, and for targets (1 or inf).")
@click.option(
    "--weights",
    metavar="A=2,B=0.5",
    multiple=True,
    help="What the relative change of a variable counts (targets). By default 1.",
)
@click.option("--max-lps", type=click.IntRange(1), metavar="N", help="Change the limit on LPs (stability).")
@options.saved_facets
@options.max_facets
@assuming
@reading_with("bad_outputs")
@solver
@writing()
@showing
def analyse(
    what: str,
    file: str,
    weights: tuple[str, ...],
    saved: Path | None,
    max_facets: int | None,
    assuming: Assuming,
    reading: Reading,
    solving: Solving,
    writing: Writing,
    showing: Showing,
    **flags: Any,
) -> None:
    from pyomo_dea.data.names import find_units

    declared = ANALYSES[what]
    given = {name: value for name, value in flags.items() if value is not None}
    if weights:
        given["weights"] = parse_options([pair.strip() for pair in ",".join(weights).split(",")])
    if solving.asked and ("solver" in declared.options or assuming.technology is None):
        given["solver"] = solving.chosen()
    declared.check_options(given)
    sources = (saved, given.get("points"), assuming.source)
    writing.check(file, *sources)
    writing.check_tables([declared.function])
    showing.check(file, writing.output, *sources)

    data, points = reading.read_together(file, given.get("points"))
    if points is not None:
        given["points"] = points
    if "unit" in given:  # refuse a wrong name before the work
        find_units(given.get("points", data).names, [given["unit"]])
    facets = assuming.facets(data, reading, solving, saved, max_facets)
    with chatter_to_stderr():
        result = dea.analyse(facets, what, **given)
    writing.write(result)
    showing.write(result, "analysis", file)
