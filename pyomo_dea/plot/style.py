"""What all pictures share. matplotlib is optional, so it is imported only when something is drawn."""

import textwrap
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from pyomo_dea.errors import DEAError, InputError
from pyomo_dea.plot.sizes import Size, in_inches

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#222222")
"""Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness."""
STRONG, WEAK, INK, GREY = COLOURS[0], COLOURS[1], COLOURS[-1], "#767676"
SMALL = 8  # points: the size of names and values
LETTER = 0.56 / 72  # the mean width of a letter, in inches for each point of its size

MISSING_LETTERS = "Glyph .* missing|Matplotlib currently does not support"  # how its warnings start

_detached = ContextVar("detached", default=False)


def new_axes(ax: "Axes | None", size: Size, *, height: float | None = None, three_d: bool = False) -> "Axes":
    """Return the axes given, if they are of the right kind, or else those of a new figure.

    ``height``, in inches, holds unless ``size`` has one. By default it follows the width.
    """
    if ax is not None:
        _check_axes(ax, size, three_d)
        return ax
    width, asked = in_inches(size)
    height = asked or height or (0.89 * width if three_d else max(0.66 * width, 2.8))
    look = {"figsize": (width, height), "layout": "constrained"}
    pyplot = None if _detached.get() else _imported("matplotlib.pyplot")
    kind = _imported("pyomo_dea.plot.figure").JournalFigure
    figure = pyplot.figure(FigureClass=kind, **look) if pyplot else kind(**look)
    if three_d:
        return figure.add_subplot(projection="3d")
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    return ax


@contextmanager
def detached() -> Iterator[None]:
    """Meanwhile, make figures that pyplot does not know of: they open no window and need no closing."""
    token = _detached.set(True)
    try:
        yield
    finally:
        _detached.reset(token)


def detached_axes() -> "Axes":
    """Return the axes of such a figure."""
    with detached():
        return new_axes(None, None)


def _check_axes(ax: "Axes", size: Size, three_d: bool) -> None:
    if not isinstance(ax, _imported("matplotlib.axes").Axes):
        raise InputError(
            f"`ax` must be matplotlib axes, not {type(ax).__name__}. "
            "To write a file, call .figure.savefig(path) on what the picture's function returns."
        )
    if (ax.name == "3d") != three_d:
        wanted = 'axes made with projection="3d"' if three_d else "two-dimensional axes"
        raise InputError(f"This picture needs {wanted}. Leave out `ax` to have them made.")
    if size is not None:
        raise InputError("Give `ax` or `size`, not both: the figure of your axes has its own size.")


def _imported(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise DEAError("Pictures need matplotlib: pip install matplotlib (the extra 'plot').") from error


def literal(name: str, width: int = 28) -> str:
    r"""Make a user's name into a label: one line, no longer than ``width``, and never mathematics.

    >>> print(literal("$x$"), literal("a long name", width=7))
    \$x\$ a l…ame
    """
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    if (wide := breadth(name)) > width:
        width = max(3, width * len(name) // wide)
        name = f"{name[: width // 2]}…{name[-((width - 1) // 2) :]}"
    return name.replace("$", r"\$")


def breadth(text: str) -> int:
    """Count letters. Those of Chinese, Japanese and Korean are twice as wide as others."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def room(ax: "Axes") -> tuple[float, float]:
    """Return the width and height, in inches, that the axes and their labels have in the figure."""
    place = ax.get_subplotspec()
    down, across = place.get_gridspec().get_geometry() if place else (1, 1)
    box, dpi = ax.figure.bbox, ax.figure.dpi
    return box.width / dpi / across, box.height / dpi / down


def wrapped(text: str, inches: float, points: float = 9) -> str:
    """Break a text into lines of at most this width."""
    return textwrap.fill(text, max(12, int(inches / (LETTER * points))), break_on_hyphens=False)


def legend_above(ax: "Axes", note: str = "", inches: float | None = None) -> None:
    """Put the legend where it hides nothing, headed by a note on what the picture leaves out.

    ``inches`` is the width of the axes without their labels.
    """
    handles, labels = ax.get_legend_handles_labels()
    if not handles and not note:
        return
    inches, columns = inches or room(ax)[0] - 0.7, max(1, len(handles))
    widths = sorted((0.45 + len(label) * LETTER * SMALL for label in labels), reverse=True)
    while columns > 1 and sum(widths[:columns]) > inches:
        columns -= 1
    legend = ax.legend(
        handles,
        labels,
        title=wrapped(note, inches, SMALL) or None,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        fontsize=SMALL,
        title_fontsize=SMALL,
        columnspacing=1.2,
        handletextpad=0.5,
        borderaxespad=0.2,
    )
    for line in legend.get_lines():  # a crowd's marks are too small to recognise
        line.set(markersize=5, markeredgewidth=1)


def log_scale(ax: "Axes") -> None:
    """Make the horizontal axis logarithmic, with plain numbers on it."""
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "unit"), counted(1200, "facet")
    ('1 unit', '1,200 facets')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
