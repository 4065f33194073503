"""All the facets of a technology, proved: from Qhull's candidates, or from anyone else's."""

from dataclasses import dataclass

import numpy as np

from pyomo_dea.arrays import Indices, Integers
from pyomo_dea.errors import LimitError
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import BLOCK, Boundary, Cone, approximate, rounding_bound
from pyomo_dea.geometry.proof import complete
from pyomo_dea.geometry.proposal import default_limit, most_facets, propose, too_many_facets
from pyomo_dea.geometry.technology import Technology

FIRST_SAMPLE = 100  # screening starts with the hull of this many units
SAMPLE_GROWTH = 8
SAMPLE_WORK = 5_000_000  # a sample's hull larger than this costs more than it saves


@dataclass(frozen=True, eq=False)
class Hull:
    """The facets of a technology, proved complete. The "generators" of the boundary are units."""

    boundary: Boundary
    repaired: int
    """How many of them the proof had to add to the candidates."""


def hull(technology: Technology, limit: int) -> Hull:
    """Find every facet: screen the units, let Qhull propose, and prove the result."""
    units = screen(technology)
    cone, generator, found = _candidates(technology, units, limit)
    return _finish(technology, units, cone, generator, found, limit)


def prove(technology: Technology, facets: Integers, limit: int) -> Hull:
    """Check the normals of supposed facets against every unit, drop the false ones and add the missing."""
    units = screen(technology)
    cone, generator = technology.cone(units)
    return _finish(technology, units, cone, generator, true_facets(cone, facets), limit)


def true_facets(cone: Cone, normals: Integers) -> Boundary:
    """Keep the distinct, nonzero normals that support the cone and touch enough generators to be facets."""
    found = cone.supporting(exact.distinct(normals[normals.astype(bool).any(axis=1)]))
    ranks = np.array([exact.rank(cone.rows[found.on(facet)]) for facet in range(len(found))])
    return found.take(np.flatnonzero(ranks == cone.width - 1))


def check_size(technology: Technology, limit: int) -> None:
    """Refuse a technology with more facets than the limit. Facets are counted only if a bound cannot tell."""
    units, dimension = np.arange(len(technology.values)), technology.width - 1
    if most_facets(len(units) + technology.variables, dimension) <= limit:
        return
    if len(propose(technology.sketch(units), dimension, limit)) > limit:
        hull(technology, limit)


def screen(technology: Technology) -> Indices:
    """Return the units that may lie on a facet.

    A unit strictly inside the proved hull of a sample is strictly inside the whole. Each sample is larger
    than the last, and is tried on the fewer units that remain.
    """
    count = len(technology.values)
    units, place = np.arange(count), np.random.default_rng(0).permutation(count)
    limit = default_limit(technology.variables, SAMPLE_WORK)
    size = FIRST_SAMPLE
    while size * SAMPLE_GROWTH <= count and (place[units] < size).any():
        try:
            cone, _, found = _candidates(technology, units[place[units] < size], limit)
            found = _completed(technology, cone, found, limit)
        except LimitError:
            break
        normals, points = approximate(found.normals, cone.exponents), technology.floats(units)
        blocks = np.array_split(points, min(len(points), 1 + len(points) * len(normals) // BLOCK))
        depth = np.concatenate([(normals @ block.T).min(axis=0) for block in blocks])
        units = units[depth <= rounding_bound(cone.width)]
        size *= SAMPLE_GROWTH
    return units


def _candidates(technology: Technology, units: Indices, limit: int) -> tuple[Cone, Indices, Boundary]:
    subsets = propose(technology.sketch(units), technology.width - 1, limit)
    cone, generator = technology.cone(units)
    return cone, generator, cone.spanned_by(generator[subsets])


def _completed(technology: Technology, cone: Cone, found: Boundary, limit: int) -> Boundary:
    counted = found.take(np.flatnonzero(technology.counted(found.normals)))
    return complete(cone, counted + cone.supporting(technology.uncounted()), limit)


def _finish(
    technology: Technology, units: Indices, cone: Cone, generator: Indices, found: Boundary, limit: int
) -> Hull:
    """Complete the facets, sort them (strong first, then by coefficients) and name the units on each."""
    boundary = _completed(technology, cone, found, limit)
    facets = np.flatnonzero(technology.counted(boundary.normals)).tolist()
    if len(facets) > limit:
        raise too_many_facets(f"{len(facets):,}", limit)
    weak = ~np.all(boundary.normals[:, : technology.variables].astype(bool), axis=1)
    facets.sort(key=boundary.normals.tolist().__getitem__)
    boundary = boundary.take(np.array(facets)[np.argsort(weak[facets], kind="stable")])
    repaired = len(facets) - int(technology.counted(found.normals).sum())
    return Hull(on_units(boundary, units, generator[technology.variables :]), repaired)


def on_units(boundary: Boundary, units: Indices, generator: Indices) -> Boundary:
    """Replace each generator on a facet by the units that it stands for."""
    order = np.argsort(generator, kind="stable")
    size = max(generator.max(), boundary.generator.max(initial=0)) + 1
    members = Boundary(np.empty((size, 0)), generator[order], units[order]).take(boundary.generator)
    facet, unit = boundary.facet[members.facet], members.generator
    order = np.argsort(facet * (units.max() + 1) + unit, kind="stable")
    return Boundary(boundary.normals, facet[order], unit[order])
