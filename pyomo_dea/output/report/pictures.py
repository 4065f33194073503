"""The report's pictures: still ones from matplotlib, and the cone as data for the page to draw."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pyomo_dea import plot
from pyomo_dea.arrays import Floats
from pyomo_dea.errors import DEAError
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.output.report import tables
from pyomo_dea.output.report.results import flags
from pyomo_dea.plot.scene import fitting_pictures, whole_scene
from pyomo_dea.plot.solid import viewpoint
from pyomo_dea.plot.style import detached_axes
from pyomo_dea.scoring import Scores

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Picture:
    """An image as a data URL, or a note on why there is none."""

    caption: str
    source: str = ""
    note: str = ""


def still_pictures(facets: FacetSet, scores: Scores | None) -> list[Picture]:
    """Draw each two-dimensional picture that fits."""
    wanted = {}
    if "frontier" in fitting_pictures(facets):
        wanted["The frontier"] = partial(plot.frontier, facets)
    if scores is not None:
        wanted["The distribution of scores"] = partial(plot.scores, scores)
    wanted["Which unit lies on which facet"] = partial(plot.incidence, facets)
    return [_picture(caption, draw) for caption, draw in wanted.items()]


def rotating_cone(facets: FacetSet) -> dict[str, object] | None:
    """Describe a technology of three variables within the unit cube. This needs no matplotlib."""
    if "cone" not in fitting_pictures(facets):
        return None
    scene = whole_scene(facets[: tables.ROWS])

    def in_cube(points: Floats) -> list[list[float]]:
        return ((points - scene.low) / (scene.high - scene.low)).round(4).tolist()

    shown = np.flatnonzero(scene.on_facet | (scene.units < tables.ROWS))
    whole = len(shown) == len(facets.data) and len(facets) <= tables.ROWS
    return {
        "axes": [
            (name, f"{low:.3g}", f"{high:.3g}") for name, low, high in zip(scene.axes, scene.low, scene.high)
        ],
        "view": viewpoint(facets),
        "facets": [(piece.number, piece.kind, in_cube(piece.corners)) for piece in scene.pieces],
        "units": list(
            zip(facets.data.names[shown], scene.on_facet[shown].tolist(), in_cube(scene.points[shown]))
        ),
        "command": "" if whole else f"plot cone FILE{flags(facets.rts)} --output cone.png",
    }


def _picture(caption: str, draw: Callable[["Axes"], "Axes"]) -> Picture:
    try:
        ax = detached_axes()
        from matplotlib import rc_context

        # Text stays text, so the browser finds a font for any script. The salt makes ids repeatable.
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            image = io.BytesIO()
            draw(ax).figure.canvas.figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    except DEAError as error:
        return Picture(caption, note=str(error))
    return Picture(caption, f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}")
