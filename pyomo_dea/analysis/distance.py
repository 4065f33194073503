"""The least distance from a unit to the weak frontier, which is all the facets, weak and strong.

From a point inside a polyhedron, the nearest point of the boundary is on the nearest of the bounding planes.
For relative changes in the p-norm, Hölder's inequality gives the distance to the plane u.y - v.x = w::

    (w + v.x - u.y) / ||(v * x, u * y)||_q,    where 1/p + 1/q = 1

So no LP is needed. The source is Briec (1999), "Hölder distance function and measurement of technical
efficiency". Floats rule out most planes, and the rest are compared in integers.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import pandas as pd

from pyomo_dea import progress, tolerances
from pyomo_dea.analysis.radial import checked_frontier, chosen_units
from pyomo_dea.arrays import Floats, Indices, Integers, safe_divisor
from pyomo_dea.errors import choose
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.projections import UNLISTED, Frontier, integer_rows
from pyomo_dea.geometry.cone import rounding_bound

_DUAL_NORM = {1: math.inf, 2: 2, math.inf: 1}


def frontier_distances(facets: FacetSet, unit: str | None = None, *, norm: float | str = 1) -> pd.DataFrame:
    """Give the least relative change that takes one unit, or each, to the boundary of the technology.

    ``norm`` is 1 for the sum of the changes, 2 for their Euclidean length, or "inf" for the largest. A zero
    has no relative change, so it stays zero. A facet that weighs only the unit's zeros is passed over.

    Returns, by ``dmu``: ``distance``, the nearest ``facet`` (of equally near ones, the first) and its
    ``kind``. The last two are NaN if a plane such as x_i = 0 is nearer than any facet. All are NaN for a unit
    outside a user's technology.

    >>> from pyomo_dea import find_facets, load_example
    >>> frontier_distances(find_facets(load_example("example1"), "hull")).distance.tolist()
    [0.0, 0.0, 0.0, 0.6]
    """
    frontier = checked_frontier("frontier_distances", facets)
    data, technology = facets.data, frontier.technology
    q = _DUAL_NORM[checked_norm(norm)]
    units = chosen_units(data, unit)

    rows = np.full((len(units), 3), np.nan, dtype=object)
    generators = integer_rows(data, units) @ frontier.to_generator
    with progress.stage("Distances", len(units)) as advance:
        for row, k, generator in zip(rows, units, generators):
            planes = _possibly_nearest(frontier, technology.values[k], q)
            if frontier.inside[k] and len(planes):
                row[0], nearest = _nearest(frontier.normals[planes] * generator, technology.variables, q)
                plane = planes[nearest]
                if frontier.numbers[plane] != UNLISTED:
                    row[1] = int(frontier.numbers[plane])
                    row[2] = "strong" if frontier.positive[plane].all() else "weak"
            advance(1)
    table = pd.DataFrame(rows, data.names[units].rename("dmu"), ["distance", "facet", "kind"], dtype=object)
    return table.astype({"distance": float})


def checked_norm(norm: float | str, offered: Sequence[str] = ("1", "2", "inf")) -> float:
    """Return the p of a norm.

    >>> checked_norm("L1"), checked_norm(2.0), checked_norm("L-infinity"), checked_norm(math.inf)
    (1.0, 2.0, inf, inf)
    """
    name = str(norm).lower().removeprefix("l").lstrip("-_").removesuffix(".0").replace("infinity", "inf")
    return float(choose("norm", name if name in offered else norm, offered))


def _possibly_nearest(frontier: Frontier, values: Floats, q: float) -> Indices:
    """Return the planes that floats, with a bound on their rounding, cannot rule out for a unit."""
    technology = frontier.technology
    point = np.ldexp(np.append(values, 1) @ frontier.to_generator, -technology.exponents)
    terms = frontier.floats * (point / safe_divisor(abs(point).max()))
    lengths = np.linalg.norm(terms[:, : technology.variables], q, axis=1)
    planes = np.flatnonzero(lengths > 0)
    gaps, error = terms.sum(axis=1)[planes], rounding_bound(technology.width)
    at_most = ((gaps + error) / lengths[planes]).min(initial=np.inf) * (1 + tolerances.FLOAT_STEP)
    return planes[(gaps - error) / lengths[planes] <= at_most]


def _nearest(terms: Integers, variables: int, q: float) -> tuple[float, int]:
    """Return the least distance and its row. A row holds a plane's terms (v * x, -u * y, t * z, w)."""
    gaps, sizes = terms.sum(axis=1), abs(terms[:, :variables])
    if q == 2:  # compare the squares, which are rational
        gaps, lengths = gaps**2, (sizes**2).sum(axis=1)
    else:
        lengths = sizes.sum(axis=1) if q == 1 else sizes.max(axis=1)
    least, row = min((Fraction(gap, length), row) for row, (gap, length) in enumerate(zip(gaps, lengths)))
    return math.sqrt(least) if q == 2 else float(least), row
