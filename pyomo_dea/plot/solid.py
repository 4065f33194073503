"""The technology in three dimensions."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.plot.marks import CROWD, draw_units, write_names
from pyomo_dea.plot.scene import check_fit, whole_scene
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import STRONG, WEAK, legend_above, literal, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def viewpoint(facets: FacetSet) -> tuple[int, int]:
    """Return the elevation and azimuth, in degrees, from which the facets face the reader."""
    return (24, -128) if len(facets.data.input_names) == 2 else (14, 38)


def cone(facets: FacetSet, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw the facets of three variables: strong ones plain, weak ones hatched.

    Under constant returns they form a cone, and under variable returns a polyhedron. Both are cut off just
    beyond the last unit. ``ax`` must have been made with ``projection="3d"``.
    """
    check_fit(facets, "cone", "three variables")
    scene = whole_scene(facets)
    space: Any = new_axes(ax, size, three_d=True)  # matplotlib's three-dimensional axes have no types
    from mpl_toolkits.mplot3d import art3d, proj3d  # type: ignore[import-untyped]

    space.computed_zorder = False  # units show through the facets that hide them
    for kind, face, edge, hatch in (("strong", "70", STRONG, None), ("weak", "30", WEAK, "///")):
        if polygons := [np.vstack([p.corners, p.corners[0]]) for p in scene.pieces if p.kind == kind]:
            look = {"facecolor": edge + face, "edgecolor": edge, "hatch": hatch}
            width = 1.2 if len(polygons) <= CROWD else 0.15
            space.add_collection(
                art3d.Poly3DCollection(polygons, label=f"{kind} facet", linewidth=width, **look),
                autolim=False,
            )
    draw_units(space, scene)
    for axis, name, *limits in zip("xyz", scene.axes, scene.low, scene.high):
        space.set(**{f"{axis}label": literal(name), f"{axis}lim": limits})
        getattr(space, f"{axis}axis").set_pane_color("#f2f2f2")
    space.locator_params(nbins=5)
    space.tick_params(labelsize=9, pad=1)
    space.grid(False)
    space.view_init(*viewpoint(facets))
    space.set_box_aspect((1, 1, 0.9), zoom=0.95)
    legend_above(space)

    def project(points: Floats) -> Floats:
        return np.column_stack(proj3d.proj_transform(*points.T, space.get_proj())[:2])

    write_names(space, scene, facets.data.names, project)
    return space
