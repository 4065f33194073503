"""Several flags that reach a command as one object."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import click

if TYPE_CHECKING:
    pass


Command: TypeAlias = Callable[..., Any]


def group(name: str, kind: Callable[..., Any], *flags: click.Option) -> Callable[[Command], Command]:
    """Add flags to a command, and pass them to it as the one argument ``name``."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(**given: Any) -> Any:
            gathered = kind(**{flag.name: given.pop(flag.name) for flag in flags if flag.name})
            return command(**given, **{name: gathered})

        vars(gathering).setdefault("__click_params__", []).extend(reversed(flags))
        return gathering

    return decorate
