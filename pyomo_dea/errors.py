"""The errors that the package raises on purpose. Each message names the cause and the way out.

A message or notice writes an argument in backticks, as in Python: `max_facets` or `rts="vrs"`. The command
shows these as its flags: --max-facets, --rts vrs.

A message is made of a cause and then of advice, each sentence of which is an argument of its own:

    raise LimitError("There are too many facets.", ["Use fewer variables", "raise `max_facets`"])

A command leaves out the advice that it cannot follow: any that names an argument for which it has no flag, or
a method such as `data.pooled()`. For a notice with such advice, log a ``Message``.

To advise another model or command, end the message with complete calls: `additive(data, rts="vrs")`. The
command shows each as a command line. ``cli/messages.py`` lists the calls that it knows.
"""

import difflib
import logging
import re
import shlex
from collections.abc import Callable, Collection, Iterable
from itertools import islice
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

Name = TypeVar("Name", bound=str)
Advice: TypeAlias = str | list[str]
"""A sentence, or a list of alternatives. These become one sentence: "Do this, or do that." """

SYNONYMS = {
    "crs": ("ccr", "constant"),
    "vrs": ("bcc", "variable"),
    "nirs": ("drs", "non-increasing"),
    "ndrs": ("irs", "non-decreasing"),
    "input": ("in", "i", "inputs", "input-oriented"),
    "output": ("out", "o", "outputs", "output-oriented"),
    "none": ("non-oriented", "nonoriented"),
    "table": ("txt", "text"),
    "xlsx": ("excel",),
    "latex": ("tex",),
    "markdown": ("md",),
}


class Message(str):
    """The text of an error or a notice. It remembers which part is the cause, and which is advice.

    >>> Message("The table is too wide.", ["Use fewer columns", "give `transpose=True`"])
    'The table is too wide. Use fewer columns, or give `transpose=True`.'
    """

    cause: str
    advice: tuple[Advice, ...]

    def __new__(cls, cause: object = "", *advice: Advice) -> "Message":
        """A ``cause`` that is itself a Message keeps its advice, and gains this. Empty advice is skipped."""
        if isinstance(cause, Message):
            return cls(cause.cause, *cause.advice, *advice)
        advice = tuple(each for each in advice if each)
        sentences = [", or ".join(each) + "." if isinstance(each, list) else str(each) for each in advice]
        spaced = [each if each.startswith("\n") else f" {each}" for each in sentences]
        message = super().__new__(cls, "".join([str(cause), *spaced]))
        message.cause, message.advice = str(cause), advice
        return message

    def after(self, start: str) -> "Message":
        """Return the same message with some text before it, such as the name of a file."""
        return Message(start + self.cause, *self.advice)


def notice_of(record: logging.LogRecord) -> Message:
    """Return what was logged, with any advice still apart from its cause."""
    return record.msg if isinstance(record.msg, Message) else Message(record.getMessage())


class DEAError(Exception):
    """The base of every error below. Its arguments are those of a Message."""

    is_about_an_argument = False
    """Whether the fault is in an argument and not in the data. A panel then blames no period."""

    def __init__(self, cause: object = "", *advice: Advice) -> None:
        super().__init__(Message(cause, *advice))

    @property
    def message(self) -> Message:
        """Its text, with the cause and the advice apart."""
        return Message(self.args[0])

    @message.setter
    def message(self, message: Message) -> None:
        self.args = (message,)


class InputError(DEAError, ValueError):
    """Bad data, a bad file or a bad argument. The command exits with 2."""


class LimitError(InputError):
    """The job is larger than a stated limit. The cause says which, and the advice what to do."""


class SolverError(DEAError, RuntimeError):
    """A solver gave no usable answer. The message quotes the solver."""


class SolverMissingError(SolverError):
    """The solver is not installed."""


class SolverLicenceError(SolverError):
    """The solver is installed, but its licence does not cover the job."""


class SolverTimeoutError(SolverError):
    """The solver reached its time limit."""


def argument_error(cause: str, *advice: Advice) -> InputError:
    """Return the error for an argument that is wrong whatever the data are."""
    error = InputError(cause, *advice)
    error.is_about_an_argument = True
    return error


def choose(argument: str, value: object, choices: Iterable[Name]) -> Name:
    """Return the choice that a value means, in any letter case or by a usual synonym.

    >>> choose("rts", "BCC", ["crs", "vrs"])
    'vrs'
    """
    choices = list(choices)
    meanings = {_plain(word): choice for choice in choices for word in SYNONYMS.get(choice, ())}
    meanings |= {_plain(choice): choice for choice in choices}
    if isinstance(value, str) and _plain(value) in meanings:
        return meanings[_plain(value)]
    raise argument_error(f"`{argument}` must be one of {', '.join(choices)}, not {_described(value)}.")


def _plain(word: str) -> str:
    return word.strip().lower().replace("_", "-")


def _described(value: object) -> str:
    return repr(value) if isinstance(value, str | int | float | None) else f"a {type(value).__name__}"


def check_type(function: str, argument: str, value: object, kind: type, advice: Advice = "") -> None:
    """Refuse an argument of the wrong type, in the name of the function that the user called."""
    if not isinstance(value, kind):
        given = type(value).__name__
        raise InputError(f"{function}() needs a {kind.__name__} as `{argument}`, not {given}.", advice)


def check_switches(**switches: object) -> None:
    """Refuse a value such as "no", which Python would take as true."""
    import numpy as np  # not at the top, because the command's help imports this file

    for name, value in switches.items():
        if not (value is None or (isinstance(value, Integral | np.bool_) and value in (0, 1))):
            raise argument_error(f"`{name}` must be True or False, not {_described(value)}.")


def suggestion(name: object, names: Iterable[str]) -> str:
    """Return a question that offers the nearest name, to append to a message; nothing if none is near.

    >>> suggestion("sheraten", ["Regent", "Sheraton"])
    " Did you mean 'Sheraton'?"
    """
    asked, known = str(name).casefold(), {other.casefold(): other for other in names}
    near = difflib.get_close_matches(asked, known, n=1) or [other for other in known if asked in other]
    return f" Did you mean {known[near[0]]!r}?" if near else ""


def no_such_table(name: str, names: Collection[str], *, only_one: bool = False) -> InputError:
    """Word the refusal of a table's name. ``only_one`` is for a format that cannot hold several tables."""
    hint = suggestion(name, names) if name else ""
    choices = f"one of {', '.join(names)}" if only_one else f"{', '.join(names)} or all"
    return InputError(f"There is no table {name!r}.{hint}", f"`tables` takes {choices}.")


# --- Pieces of messages about data ---


def listing(items: Collection[Any], describe: Callable[[Any], str] = str, most: int = 8) -> str:
    """Describe the first few items, and count the rest.

    >>> listing(range(5), most=2)
    '0, 1 and 3 more'
    """
    shown = ", ".join(describe(item) for item in islice(items, most))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def as_typed(text: str) -> str:
    """Quote text for a shell: in double quotation marks, which work on Windows too, if they are enough."""
    if re.fullmatch(r"[\w.,:=/-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!]', text) else f'"{text}"'


def quoted(text: str, most: int = 60) -> str:
    """Quote a user's text, cut to a readable length."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
