"""Candidate facets from Qhull, in floats, with a guard against hulls too large to finish."""

import math
import threading
from concurrent.futures import Future
from typing import Any

import numpy as np

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.errors import LimitError
from pyomo_dea.waiting import result_of

# Work is counted as facets times the square of the dimension, which is roughly how time and memory grow.
CHEAP = 2_000_000  # a fraction of a second in Qhull: never worth refusing
DEFAULT_LIMIT = 100_000_000  # a million facets at ten variables


def default_limit(variables: int, work: int = DEFAULT_LIMIT) -> int:
    """Return the most facets to attempt unless told otherwise. Beyond ten variables each one costs more."""
    return work // max(variables, 10) ** 2


def too_many_facets(how_many: str, limit: int) -> LimitError:
    """Word the refusal."""
    return LimitError(
        f"This technology has {how_many} facets, and the limit is {limit:,}. Facets multiply with every "
        "variable: use fewer inputs and outputs (`inputs`, `outputs`), or compute scores, which need no "
        "facets. Given the time and memory, raise the limit with `max_facets`."
    )


def most_facets(points: int, dimension: int) -> int:
    """The most facets that a polytope can have, by McMullen's upper bound theorem."""
    low, high = dimension // 2, (dimension + 1) // 2
    return math.comb(points - high, low) + math.comb(points - low - 1, high - 1)


def propose(sketch: Floats, dimension: int, limit: int) -> Indices:
    """Triangulate the boundary of the points' hull. The subsets returned may be wrong or incomplete.

    Unless the hull is sure to fit the limit, Qhull is stopped after a growing number of vertices, and the
    growth seen so far tells how many more it is safe to add, or that the whole is out of reach.
    """
    if dimension == 1:
        return np.arange(len(sketch))[:, None]
    points = _rounded_out(sketch, dimension)
    if most_facets(len(points), dimension) <= limit:
        return _simplices(_qhull(points, len(points)), dimension)
    cheap = CHEAP // dimension**2
    allowed = max(1.5 * limit, cheap)  # a triangulation has more pieces than facets
    if dimension**2 // 4 > allowed:  # what a single unit can give: too many even to probe
        raise too_many_facets(f"possibly {dimension**2 // 4:,} or more", limit)
    added, before, size_before = 1, 0.5, dimension + 1
    while True:
        hull = _qhull(points, added)
        outside = _count_outside(points, hull) if hull else 0
        size = len(_simplices(hull, dimension))
        if not outside and size <= allowed:
            return _simplices(hull, dimension)
        power = max(1, math.log(size / size_before) / math.log(added / before))
        # Only some of the points still outside will become vertices; at worst, all.
        forecast = size * (1 + outside / added) ** (power / 2)
        if size > allowed or (size > cheap and forecast > allowed):
            raise too_many_facets(f"an estimated {max(size, forecast):.0e} or more", limit)
        at_worst = forecast**2 / size
        settled = added >= 2 * dimension and (
            at_worst <= limit or (size > cheap / 2 and forecast <= limit / 2)
        )
        growth = (allowed / size) ** (1 / power) if settled else min(2, 1 + 1.5 / power)
        added, before, size_before = max(added + 1, int(added * max(growth, 1.1))), added, size


def _rounded_out(sketch: Floats, dimension: int) -> Floats:
    """Give the points coordinates within their own span, with the same spread in every direction."""
    left = np.linalg.svd(sketch - sketch.mean(axis=0), full_matrices=False)[0][:, :dimension]
    return left / abs(left).max()


def _simplices(hull: Any, dimension: int) -> Indices:
    return hull.simplices if hull else np.zeros((0, dimension), dtype=np.intp)


def _count_outside(points: Floats, hull: Any) -> float:
    """Estimate, from the points that Qhull would add next, how many lie outside a hull that it stopped."""
    others = np.delete(points, hull.vertices, axis=0)
    sample = others[:: 1 + len(others) * len(hull.equations) // 10**7]
    heights = sample @ hull.equations[:, :-1].T + hull.equations[:, -1]
    return (heights > 1e-8).any(axis=1).sum() * len(others) / max(len(sample), 1)


def _qhull(points: Floats, vertices: int) -> Any:
    """Run Qhull until it has added this many vertices. Returns None if it gives up.

    Joggling (QJ) breaks ties, so Qhull never has to merge facets. It runs in a thread because it cannot
    be interrupted, whereas waiting for it can.
    """
    from scipy.spatial import ConvexHull, QhullError

    result: Future[Any] = Future()

    def run() -> None:
        try:
            result.set_result(ConvexHull(points, qhull_options=f"QJ Q5 TA{vertices}"))
        except QhullError:
            result.set_result(None)
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return result_of(result)
