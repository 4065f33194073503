"""The facets of a small cone by the double description method, in integers alone."""

from pyomo_dea.arrays import Integers
from pyomo_dea.geometry import exact


def facet_members(rows: Integers) -> list[list[int]]:
    """List the generators on each facet of the pointed cone that they span, whatever its dimension.

    Starts from the cone of a basis and adds the other generators in turn. A facet is held as a bit mask of
    the generators added so far that lie on it, and its normal's product with every generator.
    """
    basis, table = exact.coordinates(rows)
    everything = sum(1 << j for j in basis)
    facets = [(everything ^ (1 << j), products) for j, products in zip(basis, table)]
    for j in sorted(set(range(len(rows))) - set(basis)):
        masks = [mask for mask, _ in facets]
        kept = [(mask | (products[j] == 0) << j, products) for mask, products in facets if products[j] >= 0]
        inner = [facet for facet in facets if facet[1][j] > 0]
        for cut_mask, cut in (facet for facet in facets if facet[1][j] < 0):
            for mask, products in inner:
                shared = mask & cut_mask
                if shared.bit_count() >= len(basis) - 2 and sum(shared & m == shared for m in masks) == 2:
                    tilted = [products[j] * a - cut[j] * b for a, b in zip(cut, products)]
                    kept.append((shared | 1 << j, exact.coprime(tilted)))
        facets = kept
    return [[j for j in range(len(rows)) if mask >> j & 1] for mask, _ in facets]
