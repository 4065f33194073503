"""The proof that a list of facets is complete, which also finds the missing ones. Start at ``complete``.

A *ridge* is a facet of a facet. Every ridge of a pointed cone lies in exactly two facets, and any facet can
be reached from any other by crossing ridges (Ziegler 1995, "Lectures on Polytopes", chapters 2 and 3). So a
list of true facets, if it is not empty, is complete exactly when each ridge of a listed facet occurs in it
twice. Where a ridge occurs once, turning its facet about it gives the missing neighbour.
"""

from collections import defaultdict, deque
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pyomo_dea.arrays import Indices, Integers
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.candidates import candidate_subsets, too_many_facets
from pyomo_dea.geometry.cone import (
    BLOCK,
    Boundary,
    Cone,
    accurate_bound,
    accurate_products,
    approximate,
    rounding_bound,
    split,
)
from pyomo_dea.geometry.simplex import Columns, Simplex

# If a facet has more generators than this beyond a basis, or more ridges, Qhull and a proof find its ridges
# faster than double description does.
_MANY_GENERATORS = 50
_MANY_RIDGES = 500
_FEW_RIDGES = 8  # about so few ridges it is quicker to turn one by one
_RECENT_BASES = 8


def complete(cone: Cone, boundary: Boundary, limit: int) -> Boundary:
    """Take distinct, true facets of a pointed, full-dimensional cone, and append all that are missing."""
    if not len(boundary):
        boundary = cone.supporting(_any_facet(cone))
    ridges = _Ridges(cone, limit)
    # The ridges that have occurred once so far: the key of each, and the facet in which it occurred.
    keys = np.zeros((0, cone.width - 2), dtype=np.int32)
    facets = np.zeros(0, dtype=np.intp)
    latest = boundary
    while True:
        first_latest = len(boundary) - len(latest)
        latest_keys, latest_facets = ridges.of(latest)
        keys = np.vstack([keys, latest_keys])
        facets = np.concatenate([facets, first_latest + latest_facets])
        unmatched = _occurring_once(keys)
        keys, facets = keys[unmatched], facets[unmatched]
        if not len(keys):
            return boundary

        # A new ridge gets a quick guess at its neighbour. If it is still unmatched in the next round, the
        # guess was wrong, and the neighbour is found exactly.
        guessed = (facets >= first_latest) & (len(keys) > _FEW_RIDGES)
        neighbours = [
            _exact_neighbour(cone, boundary.normals[facet], boundary.on(facet), ridges.generators(key))
            for key, facet in zip(keys[~guessed], facets[~guessed])
        ]
        normals = exact.stack(neighbours, cone.width)
        if guessed.any():
            guesses = _likely_neighbours(cone, boundary, facets[guessed], ridges.bases(keys[guessed]))
            normals = np.vstack([normals, guesses])
        latest = cone.supporting(normals, spanned=True)
        boundary += latest
        if len(boundary) > limit + cone.width:  # the trivial facets do not count
            raise too_many_facets(f"more than {limit:,}", limit)


def _any_facet(cone: Cone) -> Integers:
    """Find one facet. Start at the sum c of the generators, and walk against the first one, g_0::

        max   t
        s.t.  t g_0 + sum_j lambda_j g_j = c,   t, lambda >= 0

    The cone is pointed, so the walk leaves it. The optimal basis holds t and ``width - 1`` independent
    generators, and minus the duals is the normal of their facet.
    """
    columns = Columns(np.vstack([cone.rows[0], cone.rows]), cone.exponents, costed=1)
    simplex = Simplex(columns, cone.rows.sum(axis=0), np.ones(len(columns.rows), dtype=bool))
    duals = simplex.minimise(np.array([-1], dtype=object))
    assert duals is not None
    return -exact.stack([exact.to_integers(duals.tolist())], cone.width)


# --- Listing and matching the ridges ---


class _Base(NamedTuple):
    """What ``_Ridges._of_pyramid`` remembers of a facet."""

    generators: set[int]
    gaps: list[set[int]]


