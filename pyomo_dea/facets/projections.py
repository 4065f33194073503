"""Where units meet the frontier, computed from the facets with no LP.

- ``Frontier`` is the technology as the planes that bound it. Every analysis starts from one.
- ``project`` moves units radially to the frontier, by the ray shooting of ``find_exits``.
- ``Projections`` says which facets each unit meets, and which variables its score ignores.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np
import pandas as pd

from pyomo_dea import progress, tolerances
from pyomo_dea.arrays import Floats, Indices, Integers, Mask, safe_divisor
from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import check_radial
from pyomo_dea.data.dataset import all_names, all_values, exact_values
from pyomo_dea.errors import InputError, LimitError
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import BLOCK, Boundary, approximate, rounding_bound
from pyomo_dea.geometry.hull import Hull, hull, locate_units
from pyomo_dea.geometry.technology import Technology

ORIENTATIONS = ("input", "output")
UNLISTED = 0
"""The number of a trivial plane, such as x_i = 0. It bounds the technology, but is no facet."""
_MOST_PLANES = 500_000  # of a technology with free disposal added: minutes of work


@dataclass(frozen=True, eq=False)
class Frontier:
    """Planes u.y - v.x - t.z <= w, with the units on each. A "plane" is a position among them."""

    technology: Technology
    boundary: Boundary
    numbers: Indices
    """The facet number of each plane, or UNLISTED."""

    @classmethod
    def of(cls, proof: Hull) -> "Frontier":
        """Take all the facets, and then the trivial planes."""
        numbers = np.append(np.arange(1, len(proof.boundary) + 1), np.full(len(proof.trivial), UNLISTED))
        return cls(proof.technology, proof.boundary + proof.trivial, numbers)

    @property
    def normals(self) -> Integers:
        """(v, u, t, w), one row a plane. There is no w under constant returns."""
        return self.boundary.normals

    @cached_property
    def floats(self) -> Floats:
        """The normals, rounded as ``rounding_bound`` assumes."""
        return approximate(self.normals, self.technology.exponents)

    @cached_property
    def positive(self) -> Mask:
        """For each plane and variable, whether the coefficient is above zero."""
        return np.asarray(self.normals[:, : self.technology.variables].astype(bool) & ~self.negative)

    @cached_property
    def negative(self) -> Mask:
        """The same for a coefficient below zero. Only a variable that is not freely disposable has one."""
        technology = self.technology
        negative = np.zeros((len(self.normals), technology.variables), dtype=bool)
        negative[:, technology.axes :] = self.normals[:, technology.axes : technology.variables] < 0
        return negative

    @cached_property
    def has_negative_weights(self) -> Mask:
        """For each variable, whether some plane gives it a negative weight."""
        return np.asarray(self.negative.any(axis=0))

    @cached_property
    def with_free_disposal(self) -> "Frontier":
        """The frontier of the technology plus free disposal of every variable. No weight on it is negative.

        Each point that this adds is dominated by one of the technology. So both have the same strongly
        efficient points, and the same strongly efficient faces.
        """
        technology = self.technology
        if technology.axes == technology.variables:
            return self
        axes = np.eye(technology.variables, technology.width, dtype=int)[technology.axes :]
        technology = replace(technology, others=(*technology.others, *map(tuple, axes.tolist())))
        if not self.has_negative_weights.any():
            return replace(self, technology=technology)
        try:
            return Frontier.of(hull(technology, _MOST_PLANES))
        except LimitError:
            raise LimitError(
                f"Finding the efficient points means examining more than {_MOST_PLANES:,} planes. "
                "Use fewer inputs and outputs."
            ) from None

    @cached_property
    def inside(self) -> Mask:
        """The units that the technology holds. Only a user's model can leave any outside."""
        if self.technology.rts:
            return np.ones(len(self.technology.values), dtype=bool)
        _, is_inside = locate_units(self.technology, self.normals)
        return is_inside

    @cached_property
    def efficient(self) -> Mask:
        """The strongly efficient units: every variable has a positive weight in some plane through them."""
        frontier = self.with_free_disposal  # a negative weight in one plane could cancel that in another
        has_weight = np.zeros(self.technology.values.shape, dtype=bool)
        np.logical_or.at(has_weight, frontier.boundary.generator, frontier.positive[frontier.boundary.facet])
        return np.asarray(has_weight.all(axis=1))

    @cached_property
    def other_generators(self) -> Integers:
        """The generators beside the units: the axes, trade-offs, a model's points and rays, and so on."""
        if self.technology.is_plain:
            return np.eye(self.technology.axes, self.technology.width, dtype=int).astype(object)
        cone, _ = self.technology.cone(np.zeros(0, dtype=np.intp))
        return cone.rows

    @cached_property
    def to_generator(self) -> Indices:
        """The matrix that turns a row (x, y, z, 1) into its generator."""
        return np.diag([*self.technology.signs, 1])[:, : self.technology.width]

    def facets_among(self, planes: Iterable[int]) -> tuple[int, ...]:
        """Return the numbers of those planes that are facets."""
        return tuple(int(self.numbers[plane]) for plane in planes if self.numbers[plane] != UNLISTED)


