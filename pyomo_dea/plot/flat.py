"""The frontier in two dimensions."""

from typing import TYPE_CHECKING

import numpy as np

from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.plot.marks import draw_units, write_names
from pyomo_dea.plot.scene import check_fit, section_scene, whole_scene
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import STRONG, WEAK, counted, legend_above, literal, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def frontier(facets: FacetSet, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw the frontier in a plane: strong facets solid, weak ones dashed.

    One input and one output are drawn as they are. Under constant returns, two inputs and one output give
    the isoquant (inputs per unit of output), and one input and two outputs give outputs per unit of input.
    """
    check_fit(facets, "frontier", "two variables, or three under constant returns")
    scene = whole_scene(facets) if len(facets.data.variables) == 2 else section_scene(facets)
    ax = new_axes(ax, size)
    for kind, colour, dashes in (("strong", STRONG, "-"), ("weak", WEAK, "--")):
        apart = [np.vstack([p.corners, [np.nan, np.nan]]) for p in scene.pieces if p.kind == kind]
        if apart:
            ax.plot(*np.vstack(apart).T, dashes, color=colour, linewidth=2, label=f"{kind} facet", zorder=3)
    draw_units(ax, scene)
    limits = list(zip(scene.low, scene.high))
    ax.set(
        xlabel=literal(scene.axes[0], 60), ylabel=literal(scene.axes[1], 44), xlim=limits[0], ylim=limits[1]
    )
    beyond = len(facets.data) - len(scene.units)
    legend_above(ax, f"Not shown: {counted(beyond, 'unit')} far beyond the axes" if beyond else "")
    write_names(ax, scene, facets.data.names, lambda points: points)
    return ax
