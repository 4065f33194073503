from itertools import product

import numpy as np
import pytest

from pyomo_dea import Dataset, InputError, find_facets
from pyomo_dea.analysis import frontier_distances
from tests.analysis.lps import assert_close
from tests.analysis.samples import both_returns, facets_of
from tests.analysis.technologies import BUILT_IN, MODELS, case


def largest_ball(lp, unit, norm):
    """A ball lies in a convex set exactly if its corners do. So step towards each corner, by an LP."""
    if np.isnan(lp.envelop(unit, np.zeros((lp.d, 1)), [0])):
        return np.nan
    corners = [*np.eye(lp.d), *-np.eye(lp.d)] if norm == 1 else product([-1, 1], repeat=lp.d)
    return min(-lp.envelop(unit, (abs(unit) * corner)[:, None], [-1]) for corner in corners)


@pytest.mark.parametrize("norm", [1, np.inf])
@pytest.mark.parametrize("assumptions", BUILT_IN[::7] + MODELS[::2])
def test_the_distance_is_the_radius_of_the_largest_ball(assumptions, norm):
    facets, lp = case(assumptions, 2)
    distances = frontier_distances(facets, norm=norm).distance
    assert_close(distances[:4], [largest_ball(lp, unit, norm) for unit in lp.units[:4]])


@both_returns
def test_the_euclidean_distance_is_that_of_least_squares(rts):
    facets = facets_of("bank", rts)
    table = frontier_distances(facets, norm="L2")
    normals, intercepts = np.hstack([-facets.v, facets.u]).astype(float), facets.w.astype(float)
    for values, row in zip(facets.data.values[:10], table.itertuples()):
        steps = [np.linalg.lstsq([n * values], [w - n @ values])[0] for n, w in zip(normals, intercepts)]
        lengths = np.linalg.norm(steps, axis=1)
        assert_close([row.distance, lengths[row.facet - 1]], [lengths.min()] * 2)
        assert row.kind == facets[row.facet - 1].kind


def test_a_near_tie_is_not_on_the_frontier():
    table = frontier_distances(find_facets(Dataset([10**20, 10**20 + 1], [1, 1]), "hull"))
    assert table.distance.tolist() == [0, 1 / (10**20 + 1)]


def test_a_zero_stays_zero():
    """Unit 2 lies on the facet x2 = 0, which no relative change can cross."""
    facets = find_facets(Dataset([[1, 0], [4, 0], [1, 1]], [2, 1, 2]), "hull", rts="vrs")
    assert frontier_distances(facets, "2").distance["2"] == 0.75


def test_a_plane_that_is_no_facet_can_be_nearest():
    """The only facet is y = x1 + x2, at a distance of 1.5."""
    facets = find_facets(Dataset([[1, 0], [0, 1], [2, 2]], [1, 1, 1]), "hull")
    distance, facet, kind = frontier_distances(facets).loc["3"]
    assert distance == 1 and np.isnan([facet, kind]).all()


def test_negative_values_are_measured_by_their_size():
    facets = find_facets(Dataset([-4, -2], [1, -4]), "hull", rts="vrs")
    assert frontier_distances(facets).distance.tolist() == [0, 1]


def test_an_unknown_norm_is_refused():
    with pytest.raises(InputError, match="`norm` must be one of 1, 2, inf, not 3"):
        frontier_distances(facets_of("bank", "crs"), norm=3)
