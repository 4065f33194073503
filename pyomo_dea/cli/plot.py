"""The commands ``plot`` and ``report``."""

import logging
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.messages import no_effect, with_flags
from pyomo_dea.cli.options import Choice
from pyomo_dea.cli.options.model_flags import Modelling, Solving, modelling, solving
from pyomo_dea.cli.options.reading_flags import Reading, reading_with
from pyomo_dea.cli.options.technology_flags import Assuming
from pyomo_dea.cli.options.writing_flags import PICTURE_HELP, Drawing, drawing, title_of
from pyomo_dea.errors import LimitError
from pyomo_dea.output.files import check_destination

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset
    from pyomo_dea.output.report.contents import Contents

_OF_FACETS = ("frontier", "cone", "incidence")
_OF_SCORES = ("scores", "ranking", "peers", "targets")
_PICTURE_WITH = {"unit": "targets", "best": "ranking", "worst": "ranking"}
"""The one picture that takes each of these flags."""

log = logging.getLogger(__name__)


@click.command()
@click.argument("picture", type=Choice([*_OF_FACETS, *_OF_SCORES]), metavar="PICTURE")
@options.file
@click.option("--output", "-o", type=Path, required=True, metavar="PATH", help=f"Write {PICTURE_HELP}.")
@click.option("--unit", metavar="NAME", help="The unit whose targets are drawn.")
@click.option("--best", type=click.IntRange(1), metavar="N", help="Rank only the N best units.")
@click.option("--worst", type=click.IntRange(1), metavar="N", help="Rank only the N worst units.")
@options.saved_facets
@options.max_facets
@drawing
@modelling
@reading_with("bad_outputs", "fixed", "prices", "period", "pool")
@solving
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
        if picture != _PICTURE_WITH[name]:
            raise click.UsageError(
                f"--{name} applies to the picture {_PICTURE_WITH[name]}, not to {picture}."
            )
    if picture == "targets" and "unit" not in choices:
        raise click.UsageError("targets needs --unit.")
    drawing.check_drawing(output, file, saved, modelling.source)
    if picture in _OF_FACETS:
        if not modelling.is_default or modelling.options.keys() - {"rts", "orientation"}:
            raise click.UsageError(f"{picture} draws the facets. Of the model's flags it takes only --rts.")
        solver_flags = [field.name for field in fields(solving)]
        no_effect(["orientation", *solver_flags], "on a picture of the facets")
        result = Assuming(modelling.options.get("rts")).facets(
            reading.read(file), reading, solving, saved, max_facets
        )
    else:
        no_effect(["saved", "max_facets"], "on a picture of scores")
        call = modelling.call(reading)
        data = reading.read(file)
        with solving.arguments() as arguments:
            result = call(data, **arguments)
    drawing.draw(output, picture, result, **choices)


@click.command()
@options.file
@click.option("--output", "-o", type=Path, default="report.html", metavar="PATH", help="The page to write.")
@click.option("--title", help="The page's heading. By default the name of the file.")
@click.option("--digits", type=click.IntRange(1, 17), default=4, metavar="N", help="Digits to show.")
@click.option("--exact", is_flag=True, help="Show every facet in integers, however long.")
@click.option("--no-facets", is_flag=True, help="Leave out the facets and their analyses.")
@options.method
@options.max_facets
@modelling
@reading_with("bad_outputs", "fixed", "prices", "period", "pool")
@solving
def report(
    file: str,
    output: Path,
    title: str | None,
    digits: int,
    exact: bool,
    no_facets: bool,
    modelling: Modelling,
    reading: Reading,
    solving: Solving,
    **finding: Any,
) -> None:
    """Write scores, facets and pictures as one web page.

    The page needs no network and no Python. The commands malmquist and bootstrap write one with --report.
    """
    from pyomo_dea.data.dataset import without_prices
    from pyomo_dea.output.report.contents import NO_SCORES, Contents
    from pyomo_dea.output.report.page import write_page
    from pyomo_dea.results.display import Style

    check_destination(output, file, modelling.source)
    if no_facets:
        no_effect(["exact", *finding], "with --no-facets")
    modelling.call(reading)  # refuses bad flags before the file is read
    data = reading.read(file)
    implied = _implied_options(data, modelling, must_score=no_facets)
    finding["rts"] = modelling.options.get("rts", "crs")
    with solving.arguments() as arguments:
        if implied is None:
            facets = dea.find_facets(without_prices(data), **finding, **arguments)
            contents = Contents([], facets, [NO_SCORES])
        else:
            scores = modelling.call(reading, **implied)(data, **arguments)
            contents = Contents([scores])
            if not no_facets:
                contents = _with_facets(scores, modelling, **finding, **arguments)
        write_page(contents, output, title or title_of(file), Style(None, digits, exact))
    click.echo(f"Written to {output}.", err=True)


def _implied_options(data: "Dataset", modelling: Modelling, *, must_score: bool) -> dict[str, str] | None:
    """If only vrs is asked for, orient the scores as the signs allow. None means facets with no scores."""
    from pyomo_dea.facets.projections import allowed_orientation

    if not modelling.is_default or modelling.options != {"rts": "vrs"}:
        return {}
    orientation = allowed_orientation(data, "vrs")
    if orientation == "output":
        return {"orientation": "output"}
    return {} if orientation or must_score or data.periods else None


def _with_facets(scores: Any, modelling: Modelling, **arguments: Any) -> "Contents":
    """Put the facets beside the scores, or else a note on why there are none."""
    from pyomo_dea.data.dataset import without_prices
    from pyomo_dea.output.report.contents import Contents

    if why := _why_no_facets(scores, modelling):
        return Contents([scores], None, [f"This page has no facets, because {why}."])
    try:
        return Contents([scores], dea.find_facets(without_prices(scores.data), **arguments))
    except LimitError as error:
        log.warning(error.message.after("The report has the scores, but no facets. "))
        why = with_flags(error.message, click.get_current_context().command)
        return Contents([scores], None, [f"This page has no facets. {why}"])


def _why_no_facets(scores: Any, modelling: Modelling) -> str:
    """Say why the facets are not the frontier of these scores, if they are not."""
    if scores.data.periods:
        return "each period of a panel has its own"
    if modelling.measure is None:
        return "a model of your own can have any frontier"
    if scores.rts not in ("crs", "vrs"):
        return "they are defined only under constant and variable returns"
    if scores.data.bad_output_names:
        return "they are not defined with undesirable outputs"
    return modelling.measure.why_no_facets(scores.options)
