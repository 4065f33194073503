"""All the facets of a technology, proved complete. Start at ``hull``.

It sets aside the units that cannot lie on a facet, takes candidate facets from Qhull or from the caller,
keeps the true ones, and has ``proof.complete`` add any that are missing.
"""

from dataclasses import dataclass

import numpy as np

from pyomo_dea.arrays import Indices, Integers, Mask
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.candidates import candidate_subsets, most_facets, too_many_facets
from pyomo_dea.geometry.cone import Boundary, Cone, gather
from pyomo_dea.geometry.pointed import facets_of_cone
from pyomo_dea.geometry.proof import complete
from pyomo_dea.geometry.screening import screen, undominated
from pyomo_dea.geometry.technology import Technology


@dataclass(frozen=True, eq=False)
class Hull:
    """The facets of a technology, proved complete."""

    technology: Technology
    boundary: Boundary
    """The facets, with the units on each. Here ``Boundary.generator`` holds positions of units."""
    trivial: Boundary
    """The same for the planes, such as x_i = 0, that bound the technology but do not count as facets."""
    equations: Integers
    """The normals of the hyperplanes that hold the whole technology. If there are any, no facet is listed."""
    repaired: int
    """How many facets the proof had to add to the candidates."""


def hull(technology: Technology, limit: int, candidates: Integers | None = None) -> Hull:
    """Find every facet, or refuse if there are more than ``limit``.

    The ``candidates`` are normals, by default those that Qhull suggests. False ones are dropped and missing
    ones added, so the facets returned do not depend on them.
    """
    units = screen(technology) if technology.rts else np.zeros(0, dtype=np.intp)
    cone, generator_of, boundary, repaired = _facets_of_units(technology, units, limit, candidates)
    holds_all = np.diff(boundary.starts) == len(cone.rows)
    equations = boundary.normals[holds_all][::2]  # each is there with both signs

    # A plane with no point on it, such as the plane at infinity, bounds the cone but not the technology.
    has_point = np.ones(len(boundary), dtype=bool)
    if technology.has_intercept:
        is_point = cone.rows[:, -1] > 0
        has_point = np.bincount(boundary.facet, is_point[boundary.generator], len(boundary)) > 0
    is_nontrivial = technology.is_nontrivial(boundary.normals)
    facets = np.flatnonzero(has_point & is_nontrivial & ~holds_all)
    trivial = np.flatnonzero(has_point & ~is_nontrivial & ~holds_all)
    if len(facets) > limit:
        raise too_many_facets(f"{len(facets):,}", limit)

    if technology.rts:
        boundary = _with_units(boundary, units, generator_of[technology.axes :][: len(units)])
    else:
        boundary, _ = locate_units(technology, boundary.normals)
    listed = boundary.take(_in_order(technology, boundary.normals, facets))
    unlisted = boundary.take(_in_order(technology, boundary.normals, trivial)[::-1])  # x_1 = 0 comes first
    return Hull(technology, listed, unlisted, equations, repaired)


def check_size(technology: Technology, limit: int) -> None:
    """Refuse a plain technology with more facets than the limit. They are counted only if no bound tells."""
    units = np.arange(len(technology.values))
    dimension = technology.width - 1
    if most_facets(len(units) + technology.variables, dimension) <= limit:
        return
    points = technology.cross_section(undominated(technology, units))
    if len(candidate_subsets(points, dimension, limit)) > limit:  # several of them may span one facet
        hull(technology, limit)


