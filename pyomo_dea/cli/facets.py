"""The commands ``facets``, ``verify`` and ``reproduce``."""

from pathlib import Path
from typing import Any

import click

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Solving, Writing
from pyomo_dea.output.formats import FACET_FORMATS


@click.command()
@options.file
@options.method
@options.facet_rts
@click.option("--steps", is_flag=True, help="Also show what each of the paper's steps found.")
@options.max_facets
@options.reading
@options.solving
@options.writing(FACET_FORMATS)
def facets(
    file: str,
    method: Any,
    rts: Any,
    steps: bool,
    max_facets: int | None,
    reading: Reading,
    solving: Solving,
    writing: Writing,
) -> None:
    """List every weak and strong facet, exactly.

    FILE is a CSV, text, Excel or Parquet file with a row for each unit, or - for standard input.
    """
    from pyomo_dea.output import documents

    if steps and method == "hull":
        raise click.UsageError("--steps shows the paper's steps, which --method hull does not take.")
    writing.check(file, steps=steps)
    data = reading.read(file)
    if writing.format == "ext":  # the generators alone, so that lrs can be given what is too large here
        writing.write(documents.of_generators(data, rts))
        return
    with solving.arguments() as arguments:
        found = dea.find_facets(
            data, "paper" if steps else method, rts=rts, max_facets=max_facets, **arguments
        )
    writing.write(documents.of_facets(found, steps=steps))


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
    from pyomo_dea.output.documents import of_tables

    format = writing.check(file, saved)
    verdict = dea.verify(reading.read(file), saved, rts=rts, max_facets=max_facets)
    tables = {} if verdict and format == "table" else {"Faults": verdict.to_frame()}
    writing.write(of_tables(tables, str(verdict), proved=bool(verdict)))
    return 0 if verdict else 1


@click.command()
@options.solver
@options.writing()
def reproduce(solving: Solving, writing: Writing) -> int:
    """Recompute the paper's three examples beside what it prints.

    Exits with 1 on any difference that is not a known erratum.
    """
    from pyomo_dea import reproduce as paper
    from pyomo_dea.output.documents import of_tables

    writing.check()
    tables = paper.reproduce(solver := solving.chosen())
    agree, errata, differ = (
        (tables["Checks"].verdict == v).sum() for v in (paper.AGREES, paper.ERRATUM, paper.DIFFERS)
    )
    writing.write(
        of_tables(tables, f"With {solver.name}: {agree} agree, {errata} known errata, {differ} differ.")
    )
    return 1 if differ else 0
