import numpy as np
import pytest

from pyomo_dea import Dataset, InputError, evaluate, find_facets
from pyomo_dea.analysis import scale_elasticities
from tests.analysis.lps import assert_close
from tests.analysis.samples import both_orientations, facets_of
from tests.analysis.technologies import BUILT_IN, MODELS, case


def check_against_the_lps(facets, lp, orientation):
    """The ends are the least and the greatest v.x + t.z of the supporting hyperplanes with u.y = 1."""
    table, is_output = scale_elasticities(facets, orientation=orientation), lp.letters == "y"
    for unit, row in zip(lp.units, table.itertuples()):
        score = lp.score(unit, orientation)
        if not np.isfinite(score):
            assert np.isnan([row.left, row.right, row.returns_to_scale]).all()
            continue
        point = unit * np.where(lp.scored(orientation), score, 1)
        cost, outputs = np.append(point * ~is_output, 0), -point * is_output
        right = lp.over_weights(cost, point, outputs)
        if np.isnan(right):  # no hyperplane has u.y > 0
            assert not np.isfinite([row.left, row.right]).any()
        else:
            assert_close([row.right, row.left], [right, -lp.over_weights(-cost, point, outputs)])


@both_orientations
@pytest.mark.parametrize("assumptions", BUILT_IN[::5] + MODELS)
def test_elasticities_match_the_multiplier_lps(assumptions, orientation):
    check_against_the_lps(*case(assumptions, 1), orientation)


@both_orientations
@pytest.mark.parametrize("name", ["bank", "example2", "non_extreme_and_weak_units"])
def test_the_class_is_that_of_the_three_radial_scores(name, orientation):
    facets = facets_of(name, "vrs")
    expected = evaluate(facets.data, "vrs", orientation, scale=True).scale.returns_to_scale
    assert scale_elasticities(facets, orientation=orientation).returns_to_scale.tolist() == expected.tolist()


@pytest.mark.parametrize(("step", "expected"), [(1, "increasing"), (0, "constant"), (-1, "constant")])
def test_the_class_is_decided_beyond_floats(step, expected):
    facets = find_facets(Dataset([10**20, 2 * 10**20], [10**20, 2 * 10**20 + step]), "hull", rts="vrs")
    assert scale_elasticities(facets, "1").loc["1"].tolist() == [np.inf, 1.0, expected]


def test_a_projection_below_the_smallest_unit_has_infinite_elasticities():
    facets = find_facets(Dataset([2, 4], [2, 1]), "hull", rts="vrs")
    assert scale_elasticities(facets, "2").loc["2"].tolist() == [np.inf, np.inf, "increasing"]


def test_constant_returns_give_one_and_a_notice(caplog):
    table = scale_elasticities(facets_of("bank", "crs"))
    assert table.drop_duplicates().to_numpy().tolist() == [[1, 1, "constant"]]
    assert 'is 1 everywhere. To see how returns vary, find the facets with `rts="vrs"`' in caplog.text


def test_negative_values_are_refused():
    with pytest.raises(InputError, match="negative values in 'y1'"):
        scale_elasticities(find_facets(Dataset([1, 2], [-1, 3]), "hull", rts="vrs"))
