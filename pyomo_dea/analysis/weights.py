"""Every optimal solution of the multiplier models (3) and (4).

The optimal weights are the nonnegative combinations of the planes through a unit's projection that meet the
normalisation. A plane that values the unit's scored side above zero gives a vertex; any other gives a ray.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pyomo_dea import progress
from pyomo_dea.analysis.arguments import chosen_units, frontier_for, oriented
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.facets.exits import project
from pyomo_dea.facets.facet_set import FacetSet, weight_names
from pyomo_dea.facets.frontier import UNLISTED, Frontier, whole_rows


def optimal_weights(facets: FacetSet, unit: str, orientation: str = "input") -> pd.DataFrame:
    """List the extreme optimal weights of a unit, then the extreme rays along which they stay optimal.

    Returns, by ``solution``: its ``kind`` (``vertex`` or ``ray``), its ``facet`` (NaN for a plane x_i = 0),
    a weight ``v_<input>`` or ``u_<output>`` for each variable and, under vrs, the intercept ``w``. A ray's
    largest weight is 1. There are no rows if the model has no solution.
    """
    frontier, units = frontier_for("optimal_weights", facets), chosen_units(facets.data, str(unit))
    ((planes, is_ray, weights),) = _solutions(frontier, facets.data, units, orientation)
    numbers = [np.nan if number == UNLISTED else number for number in frontier.numbers[planes].tolist()]
    table = pd.DataFrame(weights, columns=_weight_names(facets))
    table.insert(0, "kind", np.where(is_ray, "ray", "vertex"))
    table.insert(1, "facet", np.array(numbers, dtype=object))
    return table.iloc[np.argsort(is_ray, kind="stable")].set_axis(
        pd.RangeIndex(1, len(table) + 1, name="solution")
    )


def weight_ranges(facets: FacetSet, unit: str | None = None, orientation: str = "input") -> pd.DataFrame:
    """Give the range of each weight over the optimal solutions of one unit, or of each.

    Returns, by ``dmu`` and ``weight``: ``min``, ``max`` and ``zero_forced``, which is true where the weight
    is zero in every optimal solution. The range is NaN if the model has no solution.
    """
    frontier = frontier_for("weight_ranges", facets)
    units, names = chosen_units(facets.data, unit), _weight_names(facets)
    low, high = np.full((2, len(units), len(names)), np.nan)
    for k, (planes, is_ray, weights) in enumerate(_solutions(frontier, facets.data, units, orientation)):
        if len(planes):
            vertices, rays = weights[~is_ray], weights[is_ray]
            low[k] = np.where((rays < 0).any(axis=0), -np.inf, vertices.min(axis=0))
            high[k] = np.where((rays > 0).any(axis=0), np.inf, vertices.max(axis=0))
    columns = {"min": low.ravel(), "max": high.ravel(), "zero_forced": ((low == 0) & (high == 0)).ravel()}
    index = pd.MultiIndex.from_product([facets.data.names[units], names], names=["dmu", "weight"])
    return pd.DataFrame(columns, index)


def _solutions(
    frontier: Frontier, data: Dataset, units: Indices, orientation: str
) -> Iterator[tuple[Indices, Mask, Floats]]:
    """For each unit: the planes through its projection, which of them are rays, and their weights."""
    lines, exits = project(frontier, data, units, oriented(orientation))
    with progress.stage("Weights", len(units)) as advance:
        for row, through in zip(whole_rows(data, units), exits.planes):
            planes = np.array(through, dtype=int)
            normals = frontier.normals[planes]
            worth = normals @ (row @ lines.direction)  # v.x or u.y, times the last entry of the row
            is_ray = worth == 0
            worth[is_ray] = normals[is_ray, : len(data.variables)].max(axis=1) * row[-1]
            yield planes, is_ray, (normals * row[-1] / worth[:, None]).astype(float)
            advance(1)


def _weight_names(facets: FacetSet) -> list[str]:
    return weight_names(facets.data) + ["w"] * (facets.rts == "vrs")
