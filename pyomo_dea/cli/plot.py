"""The commands ``plot`` and ``report``."""

import logging
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.messages import no_effect, with_flags
from pyomo_dea.cli.options import Choice
from pyomo_dea.cli.options.model_flags import Modelling, Solving, modelling, solving
from pyomo_dea.cli.options.reading_flags import Reading, reading_with
from pyomo_dea.cli.options.technology_flags import Assuming, user_technology
from pyomo_dea.cli.options.writing_flags import PICTURE_HELP, Drawing, drawing, title_of
from pyomo_dea.errors import InputError
from pyomo_dea.output.files import check_destination

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset
    from pyomo_dea.output.report.contents import Contents

_OF_FACETS = ("frontier", "cone", "incidence", "section")
_OF_SCORES = ("scores", "ranking", "peers", "targets")
_PICTURES_WITH = {
    "unit": ["targets", "section"],
    "along": ["section"],
    "best": ["ranking"],
    "worst": ["ranking"],
}
"""The pictures that take each of these flags."""

log = logging.getLogger(__name__)


@click.command()
@click.argument("picture", type=Choice([*_OF_FACETS, *_OF_SCORES]), metavar="PICTURE")
@options.file
@click.option("--output", "-o", type=Path, required=True, metavar="PATH", help=f"Write {PICTURE_HELP}.")
@click.option("--unit", metavar="NAME", help="The unit whose targets or section are drawn.")
@click.option(
    "--along", metavar="A,B", help="The section's two variables. By default all inputs and all outputs."
)
@click.option("--best", type=click.IntRange(1), metavar="N", help="Rank only the N best units.")
@click.option("--worst", type=click.IntRange(1), metavar="N", help="Rank only the N worst units.")
@user_technology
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
    technology: str | None,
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
      section    the facets in a plane through --unit (any number of variables)

    The last four take --rts, --restrict, --bad-outputs and --technology, as the command facets does. The
    commands malmquist and bootstrap draw their results with --plot.
    """
    choices = {name: value for name, value in flags.items() if value is not None}
    for name in choices:
        if picture not in _PICTURES_WITH[name]:
            pictures = " or ".join(_PICTURES_WITH[name])
            raise click.UsageError(f"--{name} applies to the picture {pictures}, not to {picture}.")
    if picture in _PICTURES_WITH["unit"] and "unit" not in choices:
        raise click.UsageError(f"{picture} needs --unit.")
    assuming = _assumed(modelling, technology)
    drawing.check_drawing(output, file, saved, modelling.source, assuming.source)
    if picture in _OF_FACETS:
        _refuse_model_flags(modelling, f"{picture} draws the facets.")
        if picture == "section":
            choices["orientation"] = modelling.options.get("orientation", "input")
        else:
            no_effect(["orientation"], "on a picture of the facets")
        if technology is None or saved:
            no_effect([field.name for field in fields(solving)], "on a picture of these facets")
        result = assuming.facets(reading.read(file), reading, solving, saved, max_facets)
    else:
        if technology is not None:
            raise click.UsageError(
                f"--technology applies to the pictures of facets, not to {picture}. To draw the optima of "
                "your own model, give it as --model."
            )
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
@user_technology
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
    technology: str | None,
    modelling: Modelling,
    reading: Reading,
    solving: Solving,
    **finding: Any,
) -> None:
    """Write scores, facets and pictures as one web page.

    The page needs no network and no Python. The commands malmquist and bootstrap write one with --report.
    """
    from pyomo_dea.data.checks import check_radial
    from pyomo_dea.data.dataset import without_prices
    from pyomo_dea.output.report.contents import Contents
    from pyomo_dea.output.report.page import write_page
    from pyomo_dea.results.display import Style

    assuming = _assumed(modelling, technology)
    check_destination(output, file, modelling.source, assuming.source)
    if no_facets:
        no_effect(["exact", *finding], "with --no-facets")
    if reading.flags["bad_outputs"] and technology is None and _leaves_model_open(modelling):
        modelling.model = "directional"  # the model whose frontier the facets are
    has_scores = _has_model(assuming, modelling, reading, no_facets=no_facets)
    data = reading.read(file)
    implied = _implied_options(data, modelling, must_score=no_facets) if has_scores else None
    with solving.arguments() as arguments:
        if implied is None:
            orientation = modelling.options.get("orientation", "none")
            if orientation != "none":
                check_radial(data, None if technology else assuming.rts or "crs", orientation)
            facets = dea.find_facets(
                without_prices(data), **assuming.arguments(reading), **finding, **arguments
            )
            contents = Contents.of_facets(facets, orientation=orientation)
        else:
            scores = modelling.call(reading, **implied)(data, **arguments)
            contents = Contents([scores]) if no_facets else _with_facets(scores, **finding, **arguments)
        write_page(contents, output, title or title_of(file), Style(None, digits, exact))
    click.echo(f"Written to {output}.", err=True)


def _assumed(modelling: Modelling, technology: str | None) -> Assuming:
    """Gather the flags that state a technology. Here two of them are among the model's flags."""
    return Assuming(modelling.options.get("rts"), modelling.options.get("restrict", ()), technology)


