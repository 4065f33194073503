"""The section of a technology through a unit, for any number of variables. This needs no matplotlib.

Start at ``section_of``. The plane of a section is the set of points a e + b f + p. Each of the directions e
and f changes one variable, or scales all the unit's inputs or all its outputs, and p holds the unit's other
values. Put into a facet, such a point gives a half-plane in (a, b). The section is the polygon that these
half-planes share.

The polygon is clipped in integers, with the rows of ``scene.py``: a point is (h a, h b, h). A polygon may
shrink to a segment, to a point, or to nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Integers, Mask, mean_sizes, safe_divisor
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names, all_values
from pyomo_dea.errors import InputError, argument_error, listing, quoted, suggestion
from pyomo_dea.facets.projections import Frontier, integer_rows
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import approximate, rounding_bound
from pyomo_dea.plot.scene import Row, as_floats, box_around, clipped, walls_along

_FAR = 10**30  # times the size of an axis. What lies so far out counts as unbounded.
_REACH = 3  # corners widen a picture up to this multiple of the unit's values and of those it can reach
_SHORTEST = 0.08  # of the picture: a shorter edge has no number
_UNDERFLOW = 1e-300  # more than a float product can lose by underflow


@dataclass(frozen=True, eq=False)
class Edge:
    """The part of a side of the section that is in view. It is strong if any of its facets is."""

    numbers: tuple[int, ...]
    """There are several where the plane cuts along the common border of facets."""
    kind: str
    corners: Floats


@dataclass(frozen=True, eq=False)
class Section:
    """What a picture of a section shows, in the box from ``low`` to ``high``."""

    axes: list[str]
    low: Floats
    high: Floats
    region: Floats
    """The corners, in order, of the part of the technology that is in view."""
    edges: list[Edge]
    unit: Floats
    target: Floats | None
    target_label: str
    notes: list[str]

    def label_of(self, edge: Edge) -> str:
        """Name an edge's facets, unless it is too short for a label to point at it."""
        if np.linalg.norm((edge.corners[1] - edge.corners[0]) / (self.high - self.low)) < _SHORTEST:
            return ""
        if len(edge.numbers) == 1:
            return f"facet {edge.numbers[0]}"
        return (
            f"facets {listing(edge.numbers)}" if len(edge.numbers) == 2 else f"{len(edge.numbers):,} facets"
        )


def section_of(
    frontier: Frontier, data: Dataset, unit: int, along: str | Sequence[str] | None, orientation: str
) -> Section:
    """Cut the technology through the unit at this position, along two variables or else all of each side."""
    plane = _Plane.of_factors(data, unit) if along is None else _Plane.of_variables(data, unit, along)
    polygon, planes, lines = _cut(frontier, plane)
    target, target_label, notes = _target(plane, polygon, data, orientation)

    low, high = _view(plane, polygon, target)
    ends = [Fraction(value) for value in low], [Fraction(value) for value in high]
    region = _clipped_by_all(polygon, walls_along(*ends, axis=0) + walls_along(*ends, axis=1))
    holds_plane = ~lines.astype(bool).any(axis=1)
    edges = _edges(frontier, region, planes[~holds_plane], lines[~holds_plane])

    if not polygon:
        notes.append("No point of this plane is in the technology.")
    elif not _chord(_chord(polygon, plane.unit, (1, 0)), plane.unit, (0, 1)):
        notes.append("The unit is outside the technology.")
    if len(polygon) in (1, 2):
        notes.append(f"The section is a single {'point' if len(polygon) == 1 else 'line'}.")
    if polygon and (numbers := frontier.facets_among(planes[holds_plane])):
        word = "facet" if len(numbers) == 1 else "facets"
        notes.append(f"The whole section lies on weak {word} {listing(numbers, most=3)}.")
    if plane.held:
        notes.insert(0, f"Held at the unit's values: {listing(plane.held, most=4)}.")
    target_point = None if target is None else _floats([target])[0]
    unit_point = _floats([plane.unit])[0]
    return Section(
        plane.axes, low, high, _floats(region), edges, unit_point, target_point, target_label, notes
    )


# --- The plane ---


