import numpy as np
import pytest

import pyomo_dea as dea
from tests.scoring import textbook
from tests.scoring.awkward import RTS, assert_close, assert_consistent, awkward, cases

ORIENTATIONS = ("none", "input", "output")


def oriented(g, unit, orientation):
    return [step * (orientation != ("output" if v < len(unit.x) else "input")) for v, step in enumerate(g)]


@pytest.mark.parametrize(("seed", "kind", "rts", "bad"), cases(RTS, (0, 1)))
def test_own_and_given_directions_agree_with_the_multiplier_form(seed, kind, rts, bad):
    data, orientation = awkward(kind, seed, bad), ORIENTATIONS[seed % 3]
    units, names = textbook.units_of(data), data.variables + data.bad_output_names
    given = {name: 1 + v for v, name in enumerate(names)}
    for direction in ("own", given):
        scores = dea.directional(data, rts, orientation, direction=direction)
        steps = [oriented(u.values if direction == "own" else given.values(), u, orientation) for u in units]
        expected = [textbook.directional(unit, units, rts, g) for unit, g in zip(units, steps)]
        assert_close(scores.score, expected)
        assert (scores.status == "inefficient").tolist() == [bool(beta) for beta in expected]
        assert (scores.status == "zero_direction").tolist() == [not any(g) for g in steps]
    if not bad:
        assert_consistent(scores)
        assert ((scores.status == "efficient") == (dea.additive(data, rts).score == 0)).all()


@pytest.mark.parametrize(("seed", "kind", "orientation"), cases(ORIENTATIONS))
def test_the_range_direction_takes_negative_data(seed, kind, orientation):
    rows = np.array(awkward(kind, seed).exact(range(6)))
    data = dea.Dataset(*(side.tolist() for side in np.hsplit(rows - rows[0], [1])))
    units = textbook.units_of(data)
    best = [min(column) for column in textbook.columns(unit.signed for unit in units)]
    steps = [oriented([a - b for a, b in zip(unit.signed, best)], unit, orientation) for unit in units]
    expected = [textbook.directional(unit, units, "vrs", g) for unit, g in zip(units, steps)]
    assert_close(dea.directional(data, "vrs", orientation, direction="range").score, expected)


@pytest.mark.parametrize(("seed", "kind"), cases())
def test_the_own_direction_gives_the_radial_scores(seed, kind):
    data = awkward(kind, seed, units=10)
    theta = dea.evaluate(data).score
    np.testing.assert_allclose(dea.directional(data, orientation="input").score, 1 - theta, atol=1e-12)
    np.testing.assert_allclose(dea.directional(data).score, (1 - theta) / (1 + theta), atol=1e-12)


def test_a_unit_beyond_the_reference_set_has_a_negative_score():
    scores = dea.directional(dea.Dataset([1], [3]), reference=dea.Dataset([1], [1]))
    assert (scores.score.tolist(), scores.status.tolist()) == ([pytest.approx(-0.5)], ["efficient"])


def test_variable_returns_let_a_peer_abate():
    data = dea.Dataset([1, 1], [4, 1], bad_outputs=[4, 2], names=["A", "B"])
    scores = dea.directional(data, "vrs", "output")
    assert scores.score["B"] == pytest.approx(1 / 3)  # the sum of lambda = 1 alone would give 0
    np.testing.assert_allclose(scores.targets.loc["B"], [1, 4 / 3, 4 / 3])
    assert scores.peers.query("dmu == 'B'").weight.sum() == pytest.approx(1)
    assert scores.peers.query("dmu == 'B'").abated.sum() == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("direction", "message"),
    [
        ("range", 'rts="vrs"'),
        ("sideways", "own, range"),
        ("x1=1,x3=1", "'x3', which is not a variable"),
        ({"x1": -1}, "at least 0"),
        ("x1=one", "at least 0"),
        ("x1=1,x1=2", "twice"),
        ({"x1": 0}, "positive step"),
    ],
)
def test_a_bad_direction_is_explained(direction, message):
    with pytest.raises(dea.InputError, match=message):
        dea.directional(dea.load_example("example1"), direction=direction)


def test_steps_that_become_zero_are_named(caplog):
    dea.directional(dea.load_example("example1"), orientation="input", direction="x1=1,y1=2")
    assert "no step for 'x2'" in caplog.text and "step of 'y1' zero" in caplog.text
