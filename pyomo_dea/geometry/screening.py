"""Two quick ways to set units aside before a hull is built."""

import numpy as np

from pyomo_dea.arrays import Indices, Integers, Mask, nonzero
from pyomo_dea.geometry.cone import BLOCK, approximate, rounding_bound
from pyomo_dea.geometry.technology import Technology

UNITS_AT_ONCE = 512
MOST_COMPARISONS = 300_000_000  # about a second spent on dominance


def strictly_inside(technology: Technology, units: Indices, normals: Integers) -> Mask:
    """Mark the units that are surely on the inner side of every hyperplane, by the rounding bound."""
    planes, points = approximate(normals, technology.exponents), technology.floats(units)
    blocks = np.array_split(planes, 1 + len(planes) * UNITS_AT_ONCE // BLOCK)
    depth = np.empty(len(units))
    for start in range(0, len(units), UNITS_AT_ONCE):
        columns = points[start : start + UNITS_AT_ONCE].T
        depth[start : start + UNITS_AT_ONCE] = np.min(
            [(block @ columns).min(axis=0) for block in blocks], axis=0
        )
    return depth > rounding_bound(technology.width)


def undominated(technology: Technology, units: Indices) -> Indices:
    """Where values often repeat, leave out units that another matches or beats in every variable.

    Ties put such units on weak facets, where they add no facet but many pieces to take apart. Floats
    decide, so this is a proposal.
    """
    rows = technology.signed(units)
    if all(2 * len(np.unique(column)) >= len(column) for column in rows.T):
        return units
    left = np.argsort((rows / nonzero(np.ptp(rows, axis=0))).sum(axis=1), kind="stable")
    kept, comparisons = [], 0
    while len(left) and comparisons < MOST_COMPARISONS:
        kept.append(left[0])
        comparisons += len(left) * technology.variables
        left = left[(rows[left] < rows[left[0]]).any(axis=1)]
    return units[np.sort([*kept, *left])]
