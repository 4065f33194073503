"""Marginal rates: how much of one variable makes up for one more of another, along the frontier."""

from itertools import combinations

import numpy as np
import pandas as pd

from pyomo_dea import progress
from pyomo_dea.analysis.arguments import chosen_units, frontier_for, oriented
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data import Dataset
from pyomo_dea.facets.exits import project
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.frontier import UNLISTED, Frontier

KINDS = ("substitution", "productivity", "transformation")  # by how many of the two variables are outputs
AT_A_TIME = 5000  # facets whose rates are held as Python numbers


def trade_offs(facets: FacetSet) -> pd.DataFrame:
    """Tabulate the marginal rates on each facet.

    Returns, by ``facet``, its ``kind`` and a column ``b per a`` for each variable a and later variable b:
    the coefficient of a over that of b. On a weak facet that can be 0, inf or, for 0/0, NaN.
    """
    frontier = frontier_for("trade_offs", facets)
    listed = np.flatnonzero(frontier.numbers != UNLISTED)
    index = pd.Index(frontier.numbers[listed], name="facet")
    rates = [_rates(frontier, part) for part in np.array_split(listed, 1 + len(listed) // AT_A_TIME)]
    table = pd.DataFrame(np.vstack(rates), index, _labels(facets.data)[0])
    table.insert(0, "kind", np.where(frontier.positive[listed].all(axis=1), "strong", "weak"))
    return table


def trade_off_ranges(facets: FacetSet, unit: str | None = None, orientation: str = "input") -> pd.DataFrame:
    """Give the range of each rate over the hyperplanes that support a unit's projection, or each unit's.

    Returns, by ``dmu`` and ``rate``: its ``kind`` (``substitution`` between inputs, ``transformation``
    between outputs, ``productivity`` of an input), ``min`` and ``max``. They are NaN where the rate is
    undefined on every such hyperplane.
    """
    frontier, units = frontier_for("trade_off_ranges", facets), chosen_units(facets.data, unit)
    _, exits = project(frontier, facets.data, units, oriented(orientation))
    names, kinds = _labels(facets.data)
    ranges = {}
    with progress.stage("Trade-offs", len(distinct := set(exits.planes))) as advance:
        for planes in distinct:
            rates = _rates(frontier, np.array(planes, dtype=int))
            ranges[planes] = [extreme.reduce(rates, initial=np.nan) for extreme in (np.fmin, np.fmax)]
            advance(1)
    low, high = np.hstack([ranges[planes] for planes in exits.planes])
    index = pd.MultiIndex.from_product([facets.data.names[units], names], names=["dmu", "rate"])
    return pd.DataFrame({"kind": kinds * len(units), "min": low, "max": high}, index)


def _rates(frontier: Frontier, planes: Indices) -> Floats:
    """Divide each coefficient of these planes by each later one."""
    a, b = np.triu_indices(frontier.technology.variables, 1)
    normals, positive = frontier.normals[planes], frontier.positive[planes]
    ratios = (normals[:, a] * positive[:, b] / np.maximum(normals[:, b], 1)).astype(float)
    return np.select([positive[:, b], positive[:, a]], [ratios, np.inf], np.nan)


def _labels(data: Dataset) -> tuple[list[str], list[str]]:
    """Return the name and the kind of each rate."""
    pairs = list(combinations(data.variables, 2))
    kinds = [KINDS[sum(name in data.output_names for name in pair)] for pair in pairs]
    return [f"{b} per {a}" for a, b in pairs], kinds
