"""The number of a facet in a picture of three dimensions.

matplotlib is optional, so this module is imported only when something is drawn, by ``of_facets.cone``.
"""

from itertools import product

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.path import Path
from mpl_toolkits.mplot3d import art3d, proj3d  # type: ignore[import-untyped]

from pyomo_dea.arrays import Floats
from pyomo_dea.plot.scene import Piece, Scene
from pyomo_dea.plot.style import AXIS_FONT, BLACK, LABEL_BACKGROUND, MANY_MARKS, MOST_NAMES

_STEPS = 25  # places to try, across a facet and up it
_OVER_LABEL = np.array(list(product(np.linspace(-0.5, 0.5, 9), (-0.5, 0, 0.5))))  # points, in its own size


class FacetNumber(art3d.Text3D):  # type: ignore[misc]
    """A label that lies wholly on a visible part of its facet, or else is not shown.

    It finds its place each time that it is drawn, because the user may have turned the picture.
    """

    def __init__(self, scene: Scene, piece: Piece) -> None:
        super().__init__(*piece.corners.mean(axis=0), zdir=None, ha="center", va="center", zorder=5)
        self.set(fontsize=AXIS_FONT, fontstyle="italic", color=BLACK, bbox=LABEL_BACKGROUND, in_layout=False)
        self.scene, self.piece = scene, piece

    def draw(self, renderer: RendererBase) -> None:
        for text in (f"facet {self.piece.number}", f"#{self.piece.number}"):
            self.set(text=text, visible=True)
            place = self._place(self.get_window_extent(renderer).size)
            if place is not None:
                self.set_position_3d(place)
                super().draw(renderer)
                return
        self.set_visible(False)

    def _place(self, size: Floats) -> Floats | None:
        """Return the most central point of the facet where a label of this size has room, if there is one."""
        polygon = self._on_page(self.piece.corners)
        across, up = np.linspace(polygon.min(axis=0), polygon.max(axis=0), _STEPS).T[:2]
        places = np.array(list(product(across, up)))
        covered = (places[:, None] + size * _OVER_LABEL).reshape(-1, 2)
        depths = _depths(polygon, covered)
        other_depths = np.full(len(covered), np.inf)
        for piece in self.scene.pieces:
            if piece is not self.piece:
                other_depths = np.minimum(other_depths, _depths(self._on_page(piece.corners), covered))
        is_free = (depths < other_depths).reshape(len(places), -1).all(axis=1)
        for middle, other_size in self._other_marks():
            is_free &= (abs(places - middle) > (size + other_size) / 2).any(axis=1)
        if not is_free.any():
            return None
        is_alone = is_free & np.isinf(other_depths).reshape(len(places), -1).all(axis=1)
        free = places[is_alone if is_alone.any() else is_free]  # a facet behind it would show through
        best = free[[np.linalg.norm(free - free.mean(axis=0), axis=1).argmin()]]
        x, y = self.axes.transData.inverted().transform(best)[0]
        point = np.linalg.solve(self.axes.get_proj(), [x, y, _depths(polygon, best)[0], 1])
        return np.asarray(point[:3] / point[3])

    def _other_marks(self) -> list[tuple[Floats, Floats]]:
        """Return the middle and the size, on the page, of the units that matter and of their names."""
        is_shown = self.scene.on_facet | (len(self.scene.units) <= MOST_NAMES)
        dot = np.full(2, 6 / 72 * self.axes.figure.dpi)
        marks = [(point[:2], dot) for point in self._on_page(self.scene.points[is_shown][:MANY_MARKS])]
        for text in self.axes.texts:
            if isinstance(text, art3d.Text3D) and not isinstance(text, FacetNumber):
                x, y, _ = proj3d.proj_transform(*text.get_position_3d(), self.axes.get_proj())
                marks.append((text.get_transform().transform((x, y)), text.get_window_extent().size))
        return marks

    def _on_page(self, points: Floats) -> Floats:
        """Give each point its two coordinates in pixels, and a depth that grows away from the reader."""
        x, y, depth = proj3d.proj_transform(*points.T, self.axes.get_proj())
        return np.column_stack([self.axes.transData.transform(np.column_stack([x, y])), depth])


def _depths(polygon: Floats, pixels: Floats) -> Floats:
    """Return the depth of a polygon at each pixel, or infinity if the pixel is not on it.

    A perspective takes planes to planes, so the depth is a linear function of the pixel.
    """
    weights, *_ = np.linalg.lstsq(np.column_stack([polygon[:, :2], np.ones(len(polygon))]), polygon[:, 2])
    return np.where(Path(polygon[:, :2]).contains_points(pixels), pixels @ weights[:2] + weights[2], np.inf)
