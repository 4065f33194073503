"""Messages for the command line. ``errors`` says how a message writes its advice."""

import logging
import re
from collections.abc import Collection, Mapping

import click
from click.core import ParameterSource

from pyomo_dea.errors import Advice, Message, as_typed, notice_of
from pyomo_dea.scoring import BUILT_IN

_FLAG_OF = {"executor": "scheduler", "leave_one_out": "super", "options": "solver_option", "path": "output"}
_COMMAND_OF = {  # for the start of each call that a message may advise
    "evaluate(data": "scores FILE",
    "find_facets(data": "facets FILE",
    "save(find_facets(data)": "facets FILE",
    **{f"{name}(data": f"scores FILE --model {name}" for name in BUILT_IN},  # a function named as its measure
}

_ARGUMENT = re.compile(r"`(\w+)(?:=([^`]*))?`")
_CALL = re.compile(rf" `({'|'.join(map(re.escape, _COMMAND_OF))})([^`]*)\)`[,.]")
_KEYWORD = re.compile(r', (\w+="[^"]*")')
_METHOD = re.compile(r"`data\.\w+\([^`]*\)`")


def with_flags(message: str, command: click.Command | None) -> str:
    """Word a message for a command: arguments become flags, and calls become command lines.

    Advice that the command cannot follow is left out.
    """
    flags = _flags_of(command)
    text = _as_flags(_without_impossible_advice(Message(message), flags), flags)
    return _CALL.sub(_as_command_line, text)


def _flags_of(command: click.Command | None) -> dict[str, click.Option]:
    """Return a command's flags, by the names of the arguments that they stand for."""
    flags = {}
    for flag in command.get_params(click.Context(command)) if command else ():
        if isinstance(flag, click.Option) and flag.name:
            flags[flag.name] = flag
            flags |= {name.lstrip("-").replace("-", "_"): flag for name in flag.opts if name.startswith("--")}
    return {argument: flags[name] for argument, name in _FLAG_OF.items() if name in flags} | flags


def _all_commands() -> Mapping[str, click.Command]:
    context = click.get_current_context(silent=True)
    group = context.find_root().command if context else None
    return group.commands if isinstance(group, click.Group) else {}


def _without_impossible_advice(message: Message, flags: Mapping[str, click.Option]) -> Message:
    """Keep the cause, and each sentence or alternative that can be followed."""
    kept: list[Advice] = []
    for advice in message.advice:
        if isinstance(advice, str):
            if _can_follow(advice, flags):
                kept.append(advice)
        elif possible := [alternative for alternative in advice if _can_follow(alternative, flags)]:
            if possible[0] != advice[0]:  # it now starts the sentence
                possible[0] = possible[0][0].upper() + possible[0][1:]
            kept.append(possible)
    return Message(message.cause, *kept)


def _can_follow(advice: str, flags: Mapping[str, click.Option]) -> bool:
    """Tell whether a command with these flags takes every argument that the advice names."""
    if _METHOD.search(advice):
        return False
    for name, value in _ARGUMENT.findall(advice):
        if name in flags:
            if flags[name].hidden:  # it is there only to say why the command refuses it
                return False
        elif value or any(name in _flags_of(other) for other in _all_commands().values()):
            return False
    return True


def _as_flags(text: str, flags: Mapping[str, click.Option]) -> str:
    """Write each `argument` or `argument=value` as a flag. One that has no flag is left alone."""

    def as_flag(match: re.Match[str]) -> str:
        name, value = match.groups()
        if (flag := flags.get(name)) is None:
            return match[0]
        spelling = max(flag.opts, key=len)
        if flag.is_flag and value == "False":
            return flag.secondary_opts[0] if flag.secondary_opts else f"leaving out {spelling}"
        if flag.is_flag or value is None:
            return spelling
        return f"{spelling} {as_typed(_text_in(value))}"

    return _ARGUMENT.sub(as_flag, text)


def _as_command_line(call: re.Match[str]) -> str:
    """Write a call as a command, on a line of its own so that it can be copied."""
    start = _COMMAND_OF[call[1]]
    flags = _flags_of(_all_commands().get(start.split()[0]))
    keywords = [_as_flags(f"`{keyword}`", flags) for keyword in _KEYWORD.findall(call[2])]
    return " ".join(["\n  pyomo-dea", start, *keywords])


def _text_in(value: str) -> str:
    """Return a Python string without its quotation marks, or a list of strings joined by commas."""
    if value.startswith("["):
        return ",".join(text for _, text in re.findall(r"""(["'])(.*?)\1""", value))
    return value[1:-1] if value.startswith(("'", '"')) else value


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
        if (message := notice_of(record)) not in self.shown:
            self.shown.add(message)
            context = click.get_current_context(silent=True)
            click.echo(with_flags(message, context.command if context else None), err=True)
