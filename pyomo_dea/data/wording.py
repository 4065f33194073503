"""Pieces of the messages about data."""

from collections.abc import Callable, Sequence
from typing import Any

from pyomo_dea.arrays import Indices


def listing(items: Sequence[Any] | Indices, describe: Callable[[Any], str] = str, most: int = 8) -> str:
    """Describe the first few items, and count the rest.

    >>> listing(range(5), most=2)
    '0, 1 and 3 more'
    """
    shown = ", ".join(describe(item) for item in items[:most])
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def quoted(text: str, most: int = 60) -> str:
    """Quote a user's text, cut to a readable length."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
