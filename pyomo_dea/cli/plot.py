"""The command ``plot``."""

from pathlib import Path
from typing import Any

import click

from pyomo_dea.cli import options
from pyomo_dea.cli.messages import no_effect
from pyomo_dea.cli.options import Choice, Reading, Solving
from pyomo_dea.cli.options.facet_flags import facets_of, saved_facets
from pyomo_dea.cli.options.model_flags import Modelling, modelling
from pyomo_dea.cli.options.picture_flags import PICTURE_HELP, Drawing, drawing
from pyomo_dea.cli.options.reading_flags import reading_with

OF_FACETS = ("frontier", "cone", "incidence")
OF_SCORES = ("scores", "ranking", "peers", "targets")
PICTURE_WITH = {"unit": "targets", "best": "ranking", "worst": "ranking"}


@click.command()
@click.argument("picture", type=Choice([*OF_FACETS, *OF_SCORES]), metavar="PICTURE")
@options.file
@click.option("--output", "-o", type=Path, required=True, metavar="PATH", help=f"Write {PICTURE_HELP}.")
@click.option("--unit", metavar="NAME", help="The unit whose targets are drawn.")
@click.option("--best", type=click.IntRange(1), metavar="N", help="Rank only the N best units.")
@click.option("--worst", type=click.IntRange(1), metavar="N", help="Rank only the N worst units.")
@saved_facets
@options.max_facets
@drawing
@modelling
@reading_with("bad_outputs", "fixed", "prices", "period", "pool")
@options.solving
def plot(
    picture: str,
    file: str,
    output: Path,
    saved: Path | None,
    max_facets: int | None,
    drawing: Drawing,
    modelling: Modelling,
    reading: Reading,
    solving: Solving,
    **flags: Any,
) -> None:
    """Draw the scores of any model, or the facets.

    \b
    PICTURE is one of:
      ranking    each unit's score beside its name, the best first
      scores     a histogram of the scores
      peers      how often each unit is a peer
      targets    the actual values of --unit against its targets
      frontier   the facets in a plane (two variables; three under crs)
      cone       the facets in space (three variables)
      incidence  the units on the facets

    The commands malmquist and bootstrap draw their results with --plot.
    """
    choices = {name: value for name, value in flags.items() if value is not None}
    for name in choices:
        if picture != PICTURE_WITH[name]:
            raise click.UsageError(f"--{name} applies to the picture {PICTURE_WITH[name]}, not to {picture}.")
    if picture == "targets" and "unit" not in choices:
        raise click.UsageError("targets needs --unit.")
    drawing.check_drawing(output, file, saved, modelling.source)
    if picture in OF_FACETS:
        if modelling.model.lower() != "radial" or modelling.options.keys() - {"rts", "orientation"}:
            raise click.UsageError(f"{picture} draws the facets. Of the model's flags it takes only --rts.")
        no_effect(["orientation", *vars(solving)], "on a picture of the facets")
        result = facets_of(reading.read(file), saved, modelling.options.get("rts"), max_facets)
    else:
        no_effect(["saved", "max_facets"], "on a picture of scores")
        call, data = modelling.call(reading), reading.read(file)
        with solving.arguments() as arguments:
            result = call(data, **arguments)
    drawing.draw(output, picture, result, **choices)
