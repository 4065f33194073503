import numpy as np
import pytest

import pyomo_dea as dea
from tests.scoring import textbook
from tests.scoring.awkward import RTS, assert_close, assert_consistent, awkward, cases

ORIENTATIONS = ("none", "input", "output")


@pytest.mark.parametrize(("seed", "kind", "rts", "orientation", "bad"), cases(RTS, ORIENTATIONS, (0, 1)))
def test_scores_and_super_efficiency_agree_with_dinkelbachs_method(seed, kind, rts, orientation, bad):
    data = awkward(kind, seed, bad)
    units = textbook.units_of(data)
    scores, beyond = (
        dea.sbm(data, rts, orientation, super_efficiency=left_out) for left_out in (False, True)
    )
    expected = [textbook.sbm(unit, units, rts, orientation) for unit in units]
    assert_close(scores.score, expected, scale=1e-15)
    assert_consistent(scores)
    for k, unit in enumerate(units):
        has_slack = textbook.additive(unit, units, rts, [1] * len(unit.values)) > 0
        status = "inefficient" if expected[k] < 1 else "weakly_efficient" if has_slack else "efficient"
        assert scores.status.iloc[k] == status
        if expected[k] == 1:
            expected[k] = textbook.super_sbm(unit, units[:k] + units[k + 1 :], units, rts, orientation)
        assert beyond.status.iloc[k] == ("infeasible" if expected[k] is None else status)
    assert_close(beyond.score, expected, scale=1e-15)
    assert beyond.work.strategy == "tuned"


@pytest.mark.parametrize(("seed", "kind", "orientation"), cases(ORIENTATIONS))
def test_a_unit_beyond_the_reference_set_gets_its_super_efficiency(seed, kind, orientation):
    both, rts = awkward(kind, seed, bad=seed % 2, units=9), RTS[seed % 4]
    data, reference = both.subset(range(4)), both.subset(range(4, 9))
    others = textbook.units_of(reference)
    expected = []
    for unit in textbook.units_of(data):
        inside = textbook.sbm(unit, others, rts, orientation)
        expected.append(
            textbook.super_sbm(unit, others, others, rts, orientation) if inside is None else inside
        )
    assert_close(dea.sbm(data, rts, orientation, reference=reference).score, expected, scale=1e-15)


@pytest.mark.parametrize(("seed", "kind", "rts"), cases(RTS[:2]))
def test_sbm_is_at_most_radial_and_efficient_just_where_the_additive_model_is(seed, kind, rts):
    data = awkward(kind, seed, units=12)
    sbm, radial, additive = dea.sbm(data, rts), dea.evaluate(data, rts), dea.additive(data, rts)
    positive = (data.inputs > 0).all(axis=1)  # an input of zero counts as fully efficient in the mean
    assert (sbm.score <= radial.score + 1e-12)[positive].all()
    assert (sbm.score <= dea.sbm(data, rts, "input").score + 1e-12).all()
    assert ((sbm.score == 1) == (additive.score == 0)).all()
    assert ((sbm.status == "efficient") == (radial.status == "efficient")).all()


def test_a_slack_over_a_zero_is_measured_against_the_mean(caplog):
    scores = dea.sbm(dea.Dataset([1, 1], [[2, 4], [2, 0]]))
    assert scores.score.tolist() == pytest.approx([1, 1 / (1 + 4 / 2 / 2)])
    assert "zero in 'y2'" in caplog.text and "mean" in caplog.text


def test_a_zero_that_divides_nothing_gives_no_notice(caplog):
    dea.sbm(dea.Dataset([1, 1], [[2, 4], [2, 0]]), orientation="input")
    assert not caplog.text


def test_a_unit_with_no_output_scores_exactly_0():
    assert dea.sbm(dea.Dataset([[3, 7, 49], [49, 3, 7]], [1, 0])).score.iloc[1] == 0


def test_the_slacks_of_a_super_efficient_unit_are_negative():
    scores = dea.sbm(dea.Dataset([1, 2], [1, 1], names=["A", "B"]), "vrs", super_efficiency=True)
    assert scores.score.tolist() == pytest.approx([2, 0.5])
    np.testing.assert_allclose(scores.slacks, [[-1, 0], [1, 0]])
    np.testing.assert_allclose(scores.targets, [[2, 1], [1, 1]])
    assert scores.peer_lists().tolist() == ["B (1)", "A (1)"]


def test_a_word_is_not_taken_for_true():
    with pytest.raises(dea.InputError, match="`super_efficiency` must be True or False, not 'no'"):
        dea.sbm(dea.load_example("example1"), super_efficiency="no")
