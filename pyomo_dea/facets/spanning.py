"""Steps 5, 6 and 8: the subsets of G that may span a facet, and the exact hyperplanes of those that do."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from pyomo_dea import progress
from pyomo_dea.arrays import Indices, Integers, Mask
from pyomo_dea.errors import LimitError
from pyomo_dea.facets.members import Members
from pyomo_dea.geometry.technology import Technology

SUBSETS_AT_ONCE = 10_000


def coplanar_subsets(members: Members, coplanar: Mask, most: int) -> Indices:
    """List the subsets of m + s - 1 pairwise coplanar members, as generators of ``members.cone``.

    A hyperplane holds a virtual unit exactly when it holds its parent and its axis, so one subset of units
    and axes stands for all the subsets of G with that span. Non-extreme units add no span and are left out.
    Sets of members are bit masks.
    """
    axes, size = members.cone.axes, members.cone.width - 1
    sets = [sum(1 << j for j in np.flatnonzero(row).tolist()) for row in coplanar]
    along: list[list[int]] = [[] for _ in range(axes)]
    for j, (_, axis) in enumerate(members.virtual, start=len(members.units)):
        along[axis].append(j)
    # A choice is a generator, with the members of G that can stand for it.
    choices = [(axes + k, [k]) for k in np.flatnonzero(members.extreme).tolist()] + list(enumerate(along))

    def extend(chosen: tuple[int, ...], left: list[tuple[int, list[int]]]) -> Iterator[tuple[int, ...]]:
        if len(chosen) == size - 1:
            yield from ((*chosen, generator) for generator, _ in left)
            return
        for at, (generator, candidates) in enumerate(left[: max(0, len(left) - (size - len(chosen)) + 1)]):
            allowed = 0
            for j in candidates:
                allowed |= sets[j]
            rest = [(g, kept) for g, js in left[at + 1 :] if (kept := [j for j in js if allowed >> j & 1])]
            yield from extend((*chosen, generator), rest)

    found = islice(extend((), [choice for choice in choices if choice[1]]), most + 1)
    subsets = np.fromiter(chain.from_iterable(found), dtype=np.int32).reshape(-1, size)
    if len(subsets) > most:
        raise LimitError(
            f"Step 5 has more than {most:,} subsets to try, which is the limit. "
            'Use `method="hull"`, or raise `max_facets`, with which this limit grows.'
        )
    return subsets


def supporting_hyperplanes(technology: Technology, members: Members, subsets: Indices) -> Integers:
    """Return each subset's normal, if it has v >= 0, u >= 0, u != 0 and no unit beyond it."""
    found = []
    with progress.stage("Steps 5-8, hyperplanes", len(subsets)) as advance:
        for part in np.array_split(subsets, 1 + len(subsets) // SUBSETS_AT_ONCE):
            found.append(members.cone.spanned_by(part).normals)
            advance(len(part))
    normals = np.vstack(found)
    return normals[technology.counted(normals)]
