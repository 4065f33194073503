"""What all pictures share. matplotlib is optional, so it is imported only when something is drawn."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from pyomo_dea.errors import DEAError, InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#222222")
"""Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness."""
STRONG, WEAK, INK, GREY = COLOURS[0], COLOURS[1], COLOURS[-1], "#767676"


def new_axes(ax: "Axes | None" = None, *, three_d: bool = False) -> "Axes":
    """Return the axes given, if they are of the right kind, or else those of a new pyplot figure."""
    if ax is not None:
        if (ax.name == "3d") != three_d:
            wanted = 'axes made with projection="3d"' if three_d else "two-dimensional axes"
            raise InputError(f"This picture needs {wanted}. Leave out ax to have them made.")
        return ax
    return _axes_of(_imported("matplotlib.pyplot").figure, three_d)


def detached_axes() -> "Axes":
    """Return axes that pyplot does not know of: they open no window and need no closing."""
    return _axes_of(_imported("matplotlib.figure").Figure, three_d=False)


def _axes_of(new_figure: Callable[..., "Figure"], three_d: bool) -> "Axes":
    figure = new_figure(figsize=(7, 6.2 if three_d else 4.6), layout="constrained")
    if three_d:
        return figure.add_subplot(projection="3d")
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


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
    if len(name) > width:
        name = f"{name[: width // 2]}…{name[-((width - 1) // 2) :]}"
    return name.replace("$", r"\$")


def legend_above(ax: "Axes", note: str = "") -> None:
    """Put the legend where it hides nothing, headed by a note on what the picture leaves out."""
    handles, labels = ax.get_legend_handles_labels()
    legend = ax.legend(
        handles,
        labels,
        title=note or None,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=max(1, len(handles)),
        frameon=False,
        fontsize=9,
        title_fontsize=9,
        columnspacing=1.4,
    )
    for line in legend.get_lines():  # a crowd's marks are too small to recognise
        line.set(markersize=5, markeredgewidth=1)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "unit"), counted(1200, "facet")
    ('1 unit', '1,200 facets')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
