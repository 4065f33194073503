"""Fit columns to a page: wrap text, and split a table that is still too wide. A number is never broken."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pyomo_dea.description.display import Column

Measure: TypeAlias = Callable[[str], float]

LONGEST_PIECE = 28  # characters that stay together, unless they are one number
_BETWEEN_ITEMS = re.compile(r"(?<=[;,]) | (?=[+=-] )")
_NUMBER = re.compile(r"[-+(]?[\d.,]+(e[-+]?\d+)?[);,.]*")


def pieces(text: str) -> Iterator[str]:
    """Split text where a line may end: between items or terms, and inside one only if it is long.

    Each piece but the last keeps the space that follows it, if any.

    >>> list(pieces("A (0.5); B (2.2e-05)")), list(pieces("6 y1 + y2 = 23 x1"))
    (['A (0.5); ', 'B (2.2e-05)'], ['6 y1 ', '+ y2 ', '= 23 x1'])
    """
    for item in _BETWEEN_ITEMS.sub(" \0", text).split("\0"):
        yield from [item] if len(item) <= LONGEST_PIECE else words(item)


def words(text: str) -> Iterator[str]:
    """Split text after each space, and inside a long word that is not a number."""
    for word in re.split(r"(?<= )", text):
        if _NUMBER.fullmatch(word.strip()):
            yield word
        else:
            yield from (word[k : k + LONGEST_PIECE] for k in range(0, len(word), LONGEST_PIECE))


def wrapped(parts: Iterable[str], width: float, measure: Measure) -> list[str]:
    """Fill lines with pieces of text."""
    lines = [""]
    for part in parts:
        if lines[-1] and measure((lines[-1] + part).rstrip()) > width:
            lines.append("")
        lines[-1] += part
    return [line.rstrip() for line in lines]


@dataclass(frozen=True)
class Needs:
    """The widths that a column could have."""

    least: float
    """With the heading and all text wrapped as far as is readable."""
    cells: float
    """With every cell on one line."""
    heading: float
    is_label: bool

    @classmethod
    def of(cls, column: Column, texts: Sequence[str], measure: Measure) -> "Needs":
        """Measure a column, whose cells are shown as these texts."""
        distinct = set(texts)
        cells = max(map(measure, distinct), default=0)
        parts = [*words(column.heading), *(part for text in distinct for part in pieces(text))]
        readable = cells if column.numeric else min(cells, measure("0" * 14))
        readable = max(readable, min(measure(column.heading), measure("0" * 6)))
        least = max([readable, *(measure(part.rstrip()) for part in parts)])
        return cls(least, max(least, cells), max(least, measure(column.heading)), column.is_label)


def fit(needs: Sequence[Needs], room: float, gap: float) -> list[dict[int, float]]:
    """Return the parts of a table, each as the widths of its columns by position. Labels are in all."""
    labels = [k for k, need in enumerate(needs) if need.is_label]
    if 3 * sum(needs[k].least + gap for k in labels) > 2 * room:
        labels = labels[:1]

    def spare(part: list[int]) -> float:
        return room + gap - sum(needs[k].least + gap for k in part)

    parts = [list(labels)]
    for k in range(len(labels), len(needs)):
        if spare([*parts[-1], k]) < 0 and parts[-1] != labels:
            parts.append(list(labels))
        parts[-1].append(k)
    return [_widths({k: needs[k] for k in part}, max(0, spare(part))) for part in parts]


def _widths(needs: dict[int, Needs], spare: float) -> dict[int, float]:
    """Share the spare room among the cells that would wrap, and then among the headings."""
    wanted = sum(need.cells - need.least for need in needs.values())
    share = min(1, spare / wanted) if wanted else 1
    widths = {k: need.cells - (1 - share) * (need.cells - need.least) for k, need in needs.items()}
    spare -= share * wanted
    for k, need in needs.items():
        if 0 < need.heading - widths[k] <= spare:
            spare -= need.heading - widths[k]
            widths[k] = need.heading
    return widths