def integer_rows(data: Dataset, units: Iterable[int]) -> Integers:
    """Return (x, y, z, 1) for each unit, scaled to integers. So the last entry is the factor."""
    rows = [exact.to_integers([*row, 1]) for row in exact_values(data, units)]
    return exact.stack(rows, len(all_names(data)) + 1)


# --- Ray shooting ---


@dataclass(frozen=True, eq=False)
class Lines:
    """A line ``start + t * direction`` for each of some units. A larger t means more input or less output.

    ``start`` and ``direction`` are matrices that turn a unit's row (x, y, z, 1) into a point and a direction
    in the space of the generators. Each column has at most one nonzero, 1 or -1, so nothing is rounded. No
    coordinate of a direction is negative.
    """

    data: Dataset
    units: Indices
    start: Indices
    direction: Indices

    @cached_property
    def values(self) -> Floats:
        """The rows (x, y, z) of all the data."""
        return all_values(self.data)


@dataclass(frozen=True, eq=False)
class Exits:
    """For each line, the least t inside the technology, and the planes through that point."""

    steps: Floats
    """That t. NaN if the line misses the technology, and -inf if it never leaves; there is then no plane."""
    planes: list[tuple[int, ...]]


def project(frontier: Frontier, data: Dataset, units: Indices, orientation: str) -> tuple[Lines, Exits]:
    """Move units radially to the frontier. The line is (t x, -y) or (x, t y), so t is theta or minus phi.

    Undesirable outputs stay as they are.
    """
    check_radial(data, frontier.technology.rts, orientation)
    m, s = len(data.input_names), len(data.output_names)
    scored = slice(0, m) if orientation == "input" else slice(m, m + s)
    start = frontier.to_generator.copy()
    direction = np.zeros_like(start)
    direction[scored] = abs(start[scored])
    start[scored] = 0
    lines = Lines(data, units, start, direction)
    return lines, find_exits(frontier, lines, "Projections")


