"""Messages for the command line, where the arguments that they name are flags."""

import logging
import re
from collections.abc import Collection

import click
from click.core import ParameterSource

_ARGUMENT = re.compile(r"`(\w+)(?:=([^`]*))?`")
_FLAG_OF = {"executor": "scheduler", "path": "output", "options": "solver_option"}


def with_flags(message: str, command: click.Command | None) -> str:
    """Write each `argument` or `argument=value` as the command's flag. One that has no flag is left alone."""
    flags: dict[str | None, click.Option] = {}
    for flag in command.params if command else ():
        if isinstance(flag, click.Option):
            flags[flag.name] = flag
            flags |= {name.lstrip("-").replace("-", "_"): flag for name in flag.opts if name.startswith("--")}

    def as_flag(match: re.Match[str]) -> str:
        name, value = match.groups()
        if (flag := flags.get(name) or flags.get(_FLAG_OF.get(name, ""))) is None:
            return match[0]
        if value == "False" and flag.secondary_opts:
            return flag.secondary_opts[0]
        if value is None or flag.is_flag:
            return max(flag.opts, key=len)
        return f"{max(flag.opts, key=len)} {_as_typed(value)}"

    return _ARGUMENT.sub(as_flag, message)


def _as_typed(value: str) -> str:
    """Turn a Python string, or a list of them, into what one types in a shell."""
    text = (
        ",".join(part[1] for part in re.findall(r"""(["'])(.*?)\1""", value))
        if value[:1] in "[\"'"
        else value
    )
    return text if re.fullmatch(r"[\w.,:=/-]+", text) else f'"{text}"'


def no_effect(names: Collection[str], when: str) -> None:
    """Give a notice for each of these arguments whose flag the user typed."""
    context = click.get_current_context()
    for flag in context.command.params:
        if flag.name in names and context.get_parameter_source(flag.name) is ParameterSource.COMMANDLINE:
            click.echo(f"{flag.opts[0]} has no effect {when}.", err=True)


class Notices(logging.Handler):
    """Shows each notice once, with the flags of the command that is running."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.shown:
            self.shown.add(message)
            context = click.get_current_context(silent=True)
            click.echo(with_flags(message, context.command if context else None), err=True)
