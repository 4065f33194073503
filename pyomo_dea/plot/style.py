"""What all pictures share: their axes and size, their colours and labels, and rows with the names of units.

A picture starts with ``new_axes``, or with ``Rows.make`` if it has a row for each unit. matplotlib is
optional, so it is imported only when something is drawn.
"""

import re
import textwrap
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from importlib import import_module
from numbers import Real
from types import ModuleType
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from pyomo_dea.errors import DEAError, InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#222222")
"""Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness."""
BLUE, ORANGE, SKY_BLUE, BLACK = COLOURS[0], COLOURS[1], COLOURS[4], COLOURS[6]
GREY, GRID_GREY = "#767676", "#e8e8e8"

SMALL_FONT, AXIS_FONT = 8, 9  # points: for names and values, and for the axes
LETTER_WIDTH = 0.56 / 72  # the mean width of a letter, in inches for each point of its size
MANY_MARKS = 300  # more marks than this are drawn small, and as an image within a vector file
MOST_NAMES = 25  # more units than this go unnamed among the facets
LABEL_BACKGROUND = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.8}
MISSING_LETTERS = "Glyph .* missing|Matplotlib currently does not support"  # how its warnings start

Size: TypeAlias = str | tuple[float, float] | None

# --- Axes and their size ---

_DEFAULT_WIDTH = 7.0  # inches: the text of a journal's page
_SMALLEST = 1.5  # inches: a smaller picture has no room for labels
_LARGEST = 200  # inches: PDF has no larger page
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}
_LENGTH = r"(\d+(?:\.\d*)?)(in|cm|mm)?"

_detached = ContextVar("detached", default=False)


def new_axes(ax: "Axes | None", size: Size, *, height: float | None = None, three_d: bool = False) -> "Axes":
    """Return the axes given, if they are of the right kind, or else those of a new figure.

    ``height``, in inches, holds unless ``size`` has one. By default it follows the width.
    """
    if ax is not None:
        if not isinstance(ax, _imported("matplotlib.axes").Axes):
            raise InputError(
                f"`ax` must be matplotlib axes, not {type(ax).__name__}. "
                "To write a file, call .figure.savefig(path) on what the picture's function returns."
            )
        if (ax.name == "3d") != three_d:
            wanted = 'axes made with projection="3d"' if three_d else "two-dimensional axes"
            raise InputError(f"This picture needs {wanted}.", "Leave out `ax` to have them made.")
        if size is not None:
            raise InputError("Give `ax` or `size`, not both: the figure of your axes has its own size.")
        return ax
    width, asked_height = _in_inches(size)
    default_height = 0.89 * width if three_d else max(0.66 * width, 2.8)
    options = {"figsize": (width, asked_height or height or default_height), "layout": "constrained"}
    pyplot = None if _detached.get() else _imported("matplotlib.pyplot")
    figure_class = _imported("pyomo_dea.plot.figure").JournalFigure
    figure = pyplot.figure(FigureClass=figure_class, **options) if pyplot else figure_class(**options)
    if three_d:
        return figure.add_subplot(projection="3d")
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=AXIS_FONT)
    return ax


@contextmanager
def detached() -> Iterator[None]:
    """Within this block, new figures are unknown to pyplot: they open no window and need no closing."""
    token = _detached.set(True)
    try:
        yield
    finally:
        _detached.reset(token)


def detached_axes() -> "Axes":
    """Return the axes of such a figure."""
    with detached():
        return new_axes(None, None)


def size_of(ax: "Axes") -> tuple[float, float]:
    """Return the width and height, in inches, that the axes and their labels have in the figure."""
    subplot = ax.get_subplotspec()
    rows, columns = subplot.get_gridspec().get_geometry() if subplot else (1, 1)
    box, dpi = ax.figure.bbox, ax.figure.dpi
    return box.width / dpi / columns, box.height / dpi / rows


def log_scale(ax: "Axes") -> None:
    """Make the horizontal axis logarithmic, with plain numbers on it."""
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")