@dataclass(frozen=True, eq=False)
class _Plane:
    """A plane through a unit, with the coordinates (a, b)."""

    axes: list[str]
    columns: list[list[int]]
    """For each axis, the positions of the variables that change along it."""
    held: list[str]
    """The names of the other variables."""
    basis: Integers
    """The rows e, f and p, in the coordinates (x, y, z, 1). So ``point @ basis`` is a point of the data."""
    unit: Row
    sizes: Floats
    """A typical value on each axis."""
    is_nonnegative: Mask
    """For each axis, whether its variables have no negative data. The view need not then go below zero."""

    @classmethod
    def of_factors(cls, data: Dataset, unit: int) -> "_Plane":
        """Multiply all the unit's inputs by a, and all its outputs by b."""
        [row] = integer_rows(data, [unit])
        sides = _sides(data)
        for side, columns in sides.items():
            if not row[columns].any():
                raise InputError(
                    f"All the {side}s of unit {quoted(data.names[unit])} are 0, "
                    "so it has no production curve.",
                    "Name two variables with `along`.",
                )
        basis = np.zeros((3, len(row)), dtype=object)
        for axis, columns in enumerate(sides.values()):
            basis[axis, columns] = row[columns]
        basis[2] = row - basis[0] - basis[1]
        axes = [f"Factor on all {side}s" for side in sides]
        held = list(data.bad_output_names)
        is_nonnegative = np.array([data.values[:, columns].min() >= 0 for columns in sides.values()])
        return cls(axes, list(sides.values()), held, basis, [1, 1, 1], np.ones(2), is_nonnegative)

    @classmethod
    def of_variables(cls, data: Dataset, unit: int, along: str | Sequence[str]) -> "_Plane":
        """Give two variables the values a and b."""
        names = all_names(data)
        columns = _columns_of(along, names)
        [row] = integer_rows(data, [unit])
        basis = np.zeros((3, len(row)), dtype=object)
        basis[[0, 1], columns] = row[-1]
        basis[2] = row
        basis[2, columns] = 0
        axes = [names[column] for column in columns]
        held = [name for name in names if name not in axes]
        values = all_values(data)[:, columns]
        point = row[[*columns, -1]].tolist()
        return cls(
            axes, [[k] for k in columns], held, basis, point, mean_sizes(values), values.min(axis=0) >= 0
        )

    def far_corners(self) -> list[Row]:
        """Return the corners, in order, of a rectangle that stands for the whole plane."""
        a, b = (_FAR * Fraction(size) for size in self.sizes)
        return [exact.to_integers([*corner, 1]) for corner in [(-a, -b), (a, -b), (a, b), (-a, b)]]

    def is_finite(self, point: Row) -> bool:
        """Tell a point that is not on the border of that rectangle."""
        return all(abs(point[k]) < _FAR * Fraction(size) * point[2] for k, size in enumerate(self.sizes))


def _sides(data: Dataset) -> dict[str, list[int]]:
    """Return the positions of the inputs, and of the desirable outputs."""
    m, s = len(data.input_names), len(data.output_names)
    return {"input": list(range(m)), "output": list(range(m, m + s))}


def _columns_of(along: str | Sequence[str], names: Sequence[str]) -> list[int]:
    """Find two variables, given as a pair of names or as the text "a,b"."""
    asked = [name.strip() for name in along.split(",")] if isinstance(along, str) else along
    is_pair = isinstance(asked, list | tuple) and len(asked) == 2 and all(isinstance(n, str) for n in asked)
    if not is_pair or asked[0] == asked[1]:
        raise argument_error(f"`along` must name two different variables, not {along!r}.")
    for name in asked:
        if name not in names:
            raise InputError(
                f"`along` names {quoted(name)}, which is no variable of this technology."
                f"{suggestion(name, names)} Its variables are {listing(names, quoted, most=20)}."
            )
    return [names.index(name) for name in asked]


# --- The polygon ---


def _cut(frontier: Frontier, plane: _Plane) -> tuple[list[Row], Indices, Integers]:
    """Return the section's corners, some planes that include all those of its sides, and their half-planes.

    Of many thousands of planes, few touch the section. So floats choose the plane that cuts deepest, and the
    polygon is clipped by it. A plane is dropped once every corner is inside it by more than the rounding
    error. When no plane is sure to cut, the polygon is clipped by all that are left. Thus floats only decide
    the order of the work.
    """
    technology, basis = frontier.technology, plane.basis @ frontier.to_generator
    polygon = plane.far_corners()
    planes = np.arange(len(frontier.normals))
    while polygon:
        rows = exact.stack(polygon, 3) @ basis
        rows = rows[rows.astype(bool).any(axis=1)]  # under constant returns, the origin is on every plane
        points = approximate(rows, -technology.exponents)
        normals = frontier.floats[planes].T.copy()
        depths = _product(points, normals)  # a row for each corner, negative outside
        # The bound is relative to the terms of each product, because far corners have some tiny entries.
        errors = rounding_bound(technology.width) * _product(abs(points), abs(normals)) + _UNDERFLOW
        # At the origin the depth is just w. The many planes that touch the polygon only there can go.
        errors[~rows[:, : technology.variables].astype(bool).any(axis=1)] = 0
        may_touch = (depths < errors).any(axis=0)
        planes = planes[may_touch]
        sure_depths = (depths + errors).min(axis=0, initial=0)[may_touch]
        if not (sure_depths < 0).any():
            break
        deepest = planes[sure_depths.argmin()]
        polygon = clipped(polygon, (basis @ frontier.normals[deepest]).tolist())
    lines = frontier.normals[planes] @ basis.T
    return _clipped_by_all(polygon, lines.tolist()), planes, lines


def _product(left: Floats, right: Floats) -> Floats:
    """Multiply matrices in one thread. On a busy machine, the threads of ``@`` cost more than this work."""
    return np.asarray(np.einsum("ij,jk->ik", left, right))


def _clipped_by_all(polygon: list[Row], half_planes: list[Row]) -> list[Row]:
    for half_plane in half_planes:
        polygon = clipped(polygon, half_plane)
    return polygon