def _refuse_model_flags(modelling: Modelling, cause: str) -> None:
    """Refuse the flags that choose scores, where there are only facets."""
    if not modelling.is_default or modelling.options.keys() - {"rts", "restrict", "orientation"}:
        raise click.UsageError(f"{cause} Of the model's flags it takes only --rts and --restrict.")


def _leaves_model_open(modelling: Modelling) -> bool:
    """Tell whether the user gave neither --model nor a flag that only some models take."""
    is_named = click.get_current_context().get_parameter_source("model") is ParameterSource.COMMANDLINE
    return not is_named and modelling.options.keys() <= {"rts", "orientation"}


def _has_model(assuming: Assuming, modelling: Modelling, reading: Reading, *, no_facets: bool) -> bool:
    """Tell whether a model gives the report's scores. Refuse bad flags before the file is read."""
    if assuming.technology is not None:
        flags = "--technology"
    elif assuming.restrict and reading.flags["bad_outputs"] and modelling.is_default:
        flags = "--restrict and --bad-outputs"
    else:
        modelling.call(reading)
        return True
    cause = f"With {flags}, the report shows the facets and no model's scores."
    if no_facets:
        raise click.UsageError(f"{cause} Leave out --no-facets.")
    _refuse_model_flags(modelling, cause)
    return False


def _implied_options(data: "Dataset", modelling: Modelling, *, must_score: bool) -> dict[str, str] | None:
    """If only a vrs technology is asked for, orient the scores as the signs allow. None means no scores."""
    from pyomo_dea.facets.projections import allowed_orientation

    options = {name: value for name, value in modelling.options.items() if name != "restrict"}
    if not modelling.is_default or options != {"rts": "vrs"}:
        return {}
    orientation = allowed_orientation(data, "vrs")
    if orientation == "output":
        return {"orientation": "output"}
    return {} if orientation or must_score or data.periods else None


def _with_facets(scores: Any, **arguments: Any) -> "Contents":
    """Put the facets of the scores' technology beside them, or else a note on why there are none."""
    from pyomo_dea.data.dataset import without_prices
    from pyomo_dea.output.report.contents import Contents, why_no_facets

    if why := why_no_facets(scores):
        return Contents([scores], None, [f"This page has no facets, because {why}."])
    data = without_prices(scores.data)
    stated = {"restrict": scores.options.get("restrict"), "bad_outputs": bool(data.bad_output_names)}
    try:
        return Contents([scores], dea.find_facets(data, rts=scores.rts, **stated, **arguments))
    except InputError as error:  # such as too many facets, or a technology that is not full-dimensional
        log.warning(error.message.after("The report has the scores, but no facets. "))
        why = with_flags(error.message, click.get_current_context().command)
        return Contents([scores], None, [f"This page has no facets. {why}"])
