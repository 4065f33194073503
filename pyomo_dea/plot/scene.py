"""Where the units and the facets lie in a picture of two or three dimensions. This needs no matplotlib.

Start at ``technology_scene``. A picture shows a box that holds the units and the corners of the technology.
A facet need not hold a unit or have a corner, so its part in view is found from the planes alone:

1. Take the part of the facet's line or plane that lies across the box.
2. Clip it by the planes of the facets next to it, and by the walls of the box.

The clipping is in integers, because floats cannot tell where two nearly equal planes meet. A point p is a row
(h p, h) with h > 0. A half-space is a row whose product with each of its points is at least 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from pyomo_dea.arrays import Floats, Indices, Integers, Mask, safe_divisor
from pyomo_dea.data.dataset import all_names, all_values
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet, boundary_of, numbers_of, proof_of, units_outside
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.hull import Hull

_MARGIN = 0.15  # of each axis, beyond the last unit or corner, in which unbounded facets show
_FARTHEST = 4  # an isoquant's axes end at this multiple of its last corner, so that outliers do not crush it

Row: TypeAlias = list[int]


@dataclass(frozen=True, eq=False)
class Piece:
    """The part of a facet that is in view: the ends of a segment, or a polygon's corners in order."""

    number: int
    kind: str
    corners: Floats


@dataclass(frozen=True, eq=False)
class Scene:
    """Units and facets in the box from ``low`` to ``high``."""

    axes: list[str]
    low: Floats
    high: Floats
    units: Indices
    """The units in view, by position in the data. The next three fields follow this order."""
    points: Floats
    on_facet: Mask
    outside: Mask
    pieces: list[Piece]


def technology_scene(facets: FacetSet) -> Scene:
    """Give each variable an axis."""
    data, shape = facets.data, _Shape.of(proof_of(facets))
    columns = _order_of_axes(facets)
    axes = [all_names(data)[column] for column in columns]
    points = all_values(data)[:, columns]
    shape = shape.in_coordinates(columns, divisor=-1)
    is_cone = not shape.planes[:, -1].any()
    box = box_around(points, shape.corners(), from_origin=is_cone)
    return _scene(facets, shape, axes, box, points, np.arange(len(data)))


def ratio_scene(facets: FacetSet) -> Scene:
    """Cut a cone of three variables where its single input is 1, or else its single output."""
    data, shape = facets.data, _Shape.of(proof_of(facets))
    is_isoquant = len(data.input_names) == 2
    single = 2 if is_isoquant else 0
    columns = [column for column in _order_of_axes(facets) if column != single]
    names, values = all_names(data), all_values(data)
    with np.errstate(all="ignore"):
        points = values[:, columns] / values[:, [single]]
    in_view = np.isfinite(points).all(axis=1)
    if not in_view.any():
        raise InputError(f"No unit has any {names[single]}, so there is no frontier per unit of it to draw.")
    shape = shape.in_coordinates(columns, divisor=single)
    corners = shape.corners()
    if is_isoquant:
        limit = _FARTHEST * corners.max(axis=0, initial=0)
        in_view &= ((points <= limit) | (limit == 0)).all(axis=1)
    axes = [f"{names[column]} / {names[single]}" for column in columns]
    box = box_around(points[in_view], corners, from_origin=True)
    return _scene(facets, shape, axes, box, points, np.flatnonzero(in_view))


def _order_of_axes(facets: FacetSet) -> list[int]:
    """As in the paper, a single output is the last, upright axis. With two outputs, the input is."""
    data = facets.data
    if data.bad_output_names:
        return [0, 2, 1]
    if len(data.output_names) == 2:
        return [1, 2, 0]
    return list(range(len(data.variables)))


# --- The shape of the technology ---


@dataclass(frozen=True, eq=False)
class _Shape:
    """A technology's planes and generators, in the coordinates (x, y, z, 1) or in those of a picture."""

    planes: Integers
    """The half-spaces that bound it: those of all the facets, in order, and then the trivial ones."""
    neighbours: Sequence[Indices]
    """For each facet, planes that are enough to cut it out of its own plane."""
    generators: Integers
    """The points and rays that lie on a facet."""

    @classmethod
    def of(cls, proof: Hull) -> "_Shape":
        """Find which generators lie on which planes. Two facets that meet share ``width - 2`` of them."""
        technology, bounding = proof.technology, proof.boundary + proof.trivial
        units = np.unique(bounding.generator)
        cone, _ = technology.cone(units if technology.rts else units[:0])
        pairs = cone.supporting(bounding.normals)
        ones = np.ones(len(pairs.facet), dtype=np.int32)
        incidence = csr_array((ones, (pairs.facet, pairs.generator)), shape=(len(bounding), len(cone.rows)))
        of_facets = incidence[: len(proof.boundary)]
        if cone.width == 2:  # the planes are rays, which meet at the origin
            neighbours = [np.arange(len(bounding))] * len(proof.boundary)
        else:
            meets = (of_facets @ incidence.T) >= cone.width - 2
            neighbours = np.split(meets.indices, meets.indptr[1:-1])

        to_data = np.diag([*technology.signs, 1])[: cone.width]  # under crs, this adds a last column of zeros
        return cls(bounding.normals @ to_data, neighbours, cone.rows[np.unique(of_facets.indices)] @ to_data)

    def in_coordinates(self, columns: list[int], divisor: int) -> "_Shape":
        """Take the coordinates of a picture whose axes are these columns, each divided by another column."""
        kept = [*columns, divisor]
        return _Shape(self.planes[:, kept], self.neighbours, self.generators[:, kept])

    def corners(self) -> Floats:
        """Return the generators that are points of the picture. All its corners are among them."""
        return as_floats(self.generators[self.generators[:, -1] > 0])


