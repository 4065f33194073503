"""The command ``scores``."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from pyomo_dea.cli import options
from pyomo_dea.cli.options import Reading, Solving, Writing
from pyomo_dea.cli.options.model_flags import Modelling, modelling
from pyomo_dea.cli.options.reading_flags import reading_with
from pyomo_dea.cli.options.solving_flags import chatter_to_stderr


@click.command()
@options.file
@click.option("--reference", metavar="FILE", help="Score against these units, read with the same flags.")
@click.option(
    "--scale", is_flag=True, default=None, help="Add scale efficiency and returns to scale (radial)."
)
@click.option(
    "--slacks/--no-slacks", default=None, help="Find slacks and targets too, as by default (radial)."
)
@click.option("--epsilon", type=float, help="Solve the paper's single LP with this number (radial).")
@modelling
@reading_with("bad_outputs", "fixed", "prices", "period", "pool")
@options.solving
@options.writing()
def scores(
    file: str,
    reference: str | None,
    modelling: Modelling,
    reading: Reading,
    solving: Solving,
    writing: Writing,
    **radial: Any,
) -> None:
    """Give scores, status, slacks, targets and peers, under any model.

    --model also takes your own Pyomo model, as PATH.py:FUNCTION.
    """
    from pyomo_dea.scoring.own_model import is_own_model, own_model, path_of
    from pyomo_dea.scoring.solving import solve
    from pyomo_dea.studies.measures import check_roles, measure

    model, given = modelling.model, modelling.options | radial
    call: Callable[..., Any]
    if is_own_model(model):
        writing.check(file, reference, path_of(model))
        leave_one_out = given.pop("super_efficiency", False)
        with chatter_to_stderr():
            call = partial(solve, own_model(model, **given), leave_one_out=leave_one_out)
    else:
        writing.check(file, reference)
        check_roles(model, reading.flags)
        call = measure(model, reference=reference, **given)
    data, against = reading.read_together(file, reference)
    with solving.arguments() as arguments:
        found = call(data, **arguments, **{"reference": against} if reference else {})
    writing.write(found)
