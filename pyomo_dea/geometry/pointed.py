"""The facets of any cone. It is first brought into the form that Qhull and the proof take: a pointed cone.

A cone is *pointed* if it holds no line. A technology holds one if a restriction fixes a ratio of weights, or
if a model leaves a variable free. Every facet is then parallel to that line. So we look along the lines, and
see a pointed cone of lower dimension that has the same facets (Ziegler 1995, "Lectures on Polytopes", section
1.5). Start at ``facets_of_cone``.
"""

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Integers, Mask
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.candidates import candidate_subsets
from pyomo_dea.geometry.cone import Boundary, Cone, approximate, product_exponent, rounding_bound
from pyomo_dea.geometry.proof import complete
from pyomo_dea.geometry.simplex import Columns, Simplex


def facets_of_cone(cone: Cone, limit: int) -> Boundary:
    """Find all the facets of any cone. If it is not full-dimensional, give each equation with both signs."""
    first_rows_span = exact.rank(cone.rows[: 2 * cone.width]) == cone.width  # the usual case, and quick
    if not first_rows_span and exact.rank(cone.rows) < cone.width:
        equations = exact.coprime_rows(exact.kernel(cone.rows))
        both_signs = np.stack([equations, -equations], axis=1).reshape(-1, cone.width)
        on, generators = np.indices((len(both_signs), len(cone.rows))).reshape(2, -1)
        return Boundary(both_signs, on, generators)

    pointed, basis = (cone, None) if cone.cross_section is not None else _pointed_part(cone)
    if pointed.width < 2:  # a half-line, whose only generator is its normal; or the whole space
        normals = pointed.rows
    else:
        assert pointed.cross_section is not None
        subsets = candidate_subsets(pointed.cross_section, pointed.width - 1, limit)
        boundary = complete(pointed, pointed.spanned_by(subsets), limit)
        if basis is None:
            return boundary
        normals = boundary.normals
    return cone.supporting(normals if basis is None else exact.coprime_rows(normals @ basis))


def extreme_generators(cone: Cone, boundary: Boundary) -> Mask:
    """Mark generators that are enough to span a cone, given all its facets.

    A generator is not needed if another lies on all the facets that it lies on. Of two that lie on the same
    facets, the first is kept. So is each that lies on all facets, and so on a line of the cone.
    """
    from scipy.sparse import csr_array

    if len(boundary) < 2:  # a half-space needs a generator that is on no facet
        return np.ones(len(cone.rows), dtype=bool)
    ones = np.ones(len(boundary.facet))
    incidence = csr_array((ones, (boundary.generator, boundary.facet)), shape=(len(cone.rows), len(boundary)))
    counts = np.bincount(boundary.generator, minlength=len(cone.rows))
    shared = (incidence @ incidence.T).tocoo()  # how many facets each two generators have in common
    g, other = shared.row, shared.col
    on_line = counts == len(boundary)
    is_covered = (shared.data == counts[g]) & ~on_line[other] & ((counts[other] > counts[g]) | (other < g))
    is_needed = counts > 0
    is_needed[g[is_covered]] = False
    return np.asarray(is_needed | on_line)


def _pointed_part(cone: Cone) -> tuple[Cone, Integers | None]:
    """Return a pointed cone with a cross-section, and a basis of the normals that are parallel to all lines.

    A normal n of the pointed cone is the normal ``n @ basis`` of the given one. If there is no line, the
    generators stay as they are, and the basis is None.
    """
    rows, exponents, basis = cone.rows, cone.exponents, None
    while len(rows):
        weights, cancelling = _positive_weights(rows, exponents)
        if not len(cancelling):
            section = _cross_section(rows, exponents, weights)
            return Cone(rows, exponents, section, cone.axes if basis is None else 0), basis
        # Look along the lines that were found. What we then see may hold further lines.
        across = exact.coprime_rows(exact.kernel(rows[cancelling]))
        seen = exact.coprime_rows(rows @ across.T)
        rows, _ = exact.distinct(seen[seen.astype(bool).any(axis=1)].tolist(), len(across))
        exponents = np.array([product_exponent(vector, exponents) for vector in across], dtype=int)
        basis = across if basis is None else across @ basis
    return Cone(rows, exponents, None), basis  # the cone is the whole space


def _positive_weights(rows: Integers, exponents: Indices) -> tuple[Integers, Indices]:
    """Find weights h with h . g > 0 for every generator g, or else some generators that cancel each other.

    Exactly one of the two exists, by Gordan's theorem. Scale each generator to length 1 in the 1-norm, and
    find the point of their convex hull that is nearest to 0::

        min   sum_i (p_i + q_i)
        s.t.  p - q + sum_j lambda_j g_j = 0,   sum_j lambda_j = 1,   p, q, lambda >= 0

    If that point is 0, the generators with lambda_j > 0 lie on lines of the cone. Otherwise the duals give
    the h whose least product with a generator is greatest. The weights are for the scaled coordinates.
    """
    width = rows.shape[1]
    scaled = rows << (exponents.max() - exponents).astype(object)
    axes = np.eye(width, width + 1, dtype=int).astype(object)
    matrix = np.vstack([axes, -axes, np.column_stack([scaled, abs(scaled).sum(axis=1)])])
    columns = Columns(matrix, np.zeros(width + 1, dtype=int), costed=2 * width)
    simplex = Simplex(columns, np.array([0] * width + [1], dtype=object), np.ones(len(matrix), dtype=bool))
    duals = simplex.minimise(np.ones(2 * width, dtype=object))
    assert duals is not None  # a distance is never below 0
    *minus_weights, distance = exact.to_integers(duals.tolist())
    cancelling = list(simplex.values()) if distance == 0 else []
    return -exact.stack([minus_weights], width), np.array(cancelling, dtype=int) - 2 * width


def _cross_section(rows: Integers, exponents: Indices, weights: Integers) -> Floats:
    """Return the point of each generator on the hyperplane h . g = 1."""
    points = approximate(rows, -exponents)
    [h] = approximate(weights, np.zeros_like(exponents))
    least = rounding_bound(len(h)) * (abs(points) @ abs(h)) + 1e-100  # rounding must not make a product 0
    return points / np.maximum(points @ h, least)[:, None]
