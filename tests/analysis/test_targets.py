import numpy as np
import pytest

from pyomo_dea import Dataset, InputError, LimitError, find_facets, list_solvers
from pyomo_dea.analysis import closest_targets, efficient_faces, targets
from pyomo_dea.synthetic import generate
from tests.analysis.lps import Textbook, assert_close
from tests.analysis.samples import both_returns, every_sample, facets_of, some_units
from tests.needs import absent


def check_against_the_milp(facets):
    data, table, faces = facets.data, closest_targets(facets), efficient_faces(facets)
    lp = Textbook(data, facets.rts)
    for k in some_units(data, 3):
        point, target = lp.z[k], lp.signed(table.filter(like="target_").to_numpy()[k])
        assert (target <= point).all()
        assert_close(table.distance.iloc[k], ((point - target) / np.where(point == 0, 1, abs(point))).sum())
        assert table.distance.iloc[k] == pytest.approx(lp.closest(point), abs=1e-4)
        on_face = lp.z[data.names.get_indexer(faces.units[table.face.iloc[k]])]
        assert lp.is_efficient(target)
        assert lp.over_weights(np.zeros(lp.d + 1), [target, *on_face], None, least=1) == 0


@every_sample
@both_returns
def test_targets_match_the_milp(name, rts):
    check_against_the_milp(facets_of(name, rts))


def test_negative_values_are_measured_by_their_size():
    data = facets_of(3, "vrs").data
    check_against_the_milp(find_facets(Dataset(data.inputs - 2, data.outputs - 2), rts="vrs"))


@both_returns
def test_pruning_loses_nothing(rts):
    """The nearest of all faces, each by an LP of its own."""
    facets = find_facets(Dataset(*generate(90, 2, 2)), "hull", rts=rts)
    lp, table = Textbook(facets.data, rts), closest_targets(facets)
    faces = [facets.data.names.get_indexer(units) for units in efficient_faces(facets).units]
    for k in some_units(facets.data, 8):
        assert_close(table.distance.iloc[k], np.nanmin([lp.distance(lp.z[k], face) for face in faces]))


@both_returns
@pytest.mark.parametrize("norm", [1, np.inf])
def test_each_norm_with_weights_against_all_faces(rts, norm):
    facets = find_facets(Dataset(*generate(40, 2, 2)), "hull", rts=rts)
    data, weights = facets.data, np.array([5, 1, 0.25, 1])
    lp, table = Textbook(data, rts), closest_targets(facets, norm=norm, weights={"x1": 5, "y1": 0.25})
    faces = [data.names.get_indexer(units) for units in efficient_faces(facets).units]
    targets = table.filter(like="target_").to_numpy()
    changes = weights * abs(targets / data.values - 1)
    assert_close(table.distance, np.linalg.norm(changes, norm, axis=1))
    assert_close(table.score, 1 / (1 + table.distance / (7.25 if norm == 1 else 5)))
    for k in np.flatnonzero(table.distance > 0)[:5]:
        nearest = np.nanmin([lp.distance(lp.z[k], face, weights, norm) for face in faces])
        assert_close(table.distance.iloc[k], nearest)
        peers = data.names.get_indexer(table.peers.iloc[k])
        assert set(peers) <= set(faces[table.face.iloc[k] - 1])
        lambdas = np.linalg.lstsq(data.values[peers].T, targets[k])[0]
        assert (lambdas > 1e-9).all()
        assert_close(lambdas @ data.values[peers], targets[k])


@both_returns
def test_only_an_efficient_unit_scores_one_and_is_its_own_peer(rts):
    facets = facets_of("non_extreme_and_weak_units", rts)
    lp, table = Textbook(facets.data, rts), closest_targets(facets, norm="L-infinity")
    efficient = [lp.is_efficient(point) for point in lp.z]
    assert (table.score == 1).tolist() == efficient
    assert [peers == (name,) for name, peers in table.peers.items()] == efficient
    assert (table.score > 0).all()


@pytest.mark.parametrize("weight", [1e-9, 1e9])
def test_equal_weights_of_any_allowed_size_give_the_same_scores(weight):
    facets = facets_of("example1", "crs")
    weighted = closest_targets(facets, weights=dict.fromkeys(facets.data.variables, weight))
    assert_close(weighted.score, closest_targets(facets).score)


def test_a_distance_below_rounding_still_scores_below_one():
    table = closest_targets(find_facets(Dataset([10**18, 10**18 + 1], [1, 1]), "hull"))
    assert table.score["1"] == 1 > table.score["2"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"norm": 2}, "`norm` must be one of 1, inf, not 2"),
        ({"weights": [1, 2, 3]}, "dict of numbers"),
        ({"weights": {"X1": 2}}, "Did you mean 'x1'"),
        *(({"weights": {"x1": weight}}, "needs a number") for weight in (0, -1, np.nan, np.inf, "2")),
    ],
)
def test_a_wrong_norm_or_weight_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        closest_targets(facets_of("example1", "crs"), **options)


def test_a_zero_is_measured_against_the_mean():
    table = closest_targets(find_facets(Dataset([1, 1], [[4, 6], [4, 0]]), "hull"))
    assert table.loc["2"].tolist() == [2, 1, 4, 6, 1, pytest.approx(0.6), ("1",)]


def test_a_near_tie_has_a_distance_above_zero():
    table = closest_targets(facets_of("near_tie", "crs"))
    assert (table.distance > 0).tolist() == [False, False, False, True, True]
    assert table.distance["D4"] < 1e-9
    assert table.loc["D5", ["target_x1", "target_x2"]].tolist() == pytest.approx([1, 4])


@pytest.mark.parametrize("solver", ["glpk", "cbc", "gurobi"])
def test_every_solver_gives_the_same_distances(solver):
    if not list_solvers().installed[solver]:
        absent(solver)
    facets = facets_of("bank", "vrs")
    assert_close(closest_targets(facets, solver).distance, closest_targets(facets).distance)


@pytest.mark.parametrize("limit", ["_MOST_PAIRS", "_MOST_LPS"])
def test_a_job_out_of_reach_is_refused(monkeypatch, limit):
    monkeypatch.setattr(targets, limit, 5)
    with pytest.raises(LimitError, match="out of reach"):
        closest_targets(facets_of("bank", "crs"))


def test_there_is_no_target_without_output():
    with pytest.raises(InputError, match="no efficient face"):
        closest_targets(find_facets(Dataset([1, 2], [0, 0]), "hull"))
