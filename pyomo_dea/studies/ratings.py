"""Cross-efficiency's ratings, their means and ranges, and ranks, without holding an n by n matrix."""

import logging
from collections.abc import Iterator

import numpy as np

from pyomo_dea import progress, tolerances
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data import Dataset
from pyomo_dea.errors import LimitError
from pyomo_dea.facets.exits import project
from pyomo_dea.facets.finding import find_facets
from pyomo_dea.facets.frontier import Frontier
from pyomo_dea.geometry.proposal import default_limit

TILE = 2**20  # ratings held at once
FEW_FACETS = 3_000_000  # in the measure of ``default_limit``: 30,000 facets at ten variables, a second or two
FEW_RATINGS = 10**8  # facets times units: about as long again

log = logging.getLogger(__name__)


def ratings(weights: Floats, values: Floats, inputs: int) -> Floats:
    """Return u.y / v.x, with a row for each set of weights and a column for each unit. 0/0 is NaN."""
    rated = weights[:, inputs:] @ values[:, inputs:].T
    with np.errstate(invalid="ignore"):
        rated /= weights[:, :inputs] @ values[:, :inputs].T
    return np.minimum(rated, 1, out=rated)  # it exceeds 1 only by rounding


def mean_ratings(weights: Floats, data: Dataset, theta: Floats) -> tuple[Floats, int]:
    """Return each unit's mean rating, and how many ratings were 0/0. A unit rates itself at theta."""
    means, undefined = np.empty(len(data)), 0
    for units in _tiles("Ratings", len(data), len(data)):
        tile = ratings(weights, data.values[units], len(data.input_names))
        means[units] = _mean(tile, units, theta)
        undefined += int(np.isnan(tile).sum())
    return means, undefined


def score_ranges(data: Dataset, theta: Floats, insist: bool) -> tuple[Floats, Floats] | None:
    """Return each unit's least and greatest score over all optimal weights, if the facets can be had.

    A rater's optimal weights are the combinations of the facets through its projection. A rating is a ratio
    of linear functions of the weights, so it is least and greatest at one of those facets.

    A facet that has v.x_k = 0 gives rater k no score. It is a ray: any multiple of it can be added to optimal
    weights. Its ratings are therefore limits of true ones, and where it gives 0/0 it changes no rating.
    """
    few = min(default_limit(len(data.variables), FEW_FACETS), FEW_RATINGS // len(data))
    try:
        frontier = Frontier.of(find_facets(data, "hull", max_facets=None if insist else max(few, 1)))
    except LimitError:
        if insist:
            raise LimitError("These data have too many facets to give ranges. Leave out `ranges`.") from None
        log.warning(
            f"The scores have no ranges, since there are over {few:,} facets. `ranges=True` tries anyway."
        )
        return None
    through = project(frontier, data, np.arange(len(data)), "input")[1].planes
    planes, starts = np.concatenate(through), np.cumsum([0, *map(len, through[:-1])])
    values = np.ldexp(data.values, -frontier.technology.exponents)  # as the facets' floats are scaled
    raters, inputs = np.repeat(np.arange(len(data)), list(map(len, through))), len(data.input_names)
    is_ray = ~(frontier.positive[planes, :inputs] & (data.inputs[raters] > 0)).any(axis=1)
    least, greatest = np.empty((2, len(data)))
    for units in _tiles("Ranges", len(data), len(planes)):
        tile = ratings(frontier.floats, values[units], inputs)[planes]
        greatest[units] = _mean(np.fmax.reduceat(tile, starts), units, theta)
        tile[is_ray] = np.nan_to_num(tile[is_ray], nan=1)  # any other 0/0 is the least, since it counts as 0
        least[units] = _mean(np.minimum.reduceat(tile, starts), units, theta)
    return least, greatest


def ranks(own: Floats, others: Floats) -> Indices:
    """Rank each unit at its ``own`` score, among the other units at theirs. Equal scores share a rank.

    >>> scores = np.array([0.5, 0.9, 0.5, 0.1])
    >>> ranks(scores, scores).tolist()
    [2, 1, 2, 4]
    """
    to_beat = own * (1 + tolerances.SAME_SCORE)
    return 1 + len(own) - np.searchsorted(np.sort(others), to_beat, side="right") - (others > to_beat)


def _mean(tile: Floats, units: Indices, theta: Floats) -> Floats:
    tile[units, np.arange(len(units))] = theta[units]
    return np.nansum(tile, axis=0) / len(tile)


def _tiles(title: str, count: int, height: int) -> Iterator[Indices]:
    width = max(1, TILE // height)
    with progress.stage(title, count) as advance:
        for first in range(0, count, width):
            yield (units := np.arange(first, min(first + width, count)))
            advance(len(units))
