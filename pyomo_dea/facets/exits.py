"""Where lines leave the technology: in floats with a rigorous bound, in integers where that cannot tell."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pyomo_dea import progress, tolerances
from pyomo_dea.arrays import Floats, Indices, Integers, Mask, nonzero
from pyomo_dea.data import Dataset
from pyomo_dea.data.signs import check_radial
from pyomo_dea.facets.frontier import Frontier, whole_rows
from pyomo_dea.geometry.cone import BLOCK, rounding_bound


@dataclass(frozen=True, eq=False)
class Lines:
    """A line ``start + t * direction`` for each of some units, which only gets worse as t grows.

    Both are matrices of 0, 1 and -1, with one entry a column at most, that act on the unit's row (x, y, 1).
    """

    data: Dataset
    units: Indices
    start: Indices
    direction: Indices


@dataclass(frozen=True, eq=False)
class Exits:
    """For each line, the least t inside the technology, and the planes through that point."""

    steps: Floats
    """NaN if the line misses the technology, and -inf if it never leaves. There are no planes then."""
    planes: list[tuple[int, ...]]


def project(frontier: Frontier, data: Dataset, units: Indices, orientation: str) -> tuple[Lines, Exits]:
    """Move units radially to the frontier. The step is theta, or minus phi."""
    check_radial(data, "vrs" if frontier.technology.variable_returns else "crs", orientation)
    side = np.repeat(["input", "output", ""], [len(data.input_names), len(data.output_names), 1])
    scored = (side == orientation)[:, None]
    lines = Lines(data, units, frontier.to_generator * ~scored, abs(frontier.to_generator) * scored)
    return lines, find_exits(frontier, lines, "Projections")


def find_exits(frontier: Frontier, lines: Lines, title: str) -> Exits:
    """Follow the lines, a block at a time, showing progress under a title."""
    steps = np.empty(len(lines.units))
    planes: list[tuple[int, ...]] = []
    size = max(8, BLOCK // len(frontier.normals))
    with progress.stage(title, len(steps)) as advance:
        for first in range(0, len(steps), size):
            units = lines.units[first : first + size]
            steps[first : first + size], possible, settled = _in_floats(frontier, lines, units)
            planes += zip(possible.argmax(axis=1).tolist())
            if len(doubtful := np.flatnonzero(~settled)):
                rows = whole_rows(lines.data, units[doubtful])
                for k, start, direction in zip(doubtful, rows @ lines.start, rows @ lines.direction):
                    among = np.flatnonzero(possible[k])
                    steps[first + k], met = _in_integers(frontier.normals[among], start, direction)
                    planes[first + k] = tuple(among[met].tolist())
            advance(len(units))
    return Exits(steps, planes)


def _in_floats(frontier: Frontier, lines: Lines, units: Indices) -> tuple[Floats, Mask, Mask]:
    """Return each step, the planes that might decide it, and whether floats have settled both.

    A plane asks for ``height + t * slope >= 0``. The one that seems to ask most gives a t that is surely
    not too large, and a plane that is surely slack there is slack at the exit too.
    """
    rows = np.column_stack([lines.data.values[units], np.ones(len(units))])
    heights, start_size = _products(frontier, rows @ lines.start)
    slopes, direction_size = _products(frontier, rows @ lines.direction)
    bound = rounding_bound(frontier.technology.width)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        asked = np.where(slopes > 2 * bound, -heights / slopes, -np.inf)
        best = np.arange(len(units)), asked.argmax(axis=1)
        error = 2 * bound * (1 + abs(asked[best])) / slopes[best]
        low = (asked[best] - error)[:, None]
        possible = ~(heights + low * slopes > 2 * bound * (1 + abs(low)))
        steps = asked[best] * start_size / direction_size
    accurate = error < tolerances.FLOAT_STEP * abs(asked[best])
    near_one = abs(abs(steps) - 1) <= 2 * tolerances.FLOAT_STEP  # a score of 1 must be exactly 1
    return steps, possible, (possible.sum(axis=1) == 1) & accurate & ~near_one


def _products(frontier: Frontier, vectors: Floats) -> tuple[Floats, Floats]:
    """Multiply each vector, divided by its size, by every normal. Returns the sizes too."""
    vectors = np.ldexp(vectors, -frontier.technology.exponents)
    sizes = nonzero(abs(vectors).max(axis=1))
    return (vectors / sizes[:, None]) @ frontier.floats.T, sizes


def _in_integers(normals: Integers, start: Integers, direction: Integers) -> tuple[float, Mask]:
    """Return one line's step, and which of these planes pass through its exit."""
    heights, slopes = normals @ start, normals @ direction
    crossed, none = slopes > 0, np.zeros(len(normals), dtype=bool)
    if (heights[~crossed] < 0).any():
        return np.nan, none
    if not crossed.any():
        return -np.inf, none
    step = max(map(Fraction, -heights[crossed], slopes[crossed]))
    return float(step), heights * step.denominator + slopes * step.numerator == 0
