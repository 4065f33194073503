"""Axes with a row for each unit, named at the left."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np

from pyomo_dea.plot.sizes import Size, in_inches
from pyomo_dea.plot.style import LETTER, SMALL, breadth, legend_above, literal, new_axes, room, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROW, LEAST_ROW = 0.17, 0.115  # inches: the usual height of a row, and the least in which a name fits
MOST_ROWS = 80  # a picture grows with its rows up to this many
FEW_ROWS = 32  # with more than MOST_ROWS, it is as high as this many
NAME_SHARE = 0.38  # of the width, at most, for the names


@dataclass
class Rows:
    """Row 0 is at the top."""

    ax: "Axes"
    width: float
    """Inches that the labels beside the rows leave for the drawing."""
    fitting: int
    """How many rows can be named."""

    @classmethod
    def make(cls, ax: "Axes | None", size: Size, count: int, row: float = ROW) -> "Rows":
        """Take the axes, or make ones that are high enough for this many rows."""
        height = _frame(in_inches(size)[0]) + row * max(3, count if count <= MOST_ROWS else FEW_ROWS)
        ax = new_axes(ax, size, height=height)
        width, height = room(ax)
        return cls(ax, width - 0.3, max(2, int((height - _frame(width)) / LEAST_ROW)))

    def name(self, names: Sequence[str]) -> str:
        """Name the rows or, if they do not fit, some at even steps. Returns a note on that."""
        count, letters = len(names), max(9, int(NAME_SHARE * self.width / (LETTER * SMALL)))
        named = count if count <= self.fitting else max(2, int(self.fitting * LEAST_ROW / ROW))
        rows = np.linspace(0, count - 1, named).round().astype(int)
        labels = distinct([names[row] for row in rows], letters)
        self.ax.set_yticks(rows, labels, fontsize=SMALL)
        self.ax.tick_params(axis="y", length=0 if named == count else 3)
        if all(label.isdigit() for label in labels):  # or they would look like values
            self.ax.set_ylabel("Unit", fontsize=9)
        margin = max(0.7, 0.015 * count)
        self.ax.set_ylim(count - 1 + margin, -margin)
        self.width -= max(map(breadth, labels), default=0) * LETTER * SMALL
        return f"{named} of {count:,} units are named, at even steps." * (named < count)

    def write_values(self, texts: Sequence[str]) -> None:
        """Given a text for each row, write those of the named rows at the right."""
        for row in map(int, self.ax.get_yticks()):
            label = self.ax.annotate(texts[row], (1, row), (4, 0), ("axes fraction", "data"), "offset points")
            label.set(va="center_baseline", fontsize=SMALL)
        self.width -= max(map(len, texts), default=0) * LETTER * SMALL

    def finish(self, label: str, *notes: str) -> "Axes":
        """Label the axis below, and put the legend and the notes above."""
        self.ax.set_xlabel(wrapped(label, self.width), fontsize=9)
        self.ax.grid(axis="x", color="#e8e8e8")
        self.ax.set_axisbelow(True)
        legend_above(self.ax, " ".join(filter(None, notes)), self.width)
        return self.ax


def _frame(width: float) -> float:
    """Return the inches for the legend above and the axis below. In a narrow picture they take more lines."""
    return 1.1 if width >= 5 else 1.55


def distinct(names: Sequence[str], letters: int) -> list[str]:
    """Shorten names. Those that would then look alike lose the start and the end that they share.

    >>> distinct(["Bank of Aba Limited", "Bank of Oslo Limited", "Savings and Loans"], 11)
    ['…Aba…', '…Oslo…', 'Savin…Loans']
    """
    labels, alike = [literal(name, letters) for name in names], defaultdict(list)
    for k, label in enumerate(labels):
        alike[label].append(k)
    for group in alike.values():
        parts = [names[k].split(" ") if " " in names[group[0]] else list(names[k]) for k in group]
        start = _shared(parts)
        end = _shared([part[start:][::-1] for part in parts])
        if len(set(map(tuple, parts))) > 1 and start + end:
            glue = " " if " " in names[group[0]] else ""
            cores = [glue.join(part[start : len(part) - end]) for part in parts]
            for k, core in zip(group, distinct(cores, max(5, letters - 2))):
                labels[k] = f"{'…' * bool(start)}{core.strip('…')}{'…' * bool(end)}"
    return labels


def _shared(lists: list[list[str]]) -> int:
    """Count the items with which all the lists start."""
    return len(list(takewhile(lambda items: len(set(items)) == 1, zip(*lists))))
