"""The command ``export``."""

from pathlib import Path
from typing import Any

import click

from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Solving
from pyomo_dea.cli.options.bench_flags import check_model
from pyomo_dea.cli.options.model_flags import Modelling, modelling
from pyomo_dea.cli.options.reading_flags import reading_with
from pyomo_dea.cli.options.solving_flags import chatter_to_stderr


@click.command()
@options.file
@click.option("--output", "-o", type=Path, required=True, metavar="FOLDER", help="A new or empty folder.")
@click.option("--format", type=options.Choice(["mps", "lp", "gms"]), default="mps", help="gms is for GAMS.")
@click.option(
    "--job",
    type=options.Choice(["scores", "paper"]),
    default="scores",
    help="An LP for each unit, or the paper's models (1), (5), (6) and the midpoint tests.",
)
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Write only N LPs of each model.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="Chooses the sample.")
@click.option(
    "--limit/--no-limit", default=True, help="Refuse over 100,000 files or 20,000,000 coefficients."
)
@click.option("--reference", metavar="FILE", help="Score against these units, read with the same flags.")
@click.option("--epsilon", type=float, help="Write the paper's single LP with this number (radial).")
@modelling
@reading_with("bad_outputs", "fixed", "prices")
@options.solver
def export(
    file: str, reference: str | None, modelling: Modelling, reading: Reading, solving: Solving, **flags: Any
) -> None:
    """Write the LPs of a job as MPS, LP or GAMS files.

    index.csv, beside them, has the proved status and optimum of each. Every file is a minimisation.
    """
    from pyomo_dea.bench import exporting

    check_model(flags["job"], modelling, reading)
    data, against = reading.read_together(file, reference)
    given = {name: value for name, value in {**flags, "reference": against}.items() if value is not None}
    with chatter_to_stderr():
        index = exporting.export(
            data, model=modelling.model, solver=solving.chosen(), progress=True, **modelling.options, **given
        )
    lps = f"{len(index):,} LP{'s' * (len(index) > 1)}" + (" (a sample)" if flags["sample"] else "")
    click.echo(f"{lps} and index.csv written to {flags['output']}.", err=True)
