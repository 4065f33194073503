"""The flags that several commands share, and two additions to click: ``Choice`` and ``group``.

Single flags are here. The other files each have groups of flags, which reach a command as one object.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

from pyomo_dea.errors import InputError, choose

Command: TypeAlias = Callable[..., Any]


class Choice(click.Choice[str]):
    """One of some words, in any letter case or by a usual synonym."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        try:
            return choose("", value, self.choices)
        except InputError:
            return super().convert(value, param, ctx)


def group(name: str, kind: Callable[..., Any], *flags: click.Option) -> Callable[[Command], Command]:
    """Return a decorator that adds the flags to a command. Help lists them together, under ``name``.

    The command does not get an argument for each flag. It gets one, called ``name``, which is
    ``kind(flag=value, ...)``.
    """
    for flag in flags:
        flag.section = name.capitalize()  # type: ignore[attr-defined]  # the help reads it

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_group(**arguments: Any) -> Any:
            values = {flag.name: arguments.pop(flag.name) for flag in flags if flag.name}
            arguments[name] = kind(**values)
            return command(**arguments)

        # This is where `click.option` leaves its flags for `click.command`, which reverses the list.
        vars(with_group).setdefault("__click_params__", []).extend(reversed(flags))
        return with_group

    return decorate


file = click.argument("file")
method = click.option(
    "--method",
    type=Choice(["auto", "textbook", "paper", "hull"]),
    default="auto",
    help="The paper's Steps 1-8 on a solver, plainly (textbook) or with shortcuts (paper); or the faster "
    "hull, which takes any technology. All give the same facets.",
)
max_facets = click.option(
    "--max-facets", type=click.IntRange(1), metavar="N", help="Change the limit on facets."
)
saved_facets = click.option(
    "--facets", "saved", type=Path, metavar="JSON", help="Use this saved list of facets."
)
