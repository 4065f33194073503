"""The commands ``facets``, ``verify`` and ``reproduce``."""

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
