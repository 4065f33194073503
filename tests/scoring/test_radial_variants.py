"""Non-discretionary variables and weight restrictions."""

from fractions import Fraction

import numpy as np
import pytest

import pyomo_dea as dea
from tests.scoring import textbook
from tests.scoring.awkward import RTS, assert_close, awkward, cases

ORIENTATIONS = ("input", "output")
BANK = dea.load_example("bank")


@pytest.mark.parametrize(("seed", "kind", "rts", "orientation"), cases(RTS, ORIENTATIONS))
def test_both_agree_with_the_multiplier_form(seed, kind, rts, orientation):
    data = awkward(kind, 5 * seed + 3 * (seed % 3 == 0))  # two or three inputs, and two outputs
    data = data.subset(data.inputs[:, 1:].any(axis=1))
    units, m = textbook.units_of(data), len(data.input_names)
    ratios = [(0, 1, 2), (1, 0, 3), (m, m + 1, Fraction(3, 2))]
    restrict = ["1/3 <= x1/x2 <= 2", "y1/y2 <= 1.5"]
    for fixed, bounded in ((["x1", "y2"], False), ([], True), (["y2"], True)):
        scores = dea.evaluate(data, rts, orientation, fixed=fixed, restrict=restrict * bounded)
        held = [data.variables.index(name) for name in fixed]
        expected = [textbook.radial(unit, units, rts, orientation, held, ratios * bounded) for unit in units]
        assert_close(scores.score, expected)
        assert (scores.status == "inefficient").tolist() == [score != 1 for score in expected]


def test_a_fixed_variable_keeps_its_value_and_its_slack_does_not_count():
    data = dea.Dataset([[1, 1], [1, 2], [2, 2]], [1, 1, 1])
    scores = dea.evaluate(data, "vrs", fixed="x2")
    assert scores.status.tolist() == ["efficient", "efficient", "inefficient"]
    assert scores.targets.to_numpy().tolist() == [[1, 1, 1], [1, 2, 1], [1, 2, 1]]
    assert dea.evaluate(data, "vrs").status.iloc[1] == "weakly_efficient"


def test_the_weights_obey_the_restrictions_in_the_units_of_the_data():
    scores = dea.evaluate(BANK, restrict=["0.25 <= terminals/staff <= 2", "loans/deposits >= 0.5"])
    v = scores.weights
    assert (v.terminals >= 0.25 * v.staff - 1e-12).all() and (v.terminals <= 2 * v.staff + 1e-12).all()
    assert (v.loans >= 0.5 * v.deposits - 1e-12).all()
    np.testing.assert_allclose((v * BANK.values)[list(BANK.output_names)].sum(axis=1), scores.score)
    assert (scores.score <= dea.evaluate(BANK).score + 1e-12).all()
    assert (scores.targets >= 0).all(axis=None)


@pytest.mark.parametrize(
    "same", ["2 >= staff/space >= 1/2", ["space / staff ≥ 0.5", "5e-1 <= staff/space"], "0.5<=space/staff<=2"]
)
def test_a_restriction_can_be_written_in_several_ways(same):
    expected = dea.evaluate(BANK, restrict="0.5 <= staff/space <= 2", slacks=False).score
    np.testing.assert_allclose(dea.evaluate(BANK, restrict=same, slacks=False).score, expected)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"restrict": "3 <= staff/space <= 2"}, "contradict each other"),
        (
            {
                "restrict": [
                    "staff/space >= 2",
                    "loans/charge <= 1",
                    "space/terminals >= 2",
                    "staff/terminals <= 3.9",
                ]
            },
            "contradict each other: 'staff/space >= 2', 'space/terminals >= 2', 'staff/terminals <= 3.9'",
        ),
        (
            {"restrict": ["loans/staff >= 1e6", "loans/space >= 1e6", "loans/terminals >= 1e6"]},
            "contradict the data",
        ),
        ({"restrict": "staf/space <= 2"}, "Did you mean 'staff'"),
        ({"restrict": "staff <= 2"}, "no ratio"),
        ({"restrict": "staff/space"}, "Cannot read"),
        ({"restrict": "staff/space <= -1"}, "positive"),
        ({"restrict": "staff/staff <= 1"}, "with itself"),
        ({"restrict": [("staff", "space", 2)]}, "takes texts"),
        ({"fixed": "staff,terminals,space"}, "Every input is non-discretionary"),
    ],
)
def test_bad_settings_are_explained(keywords, message):
    with pytest.raises(dea.InputError, match=message):
        dea.evaluate(BANK, **keywords)


def test_a_chain_that_just_closes_is_no_contradiction():
    restrict = ["staff/space >= 0.1", "space/terminals >= 3", "staff/terminals <= 0.3"]
    weights = dea.evaluate(BANK, restrict=restrict).weights
    np.testing.assert_allclose(weights.staff, 0.3 * weights.terminals)


def test_super_efficiency_takes_as_many_bounds_as_units():
    data = dea.Dataset([[1, 3], [3, 1]], [1, 1])
    assert_close(dea.evaluate(data, super_efficiency=True, restrict="1/2 <= x1/x2 <= 2").score, [1.4, 1.4])