def find_exits(frontier: Frontier, lines: Lines, title: str) -> Exits:
    """Find where each line leaves the technology, and show progress under a title.

    This is the ratio test of the simplex method. A point z is inside if n.z >= 0 for the normal n of every
    plane. On a line, that is ``height + t * slope >= 0``, where height = n.start and slope = n.direction.
    So the least t is the largest ratio ``-height / slope`` over the positive slopes, if the other planes hold
    there. A slope can be negative only if the plane has a negative weight.

    The test is done in floats first, with a bound on the rounding error. Where that leaves a doubt, it is
    done again in integers, with only the planes that floats could not rule out.
    """
    steps = np.empty(len(lines.units))
    planes: list[tuple[int, ...]] = []
    block = max(8, BLOCK // len(frontier.normals))
    with progress.stage(title, len(steps)) as advance:
        for first in range(0, len(steps), block):
            units = lines.units[first : first + block]
            steps[first : first + block], possible, settled = _ratio_test_in_floats(frontier, lines, units)
            planes += [(plane,) for plane in possible.argmax(axis=1).tolist()]
            doubtful = np.flatnonzero(~settled)
            if len(doubtful):
                rows = integer_rows(lines.data, units[doubtful])
                for k, start, direction in zip(doubtful, rows @ lines.start, rows @ lines.direction):
                    candidates = np.flatnonzero(possible[k])
                    t, through_exit = _ratio_test_in_integers(frontier.normals[candidates], start, direction)
                    steps[first + k] = t
                    planes[first + k] = tuple(candidates[through_exit].tolist())
            advance(len(units))
    return Exits(steps, planes)


def _ratio_test_in_floats(frontier: Frontier, lines: Lines, units: Indices) -> tuple[Floats, Mask, Mask]:
    """Return each line's t, the planes that might pass through its exit, and whether floats settle both.

    The largest ratio, less its error bound, is a t that is surely not above the true one. A plane that is
    surely slack at that t is slack at the exit too, unless its slope is negative. The answer is settled if
    just one plane remains, its ratio is accurate, and no plane with a negative slope is near.
    """
    rows = np.column_stack([lines.values[units], np.ones(len(units))])
    heights, start_size = _products(frontier, rows @ lines.start)
    slopes, direction_size = _products(frontier, rows @ lines.direction)
    bound = 2 * rounding_bound(frontier.technology.width)  # for a height or a slope, with a margin
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = np.where(slopes > bound, -heights / slopes, -np.inf)
        largest = np.arange(len(units)), ratios.argmax(axis=1)
        t = ratios[largest]
        error = bound * (1 + abs(t)) / abs(slopes[largest])
        t_low = (t - error)[:, None]
        surely_slack = heights + t_low * slopes > bound * (1 + abs(t_low))
        steps = t * start_size / direction_size
    possible = ~surely_slack
    accurate = error < tolerances.FLOAT_STEP * abs(t)
    near_one = abs(abs(steps) - 1) <= 2 * tolerances.FLOAT_STEP  # a score of 1 must be exactly 1
    settled = (possible.sum(axis=1) == 1) & accurate & ~near_one

    is_moved = lines.direction[:, : frontier.technology.variables].any(axis=0)
    if frontier.has_negative_weights[is_moved].any():
        may_fall = frontier.negative[:, is_moved].any(axis=1) & (slopes <= bound)
        with np.errstate(invalid="ignore"):
            t_high = (t + error)[:, None]
            settled &= ~(may_fall & (heights + t_high * slopes <= bound * (1 + abs(t_high)))).any(axis=1)
        possible |= may_fall & ~settled[:, None]
    return steps, possible, settled


def _products(frontier: Frontier, vectors: Floats) -> tuple[Floats, Floats]:
    """Divide each vector by its largest entry, and multiply it by every normal. Return those divisors too."""
    vectors = np.ldexp(vectors, -frontier.technology.exponents)
    sizes = safe_divisor(abs(vectors).max(axis=1))
    return (vectors / sizes[:, None]) @ frontier.floats.T, sizes


def _ratio_test_in_integers(normals: Integers, start: Integers, direction: Integers) -> tuple[float, Mask]:
    """Return one line's t, and which of these planes pass through its exit."""
    heights, slopes = normals @ start, normals @ direction
    crossed = slopes > 0
    no_plane = np.zeros(len(normals), dtype=bool)
    if (heights[slopes == 0] < 0).any():  # the line runs parallel to a plane, on its outer side
        return np.nan, no_plane
    if not crossed.any():
        return -np.inf, no_plane
    t = max(Fraction(-height, slope) for height, slope in zip(heights[crossed], slopes[crossed]))
    slacks = heights * t.denominator + slopes * t.numerator
    if (slacks < 0).any():  # the line is beyond a plane of negative slope before it enters
        return np.nan, no_plane
    return float(t), slacks == 0


# --- The facets that the units meet ---


def allowed_orientation(data: Dataset, rts: str | None) -> str | None:
    """Return input, or else output, if the signs of the data allow it."""
    for orientation in ORIENTATIONS:
        try:
            check_radial(data, rts, orientation)
        except InputError:
            continue
        return orientation
    return None


@dataclass(frozen=True)
class Projections:
    """For each unit, what is true of the facets through its radial projection.

    Its optimal weights are the nonnegative sums of the planes through that point, scaled. So its score
    ignores a variable exactly if none of these planes gives it a weight. Whether they are weak does not tell.
    """

    table: pd.DataFrame
    """As ``FacetSet.projections`` returns it."""

    @classmethod
    def onto(
        cls, frontier: Frontier, data: Dataset, orientation: str, units: Indices | None = None
    ) -> "Projections":
        """Project some units, by default all."""
        units = np.arange(len(data)) if units is None else units
        _, exits = project(frontier, data, units, orientation)

        @cache
        def row_for(planes: tuple[int, ...]) -> tuple[object, ...]:
            numbers = frontier.facets_among(planes)
            if not numbers:
                return (), None, (), 0, 0
            positive = frontier.positive[list(planes)]
            strong_count = int(positive.all(axis=1).sum())
            has_weight = (positive | frontier.negative[list(planes)]).any(axis=0)
            no_weight_on = tuple(all_names(data)[k] for k in np.flatnonzero(~has_weight))
            return numbers, "strong" if strong_count else "weak", no_weight_on, len(numbers), strong_count

        rows = [row_for(planes) for planes in exits.planes]
        columns = ["facets", "judged_on", "no_weight_on", "facet_count", "strong_count"]
        table = pd.DataFrame(rows, data.names[units].rename("dmu"), columns)
        table.insert(0, "score", exits.steps if orientation == "input" else 0.0 - exits.steps)
        return cls(table)

    def counts(self, numbers: Indices) -> pd.Series:
        """Count the units that project onto each of these facets, leaving out those that score 1."""
        counted = Counter(number for facets in self.table.facets[self.table.score != 1] for number in facets)
        index = pd.Index(numbers, name="facet")
        return pd.Series([counted[number] for number in numbers.tolist()], index, int, "projected")
