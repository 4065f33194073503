"""Candidate facets from Qhull, and the limit on the number of facets. Start at ``candidate_subsets``.

Qhull (Barber, Dobkin and Huhdanpaa 1996, "The Quickhull algorithm for convex hulls") works in floating point.
We take from it only which points span each facet, and no coefficient. Its mistakes cost time, but change no
result: ``Cone.spanned_by`` drops the false candidates, and ``proof.complete`` adds the missing facets.
"""

import math
import threading
from concurrent.futures import Future
from typing import Any

import numpy as np

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.errors import LimitError
from pyomo_dea.geometry.cone import least_products
from pyomo_dea.waiting import result_of

# Work is counted as facets times the square of the dimension, which is roughly how time and memory grow.
_CHEAP_WORK = 2_000_000  # a fraction of a second in Qhull: never worth refusing
_DEFAULT_WORK = 100_000_000  # a million facets at ten variables


def candidate_subsets(cross_section: Floats, dimension: int, limit: int) -> Indices:
    """Triangulate the boundary of the points' hull. Each row returned lists the corners of one simplex.

    A hull that seems to have far more than ``limit`` facets is refused before it is built.
    """
    if dimension == 1:
        return np.arange(len(cross_section))[:, None]
    # Give the points coordinates within their affine span, with the same spread in every direction. This is
    # an affine map, so it changes no face. It spares Qhull the rounding errors of a thin polytope.
    centred = cross_section - cross_section.mean(axis=0)
    coordinates = np.linalg.svd(centred, full_matrices=False).U[:, :dimension]
    points = coordinates / abs(coordinates).max()
    if most_facets(len(points), dimension) <= limit:
        return _simplices(_qhull(points, len(points)), dimension)
    return _triangulate_in_stages(points, dimension, limit)


def _triangulate_in_stages(points: Floats, dimension: int, limit: int) -> Indices:
    """Run Qhull again and again, stopped after more vertices each time, until it ends or is out of reach.

    The forecast is our rule of thumb: the number of simplices grows as a power of the number of vertices,
    and the last two runs give that power. It decides only whether to go on.
    """
    cheap = _CHEAP_WORK // dimension**2
    allowed = max(1.5 * limit, cheap)  # a triangulation has more simplices than the hull has facets
    if dimension**2 // 4 > allowed:  # a single unit can give this many, so even one run is too much
        raise too_many_facets(f"possibly {dimension**2 // 4:,} or more", limit)
    vertices = 1
    vertices_before, size_before = 0.5, dimension + 1  # Qhull's starting simplex stands for a run before
    while True:
        hull = _qhull(points, vertices)
        outside = _count_outside(points, hull) if hull else 0
        simplices = _simplices(hull, dimension)
        size = len(simplices)
        if not outside and size <= allowed:
            return simplices

        power = max(1, math.log(size / size_before) / math.log(vertices / vertices_before))
        # The final size lies between the present one and the worst case, in which every point that is still
        # outside becomes a vertex. The forecast is the geometric mean of the two.
        forecast = size * (1 + outside / vertices) ** (power / 2)
        if size > allowed or (size > cheap and forecast > allowed):
            raise too_many_facets(f"an estimated {max(size, forecast):.0e} or more", limit)

        worst_case = forecast**2 / size
        seems_to_fit = worst_case <= limit or (size > cheap / 2 and forecast <= limit / 2)
        if seems_to_fit and vertices >= 2 * dimension:
            growth = (allowed / size) ** (1 / power)  # as far as the limit allows
        else:
            growth = min(2, 1 + 1.5 / power)  # to a few times as many simplices
        vertices_before, size_before = vertices, size
        vertices = max(vertices + 1, int(vertices * max(growth, 1.1)))


def _simplices(hull: Any, dimension: int) -> Indices:
    return hull.simplices if hull else np.zeros((0, dimension), dtype=np.intp)


def _count_outside(points: Floats, hull: Any) -> float:
    """Estimate, from a sample, how many points lie outside a hull at which Qhull was stopped."""
    others = np.delete(points, hull.vertices, axis=0)
    sample = others[:: 1 + len(others) * len(hull.equations) // 10**7]
    depths = least_products(-hull.equations, np.column_stack([sample, np.ones(len(sample))]))
    return (depths < -1e-8).sum() * len(others) / max(len(sample), 1)


def _qhull(points: Floats, vertices: int) -> Any:
    """Return SciPy's ConvexHull after this many vertices have been added, or None if Qhull gives up.

    The option QJ moves each point a little at random, which breaks ties, so that Qhull never has to merge
    facets. Qhull runs in a thread because Ctrl-C cannot interrupt it, but can interrupt our wait for it.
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


# --- The limit on the number of facets ---


def default_limit(variables: int, work: int = _DEFAULT_WORK) -> int:
    """Return the most facets to attempt unless told otherwise. Beyond ten variables each one costs more."""
    return work // max(variables, 10) ** 2


def most_facets(points: int, dimension: int) -> int:
    """Return the most facets that the hull of so many points can have.

    This is the upper bound theorem of McMullen (1970), "The maximum numbers of faces of a convex polytope".
    """
    low, high = dimension // 2, (dimension + 1) // 2
    return math.comb(points - high, low) + math.comb(points - low - 1, high - 1)


def too_many_facets(how_many: str, limit: int) -> LimitError:
    """Return the error for a technology beyond the limit."""
    return LimitError(
        f"This technology has {how_many} facets, and the limit is {limit:,}.",
        [
            "Facets multiply with every variable: use fewer inputs and outputs (`inputs`, `outputs`)",
            "compute scores, which need no facets",
        ],
        "Given the time and memory, raise the limit with `max_facets`.",
    )
