"""Which unit lies on which facet, in any dimension."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet, boundary_of, numbers_of
from pyomo_dea.plot.style import INK, STRONG, WEAK, counted, legend_above, literal, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

ROWS, COLUMNS = 60, 100  # a larger map pools neighbours into this many cells
NAMES, NUMBERS = 25, 12  # the most labels on each axis


def incidence(facets: FacetSet, ax: "Axes | None" = None) -> "Axes":
    """Map the units that lie on a facet against the facets.

    A small map has a mark for each pair: a square on a strong facet, a ring on a weak one. A large one pools
    neighbours into cells, and shades each by the share of its pairs that touch.
    """
    if not len(facets):
        raise InputError("There are no facets to draw.")
    ax = new_axes(ax)
    order = numbers_of(facets).argsort()  # strong facets first
    boundary = boundary_of(facets).take(order)
    strong = np.arange(len(facets)) < len(facets.strong)
    units, row = np.unique(boundary.generator, return_inverse=True)
    if len(units) > NAMES:  # not all can be named, so bring together the units that share facets
        ranking = (np.bincount(row, boundary.facet) / np.bincount(row)).argsort(kind="stable")
        units, row = units[ranking], ranking.argsort()[row]
    draw = _mark if len(units) <= ROWS and len(facets) <= COLUMNS else _shade
    draw(ax, boundary.facet, row, strong)
    _label(ax.xaxis, [str(number) for number in numbers_of(facets)[order]], NUMBERS)
    _label(ax.yaxis, facets.data.names[units].tolist(), NAMES)
    ax.set(xlim=(-0.5, len(facets) - 0.5), ylim=(len(units) - 0.5, -0.5))
    ax.set_xlabel(f"facet ({strong.sum():,} strong, then {(~strong).sum():,} weak)")
    ax.set_ylabel(f"{len(units):,} of {counted(len(facets.data), 'unit')}")
    return ax


def _mark(ax: "Axes", column: Indices, row: Indices, strong: Mask) -> None:
    size = min(11, 300 / len(strong), 190 / (row.max() + 1))
    for kind, chosen, marker, edge, face in (
        ("strong", strong[column], "s", STRONG, STRONG),
        ("weak", ~strong[column], "o", WEAK, "white"),
    ):
        if chosen.any():
            [marks] = ax.plot(column[chosen], row[chosen], marker, label=f"on a {kind} facet")
            marks.set(markersize=size, markeredgecolor=edge, markerfacecolor=face, markeredgewidth=size / 4)
    ax.grid(color="#e8e8e8")
    legend_above(ax)


def _shade(ax: "Axes", column: Indices, row: Indices, strong: Mask) -> None:
    from matplotlib import colormaps, colors, ticker

    across, down = _edges(len(strong), COLUMNS), _edges(row.max() + 1, ROWS)
    across = np.union1d(across, strong.sum() - 0.5)  # no cell holds both kinds
    share = np.histogram2d(row, column, [down, across])[0] / np.outer(np.diff(down), np.diff(across))
    shades = colors.ListedColormap(colormaps["Blues"](np.linspace(0.2, 1)))
    darkest = np.quantile(share[share > 0], 0.98)  # or a few full cells would leave the rest pale
    mesh = ax.pcolormesh(
        across, down, np.ma.masked_equal(share, 0), cmap=shades, vmin=0, vmax=darkest, rasterized=True
    )
    extend = "max" if share.max() > darkest else "neither"
    ax.figure.colorbar(
        mesh, ax=ax, label="pairs in a cell that touch", format=ticker.PercentFormatter(1), extend=extend
    )
    if strong.any() and not strong.all():
        ax.axvline(
            strong.sum() - 0.5, color=INK, linestyle="--", linewidth=1, label="strong facets left, weak right"
        )
        legend_above(ax)


def _edges(count: int, most: int) -> Floats:
    return np.linspace(0, count, min(count, most) + 1).round() - 0.5


def _label(axis: "Axis", labels: Sequence[str], most: int) -> None:
    shown = range(0, len(labels), -(-len(labels) // most))
    axis.set_ticks(shown, [literal(labels[k], 20) for k in shown], fontsize=8)
