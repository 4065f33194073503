"""One-sided scale elasticities, and the class of returns to scale, in exact arithmetic and with no LP.

If all inputs grow by 1%, the frontier lets all outputs grow by e%. On the facet u.y - v.x = w, this
elasticity is v.x / u.y. Where facets meet, the frontier has a kink. Growth is then limited by the facet with
the least value (``right``), and shrinking by that with the greatest (``left``). The source is Førsund,
Hjalmarsson, Krivonozhko and Utkin (2007), "Calculation of scale elasticities in DEA models".

Undesirable outputs z grow with the inputs, so e = (v.x + t.z) / u.y. In every technology, e is therefore
1 - w / u.y, and it is 1 under constant returns.
"""

import logging
from fractions import Fraction
from math import inf, nan
from typing import TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea import progress
from pyomo_dea.analysis.radial import checked_frontier, chosen_units
from pyomo_dea.arrays import Integers
from pyomo_dea.errors import InputError, Message, choose, listing, quoted
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.projections import ORIENTATIONS, integer_rows, project

_Elasticity: TypeAlias = Fraction | float  # a float only if it is infinite or NaN

log = logging.getLogger(__name__)


def scale_elasticities(facets: FacetSet, unit: str | None = None, orientation: str = "input") -> pd.DataFrame:
    """Give the scale elasticities at the radial projection of one unit, or of each.

    Returns, by ``dmu``: ``left`` for shrinking, ``right`` for growing, and ``returns_to_scale``. That is
    ``increasing`` if right > 1, ``decreasing`` if left < 1, and otherwise ``constant``. All three are NaN
    where the elasticity is undefined, as for a unit with no projection.

    >>> from pyomo_dea import Dataset, find_facets
    >>> scale_elasticities(find_facets(Dataset([2, 3, 6], [1, 3, 4]), rts="vrs")).left.tolist()
    [inf, 2.0, 0.5]
    """
    frontier = checked_frontier("scale_elasticities", facets)
    data, technology = facets.data, frontier.technology
    units = chosen_units(data, unit)
    orientation = choose("orientation", orientation, ORIENTATIONS)
    if negative := [name for name, column in zip(data.variables, data.values.T) if (column < 0).any()]:
        raise InputError(
            "A scale elasticity changes all inputs and outputs in proportion, so none may be negative. "
            f"There are negative values in {listing(negative, quoted)}."
        )
    if technology.rts == "crs":
        log.warning(
            Message(
                "Under constant returns, the scale elasticity is 1 everywhere.",
                'To see how returns vary, find the facets with `rts="vrs"`.',
            )
        )

    lines, exits = project(frontier, data, units, orientation)
    outputs = np.flatnonzero(technology.signs < 0)
    inputs = np.flatnonzero(technology.signs > 0)
    rows = []
    with progress.stage("Scale elasticities", len(units)) as advance:
        for row, planes in zip(integer_rows(data, units), exits.planes):
            right: _Elasticity = nan
            left: _Elasticity = nan
            if planes:
                normals = frontier.normals[list(planes)]
                terms = normals * _exact_projection(normals, row @ lines.start, row @ lines.direction)
                right, left = _ratio_range(terms[:, inputs].sum(axis=1), -terms[:, outputs].sum(axis=1))
            rows.append((float(left), float(right), _returns_to_scale(left, right)))
            advance(1)
    return pd.DataFrame(rows, data.names[units].rename("dmu"), ["left", "right", "returns_to_scale"])


def _exact_projection(normals: Integers, start: Integers, direction: Integers) -> Integers:
    """Return the point where a line meets these planes, as a generator in integers."""
    heights, slopes = normals @ start, normals @ direction
    crossed = slopes.argmax()
    return np.asarray(slopes[crossed] * start - heights[crossed] * direction)


def _ratio_range(vx: Integers, uy: Integers) -> tuple[_Elasticity, _Elasticity]:
    """Return the least and the greatest v.x / u.y over the combinations of some planes that have u.y > 0.

    A plane with u.y = 0 can be added without end, and moves the ratio in the direction of its v.x. So can the
    sum of a plane with u.y > 0 and one with u.y < 0, which needs a negative weight. That sum has a v.x with
    the sign of the first ratio less the second.
    """
    ratios = [Fraction(a, b) for a, b in zip(vx, uy) if b > 0]
    opposed = [Fraction(a, b) for a, b in zip(vx, uy) if b < 0]
    rises, falls = (vx[uy == 0] > 0).any(), (vx[uy == 0] < 0).any()
    if not ratios:  # outputs can grow with no more input, or there are none
        return (inf, inf) if rises and not falls and not opposed else (nan, nan)
    least, greatest = min(ratios), max(ratios)
    if opposed:
        rises = rises or greatest > min(opposed)
        falls = falls or least < max(opposed)
    return -inf if falls else least, inf if rises else greatest


def _returns_to_scale(left: _Elasticity, right: _Elasticity) -> str | float:
    if right > 1:
        return "increasing"
    if left < 1:
        return "decreasing"
    return "constant" if right <= 1 <= left else nan
