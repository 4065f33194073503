"""From a facet to its neighbour: turn it about their ridge until it meets a generator.

Every hyperplane through a ridge is ``tilt + a * normal``, for any one other hyperplane ``tilt`` through it.
The neighbour is the one with the least a that leaves no generator beyond it.
"""

from fractions import Fraction

import numpy as np

from pyomo_dea.arrays import Indices, Integers
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import BLOCK, Boundary, Cone, approximate, rounding_bound
from pyomo_dea.geometry.fine import fine_bound, fine_products, pieces
from pyomo_dea.geometry.normals import hyperplanes


def likely_neighbours(cone: Cone, boundary: Boundary, owners: Indices, ridges: Indices) -> Integers:
    """Turn many facets at once, each about ``width - 2`` independent generators that span one of its ridges.

    Rounded products choose the generator that is met. So each normal returned is that of a hyperplane
    through its ridge and not that of the owner, but it may fail to support the cone.
    """
    facets, owners = np.unique(owners, return_inverse=True)
    boundary = boundary.take(facets)
    normals = pieces(boundary.normals, cone.exponents)
    tilts = pieces(_tilts(cone, ridges, abs(normals[0]).argmax(axis=1)[owners]), cone.exponents)
    met = np.empty(len(ridges), dtype=np.intp)
    for part in np.array_split(np.arange(len(ridges)), 1 + len(ridges) * len(cone.rows) // BLOCK):
        along = fine_products(tilts[:, part], cone.pieces)
        across = fine_products(normals[:, owners[part]], cone.pieces)
        on = boundary.take(owners[part])
        side = np.sign(np.bincount(on.facet, along[on.facet, on.generator], len(part)))
        needs = along * -side[:, None] / np.maximum(across, fine_bound(cone.width))
        needs[on.facet, on.generator] = -np.inf
        met[part] = needs.argmax(axis=1)
    return cone.inward_normals(np.unique(np.sort(np.column_stack([ridges, met]), axis=1), axis=0))


def _tilts(cone: Cone, ridges: Indices, coordinates: Indices) -> Integers:
    """Return the hyperplane through each ridge and a coordinate axis that is not in the ridge's facet."""
    rows = np.vstack([np.eye(cone.width, dtype=int).astype(object), cone.rows[cone.axes :]])
    members = np.where(ridges < cone.axes, ridges, ridges + cone.width - cone.axes)
    return hyperplanes(rows, np.column_stack([members, coordinates]), cone.width)


def neighbour(cone: Cone, normal: Integers, on_facet: Indices, on_ridge: list[int]) -> list[int]:
    """Return the normal of a ridge's other facet, exactly."""
    off_ridge = cone.rows[min(set(on_facet.tolist()) - set(on_ridge))]
    tilt = next(t for t in exact.kernel(cone.rows[on_ridge]) if t @ off_ridge)
    tilt = tilt if tilt @ off_ridge > 0 else -tilt
    # Floats guess the generator that is met; it is replaced by one beyond, until there is none.
    along, across = approximate(np.stack([tilt, normal]), cone.exponents) @ cone.floats.T
    bound = rounding_bound(cone.width)
    needs = -along / np.maximum(across, bound)
    needs[on_facet] = -np.inf
    met = cone.rows[needs.argmax()]
    while True:
        turned = (normal @ met) * tilt - (tilt @ met) * normal
        doubtful = cone.rows[cone.floats @ approximate(turned[None], cone.exponents)[0] <= bound]
        beyond = doubtful[doubtful @ turned < 0]
        if not len(beyond):
            return exact.coprime(turned.tolist())
        met = max(beyond, key=lambda row: Fraction(-(row @ tilt), row @ normal))