class _Ridges:
    """Lists the ridges of facets. Each gets a key of ``width - 2`` numbers, the same from both its facets.

    Most ridges hold exactly ``width - 2`` generators, and those are the key. A ridge with more is *crowded*.
    It gets a number above those of the generators, and its key repeats that number.
    """

    def __init__(self, cone: Cone, limit: int) -> None:
        self.cone = cone
        self.limit = limit
        self._crowded: list[list[int]] = []  # the generators on each crowded ridge
        self._position: dict[tuple[int, ...], int] = {}  # of each in that list
        self._recent: dict[int, deque[_Base]] = defaultdict(lambda: deque(maxlen=_RECENT_BASES))  # by size

    def of(self, boundary: Boundary) -> tuple[Indices, Indices]:
        """Return the key of each ridge of each facet, and the facet that it belongs to."""
        size = self.cone.width - 1
        # A facet with only `size` generators is a simplex. Leaving out any one of them gives a ridge.
        is_simplex = np.diff(boundary.starts) == size
        simplices = boundary.generator[is_simplex[boundary.facet]].reshape(-1, size).astype(np.int32)
        keys = [np.delete(simplices, k, axis=1) for k in range(size)]
        facets = [np.flatnonzero(is_simplex)] * size
        for facet in np.flatnonzero(~is_simplex).tolist():
            ridges = self._of_pyramid(boundary.normals[facet], boundary.on(facet))
            keys.append(np.array([self._key(ridge) for ridge in ridges], dtype=np.int32))
            facets.append(np.full(len(ridges), facet))
        return np.vstack(keys), np.concatenate(facets)

    def generators(self, key: Indices) -> list[int]:
        """Return the generators on the ridge with this key."""
        count = len(self.cone.rows)
        return self._crowded[key[0] - count] if (key >= count).any() else key.tolist()

    def bases(self, keys: Indices) -> Indices:
        """Return ``width - 2`` independent generators on each ridge."""
        bases = keys.copy()
        for k in np.flatnonzero((keys >= len(self.cone.rows)).any(axis=1)):
            generators = np.array(self.generators(keys[k]))
            independent, _ = exact.coordinates(self.cone.rows[generators])
            bases[k] = generators[independent]
        return bases

    def _key(self, generators: list[int]) -> list[int]:
        size = self.cone.width - 2
        if len(generators) == size:
            return generators
        position = self._position.setdefault(tuple(generators), len(self._crowded))
        if position == len(self._crowded):
            self._crowded.append(generators)
        return [len(self.cone.rows) + position] * size

    def _of_pyramid(self, normal: Integers, generators: Indices) -> list[list[int]]:
        """List the generators on each ridge of a facet that is no simplex.

        An *apex* is a generator that is independent of the others, and the *base* is the rest. A ridge leaves
        out either one apex, or a *gap*: the generators of the base that are off one of its own facets. Many
        facets share a base, such as the rays of a restriction with their axes. If a facet holds the base of
        an earlier one of the same size, its other generators are apexes, or its dimension would be too low.
        """
        on_facet, recent = set(generators.tolist()), self._recent[len(generators)]
        base = next((base for base in recent if base.generators <= on_facet), None)
        if base is None:
            left_out = [on_facet - set(ridge.tolist()) for ridge in self._facets_of_facet(normal, generators)]
            gaps = [part for part in left_out if len(part) > 1]
            apexes = {min(part) for part in left_out if len(part) == 1}
            base = _Base(on_facet - apexes, gaps)
            recent.appendleft(base)
        left_out = base.gaps + [{apex} for apex in on_facet - base.generators]
        return [sorted(on_facet - part) for part in left_out]

    def _facets_of_facet(self, normal: Integers, generators: Indices) -> list[Indices]:
        """List the generators on each ridge of any facet, by finding the facets of its own cone."""
        cone = self.cone
        if len(generators) <= cone.width + _MANY_GENERATORS:
            on_ridges = _double_description(cone.rows[generators])
            if on_ridges is not None:
                return [generators[on_ridge] for on_ridge in on_ridges]

        # The facet is a cone in one dimension less, without a coordinate that the others determine.
        assert cone.cross_section is not None
        kept = np.arange(cone.width) != np.flatnonzero(normal)[-1]
        section = cone.cross_section[generators]
        facet = Cone(cone.rows[generators][:, kept], cone.exponents[kept], section)
        ridges = facet.spanned_by(candidate_subsets(section, facet.width - 1, self.limit))
        ridges = complete(facet, ridges, self.limit)
        return [generators[ridges.on(k)] for k in range(len(ridges))]