def _chord(polygon: list[Row], point: Row, direction: Sequence[int]) -> list[Row]:
    """Return the ends of the part of a line that is within the polygon."""
    (a, b, h), (step_a, step_b) = point, direction
    line = [-step_b * h, step_a * h, step_b * a - step_a * b]
    return _clipped_by_all(polygon, [line, [-entry for entry in line]])


def _edges(frontier: Frontier, region: list[Row], planes: Indices, lines: Integers) -> list[Edge]:
    """Find the sides of the region that lie on facets. The others are on trivial planes, or end the view."""
    is_on = lines @ exact.stack(region, 3).T == 0
    corners, edges = _floats(region), []
    for k in range(0 if len(region) > 2 else 1, len(region)):  # a segment has one side, and a point none
        through = planes[is_on[:, k - 1] & is_on[:, k]]
        if numbers := frontier.facets_among(through):
            kind = "strong" if frontier.positive[through].all(axis=1).any() else "weak"
            edges.append(Edge(numbers, kind, corners[[k - 1, k]]))
    return edges


def _floats(points: list[Row]) -> Floats:
    return as_floats(exact.stack(points, 3))


# --- The target, and the part of the plane in view ---


def _target(
    plane: _Plane, polygon: list[Row], data: Dataset, orientation: str
) -> tuple[Row | None, str, list[str]]:
    """Scale the inputs on the axes down, or the outputs up. Return the point and its label, or a note.

    The orientation chooses between the two only if the axes have both. The point is the radial target only if
    the radial projection would change no other variable.
    """
    sides = _sides(data)
    axes_of = {side: [k for k in (0, 1) if plane.columns[k][0] in sides[side]] for side in sides}
    if not any(axes_of.values()):
        return None, "", ["No target: it would change neither undesirable output."]
    side = orientation if axes_of[orientation] else next(side for side in sides if axes_of[side])
    scaled = [column for axis in axes_of[side] for column in plane.columns[axis]]
    if (data.values[:, scaled] < 0).any():
        return None, "", [f"No target: {side}s with negative values are not scaled."]
    names = " and ".join(plane.axes[axis] for axis in axes_of[side])
    direction = [plane.unit[axis] if axis in axes_of[side] else 0 for axis in (0, 1)]
    if not any(direction):
        return None, "", [f"No target: the unit has no {names} to scale."]

    axis = 0 if direction[0] else 1
    ends = _chord(polygon, plane.unit, direction)
    factors = [Fraction(end[axis] * plane.unit[2], end[2] * plane.unit[axis]) for end in ends]
    if not factors:
        return None, "", [f"No target: no factor on these {side}s gives a point of the technology."]
    factor = min(factors) if side == "input" else max(factors)
    target = ends[factors.index(factor)]
    if not plane.is_finite(target):
        return None, "", [f"No target: the factor on these {side}s has no limit."]

    digits = 4 if abs(factor - 1) > 1e-3 else 10  # a factor that is nearly 1 should not read as 1
    times = f"\N{MULTIPLICATION SIGN} {float(factor):.{digits}g}"
    if not plane.basis[2, sides[side]].any():
        return target, f"radial target ({side}s {times})", []
    verb = "changes" if len(scaled) == 1 else "change"
    return target, f"target if only {names} {verb} ({times})", []


def _view(plane: _Plane, polygon: list[Row], target: Row | None) -> tuple[Floats, Floats]:
    """Return a box around the unit, its target, the frontier in line with it, and the nearer corners."""
    unit = _floats([plane.unit])
    floor = np.where(plane.is_nonnegative, 0, -np.inf)
    in_line = _chord(polygon, plane.unit, (1, 0)) + _chord(polygon, plane.unit, (0, 1))
    reached = _floats([point for point in in_line if plane.is_finite(point)])
    corners = _floats([point for point in polygon if plane.is_finite(point)])
    needed = [unit, np.maximum(reached, floor)]
    if target is not None:
        needed.append(_floats([target]))
    if len(corners) and not in_line:  # the unit is outside, so show the nearest corner
        needed.append(corners[[(abs(corners - unit) / plane.sizes).sum(axis=1).argmin()]])

    sizes = abs(np.vstack(needed)).max(axis=0)
    if not sizes.all():  # a zero gives its axis no length
        sizes = np.where(sizes > 0, sizes, plane.sizes)
        needed.append(np.where(unit == 0, sizes, unit))
    limits = np.maximum(floor, -_REACH * sizes), _REACH * sizes
    # Go from the unit towards each corner, as far as the limits allow.
    shares = np.where(
        corners == unit, 1, abs(corners.clip(*limits) - unit) / safe_divisor(abs(corners - unit))
    )
    towards_corners = unit + shares.min(axis=1, keepdims=True) * (corners - unit)
    points = np.vstack([*needed, towards_corners.clip(*limits)])
    points = np.where(np.isclose(points, unit, rtol=1e-9, atol=0), unit, points)  # too close to draw apart
    return box_around(unit, points, from_origin=False)