def _facets_of_units(
    technology: Technology, units: Indices, limit: int, candidates: Integers | None = None
) -> tuple[Cone, Indices, Boundary, int]:
    """Find all the facets of the cone with these units, the trivial ones included.

    Returns what ``Technology.cone`` does, the facets, and how many of them were not among the candidates.
    Only a plain technology takes candidates, or counts them.
    """
    kept = undominated(technology, units)
    confirmed = None
    if technology.is_plain:
        cone, generator_of, confirmed = _confirmed(technology, kept, limit, candidates)
        boundary = complete(cone, confirmed, limit)
    else:
        cone, generator_of = technology.cone(kept)
        boundary = facets_of_cone(cone, limit)

    if len(kept) < len(units):
        # If every facet also holds for the units that were left out, they do not enlarge the cone.
        cone, generator_of = technology.cone(units)
        holding = cone.supporting(boundary.normals, spanned=technology.is_plain)
        boundary = holding if len(holding) == len(boundary) else facets_of_cone(cone, limit)

    repaired = 0
    if confirmed is not None and len(boundary) > len(confirmed):
        before, after = (technology.is_nontrivial(each.normals).sum() for each in (confirmed, boundary))
        repaired = max(0, int(after - before))
    return cone, generator_of, boundary, repaired


def _confirmed(
    technology: Technology, units: Indices, limit: int, candidates: Integers | None
) -> tuple[Cone, Indices, Boundary]:
    """Return what ``Technology.cone`` does, and those of the candidates that are true facets."""
    if candidates is None:  # Qhull goes first, so that a hull too large is refused before any exact work
        subsets = candidate_subsets(technology.cross_section(units), technology.width - 1, limit)
        cone, generator_of = technology.cone(units)
        return cone, generator_of, cone.spanned_by(generator_of[subsets])

    # A true facet is a nonzero normal that supports the cone in `width - 1` independent generators.
    cone, generator_of = technology.cone(units)
    trivial = np.eye(technology.inputs, cone.width, dtype=int).astype(object)
    supporting = cone.supporting(np.vstack([candidates[candidates.astype(bool).any(axis=1)], trivial]))
    ranks = np.array([exact.rank(cone.rows[supporting.on(k)]) for k in range(len(supporting))])
    return cone, generator_of, supporting.take(np.flatnonzero(ranks == cone.width - 1))


def _in_order(technology: Technology, normals: Integers, facets: Indices) -> Indices:
    """Put the strong facets first, and each kind in the order of its coefficients."""
    chosen = normals[facets]
    is_weak = np.count_nonzero(chosen[:, : technology.variables] <= 0, axis=1) > 0
    order = exact.lexical_order(chosen)
    return facets[order[np.argsort(is_weak[order], kind="stable")]]


# --- Which units lie on which facets ---


def _with_units(boundary: Boundary, units: Indices, generator_of: Indices) -> Boundary:
    """Replace each generator on a facet by the units that it stands for. An axis stands for none."""
    by_generator = np.argsort(generator_of, kind="stable")
    generators = max(generator_of.max(initial=0), boundary.generator.max(initial=0)) + 1
    starts = np.searchsorted(generator_of[by_generator], np.arange(generators + 1))
    pair, position = gather(starts, boundary.generator)
    facet, unit = boundary.facet[pair], units[by_generator][position]
    order = np.argsort(facet * (units.max(initial=0) + 1) + unit, kind="stable")  # by facet, then by unit
    return Boundary(boundary.normals, facet[order], unit[order])


def locate_units(technology: Technology, normals: Integers) -> tuple[Boundary, Mask]:
    """Given all planes that bound a technology, find the units on each, and mark the units that it holds.

    A user's model need not hold every unit, and one outside it lies on no facet. The test is that of
    ``Cone.supporting``, with the roles of normals and generators exchanged.
    """
    rows = technology.generators(np.arange(len(technology.values)))
    if not len(normals):
        return Boundary(normals, *np.zeros((2, 0), dtype=np.intp)), np.ones(len(rows), dtype=bool)
    inside = Cone(normals, -technology.exponents, None).supporting(rows)
    number_of = {tuple(row): number for number, row in enumerate(inside.normals.tolist())}
    numbers = np.array([number_of.get(tuple(row), -1) for row in rows.tolist()])
    units = np.flatnonzero(numbers >= 0)
    return _with_units(Boundary(normals, inside.generator, inside.facet), units, numbers[units]), numbers >= 0
