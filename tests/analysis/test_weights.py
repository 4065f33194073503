import numpy as np
import pytest

from pyomo_dea import Dataset, find_facets
from pyomo_dea.analysis import optimal_weights, weight_ranges
from tests.analysis.lps import Textbook, assert_close
from tests.analysis.samples import both_orientations, both_returns, every_sample, facets_of, some_units


@every_sample
@both_returns
@both_orientations
def test_weights_span_the_optimal_set_of_the_multiplier_lp(name, rts, orientation):
    facets = facets_of(name, rts)
    lp, ranges = Textbook(facets.data, rts), weight_ranges(facets, orientation=orientation)
    width = lp.d + lp.vrs
    scales, random = np.append(lp.scales, 1)[:width], np.random.default_rng(0)
    for k in some_units(facets.data, 2):
        unit, target = facets.data.names[k], lp.projection(lp.z[k], orientation)
        table, own = optimal_weights(facets, unit, orientation), ranges.loc[unit]
        if target is None:
            assert table.empty and own["min"].isna().all()
            continue

        def least(cost, target=target, k=k):
            return lp.over_weights(cost, [target], abs(lp.z[k]) * lp.scored(orientation))

        axes = np.eye(width, lp.d + 1)
        low, high = np.array([[least(axis), -least(-axis)] for axis in axes]).T
        assert_close(own["min"] * scales, low)
        assert_close(own["max"] * scales, high)
        assert own.zero_forced.tolist() == ((abs(low) < 1e-9) & (abs(high) < 1e-9)).tolist()

        weights, is_ray = table.iloc[:, 2:].to_numpy() * scales, (table.kind == "ray").to_numpy()
        for cost in random.normal(0.3, 1, (2, width)):
            values = weights @ cost
            assert_close(-np.inf if (values[is_ray] < 0).any() else values[~is_ray].min(), least(cost @ axes))
        # Each row is extreme: the constraints that it meets leave just one direction.
        constraints = np.vstack([np.column_stack([lp.z, np.ones(lp.n)])[:, :width], np.eye(lp.d, width)])
        for row in weights:
            tight = constraints[abs(constraints @ row) < 1e-9 * abs(row).max()]
            assert np.linalg.matrix_rank(tight) == width - 1


def test_a_zero_input_has_an_unbounded_weight():
    table = optimal_weights(find_facets(Dataset([[0, 2], [1, 1]], [1, 1]), "hull"), "1")
    assert table.kind.tolist() == ["vertex", "ray"]
    assert table.facet.isna().tolist() == [False, True]
    assert table[["v_x1", "v_x2", "u_y1"]].to_numpy().tolist() == [[0.5, 0.5, 1], [1, 0, 0]]


def test_a_near_tie_keeps_its_weights_apart():
    facets = facets_of("near_tie", "crs")
    counts = [len(optimal_weights(facets, unit)) for unit in facets.data.names]
    assert counts == [2, 2, 2, 1, 1]
    assert weight_ranges(facets, "D5").zero_forced.tolist() == [False, True, False]


def test_one_unit_is_a_part_of_all():
    facets = facets_of("bank", "vrs")
    assert weight_ranges(facets, "7").equals(weight_ranges(facets).loc[["7"]])
    with pytest.raises(ValueError, match="no unit 'Z'"):
        weight_ranges(facets, "Z")