def _imported(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise DEAError("Pictures need matplotlib: pip install matplotlib (the extra 'plot').") from error


def _in_inches(size: Size) -> tuple[float, float | None]:
    """Return the width and the height. The height is None if the picture may choose it.

    >>> _in_inches("127x50.8mm"), _in_inches("3.5"), _in_inches((4, 3))
    ((5.0, 2.0), (3.5, None), (4.0, 3.0))
    """
    if size is None:
        return _DEFAULT_WIDTH, None
    width, height = _read_size(size)
    if not all(side is None or _SMALLEST <= side <= _LARGEST for side in (width, height)):
        raise InputError(
            f"`size` must be from {_SMALLEST} to {_LARGEST} inches (3.8 to 508 cm) on each side, "
            f"not {size!r}."
        )
    return width, height


def _read_size(size: object) -> tuple[float, float | None]:
    if isinstance(size, tuple | list) and len(size) == 2 and all(isinstance(side, Real) for side in size):
        return float(size[0]), float(size[1])
    match = re.fullmatch(f"{_LENGTH}(?:x{_LENGTH})?", str(size).lower().replace(" ", ""))
    if match is None:
        raise InputError(
            f'`size` must be a width and a height such as "9x6cm" or "3.5x2.4in", or a width such as "9cm", '
            f"not {size!r}."
        )
    width, width_unit, height, height_unit = match.groups()
    inches_wide = float(width) / _PER_INCH[width_unit or height_unit or "in"]
    if height is None:
        return inches_wide, None
    return inches_wide, float(height) / _PER_INCH[height_unit or width_unit or "in"]


# --- Labels and the legend ---


def literal(name: str, width: int = 28) -> str:
    r"""Make a user's name into a label: one line, no longer than ``width``, and never mathematics.

    >>> print(literal("$x$"), literal("a long name", width=7))
    \$x\$ a l…ame
    """
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    if _letter_count(name) > width:
        length = max(3, width * len(name) // _letter_count(name))
        start, end = length // 2, (length - 1) // 2
        name = f"{name[:start]}…{name[-end:]}"
    return name.replace("$", r"\$")


def wrapped(text: str, inches: float, points: float = AXIS_FONT) -> str:
    """Break a text into lines of at most this width."""
    return textwrap.fill(text, max(12, int(inches / (LETTER_WIDTH * points))), break_on_hyphens=False)


def legend_above(ax: "Axes", note: str = "", inches: float | None = None) -> None:
    """Put the legend where it hides nothing, headed by a note on what the picture leaves out.

    ``inches`` is the width of the axes without their labels.
    """
    handles, labels = ax.get_legend_handles_labels()
    if not handles and not note:
        return
    inches = inches or size_of(ax)[0] - 0.7
    lengths = [max(map(len, label.split("\n"))) for label in labels]
    widths = sorted((0.45 + length * LETTER_WIDTH * SMALL_FONT for length in lengths), reverse=True)
    columns = max(1, len(handles))
    while columns > 1 and sum(widths[:columns]) > inches:
        columns -= 1
    legend = ax.legend(
        handles,
        labels,
        title=wrapped(note, inches, SMALL_FONT) or None,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        fontsize=SMALL_FONT,
        title_fontsize=SMALL_FONT,
        columnspacing=1.2,
        handletextpad=0.5,
        borderaxespad=0.2,
    )
    for line in legend.get_lines():  # where there are many marks, they are too small to recognise
        line.set(markersize=5, markeredgewidth=1)


def _letter_count(text: str) -> int:
    """Count letters. Those of Chinese, Japanese and Korean are twice as wide as others, and count twice."""
    return sum(2 if unicodedata.east_asian_width(letter) in ("W", "F") else 1 for letter in text)


def _short_labels(names: Sequence[str], letters: int) -> list[str]:
    """Shorten names. Those that would then look alike lose the start and the end that they share.

    >>> _short_labels(["Bank of Aba Limited", "Bank of Oslo Limited", "Savings and Loans"], 11)
    ['…Aba…', '…Oslo…', 'Savin…Loans']
    """
    labels = [literal(name, letters) for name in names]
    positions_by_label = defaultdict(list)
    for k, label in enumerate(labels):
        positions_by_label[label].append(k)
    for alike in positions_by_label.values():
        separator = " " if " " in names[alike[0]] else ""  # compare words if there are any, else letters
        split_names = [tuple(names[k].split(" ") if separator else names[k]) for k in alike]
        start = _common_start(split_names)
        end = _common_start([parts[start:][::-1] for parts in split_names])
        if len(set(split_names)) > 1 and (start or end):
            middles = [separator.join(parts[start : len(parts) - end]) for parts in split_names]
            before, after = "…" if start else "", "…" if end else ""
            for k, middle in zip(alike, _short_labels(middles, max(5, letters - 2))):
                labels[k] = before + middle.strip("…") + after
    return labels


def _common_start(sequences: Sequence[Sequence[str]]) -> int:
    """Count the items with which all the sequences start."""
    for count, items in enumerate(zip(*sequences)):
        if len(set(items)) > 1:
            return count
    return min(map(len, sequences))


# --- Axes with a row for each unit ---

ROW_HEIGHT, LEAST_ROW_HEIGHT = 0.17, 0.115  # inches: the usual height, and the least in which a name fits
_MOST_ROWS = 80  # a picture grows with its rows up to this many
FEW_ROWS = 32  # with more than that, it is as high as this many
_NAME_SHARE = 0.38  # of the width, at most, for the names


@dataclass
class Rows:
    """Axes with names at the left and values at the right. Row 0 is at the top."""

    ax: "Axes"
    width: float
    """Inches that the names and values leave for the drawing."""
    most_named: int
    """How many rows have room for a name."""

    @classmethod
    def make(cls, ax: "Axes | None", size: Size, count: int, row_height: float = ROW_HEIGHT) -> "Rows":
        """Take the axes, or make ones that are high enough for this many rows."""
        rows = max(3, count if count <= _MOST_ROWS else FEW_ROWS)
        ax = new_axes(ax, size, height=_margins(_in_inches(size)[0]) + row_height * rows)
        width, height = size_of(ax)
        return cls(ax, width - 0.3, most_named=max(2, int((height - _margins(width)) / LEAST_ROW_HEIGHT)))

    def write_names(self, names: Sequence[str]) -> str:
        """Name the rows or, if they do not fit, some at even steps. Returns a note on that."""
        count = len(names)
        named = count
        if count > self.most_named:
            named = max(2, int(self.most_named * LEAST_ROW_HEIGHT / ROW_HEIGHT))
        rows = np.linspace(0, count - 1, named).round().astype(int)
        letters = max(9, int(_NAME_SHARE * self.width / (LETTER_WIDTH * SMALL_FONT)))
        labels = _short_labels([names[row] for row in rows], letters)
        self.ax.set_yticks(rows, labels, fontsize=SMALL_FONT)
        self.ax.tick_params(axis="y", length=0 if named == count else 3)
        if all(label.isdigit() for label in labels):  # or they would look like values
            self.ax.set_ylabel("Unit", fontsize=AXIS_FONT)
        margin = max(0.7, 0.015 * count)
        self.ax.set_ylim(count - 1 + margin, -margin)
        self.width -= max(map(_letter_count, labels), default=0) * LETTER_WIDTH * SMALL_FONT
        return f"{named} of {count:,} units are named, at even steps." if named < count else ""

    def write_values(self, texts: Sequence[str]) -> None:
        """Given a text for each row, write those of the named rows at the right."""
        for row in map(int, self.ax.get_yticks()):
            self.ax.annotate(
                texts[row],
                xy=(1, row),
                xycoords=("axes fraction", "data"),
                xytext=(4, 0),
                textcoords="offset points",
                va="center_baseline",
                fontsize=SMALL_FONT,
            )
        self.width -= max(map(len, texts), default=0) * LETTER_WIDTH * SMALL_FONT

    def finish(self, label: str, *notes: str) -> "Axes":
        """Label the axis below, and put the legend and the notes above."""
        self.ax.set_xlabel(wrapped(label, self.width), fontsize=AXIS_FONT)
        self.ax.grid(axis="x", color=GRID_GREY)
        self.ax.set_axisbelow(True)
        legend_above(self.ax, " ".join(note for note in notes if note), self.width)
        return self.ax


def _margins(width: float) -> float:
    """Return the inches for the legend above and the axis below. In a narrow picture they take more lines."""
    return 1.1 if width >= 5 else 1.55
