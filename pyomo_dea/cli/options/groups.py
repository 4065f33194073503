"""Several flags that reach a command as one object, and choices in any spelling."""

import functools
from collections.abc import Callable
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
    """Add flags to a command, and pass them to it as the one argument ``name``. Help lists them together."""
    for flag in flags:
        vars(flag)["section"] = name.capitalize()

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(**given: Any) -> Any:
            gathered = kind(**{flag.name: given.pop(flag.name) for flag in flags if flag.name})
            return command(**given, **{name: gathered})

        vars(gathering).setdefault("__click_params__", []).extend(reversed(flags))
        return gathering

    return decorate
