"""What the facets suggest against zero weights: weight restrictions, or a variable to leave out.

A facet that gives weight to two variables shows a rate at which the data trade one for the other. We bound
the ratio of the two weights by the least and the greatest such rate. Every strong facet obeys these bounds,
so they are mild: they remove zero weights, and rule out no rate of these pairs that the frontier shows.
Olesen and Petersen (1996), "Indicators of ill-conditioned data sets and model misspecification in data
envelopment analysis", propose such bounds from the strong facets alone. We use all facets, since many data
have no strong one.
"""

from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import cast

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import plain_values
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet, frontier_of
from pyomo_dea.facets.finding import FacetReturns, find_facets
from pyomo_dea.facets.projections import Frontier

_DIGITS = 2  # of a bound, which is rounded outwards


def suggested_restrictions(facets: FacetSet) -> list[str]:
    """Return texts for ``restrict`` under which no weight is zero, or none if the facets cannot give them."""
    frontier, names = frontier_of(facets), facets.data.variables
    texts = []
    for b, a in _linked_pairs(frontier):
        planes = np.flatnonzero(frontier.positive[:, a] & frontier.positive[:, b])
        with np.errstate(all="ignore"):
            rates = frontier.floats[planes, a] / frontier.floats[planes, b]
        least, greatest = frontier.normals[planes[[rates.argmin(), rates.argmax()]]]
        low = Context(_DIGITS, ROUND_FLOOR).divide(least[a], least[b])
        high = Context(_DIGITS, ROUND_CEILING).divide(greatest[a], greatest[b])
        texts.append(f"{_number(low)} <= {_name(names[a])}/{_name(names[b])} <= {_number(high)}")
    return texts


def _linked_pairs(frontier: Frontier) -> list[tuple[int, int]]:
    """Choose the fewest pairs of variables that tie all weights together, and those with the most facets.

    This is a spanning tree, so bounds on its pairs cannot contradict each other. Under constant returns, the
    inputs need only be tied to each other, and so do the outputs. Otherwise a whole side can have zero
    weight, and one pair links the two sides.
    """
    technology = frontier.technology
    has_weight = frontier.positive.astype(float)
    shared = np.triu(has_weight.T @ has_weight, 1)  # for each pair, the facets that give weight to both
    lengths = np.where(shared > 0, 1 / np.maximum(shared, 1), 0)  # 0 means no edge
    across = lengths[: technology.inputs, technology.inputs :]
    if technology.has_intercept:
        across[across > 0] += 1  # longer than any edge within a side
    else:
        across[:] = 0
    first, second = minimum_spanning_tree(lengths).nonzero()
    trees = 1 if technology.has_intercept else 2
    if len(first) < technology.variables - trees:  # some variable never has weight together with the others
        return []
    return sorted((min(pair), max(pair)) for pair in zip(first.tolist(), second.tolist()))


def strong_facets_without(facets: FacetSet) -> dict[str, int]:
    """Count the strong facets that there are if one variable is left out, for each variable that can be."""
    data, counts = facets.data, {}
    values = np.array(plain_values(data), dtype=object)
    is_input = np.arange(len(data.variables)) < len(data.input_names)
    for k, name in enumerate(data.variables):
        is_kept = np.arange(len(data.variables)) != k
        # It is refused if it leaves no input or no output, a unit with no positive input, or too many facets.
        with suppress(InputError):
            smaller = Dataset(values[:, is_kept & is_input], values[:, is_kept & ~is_input])
            counts[name] = len(find_facets(smaller, "hull", rts=cast(FacetReturns, facets.rts)).strong)
    return counts


def _number(bound: Decimal) -> str:
    return f"{bound:f}" if -5 < bound.adjusted() < 7 else f"{bound:e}"


def _name(name: str) -> str:
    return name if name.isidentifier() else f"'{name}'"
