"""The command ``analyse``."""

from pathlib import Path
from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Choice, Reading, Solving, Writing
from pyomo_dea.cli.options.facet_flags import facets_of, saved_facets
from pyomo_dea.cli.options.solving_flags import chatter_to_stderr

# For each analysis: its function in pyomo_dea.analysis, and the flags that apply to it.
ANALYSES = {
    "points": ("score_points", {"points", "orientation"}),
    "weights": ("optimal_weights", {"unit", "orientation"}),
    "weight-ranges": ("weight_ranges", {"unit", "orientation"}),
    "trade-offs": ("trade_offs", set()),
    "trade-off-ranges": ("trade_off_ranges", {"unit", "orientation"}),
    "stability": ("stability", {"max_lps"}),
    "faces": ("efficient_faces", set()),
    "targets": ("closest_targets", {"solver"}),
    "extended": ("extended_scores", {"orientation"}),
}


@click.command()
@click.argument("what", type=Choice(list(ANALYSES)), metavar="WHAT")
@options.file
@options.stated_rts
@click.option("--orientation", type=Choice(["input", "output"]), help="By default input.")
@click.option("--unit", metavar="NAME", help="The unit to look at.")
@click.option("--points", metavar="FILE", help="The points to score, read with the same flags.")
@click.option("--max-lps", type=click.IntRange(1), metavar="N", help="Change the limit on LPs (stability).")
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
    from pyomo_dea.description import Description, Table, records
    from pyomo_dea.description.words import RETURNS_TO_SCALE

    function, accepted = ANALYSES[what]
    flags["solver"] = solving.chosen() if solving.asked else None
    given = {name: value for name, value in flags.items() if value is not None}
    for name in sorted(given.keys() - accepted):
        raise click.UsageError(f"--{name.replace('_', '-')} does not apply to {what}.")
    if what == "weights" and "unit" not in given:
        raise click.UsageError("weights needs --unit. For all units, see weight-ranges.")
    writing.check(file, saved, given.get("points"))
    writing.check_tables([function])
    data, points = reading.read_together(file, given.get("points"))
    if points is not None:
        given["points"] = points
    with chatter_to_stderr():
        facets = facets_of(data, saved, rts, max_facets)
        frame = getattr(dea.analysis, function)(facets, **given)
    title, settings = function.replace("_", " ").capitalize(), {"rts": facets.rts}
    heading = f"{title}, {RETURNS_TO_SCALE[facets.rts]}"
    if "orientation" in accepted:
        settings["orientation"] = given.get("orientation", "input")
        heading += f", {settings['orientation']}-oriented"
    if "unit" in given:
        settings["unit"] = given["unit"]
        heading += f", unit {given['unit']}"
    if "solver" in accepted:
        settings["solver"] = solving.chosen().name
    table = Table(title, frame.copy)

    def fields() -> dict[str, Any]:  # the other settings follow the rows
        return {"rts": facets.rts, table.name: records(frame)}

    writing.write(Description(heading, [table], settings=settings, data=data, json=fields))
