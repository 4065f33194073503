"""Set aside, before a hull is built, the units that add no facet.

``screen`` drops units that are strictly inside the technology. Scores use it too, since no such unit can be a
peer. ``undominated`` leaves out units that tie with better ones, and so may still lie on a weak facet.
"""

import math

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask, safe_divisor
from pyomo_dea.errors import LimitError
from pyomo_dea.geometry.candidates import default_limit
from pyomo_dea.geometry.cone import approximate, least_products, rounding_bound
from pyomo_dea.geometry.pointed import facets_of_cone
from pyomo_dea.geometry.technology import Technology

_FIRST_SAMPLE = 100  # screening starts with the hull of this many units
_DOUBLINGS_PER_ROUND = 3  # 800 units get one round, 6,400 get two, and so on
_SAMPLE_GROWTH = 3  # each sample gains up to this many times as many units as the one before
_SAMPLE_WORK = 5_000_000  # a sample's hull that takes more work costs more than it saves
_LEAST_SHARE_INSIDE = 0.3  # so does one that holds a smaller share of the units
_MOST_COMPARISONS = 300_000_000  # about a second spent on dominance


def screen(technology: Technology) -> Indices:
    """Return the units that may lie on a facet.

    The cone of a sample lies within the cone of all the units. So a unit strictly inside the sample's proved
    facets is on no facet of the technology, and is dropped. The idea is that of Akl and Toussaint (1978), "A
    fast convex hull algorithm". The first sample is random. Each later one gains the units that lie farthest
    beyond some facets of the one before, since those enlarge the cone most.
    """
    count = len(technology.values)
    units = np.arange(count)
    rounds = int(math.log2(count / _FIRST_SAMPLE) / _DOUBLINGS_PER_ROUND)
    if rounds < 1:
        return units
    random = np.random.default_rng(0)
    sample = random.choice(count, _FIRST_SAMPLE, replace=False)
    points = technology.floats(units)
    limit = default_limit(technology.variables, _SAMPLE_WORK)
    for number in range(1, rounds + 1):
        cone, _ = technology.cone(undominated(technology, sample))
        try:
            planes = approximate(facets_of_cone(cone, limit).normals, technology.exponents)
        except LimitError:
            break
        if len(planes) < 2:  # the cone holds so many lines that a unit which it needs can be on no facet
            break
        trial = points[:: 1 + len(points) // 500]
        if _strictly_inside(trial, planes).mean() < _LEAST_SHARE_INSIDE:
            break
        remains = ~_strictly_inside(points, planes)
        units, points = units[remains], points[remains]
        if number == rounds or not len(units):
            break
        some_planes = random.permutation(planes)[: _FIRST_SAMPLE * _SAMPLE_GROWTH**number]
        sample = np.union1d(sample, units[_farthest_beyond(points, some_planes)])
    return units


def _farthest_beyond(points: Floats, planes: Floats) -> list[int]:
    """Choose a point for each plane. A poor choice only costs time, so rounding does not matter."""
    columns = np.ascontiguousarray(points.T)
    return [(plane @ columns).argmin() for plane in planes]


def _strictly_inside(points: Floats, planes: Floats) -> Mask:
    """Mark the points whose product with every plane's normal is positive by more than any rounding error.

    Single precision, which is twice as fast, decides most of them.
    """
    width = points.shape[1]
    least = least_products(planes.astype(np.float32), points.astype(np.float32))
    is_inside = least > 0
    doubtful = abs(least) <= rounding_bound(width, np.float32)
    is_inside[doubtful] = least_products(planes, points[doubtful]) > rounding_bound(width)
    return is_inside


def undominated(technology: Technology, units: Indices) -> Indices:
    """If values often repeat, leave out the units that another unit matches or beats in every variable.

    Ties put such units on weak facets, where they add no facet but make the proof slow. The comparison is in
    floats, so ``hull`` afterwards checks the facets against the units that were left out.
    """
    rows = technology.signed(units)
    if all(2 * len(np.unique(column)) >= len(column) for column in rows.T):
        return units
    rows = np.hstack([rows, -rows[:, technology.axes :]])  # undesirable outputs must be equal
    # In the order of their scaled sums, a unit comes before all those that it dominates.
    waiting = np.argsort((rows / safe_divisor(np.ptp(rows, axis=0))).sum(axis=1), kind="stable")
    columns = np.ascontiguousarray(rows[waiting].T)
    kept = []
    comparisons = 0
    while len(waiting) and comparisons < _MOST_COMPARISONS:
        kept.append(waiting[0])
        comparisons += len(waiting) * technology.variables
        is_better_somewhere = (columns < columns[:, :1]).any(axis=0)
        waiting, columns = waiting[is_better_somewhere], columns.compress(is_better_somewhere, axis=1)
    return units[np.sort([*kept, *waiting])]
