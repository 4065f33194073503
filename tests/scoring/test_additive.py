import numpy as np
import pytest

import pyomo_dea as dea
from tests.scoring import textbook
from tests.scoring.awkward import RTS, assert_close, assert_consistent, awkward, cases


def weights_of(unit, units, weighting):
    if weighting == "mip":
        return [1 / size for size in textbook.sizes(unit, units)]
    ranges = [max(column) - min(column) for column in textbook.columns(other.values for other in units)]
    return [1 if weighting == "none" else spread and 1 / (len(ranges) * spread) for spread in ranges]


@pytest.mark.parametrize(("seed", "kind", "rts", "weighting"), cases(RTS, ("none", "mip", "ram")))
def test_scores_and_statuses_are_exact(seed, kind, rts, weighting):
    data = awkward(kind, seed)
    units, scores = textbook.units_of(data), dea.additive(data, rts, weighting=weighting)
    assert_close(
        scores.score, [textbook.additive(u, units, rts, weights_of(u, units, weighting)) for u in units]
    )
    efficient = [textbook.additive(unit, units, rts, [1] * len(unit.values)) == 0 for unit in units]
    assert (scores.status == "efficient").tolist() == efficient
    assert_consistent(scores)


@pytest.mark.parametrize("weighting", ["none", "ram"])
def test_a_shift_to_negative_values_changes_nothing_under_vrs(weighting):
    data = awkward("tied", 0, units=10)
    shifted = dea.Dataset(data.inputs - 5, data.outputs - 2)
    first, second = (dea.additive(each, "vrs", weighting=weighting).score for each in (data, shifted))
    np.testing.assert_allclose(first, second)
    assert first.max() > 0


def test_ram_sees_the_slack_of_a_constant_column():
    # Half of the second unit saves the first one half of x1, which all units have 1 of.
    scores = dea.additive(dea.Dataset([[1, 1], [1, 2]], [1, 2]), weighting="ram")
    assert (scores.score.tolist(), scores.status.tolist()) == ([0, 0], ["weakly_efficient", "efficient"])
    assert scores.slacks.iloc[0].tolist() == [0.5, 0, 0]


def test_a_unit_beyond_the_reference_set_is_infeasible():
    scores = dea.additive(dea.Dataset([1, 3], [2, 2]), reference=dea.Dataset([1], [1]))
    assert scores.status.tolist() == ["infeasible", "inefficient"]
    assert scores.targets.iloc[0].isna().all()
