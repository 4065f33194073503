"""Find each point's best single peer by comparisons, in tiles that fit in the processor's cache.

Values are signed so that less is better in every column. A member's *ratio* for a point is the largest of
member / |point| over the scored columns, provided that it is no worse in the others. The least ratio wins.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from pyomo_dea import progress
from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.workers import spread

TILE = 2**16  # pairs compared at once
CHUNK = 4096  # points that one process takes at a time
ROUNDING = 4 * np.finfo(float).eps  # equal ratios of decimals differ in floats by less than this


class _Search(NamedTuple):
    points: Floats
    members: Floats
    """By column, and in the order of preference among equal ratios."""
    scored: Mask
    binding: Mask
    """The columns in which a point's peer is surely no worse than the point."""


def best_peers(
    points: Floats, members: Floats | None, scored: Mask, jobs: int, executor: Executor | None
) -> tuple[Floats, Indices]:
    """Return each point's least ratio, and the member that gives it with most slack.

    The ratio is inf where no member will do. Without members, the points are compared with each other.
    """
    binding = ~scored | (members is None)
    distinct, first = np.unique(points if members is None else members, axis=0, return_index=True)
    # The sort is stable, so a member comes before those that it dominates even where the sums are equal.
    order = np.argsort((distinct / nonzero(abs(distinct).mean(axis=0))).sum(axis=1), kind="stable")
    search = _Search(points, np.ascontiguousarray(distinct[order].T), scored, binding)
    chunks = list(_chunks(search, np.arange(len(points))))
    results: Iterator[tuple[int, tuple[Floats, Indices]]]
    if executor is None and min(jobs, len(chunks)) == 1:
        results = enumerate(_search_chunk(search, chunk) for chunk in chunks)
    else:
        results = spread(_search_chunk, search, chunks, jobs, executor)
    ratio, peer = np.empty(len(points)), np.empty(len(points), dtype=np.intp)
    with progress.stage("Scores", len(points)) as advance:
        for number, (ratio[chunks[number]], peer[chunks[number]]) in results:
            advance(len(chunks[number]))
    return ratio, first[order][peer]


def same_ratio(value: Floats, least: Floats, ratio: Floats) -> Mask:
    """Compare numbers, allowing for rounding except near a ratio of 1, which decides a status."""
    allowed = np.where(abs(abs(ratio) - 1) > 2 * ROUNDING, ROUNDING, 0)
    with np.errstate(invalid="ignore"):
        return (value == least) | (abs(value - least) <= allowed * abs(least))


def _halves(search: _Search, units: Indices, depth: int) -> list[Indices]:
    """Split some points at the median of a column, taking the columns in turn."""
    column = np.flatnonzero(search.binding)[depth % search.binding.sum()]
    return np.array_split(units[np.argpartition(search.points[units, column], len(units) // 2)], 2)


def _chunks(search: _Search, units: Indices, depth: int = 0) -> Iterator[Indices]:
    if len(units) <= CHUNK:
        yield np.sort(units)
    else:
        for half in _halves(search, units, depth):
            yield from _chunks(search, half, depth + 1)


def _search_chunk(search: _Search, chunk: Indices) -> tuple[Floats, Indices]:
    """Split the points until a tile holds them, dropping at each split the members that none could use."""
    ratio, peer = np.full(len(chunk), np.inf), np.zeros(len(chunk), dtype=np.intp)
    waiting = [(chunk, search.members, np.arange(search.members.shape[1]), -1)]
    while waiting:
        units, members, numbers, depth = waiting.pop()
        worst = np.where(search.binding, search.points[units].max(axis=0), np.inf)
        useful = (members <= worst[:, None]).all(axis=0)
        members, numbers = members.compress(useful, axis=1), numbers[useful]
        if len(units) > 1 and len(units) * len(numbers) > TILE:
            waiting += [(half, members, numbers, depth - 1) for half in _halves(search, units, depth)]
        elif len(numbers):
            at = np.searchsorted(chunk, units)
            ratio[at], best = _compare(search.points[units], members, search.scored)
            peer[at] = numbers[best]
    return ratio, peer


def _compare(points: Floats, members: Floats, scored: Mask) -> tuple[Floats, Indices]:
    ratios = np.full((len(points), members.shape[1]), -np.inf)
    worse = np.zeros(ratios.shape, dtype=bool)
    for own, theirs, is_scored in zip(points.T[:, :, None], members, scored):
        if is_scored:
            with np.errstate(divide="ignore", invalid="ignore"):
                np.fmax(ratios, theirs / abs(own), out=ratios)  # 0 / 0 sets no limit
        else:
            worse |= theirs > own
    np.putmask(ratios, worse, np.inf)
    least = ratios.min(axis=1, keepdims=True)
    return least[:, 0], same_ratio(ratios, least, least).argmax(axis=1)
