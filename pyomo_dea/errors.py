"""The errors that the package raises on purpose. Each message names the cause and the way out."""

from collections.abc import Iterable


class DEAError(Exception):
    """The base of every error below."""


class InputError(DEAError, ValueError):
    """Bad data, a bad file or a bad argument. The command exits with 2."""


class LimitError(InputError):
    """The job is larger than a stated limit."""


class SolverError(DEAError, RuntimeError):
    """A solver gave no usable answer. The message carries what it said."""


class SolverMissingError(SolverError):
    """The solver is not installed."""


class SolverLicenceError(SolverError):
    """The solver is installed, but its licence does not cover the job."""


class SolverTimeoutError(SolverError):
    """The solver reached its time limit."""


def check_choice(argument: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in (choices := list(choices)):
        raise InputError(f"{argument} must be one of {', '.join(choices)}, not {value!r}.")