def as_floats(points: Integers) -> Floats:
    """Turn each row (h p, h) into the point p."""
    return (points[:, :-1] / points[:, -1:]).astype(float)


# --- The box, and the part of each facet within it ---


def box_around(units: Floats, corners: Floats, *, from_origin: bool) -> tuple[Floats, Floats]:
    """Return the low and the high end of a box. Its margin does not take positive data below zero."""
    points = np.vstack([units, corners])
    if from_origin:
        points = np.vstack([points, np.zeros(points.shape[1])])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = _MARGIN * np.where(high > low, high - low, safe_divisor(abs(high)))
    stops_at_zero = (low >= 0) & (from_origin | (units > 0).all(axis=0))
    return np.where(stops_at_zero, np.maximum(low - margin, 0), low - margin), high + margin


def _scene(
    facets: FacetSet,
    shape: _Shape,
    axes: list[str],
    box: tuple[Floats, Floats],
    points: Floats,
    units: Indices,
) -> Scene:
    """``points`` has a row for every unit, and ``units`` are those in view."""
    low, high = ([Fraction(value) for value in end] for end in box)
    walls = [walls_along(low, high, axis) for axis in range(len(axes))]
    floors = [_floor(low, high, axis) for axis in range(len(axes))]
    planes, strong = shape.planes.tolist(), set(numbers_of(facets.strong).tolist())
    pieces = []
    for number in numbers_of(facets).tolist():
        plane = planes[number - 1]
        axis = next((axis for axis in range(len(axes)) if plane[axis]), None)
        if axis is None:  # the facet is parallel to the cut
            continue
        corners = [_moved_onto(plane, point, axis) for point in floors[axis]]
        neighbours = [planes[k] for k in shape.neighbours[number - 1].tolist()]
        for half_space in neighbours + walls[axis]:
            corners = clipped(corners, half_space)
        if len(corners) >= len(axes):  # or it has no area, or no length, in view
            kind = "strong" if number in strong else "weak"
            pieces.append(Piece(number, kind, as_floats(np.array(corners, dtype=object))))
    on_facet = np.isin(units, boundary_of(facets).generator)
    return Scene(axes, *box, units, points[units], on_facet, units_outside(facets)[units], pieces)


def walls_along(low: list[Fraction], high: list[Fraction], axis: int) -> list[Row]:
    """Return the two half-spaces that bound the box along an axis."""
    along = np.eye(len(low), dtype=int)[axis]
    return [
        exact.to_integers([*along.tolist(), -low[axis]]),
        exact.to_integers([*(-along).tolist(), high[axis]]),
    ]


def _floor(low: list[Fraction], high: list[Fraction], axis: int) -> list[Row]:
    """Return the corners, in order, of the side of the box where this axis is lowest."""
    others = [other for other in range(len(low)) if other != axis]
    raised_axes = [[], others] if len(others) == 1 else [[], others[:1], others, others[1:]]
    corners = [[high[k] if k in raised else low[k] for k in range(len(low))] for raised in raised_axes]
    return [exact.to_integers([*corner, 1]) for corner in corners]


def _moved_onto(plane: Row, point: Row, axis: int) -> Row:
    """Move a point along an axis until it lies on a plane."""
    moved = [plane[axis] * entry for entry in point]
    moved[axis] -= sum(map(mul, plane, point))
    return moved if moved[-1] > 0 else [-entry for entry in moved]


def clipped(corners: list[Row], half_space: Row) -> list[Row]:
    """Clip a convex polygon, a segment or a point by a half-space.

    Corners inside stay, and an edge that crosses the border gives a new corner there (Sutherland and Hodgman,
    1974, "Reentrant polygon clipping").
    """
    depth = [sum(map(mul, half_space, corner)) for corner in corners]  # negative outside
    kept = []
    for k, corner in enumerate(corners):
        has_edge = k > 0 or len(corners) > 2  # a segment has no edge from its last corner back to its first
        if has_edge and (depth[k] < 0 < depth[k - 1] or depth[k - 1] < 0 < depth[k]):
            crossing = [abs(depth[k - 1]) * a + abs(depth[k]) * b for a, b in zip(corner, corners[k - 1])]
            kept.append(exact.coprime(crossing))
        if depth[k] >= 0:
            kept.append(corner)
    return kept
