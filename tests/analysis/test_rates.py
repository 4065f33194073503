from itertools import combinations

import numpy as np
import pytest

from pyomo_dea.analysis import trade_off_ranges, trade_offs
from tests.analysis.lps import Textbook, assert_close
from tests.analysis.samples import both_returns, every_sample, facets_of, some_units


def rate_range(lp, through, a, b):
    """The least and most weight of a, where that of b is 1. If it cannot be, the rate is inf or undefined."""
    axes = np.eye(lp.d + 1)
    if np.isnan(low := lp.over_weights(axes[a], through, axes[b, :-1])):
        return [np.inf + lp.over_weights(axes[b], through, axes[a, :-1])] * 2
    return [low, -lp.over_weights(-axes[a], through, axes[b, :-1])]


@every_sample
@both_returns
def test_ranges_are_those_of_the_supporting_hyperplanes(name, rts):
    facets = facets_of(name, rts)
    lp = Textbook(facets.data, rts)
    for k, orientation in zip(some_units(facets.data), ["input", "output"]):
        table = trade_off_ranges(facets, orientation=orientation).loc[facets.data.names[k]]
        target = lp.projection(lp.z[k], orientation)
        for (a, b), ours in zip(combinations(range(lp.d), 2), table[["min", "max"]].to_numpy(), strict=True):
            theirs = [np.nan] * 2 if target is None else rate_range(lp, [target], a, b)
            assert_close(ours * lp.scales[a] / lp.scales[b], theirs)


@pytest.mark.parametrize("name", ["example1", "example2", "zeros"])
@both_returns
def test_rates_on_a_facet_are_those_at_a_point_inside_it(name, rts):
    facets = facets_of(name, rts)
    lp, table = Textbook(facets.data, rts), trade_offs(facets)
    assert table.kind.tolist() == [facet.kind for facet in facets]
    for facet in facets:
        centre = lp.z[facets.data.names.get_indexer(facet.dmus)].mean(axis=0)
        inside = centre + (np.array(facet.v + facet.u) == 0)
        for (a, b), rate in zip(combinations(range(lp.d), 2), table.loc[facet.number].iloc[1:], strict=True):
            assert_close([rate * lp.scales[a] / lp.scales[b]] * 2, rate_range(lp, [inside], a, b))


def test_rates_are_named_and_classed():
    table = trade_off_ranges(facets_of("example2", "crs"), "D1").loc["D1"]
    assert table.kind.to_dict() == {
        "x2 per x1": "substitution",
        "y1 per x1": "productivity",
        "y2 per x1": "productivity",
        "y1 per x2": "productivity",
        "y2 per x2": "productivity",
        "y2 per y1": "transformation",
    }
