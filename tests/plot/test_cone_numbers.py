"""A facet's number on the cone is written where the reader sees that facet."""

from itertools import product

import numpy as np
import pytest
from mpl_toolkits.mplot3d import proj3d

from pyomo_dea import find_facets, load_example, plot
from pyomo_dea.plot.scene import technology_scene
from tests.plot import technologies
from tests.plot.technologies import POLLUTING, TWO_INPUTS, TWO_OUTPUTS


def facet_seen_at(ax, scene, pixel):
    """Follow the line of sight from the eye, and return the number of the first polygon that it meets."""
    inverse = np.linalg.inv(ax.get_proj())
    eye = inverse[:3, 2] / inverse[3, 2]
    ahead = inverse @ [*ax.transData.inverted().transform(pixel), -1, 1]
    sight = ahead[:3] / ahead[3] - eye
    hits = []
    for piece in scene.pieces:
        first = piece.corners[0]
        for second, third in zip(piece.corners[1:], piece.corners[2:]):
            s, t, distance = np.linalg.solve(
                np.column_stack([second - first, third - first, -sight]), eye - first
            )
            if min(s, t, 1 - s - t) >= -1e-9:
                hits.append((abs(distance), piece.number))
    return min(hits)[1] if hits else None


def numbers_and_facets_under_them(ax, scene):
    ax.figure.draw_without_rendering()
    seen = {}
    for text in ax.texts:
        if text.get_visible() and text.get_fontstyle() == "italic":
            middle = text.get_transform().transform(
                proj3d.proj_transform(*text.get_position_3d(), ax.get_proj())[:2]
            )
            points = middle + text.get_window_extent().size * list(product([-0.45, 0, 0.45], repeat=2))
            seen[int(text.get_text().removeprefix("facet ").removeprefix("#"))] = {
                facet_seen_at(ax, scene, point) for point in points
            }
    return seen


@pytest.mark.parametrize(
    ("data", "stated", "at_least"),
    [
        (load_example("example1"), {}, 4),
        (load_example("example1"), {"rts": "vrs"}, 4),
        (TWO_OUTPUTS, {"rts": "vrs"}, 4),
        (POLLUTING, {"bad_outputs": True}, 2),
        (TWO_INPUTS, {"technology": technologies.cone_without_disposal}, 2),
    ],
)
def test_a_number_is_on_its_own_facet_also_after_turning(data, stated, at_least):
    facets = find_facets(data, "hull", **stated)[:12]
    ax, scene = plot.cone(facets), technology_scene(facets)
    seen = numbers_and_facets_under_them(ax, scene)
    assert seen == {number: {number} for number in seen} and len(seen) >= at_least
    ax.view_init(ax.elev + 10, ax.azim + 70)
    seen = numbers_and_facets_under_them(ax, scene)
    assert seen == {number: {number} for number in seen} != {}
