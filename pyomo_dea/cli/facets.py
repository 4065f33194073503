"""The commands ``facets``, ``verify`` and ``reproduce``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Choice, Reading, Solving, Writing, table_names
from pyomo_dea.errors import LimitError
from pyomo_dea.output.formats import FACET_FORMATS

UNIT_HELP = "Only the facets that this unit lies on or, if there are none, projects onto. Repeatable."


@click.command()
@options.file
@options.method
@options.facet_rts
@click.option("--unit", "units", metavar="NAME", multiple=True, help=UNIT_HELP)
@click.option("--kind", type=Choice(["strong", "weak"]), help="Only facets of this kind.")
@click.option(
    "--orientation", type=Choice(["input", "output"]), help="How units are projected. By default input."
)
@click.option("--steps", is_flag=True, help="Also show what each of the paper's steps found.")
@options.max_facets
@options.reading
@options.solving
@options.writing(FACET_FORMATS, exact=True)
def facets(
    file: str,
    method: Any,
    rts: Any,
    units: tuple[str, ...],
    kind: str | None,
    orientation: str | None,
    steps: bool,
    max_facets: int | None,
    reading: Reading,
    solving: Solving,
    writing: Writing,
) -> None:
    """List every weak and strong facet, exactly.

    FILE is a table with a row for each unit, - for standard input, or example:bank.
    """
    from pyomo_dea.data.signs import check_radial
    from pyomo_dea.facets.describing import describe_facets
    from pyomo_dea.facets.facet_set import position
    from pyomo_dea.facets.polyhedra import describe_generators
    from pyomo_dea.facets.projections import facets_of_units

    if steps and rts != "crs":
        raise click.UsageError("The paper's steps cover constant returns only. Leave out --steps.")
    if steps and method == "hull":
        raise click.UsageError("The hull method does not take the paper's steps. Leave out --steps.")
    if writing.check(file, steps=steps) in ("ine", "ext") and (units or kind):
        raise click.UsageError(
            f"An .{writing.format} file is the whole technology: leave out --unit and --kind."
        )
    if writing.format == "ext":
        writing.check_tables(["units"])
    else:
        writing.check_tables(table_names.FACETS + table_names.STEPS if steps else table_names.FACETS)
    data = reading.read(file)
    if writing.format == "ext":  # the generators alone, so that lrs can be given what is too large here
        writing.write(describe_generators(data, rts))
        return
    positions = [position(data, unit) for unit in units]
    if orientation:
        check_radial(data, rts, orientation)
    with solving.arguments() as arguments:
        try:
            found = dea.find_facets(
                data, "paper" if steps else method, rts=rts, max_facets=max_facets, **arguments
            )
        except LimitError as error:
            if steps:
                raise LimitError(f"{error} To use the hull method, leave out --steps.") from None
            raise
    found = facets_of_units(found, positions, orientation) if units else found
    description = describe_facets(getattr(found, kind) if kind else found, orientation)
    chosen = {name: value for name, value in {"only_units": units, "only_kind": kind}.items() if value}
    description = description.with_steps() if steps and description.with_steps else description
    writing.write(replace(description, settings={**description.settings, **chosen}))


@click.command()
@options.file
@click.argument("saved", metavar="FACETS.json", type=Path)
@options.stated_rts
@options.max_facets
@options.reading
@options.writing()
def verify(
    file: str, saved: Path, rts: Any, max_facets: int | None, reading: Reading, writing: Writing
) -> int:
    """Check a saved list of facets, with no solver.

    Names each facet that is false or missing, and then exits with 1.
    """
    writing.check(file, saved)
    writing.write(verdict := dea.verify(reading.read(file), saved, rts=rts, max_facets=max_facets))
    return 0 if verdict else 1


@click.command()
@options.solver
@options.writing()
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
