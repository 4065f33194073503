"""The units of a scene as points, and the names of units and facets placed clear of each other."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.plot.scene import Scene
from pyomo_dea.plot.style import GREY, INK, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

MOST_NAMES, MOST_NUMBERS = 25, 12  # more units or facets than this go unlabelled
CROWD = 300  # more points than this are drawn small, and as an image within a vector file
GAP = 4  # points between a mark and its label
SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])


def draw_units(ax: "Axes", scene: Scene) -> None:
    """Draw the units on a facet as dots, and the others as rings."""
    for chosen, label, face, edge in (
        (~scene.on_facet, "other unit", "none", GREY),
        (scene.on_facet, "unit on a facet", INK, INK),
    ):
        if count := chosen.sum():
            size = 22 if count <= MOST_NAMES else 9 if count <= CROWD else 2
            ax.plot(
                *scene.points[chosen].T,
                linestyle="none",
                marker="o",
                markersize=size**0.5,
                markerfacecolor=face,
                markeredgecolor=edge,
                markeredgewidth=min(1, size / 8),
                label=label,
                zorder=4,
                clip_on=False,
                in_layout=False,
                rasterized=count > CROWD,
            )


def write_names(ax: "Axes", scene: Scene, names: pd.Index, project: Callable[[Floats], Floats]) -> None:
    """Label what can be labelled legibly. ``project`` takes points of the scene to the plane of the axes."""
    named = scene.on_facet | (len(scene.units) <= MOST_NAMES)
    units = np.flatnonzero(named & (named.sum() <= MOST_NAMES))
    pieces = scene.pieces if len(scene.pieces) <= MOST_NUMBERS else []
    labels = [(scene.points[k], literal(names[scene.units[k]], 18), "normal") for k in units]
    labels += [(piece.corners.mean(axis=0), f"facet {piece.number}", "italic") for piece in pieces]
    if not labels:
        return
    ax.figure.canvas.figure.draw_without_rendering()  # the room for a label depends on the layout

    def on_page(points: Floats) -> Floats:
        return ax.transData.transform(project(points)) * 72 / ax.figure.dpi

    outlines = [np.linspace(p.corners, np.roll(p.corners, 1, axis=0), 40) for p in scene.pieces[:CROWD]]
    lines = on_page(np.vstack([scene.points[:CROWD], *(np.vstack(list(line)) for line in outlines)]))
    taken = np.tile(on_page(scene.points[named][:CROWD]), 2) + GAP * np.array([-0.7, -0.7, 0.7, 0.7])
    for point, label, style in labels:
        text = ax.text(*point, label, fontsize=9, fontstyle=style, color=INK, zorder=5, in_layout=False)  # type: ignore[call-arg]
        on_polygon = style == "italic" and len(point) == 3
        sides = np.vstack([(0, 0), SIDES]) if on_polygon else SIDES
        taken = np.vstack([taken, *_place(ax, text, on_page(point[None])[0], sides, taken, lines)])


def _place(ax: "Axes", text: "Text", at: Floats, sides: Floats, taken: Floats, lines: Floats) -> list[Floats]:
    """Move a label to its clearest side and return the box it takes, or remove it if no side is free."""
    from matplotlib.transforms import offset_copy

    to_points = 72 / ax.figure.dpi
    half = np.multiply(text.get_window_extent().size, to_points / 2)
    shifts = sides * (half + GAP)
    low, high = (at + shifts - half - 1)[:, None], (at + shifts + half + 1)[:, None]
    start, end = ax.bbox.get_points() * to_points
    free = ~((low < taken[:, 2:]) & (high > taken[:, :2])).all(axis=2).any(axis=1)
    free &= ((low >= start) & (high <= end)).all(axis=(1, 2))
    if not free.any():
        text.remove()
        return []
    best = np.where(free, ((low < lines) & (lines < high)).all(axis=2).sum(axis=1), np.inf).argmin()
    moved = offset_copy(ax.transData, ax.figure.canvas.figure, shifts[best, 0], shifts[best, 1], "points")
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.8}
    text.set(transform=moved, ha="center", va="center", bbox=backing)
    return [np.concatenate([low[best, 0] - (GAP, 0), high[best, 0] + (GAP, 0)])]
