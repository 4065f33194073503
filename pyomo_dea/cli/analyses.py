"""The commands that put facets to work: ``analyse``, ``plot`` and ``report``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Solving, Writing
from pyomo_dea.output.atomic import check_destination, replacing

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset
    from pyomo_dea.facets.facet_set import FacetSet

# For each analysis: its function in pyomo_dea.analysis, and the flags that apply to it.
ANALYSES = {
    "points": ("score_points", {"points", "orientation"}),
    "weights": ("optimal_weights", {"unit", "orientation"}),
    "weight-ranges": ("weight_ranges", {"unit", "orientation"}),
    "trade-offs": ("trade_offs", set()),
    "trade-off-ranges": ("trade_off_ranges", {"unit", "orientation"}),
    "stability": ("stability", set()),
    "faces": ("efficient_faces", set()),
    "targets": ("closest_targets", {"solver"}),
    "extended": ("extended_scores", {"orientation"}),
}
PICTURE_TYPES = (".png", ".svg", ".pdf")

saved_facets = click.option(
    "--facets", "saved", type=Path, metavar="JSON", help="Use this saved list of facets."
)


def check_picture(path: Path, *sources: str | Path | None) -> None:
    """Refuse a picture's path before any work is done."""
    check_destination(path, *sources)
    if path.suffix.lower() not in PICTURE_TYPES:
        raise click.UsageError(f"The name of a picture must end in {', '.join(PICTURE_TYPES)}: {path}")


def _facets(data: "Dataset", saved: Path | None, rts: Any, max_facets: int | None) -> "FacetSet":
    if saved is None:
        return dea.find_facets(data, "hull", rts=rts or "crs", max_facets=max_facets, progress=True)
    facets = dea.load_facets(saved, data)
    if rts not in (None, facets.rts):
        raise click.UsageError(f"{saved} holds facets under {facets.rts}, not {rts}.")
    return facets


@click.command()
@click.argument("what", type=click.Choice(list(ANALYSES)), metavar="WHAT")
@options.file
@options.stated_rts
@click.option("--orientation", type=click.Choice(["input", "output"]), help="By default input.")
@click.option("--unit", metavar="NAME", help="The unit to look at.")
@click.option("--points", metavar="FILE", help="The points to score, read with the same flags.")
@saved_facets
@options.max_facets
@options.reading
@options.solver
@options.writing()
def analyse(
    what: str,
    file: str,
    rts: Any,
    saved: Path | None,
    max_facets: int | None,
    reading: Reading,
    solving: Solving,
    writing: Writing,
    **flags: Any,
) -> None:
    """Say what the facets tell about the units.

    \b
    WHAT is one of:
      points            scores of the units, or of --points, and the facets they project onto
      weights           all extreme optimal weights of --unit
      weight-ranges     the range of each optimal weight
      trade-offs        marginal rates on each facet
      trade-off-ranges  their range at each unit
      stability         how far each value can move before a unit's status changes
      faces             the maximal strongly efficient faces
      targets           the closest strongly efficient targets
      extended          extended-facet efficiency
    """
    from pyomo_dea.output.documents import of_tables

    function, accepted = ANALYSES[what]
    flags["solver"] = solving.chosen() if solving.asked else None
    given = {name: value for name, value in flags.items() if value is not None}
    for name in sorted(given.keys() - accepted):
        raise click.UsageError(f"--{name} does not apply to {what}.")
    if what == "weights" and "unit" not in given:
        raise click.UsageError("weights needs --unit. For all units, see weight-ranges.")
    writing.check(file, saved, given.get("points"))
    if "points" in given:
        given["points"] = reading.read(given["points"])
    facets = _facets(reading.read(file), saved, rts, max_facets)
    table = getattr(dea.analysis, function)(facets, **given)
    writing.write(of_tables({function.replace("_", " ").capitalize(): table}, rts=facets.rts))


@click.command()
@click.argument("picture", type=click.Choice(["frontier", "cone", "incidence", "scores"]))
@options.file
@click.option("--output", "-o", type=Path, required=True, metavar="PATH", help="A .png, .svg or .pdf file.")
@options.stated_rts
@options.orientation
@saved_facets
@options.max_facets
@options.reading
def plot(
    picture: str,
    file: str,
    output: Path,
    rts: Any,
    orientation: Any,
    saved: Path | None,
    max_facets: int | None,
    reading: Reading,
) -> None:
    """Draw the technology, the units on each facet, or the scores."""
    check_picture(output, file, saved)
    data = reading.read(file)
    ax: Any
    if picture == "scores":
        ax = dea.plot.scores(dea.evaluate(data, rts or "crs", orientation, slacks=False, progress=True))
    else:
        ax = getattr(dea.plot, picture)(_facets(data, saved, rts, max_facets))
    with replacing(output) as temporary:
        ax.figure.savefig(temporary, dpi=150)


@click.command()
@options.file
@click.option("--output", "-o", type=Path, default="report.html", metavar="PATH")
@options.method
@options.facet_rts
@click.option(
    "--orientation", type=click.Choice(["input", "output"]), help="By default input, if the signs allow."
)
@options.max_facets
@options.reading
@options.solving
def report(
    file: str,
    output: Path,
    method: Any,
    rts: Any,
    orientation: Any,
    max_facets: int | None,
    reading: Reading,
    solving: Solving,
) -> None:
    """Write all the results as one self-contained web page."""
    check_destination(output, file)
    data = reading.read(file)
    with solving.arguments() as arguments:
        facets = dea.find_facets(data, method, rts=rts, max_facets=max_facets, **arguments)
        scores = (
            dea.evaluate(data, rts, orientation or "input", **arguments)
            if orientation or solving.asked
            else None
        )
    dea.write_report(facets, output, scores=scores, title=None if file == "-" else Path(file).name)
    click.echo(f"Written to {output}.", err=True)
