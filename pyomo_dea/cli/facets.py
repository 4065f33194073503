"""The commands ``facets``, ``verify``, ``reproduce`` and ``analyse``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Choice
from pyomo_dea.cli.options.model_flags import Solving, chatter_to_stderr, solver, solving
from pyomo_dea.cli.options.reading_flags import Reading, reading_with
from pyomo_dea.cli.options.technology_flags import Assuming, assuming
from pyomo_dea.cli.options.writing_flags import FACETS, STEPS, Writing, writing
from pyomo_dea.errors import LimitError
from pyomo_dea.output.files import FACET_FORMATS

_UNIT_HELP = "Only the facets that this unit lies on or, if there are none, projects onto. Repeatable."


@click.command()
@options.file
@options.method
@click.option("--unit", "units", metavar="NAME", multiple=True, help=_UNIT_HELP)
@click.option("--kind", type=Choice(["strong", "weak"]), help="Only facets of this kind.")
@click.option(
    "--orientation", type=Choice(["input", "output"]), help="How units are projected. By default input."
)
@click.option("--steps", is_flag=True, help="Also show what each of the paper's steps found.")
@options.max_facets
@assuming
@reading_with("bad_outputs")
@solving
@writing(FACET_FORMATS, exact=True)
def facets(
    file: str,
    method: Any,
    units: tuple[str, ...],
    kind: str | None,
    orientation: str | None,
    steps: bool,
    max_facets: int | None,
    assuming: Assuming,
    reading: Reading,
    solving: Solving,
    writing: Writing,
) -> None:
    """List every weak and strong facet, exactly.

    FILE is a table with a row for each unit, - for standard input, or example:bank.
    """
    from pyomo_dea.data.checks import check_radial
    from pyomo_dea.data.names import find_units
    from pyomo_dea.facets.facet_set import describe_facets, facets_of_units
    from pyomo_dea.facets.finding import why_no_steps

    stated = assuming.arguments(reading)
    if steps and (obstacle := why_no_steps(**stated)):
        raise click.UsageError(f"{obstacle} Leave out --steps.")
    if steps and method == "hull":
        raise click.UsageError("The hull method does not take the paper's steps. Leave out --steps.")
    if steps and method == "auto":
        method = "paper"
    format = writing.check(file, assuming.source, steps=steps)
    if format in ("ine", "ext") and (units or kind):
        raise click.UsageError(f"An .{format} file is the whole technology: leave out --unit and --kind.")
    if format == "ext" and assuming.technology is None:
        _write_generators(file, stated, reading, writing)
        return
    writing.check_tables(FACETS + STEPS if steps else FACETS)

    data = reading.read(file)
    find_units(data.names, units)  # refuse a wrong name, or wrong signs, before the work
    if orientation:
        check_radial(data, None if assuming.technology else assuming.rts or "crs", orientation)
    with solving.arguments() as arguments:
        try:
            chosen = dea.find_facets(data, method, **stated, max_facets=max_facets, **arguments)
        except LimitError as error:
            if steps and method == "paper":
                raise LimitError(error.message, "To use the hull method, leave out --steps.") from None
            raise

    filters: dict[str, Any] = {}
    if units:
        chosen = facets_of_units(chosen, find_units(chosen.data.names, units).tolist(), orientation)
        filters["only_units"] = units
    if kind:
        chosen = chosen.strong if kind == "strong" else chosen.weak
        filters["only_kind"] = kind
    description = describe_facets(chosen, orientation)
    if steps and description.with_steps:
        description = description.with_steps()
    in_words = [*description.stated, "only_kind"]  # the conclusion counts the facets of each kind
    writing.write(replace(description, settings={**description.settings, **filters}, stated=in_words))


def _write_generators(file: str, stated: dict[str, Any], reading: Reading, writing: Writing) -> None:
    """Write a technology by its units alone. So lrs can be given data with too many facets for us."""
    from pyomo_dea.facets.assumptions import chosen_bad_outputs, for_facets, stated_technology
    from pyomo_dea.facets.cdd_files import ext_file
    from pyomo_dea.geometry.candidates import default_limit
    from pyomo_dea.results import Description, Table

    writing.check_tables(["units"])
    data, rts = reading.read(file), stated["rts"] or "crs"
    data = for_facets(data, rts, chosen_bad_outputs(data, stated["bad_outputs"]))
    technology = stated_technology(data, rts, stated["restrict"], default_limit(len(data.input_names)))
    table = Table("Units", data.to_frame)
    writing.write(Description("", [table], texts={"ext": lambda: ext_file(technology)}))


@click.command()
@options.file
@click.argument("saved", metavar="FACETS.json", type=Path)
@options.max_facets
@assuming
@reading_with("bad_outputs")
@writing()
def verify(
    file: str, saved: Path, max_facets: int | None, assuming: Assuming, reading: Reading, writing: Writing
) -> int:
    """Check a saved list of facets.

    Names each facet that is false or missing, and then exits with 1.
    """
    writing.check(file, saved, assuming.source)
    data = reading.read(file)
    with chatter_to_stderr():
        verdict = dea.verify(data, saved, **assuming.arguments(reading), max_facets=max_facets)
    writing.write(verdict)
    return 0 if verdict else 1


@click.command()
@solver
@writing()
def reproduce(solving: Solving, writing: Writing) -> int:
    """Recompute the paper's three examples beside what it prints.

    Exits with 1 on any difference that is not a known erratum.
    """
    from pyomo_dea.reproduce import DIFFERS, reproduce

    writing.check()
    with solving.arguments():
        comparison = reproduce(solving.chosen())
    writing.write(comparison)
    return 1 if comparison.count(DIFFERS) else 0


# For each analysis: its function in pyomo_dea.analysis, and the flags that apply to it.
ANALYSES = {
    "points": ("score_points", {"points", "orientation"}),
    "directional": ("directional_scores", {"points", "orientation"}),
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
@click.option(
    "--orientation", type=Choice(["input", "output", "none"]), help="By default input; for directional, none."
)
@click.option("--unit", metavar="NAME", help="The unit to look at.")
@click.option("--points", metavar="FILE", help="The points to score, read with the same flags.")
@click.option("--max-lps", type=click.IntRange(1), metavar="N", help="Change the limit on LPs (stability).")
@options.saved_facets
@options.max_facets
@assuming
@reading_with("bad_outputs")
@solver
@writing()
def analyse(
    what: str,
    file: str,
    saved: Path | None,
    max_facets: int | None,
    assuming: Assuming,
    reading: Reading,
    solving: Solving,
    writing: Writing,
    **flags: Any,
) -> None:
    """Say what the facets tell about the units.

    \b
    WHAT is one of:
      points            radial scores of the units, or of --points
      directional       their directional distances, in their own direction
      weights           all extreme optimal weights of --unit
      weight-ranges     the range of each optimal weight
      trade-offs        marginal rates on each facet
      trade-off-ranges  their range at each unit
      stability         how far a value can move before a unit's status changes
      faces             the maximal strongly efficient faces
      targets           the closest strongly efficient targets
      extended          extended-facet efficiency
    """
    from pyomo_dea.facets.facet_set import technology_in_words, technology_settings
    from pyomo_dea.results import Description, Table, records

    function, accepted = ANALYSES[what]
    if solving.asked and ("solver" in accepted or assuming.technology is None):
        flags["solver"] = solving.chosen()
    given = {name: value for name, value in flags.items() if value is not None}
    if unaccepted := given.keys() - accepted:
        raise click.UsageError(f"--{min(unaccepted).replace('_', '-')} does not apply to {what}.")
    if what == "weights" and "unit" not in given:
        raise click.UsageError("weights needs --unit. For all units, see weight-ranges.")
    writing.check(file, saved, given.get("points"), assuming.source)
    writing.check_tables([function])
    data, points = reading.read_together(file, given.get("points"))
    if points is not None:
        given["points"] = points
    facets = assuming.facets(data, reading, solving, saved, max_facets)
    with chatter_to_stderr():
        frame = getattr(dea.analysis, function)(facets, **given)

    table = Table(function.replace("_", " ").capitalize(), frame.copy, in_heading=True)
    heading = f"{table.title}, {technology_in_words(facets)}"
    settings = technology_settings(facets)
    if "orientation" in accepted:
        settings["orientation"] = given.get("orientation", "none" if what == "directional" else "input")
        heading += (
            ", non-oriented" if settings["orientation"] == "none" else f", {settings['orientation']}-oriented"
        )
    if "unit" in given:
        settings["unit"] = given["unit"]
        heading += f", unit {given['unit']}"
    stated = [name for name in settings if name != "restrict"]
    if "solver" in accepted:
        settings["solver"] = solving.chosen().name

    def fields() -> dict[str, Any]:  # the other settings follow the rows
        return {"rts": facets.rts, table.name: records(frame)}

    writing.write(
        Description(heading, [table], settings=settings, stated=stated, data=facets.data, json=fields)
    )