def _occurring_once(keys: Indices) -> Indices:
    """Find the rows that equal no other row. They are packed, without loss, into words that sort fast."""
    bits = int(keys.max(initial=1)).bit_length()
    per_word = 63 // bits
    words = np.zeros((keys.shape[1] // per_word + 1, len(keys)), dtype=np.int64)
    for column in range(keys.shape[1]):
        word = words[column // per_word]
        word <<= bits
        word |= keys[:, column]
    order = np.argsort(words[0]) if len(words) == 1 else np.lexsort(words)
    words = words.take(order, axis=1)
    differs = np.concatenate([[True], (words[:, 1:] != words[:, :-1]).any(axis=0), [True]])
    return order[differs[:-1] & differs[1:]]  # those that differ from the row before and from the row after


def _double_description(rows: Integers) -> list[list[int]] | None:
    """List the generators on each facet of the pointed cone that they span, whatever its dimension.

    Start from the cone of a basis, and add the other generators in turn. The facets that a new generator lies
    beyond are removed. Each removed facet, with each adjacent facet that has the generator strictly inside,
    gives a new facet through their common ridge and the generator. Two facets are adjacent exactly when no
    third one holds all the generators that they share. See Fukuda and Prodon (1996), "Double description
    method revisited".

    A facet is held as a pair: a bit mask of the generators added so far that lie on it, and the products of
    its normal with all the generators. The work grows with the cube of their number, so we give up, and
    return None, if there are many.
    """
    basis, table = exact.coordinates(rows)
    basis_mask = sum(1 << j for j in basis)
    facets = [(basis_mask ^ (1 << j), products) for j, products in zip(basis, table)]
    for j in sorted(set(range(len(rows))) - set(basis)):
        if len(facets) > _MANY_RIDGES:
            return None
        masks = [mask for mask, _ in facets]
        inside = [(mask, products) for mask, products in facets if products[j] > 0]
        removed = [(mask, products) for mask, products in facets if products[j] < 0]
        facets = [
            (mask | 1 << j if products[j] == 0 else mask, products)
            for mask, products in facets
            if products[j] >= 0
        ]
        for removed_mask, removed_products in removed:
            for mask, products in inside:
                shared = mask & removed_mask
                if shared.bit_count() < len(basis) - 2:  # too few for a ridge
                    continue
                if sum(shared & other == shared for other in masks) == 2:
                    pairs = zip(removed_products, products)
                    mix = [products[j] * a - removed_products[j] * b for a, b in pairs]
                    facets.append((shared | 1 << j, exact.coprime(mix)))
    return [[j for j in range(len(rows)) if mask >> j & 1] for mask, _ in facets]


# --- Turning a facet about a ridge ---


def _exact_neighbour(cone: Cone, normal: Integers, on_facet: Indices, on_ridge: list[int]) -> list[int]:
    """Return the normal of a ridge's other facet.

    This is the gift-wrapping step of Chand and Kapur (1970), "An algorithm for convex polytopes". Let
    ``tilt`` be the normal of another hyperplane through the ridge, with the rest of the facet on its inner
    side. The neighbour is ``tilt + a * normal`` for some number a. A generator g off the facet is not beyond
    that hyperplane if a >= -(tilt . g) / (normal . g). So the generator with the largest such ratio is the
    first that the turning hyperplane meets, and it fixes a.
    """
    off_ridge = cone.rows[min(set(on_facet.tolist()) - set(on_ridge))]
    tilt = next(vector for vector in exact.kernel(cone.rows[on_ridge]) if vector @ off_ridge != 0)
    if tilt @ off_ridge < 0:
        tilt = -tilt

    # Floats guess the generator that is met. While some generators lie beyond, the best of those replaces it.
    with_tilt, with_normal = approximate(np.stack([tilt, normal]), cone.exponents) @ cone.floats.T
    bound = rounding_bound(cone.width)
    ratios = -with_tilt / np.maximum(with_normal, bound)
    ratios[on_facet] = -np.inf
    met = cone.rows[ratios.argmax()]
    while True:
        turned = (normal @ met) * tilt - (tilt @ met) * normal
        doubtful = cone.rows[cone.floats @ approximate(turned[None], cone.exponents)[0] <= bound]
        beyond = doubtful[doubtful @ turned < 0]
        if not len(beyond):
            return exact.coprime(turned.tolist())
        met = max(beyond, key=lambda g: Fraction(-(g @ tilt), g @ normal))


def _likely_neighbours(cone: Cone, boundary: Boundary, facets: Indices, ridges: Indices) -> Integers:
    """Take the step of ``_exact_neighbour`` for many ridges at once, with the ratios in floats.

    ``ridges[k]`` holds independent generators that span a ridge of ``facets[k]``. Each normal returned is
    that of another hyperplane through one of the ridges, but it may fail to support the cone.
    """
    distinct, facets = np.unique(facets, return_inverse=True)
    boundary = boundary.take(distinct)
    normals = split(boundary.normals, cone.exponents)
    largest_coordinate = abs(normals[0]).argmax(axis=1)  # it is not 0, so its axis is not in the facet
    tilts = split(_through_axes(cone, ridges, largest_coordinate[facets]), cone.exponents)
    met = np.empty(len(ridges), dtype=np.intp)
    for part in np.array_split(np.arange(len(ridges)), 1 + len(ridges) * len(cone.rows) // BLOCK):
        with_tilt = accurate_products(tilts[:, part], cone.pieces)
        with_normal = accurate_products(normals[:, facets[part]], cone.pieces)
        on = boundary.take(facets[part])
        # The sign that puts the rest of the facet on the inner side of each tilt.
        sign = np.sign(np.bincount(on.facet, with_tilt[on.facet, on.generator], len(part)))
        ratios = with_tilt * -sign[:, None] / np.maximum(with_normal, accurate_bound(cone.width))
        ratios[on.facet, on.generator] = -np.inf
        met[part] = ratios.argmax(axis=1)
    subsets = np.unique(np.sort(np.column_stack([ridges, met]), axis=1), axis=0)
    neighbours, _ = cone.inward_normals(subsets)
    return neighbours


def _through_axes(cone: Cone, ridges: Indices, axes: Indices) -> Integers:
    """Return the normal of the hyperplane through each ridge and its coordinate axis."""
    # Not every axis is a generator. So put them all first, and renumber the other generators.
    rows = np.vstack([np.eye(cone.width, dtype=int).astype(object), cone.rows[cone.axes :]])
    renumbered = np.where(ridges < cone.axes, ridges, ridges + cone.width - cone.axes)
    return exact.hyperplanes(rows, np.column_stack([renumbered, axes]), cone.width)
