"""The command ``diagnose``."""

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import pyomo_dea as dea
from pyomo_dea.cli import options
from pyomo_dea.cli.options import Choice
from pyomo_dea.cli.options.model_flags import RESTRICT, Solving, solving
from pyomo_dea.cli.options.reading_flags import Reading, reading
from pyomo_dea.cli.options.writing_flags import Showing, Writing, showing, writing
from pyomo_dea.errors import as_typed

if TYPE_CHECKING:
    from pyomo_dea.studies.diagnosis import NextStep

TABLES = ("units", "ranking", "ignored")


@click.command()
@options.file
@click.option("--rts", type=Choice(["crs", "vrs", "nirs", "ndrs"]), default="crs", help="Returns to scale.")
@click.option("--orientation", type=Choice(["input", "output"]), default="input")
@click.option("--restrict", metavar=RESTRICT.metavar, multiple=True, help="Restrict the weights. Repeatable.")
@options.max_facets
@reading
@solving
@writing()
@showing
def diagnose(
    file: str, reading: Reading, solving: Solving, writing: Writing, showing: Showing, **flags: Any
) -> None:
    """Say which variables the scores ignore, and what to do.

    Gives each unit's radial score, and its scores when no weight may be zero.
    """
    from pyomo_dea.studies.diagnosis import describe_diagnosis, next_steps

    writing.check(file)
    writing.check_tables(TABLES)
    showing.check(file, writing.output)
    data = reading.read(file)
    with solving.arguments() as arguments:
        diagnosis = dea.diagnose(data, **flags, **arguments)
    writing.write(describe_diagnosis(diagnosis, for_command=True))
    showing.write(diagnosis, "ignored", file)
    for step in next_steps(diagnosis):
        click.echo(f"{step.purpose}, {step.way}:\n  {_command_line(step, file)}", err=True)


def _command_line(step: "NextStep", file: str) -> str:
    """Write a next step as a command that reads the same data in the same way."""
    words = ["pyomo-dea", step.command, as_typed(file), *_reading_flags()]
    for name, value in step.arguments.items():
        words += _flag(f"--{name}", value)
    return " ".join(words)


def _reading_flags() -> list[str]:
    """Repeat the flags with which the user had the file read."""
    context, words = click.get_current_context(), []
    for flag in context.command.params:
        is_typed = context.get_parameter_source(flag.name or "") is ParameterSource.COMMANDLINE
        if not (is_typed and isinstance(flag, click.Option) and getattr(flag, "section", "") == "Reading"):
            continue
        value = context.params[flag.name or ""]
        if flag.is_flag:
            words.append(flag.opts[0] if value else flag.secondary_opts[0])
        else:
            words += _flag(flag.opts[0], value)
    return words


def _flag(spelling: str, value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    return [word for each in values for word in (spelling, as_typed(str(each)))]
