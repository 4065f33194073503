from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import pyomo_dea as dea
from pyomo_dea.synthetic import generate
from tests import oracle
from tests.samples import AWKWARD, CASES, integers, load, reference
from tests.scoring.conditions import SUM_OF_LAMBDA, assert_optimal

ORIENTATIONS = ["input", "output"]


def textbook(x0, y0, x, y, rts, orientation):
    """The score, and the largest sum of slacks at that score, each relative to its column's mean."""
    low, high = SUM_OF_LAMBDA[rts]
    by_input = orientation == "input"
    score_column = np.concatenate([-x0 * by_input, y0 * (not by_input), [0, 0]])
    rows = np.vstack([x.T, -y.T, np.ones(len(x)), -np.ones(len(x))])
    rhs = np.concatenate([x0 * (not by_input), -y0 * by_input, [min(high, 1e9), -low]])
    first = linprog([1 if by_input else -1] + [0] * len(x), np.column_stack([score_column, rows]), rhs)
    if first.status == 2:
        return np.nan, np.nan
    left, worth = rhs - score_column * first.x[0], 1 / np.hstack([x, y]).mean(axis=0)
    return first.x[0], worth @ left[:-2] - linprog(worth @ rows[:-2], rows, left + 1e-12).fun


def assert_agrees_with_facets(data, planes, rts, orientation):
    scores = dea.evaluate(data, rts, orientation, slacks=False)
    expected, statuses = zip(*oracle.scores(data, planes, orientation))
    assert scores.status.tolist() == list(statuses)
    np.testing.assert_allclose(scores.score, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("case", CASES)
def test_scores_and_statuses_agree_with_the_reference_facets(case, rts, orientation):
    assert_agrees_with_facets(load(case), reference(case, rts), rts, orientation)


@settings(max_examples=80)
@given(AWKWARD, st.sampled_from(["crs", "vrs"]), st.sampled_from(ORIENTATIONS))
def test_scores_and_statuses_agree_with_the_facets_on_ties_and_near_ties(data, rts, orientation):
    assert_agrees_with_facets(data, oracle.facets(data, rts), rts, orientation)


@pytest.mark.parametrize("hair", [Fraction(1, 10**digits) for digits in (8, 11, 17, 30)])
def test_a_hair_more_output_is_efficient_under_vrs(hair):
    scores = dea.evaluate(dea.Dataset([1, 5, 5], [3, 3 + hair, 3]), "vrs")
    assert scores.score.tolist() == pytest.approx([1, 1, 0.2])
    assert scores.status.tolist() == ["efficient", "efficient", "inefficient"]


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.parametrize("rts", SUM_OF_LAMBDA)
def test_slacks_are_maximal_and_super_efficiency_leaves_the_unit_out(rts, orientation):
    data = integers(45, 2, 2, high=6, seed=1)
    x, y = data.inputs, data.outputs
    scores = dea.evaluate(data, rts, orientation)
    expected = np.array([textbook(*unit, x, y, rts, orientation) for unit in zip(x, y)])
    np.testing.assert_allclose(scores.score, expected[:, 0], atol=1e-8)
    np.testing.assert_allclose(
        (scores.slacks / data.values.mean(axis=0)).sum(axis=1), expected[:, 1], atol=1e-7
    )

    others = [np.arange(len(x)) != k for k in range(len(x))]
    expected = [textbook(x[~rest][0], y[~rest][0], x[rest], y[rest], rts, orientation)[0] for rest in others]
    scores = dea.evaluate(data, rts, orientation, super_efficiency=True)
    np.testing.assert_allclose(scores.score, expected, atol=1e-8)
    assert ((scores.status == "infeasible") == np.isnan(expected)).all()
    assert not (scores.peers.dmu == scores.peers.peer).any()


def test_super_efficiency_on_a_screened_set_sees_the_units_behind_the_frontier():
    x, y = generate(6500, 1, 1)
    ratios = np.sort((y / x).ravel())
    assert dea.evaluate(dea.Dataset(x, y), super_efficiency=True).score.max() == pytest.approx(
        ratios[-1] / ratios[-2]
    )
    x[0], y[0] = 1, 9
    assert dea.evaluate(dea.Dataset(x, y), super_efficiency=True).score["1"] == pytest.approx(9 / ratios[-1])


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_a_separate_reference_set(orientation):
    known, new = dea.Dataset(*generate(60, 2, 2)), dea.Dataset(*generate(50, 2, 2, seed=1))
    assert_optimal(dea.evaluate(new, "crs", orientation, reference=known), known)
    scores = dea.evaluate(new, "vrs", orientation, reference=known)
    expected = [
        textbook(*unit, known.inputs, known.outputs, "vrs", orientation)[0]
        for unit in zip(new.inputs, new.outputs)
    ]
    np.testing.assert_allclose(scores.score, expected, atol=1e-8)
    statuses = np.select(
        [np.isnan(expected), np.less(expected, 1) == (orientation == "input")],
        ["infeasible", "inefficient"],
        "efficient",
    )
    assert scores.status.tolist() == statuses.tolist()


def test_a_copy_as_reference_gives_the_same_statuses():
    data = load("non_extreme_and_weak_units")
    assert dea.evaluate(data, reference=load("non_extreme_and_weak_units")).status.equals(
        dea.evaluate(data).status
    )


def test_results_do_not_depend_on_units_of_measure():
    data, factors = integers(60, 2, 2), np.array([2.0**30, 2.0**-20, 1, 1e7])
    plain, scaled = (
        dea.evaluate(data, "vrs"),
        dea.evaluate(dea.Dataset(*np.hsplit(data.values * factors, [2])), "vrs"),
    )
    assert plain.status.equals(scaled.status)
    np.testing.assert_allclose(plain.score, scaled.score)
    totals = [(scores.slacks / scores.data.values.mean(axis=0)).sum(axis=1) for scores in (plain, scaled)]
    np.testing.assert_allclose(*totals, atol=1e-9)


def test_tiny_and_huge_units_score_alike_under_crs():
    x, y = generate(80, 2, 2)
    sizes = 10.0 ** np.random.default_rng(0).integers(-4, 5, (80, 1))
    np.testing.assert_allclose(
        dea.evaluate(dea.Dataset(x * sizes, y * sizes)).score, dea.evaluate(dea.Dataset(x, y)).score
    )


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_scale_efficiency_and_returns_to_scale(orientation):
    scale = dea.evaluate(dea.Dataset([1, 2, 6], [1, 4, 6]), orientation=orientation, scale=True).scale
    assert scale.scale_efficiency.tolist() == pytest.approx([0.5, 1, 0.5])
    assert scale.returns_to_scale.tolist() == ["increasing", "constant", "decreasing"]


@pytest.mark.parametrize("orientation", ORIENTATIONS)
@pytest.mark.parametrize("rts", SUM_OF_LAMBDA)
@pytest.mark.parametrize("shifted", ORIENTATIONS)
def test_negative_values_are_accepted_just_where_a_shift_changes_nothing(rts, orientation, shifted):
    x, y = generate(50, 2, 2)
    data = dea.Dataset(x - 60, y) if shifted == "input" else dea.Dataset(x, y - 30)
    if rts == "vrs" and shifted != orientation:
        scores = dea.evaluate(data, rts, orientation)
        np.testing.assert_allclose(scores.score, dea.evaluate(dea.Dataset(x, y), rts, orientation).score)
        assert_optimal(scores)
    else:
        with pytest.raises(dea.InputError, match=r"(?i)negative"):
            dea.evaluate(data, rts, orientation)


def test_a_unit_with_no_output():
    data = dea.Dataset([1, 2], [1, 0])
    assert dea.evaluate(data).score.tolist() == [1, 0]
    scores = dea.evaluate(data, orientation="output")
    assert (scores.score["2"], scores.status["2"]) == (np.inf, "inefficient")


def test_a_numeric_epsilon_is_in_the_users_units():
    assert dea.evaluate(load("example2"), epsilon=1e-6).slacks.loc["D5", "y2"] == pytest.approx(6 / 7)
    # With these epsilons, giving up some score for slack pays in the larger units alone.
    small, large = (
        dea.Dataset([[1, 3], [2, 2], [2.1, 9]], [1, 1, 1]),
        dea.Dataset([[1, 300], [2, 200], [2.1, 900]], [1, 1, 1]),
    )
    assert dea.evaluate(small, epsilon=1e-3).score["3"] == pytest.approx(1 / 2.1)
    assert dea.evaluate(large, epsilon=1e-3).score["3"] == pytest.approx(2 / 2.1)
    with pytest.raises(dea.InputError, match="unbounded"):
        dea.evaluate(load("wide_scales"), epsilon=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rts": "rising"}, "`rts` must be one of"),
        ({"orientation": "up"}, "`orientation` must be one of"),
        ({"strategy": "fast"}, "`strategy` must be one of"),
        ({"solver": "hihgs"}, "Unknown solver"),
        ({"epsilon": -1}, "`epsilon` must be"),
        ({"jobs": 0}, "`jobs` must be"),
        ({"super_efficiency": "no"}, "`super_efficiency` must be True or False"),
        ({"scale": "no"}, "`scale` must be True or False"),
        ({"slacks": "no"}, "`slacks` must be True or False"),
        ({"progress": "no"}, "`progress` must be True or False"),
        ({"reference": load("example2")}, "same inputs and outputs"),
        ({"reference": load("example1"), "super_efficiency": True}, "not both"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(dea.InputError, match=message):
        dea.evaluate(load("example1"), **arguments)


@pytest.mark.parametrize("call", [dea.evaluate, dea.find_facets])
def test_a_bare_data_frame_gets_a_hint(call):
    with pytest.raises(dea.InputError, match="from_frame"):
        call(load("example1").to_frame())
