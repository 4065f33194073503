"""The maximal strongly efficient faces, found with no LP. Start at ``find_faces``.

A face is spanned by the generators that lie on it (see ``geometry.technology``). Under crs and vrs these are
units. Other technologies add the origin, trade-offs, or the points and rays of a user's model.

The search needs weights that are not negative. So it runs on ``Frontier.with_free_disposal``, which has the
same strongly efficient faces.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea import progress
from pyomo_dea.analysis.radial import checked_frontier, planes_at_unit
from pyomo_dea.arrays import Indices, Integers
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names
from pyomo_dea.errors import InputError, LimitError, listing, quoted
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.projections import Frontier
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import Cone

_MOST_SETS = 500_000  # sets of generators to examine, about one a facet: minutes of work

_Generators: TypeAlias = frozenset[int]


@dataclass(frozen=True)
class Face:
    """A face, by the positions of the generators and the units on it, and of the planes through it."""

    dimension: int
    generators: list[int]
    units: list[int]
    planes: list[int]
    """Among those of ``Frontier.with_free_disposal``."""


def efficient_faces(facets: FacetSet, *, unit: str | None = None, orientation: str = "input") -> pd.DataFrame:
    """List every maximal strongly efficient face, largest first.

    Returns, by ``face``: its ``dimension``, the ``units`` on it and the ``facets`` that contain it. The
    strong facets are among them; the rest have a lower dimension and lie only in weak facets.

    ``unit`` keeps the faces that hold it or, if it lies on no facet, its radial projection. There are none if
    that point has slack.
    """
    frontier = checked_frontier("efficient_faces", facets)
    at_unit = None if unit is None else set(planes_at_unit(frontier, facets.data, unit, orientation).tolist())
    faces, generators = find_faces(frontier)
    planes = [face.planes for face in faces]
    if frontier.has_negative_weights.any():  # the search then had other planes than the facets
        planes_at = _positions_by_generator(
            _generators_on(frontier, generators, frontier.efficient.nonzero()[0])
        )
        planes = [sorted(_containing(planes_at, frozenset(face.generators))) for face in faces]
    names = facets.data.names.tolist()
    rows = [
        (face.dimension, tuple(names[k] for k in face.units), frontier.facets_among(through))
        for face, through in zip(faces, planes)
    ]
    table = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="face"), ["dimension", "units", "facets"])
    if at_unit is None:
        return table
    # A face is the part of the technology that lies on all the planes through it.
    return table.loc[[at_unit.issuperset(through) for through in planes]]


def check_has_efficient_points(frontier: Frontier, data: Dataset, consequence: str) -> None:
    """Refuse a technology in which every point is dominated. ``consequence`` ends the first clause."""
    has_weight = frontier.with_free_disposal.positive.any(axis=0)
    if not has_weight.all():
        unlimited = [all_names(data)[k] for k in np.flatnonzero(~has_weight)]
        raise InputError(
            f"No point of this technology is efficient, so {consequence}: {listing(unlimited, quoted)} can "
            "improve without end, with no other variable getting worse.",
            "Check the model's constraints."
            if frontier.technology.rts is None
            else "Loosen the trade-offs in `restrict`.",
        )


def find_faces(frontier: Frontier) -> tuple[list[Face], Integers]:
    """Return the faces in the order of their numbers, and the generators, those of efficient units first."""
    technology = frontier.technology
    units = np.flatnonzero(frontier.efficient)
    generators = np.vstack([technology.generators(units), frontier.other_generators])
    is_point = generators[:, -1] > 0 if technology.has_intercept else np.ones(len(generators), dtype=bool)
    points = frozenset(np.flatnonzero(is_point).tolist())
    disposable = frontier.with_free_disposal
    planes_through = _efficient_sets(disposable, _generators_on(disposable, generators, units), points)
    faces = []
    for on_face in _maximal(planes_through):
        spanning = sorted(on_face)
        rank = exact.rank(generators[spanning])
        dimension = rank - 1 if technology.has_intercept else rank  # the intercept adds one to the cone's
        units_on = units[[g for g in spanning if g < len(units)]].tolist()
        faces.append(Face(dimension, spanning, units_on, planes_through[on_face]))
    return sorted(faces, key=lambda face: (-face.dimension, face.generators)), generators


def _generators_on(frontier: Frontier, generators: Integers, units: Indices) -> list[_Generators]:
    """For each plane, find the generators on it that may lie on a strongly efficient face.

    A generator cannot, if some variable has a positive weight in no plane through it. That rules out the
    axes. The first generators are those of ``units``, whose planes are known.
    """
    boundary = frontier.boundary
    others = Cone(generators[len(units) :], frontier.technology.exponents, None).supporting(frontier.normals)
    has_weight = np.zeros((len(generators) - len(units), frontier.technology.variables), dtype=bool)
    np.logical_or.at(has_weight, others.generator, frontier.positive[others.facet])
    is_kept = has_weight[others.generator].all(axis=1)
    is_efficient = np.isin(boundary.generator, units)

    planes = np.append(boundary.facet[is_efficient], others.facet[is_kept])
    numbers = np.append(
        np.searchsorted(units, boundary.generator[is_efficient]), len(units) + others.generator[is_kept]
    )
    generators_on: list[list[int]] = [[] for _ in range(len(boundary))]
    for plane, number in zip(planes.tolist(), numbers.tolist()):
        generators_on[plane].append(number)
    return [frozenset(on_plane) for on_plane in generators_on]


def _efficient_sets(
    frontier: Frontier, generators_on: list[_Generators], points: _Generators
) -> dict[_Generators, list[int]]:
    """Find sets of generators that share a strongly efficient face, and the planes through each set.

    The hyperplanes that support the technology at some generators are the nonnegative combinations of the
    planes through all of them. They share a strongly efficient face exactly when one such combination gives
    every variable a positive weight. That is so exactly when each variable has weight in at least one of the
    planes, for then their sum will do. So no LP is needed.

    Start from the generators on each plane. Suppose that some variable has no weight in any plane through a
    set. Then each strongly efficient subset lies on a further plane that gives this variable weight. So the
    search goes on with the set's intersections with such planes, and misses no maximal set.

    Rays alone span no face of the technology, so a further plane must pass through one of the set's
    ``points``.
    """
    planes_at = _positions_by_generator(generators_on)
    efficient_sets = {}
    seen = {generators for generators in generators_on if generators}
    waiting = list(seen)
    with progress.stage("Efficient faces") as advance:
        while waiting:
            if len(seen) > _MOST_SETS:
                raise LimitError(
                    f"Finding the efficient faces means examining more than {_MOST_SETS:,} sets of units. "
                    "Use fewer inputs and outputs."
                )
            generators = waiting.pop()
            planes = sorted(_containing(planes_at, generators))
            has_weight = frontier.positive[planes].any(axis=0)
            if has_weight.all():
                efficient_sets[generators] = planes
            else:
                unweighted = has_weight.argmin()
                nearby = np.array(list(set().union(*(planes_at[g] for g in generators & points))))
                further = nearby[frontier.positive[nearby, unweighted]].tolist()
                subsets = set(_maximal({generators & generators_on[plane] for plane in further})) - seen
                seen |= subsets
                waiting += subsets
            advance(1)
    return efficient_sets


def _maximal(distinct: Iterable[_Generators]) -> list[_Generators]:
    """Keep the sets that lie in no other."""
    sets = list(distinct)
    positions = _positions_by_generator(sets)
    return [generators for generators in sets if len(_containing(positions, generators)) == 1]


def _positions_by_generator(sets: list[_Generators]) -> dict[int, set[int]]:
    """For each generator, return the positions of the sets that contain it."""
    positions = defaultdict(set)
    for k, generators in enumerate(sets):
        for g in generators:
            positions[g].add(k)
    return positions


def _containing(positions: dict[int, set[int]], generators: _Generators) -> set[int]:
    """Return the positions of the sets that contain all these generators."""
    return set.intersection(*sorted((positions[g] for g in generators), key=len))
