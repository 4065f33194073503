import numpy as np
import pytest

import pyomo_dea as dea
from tests.scoring import textbook
from tests.scoring.awkward import RTS, assert_close, assert_consistent, awkward, cases
from tests.scoring.textbook import dot


def priced(kind, seed):
    """Return data, their units, and each unit's own prices as rows and as the keyword."""
    data = awkward(kind, seed)
    rows = np.random.default_rng(seed).integers(1, 4, data.values.shape)
    return data, textbook.units_of(data), rows.tolist(), dict(zip(data.variables, rows.T))


@pytest.mark.parametrize(("seed", "kind", "rts"), cases(RTS))
def test_cost_and_revenue(seed, kind, rts):
    data, units, rows, prices = priced(kind, seed)
    m = len(data.input_names)
    for call, side, sign in ((dea.cost_efficiency, range(m), 1), (dea.revenue_efficiency, range(m, 9), -1)):
        scores = call(data, rts, prices={name: prices[name] for v, name in enumerate(prices) if v in side})
        own = [[price if v in side else None for v, price in enumerate(row)] for row in rows]
        best = [sign * textbook.least_net_cost(unit, units, rts, row) for unit, row in zip(units, own)]
        actual = [dot([price or 0 for price in row], unit.values) for unit, row in zip(units, own)]
        assert_close(scores.details.optimum, best)
        assert_close(scores.score, [1 if a == b else min(a, b) / max(a, b) for a, b in zip(actual, best)])
        assert (scores.status == "efficient").tolist() == [a == b for a, b in zip(actual, best)]
        factors = [textbook.radial(unit, units, rts, scores.orientation) for unit in units]
        assert_close(scores.details.technical, [(factor or 0) and factor**sign for factor in factors])
        product = (scores.details.technical * scores.details.allocative).dropna()
        np.testing.assert_allclose(product, scores.score[product.index])
        assert_consistent(scores)


@pytest.mark.parametrize(("seed", "kind", "rts"), cases(("vrs", "nirs")))
def test_profit(seed, kind, rts):
    data, units, rows, prices = priced(kind, seed)
    scores = dea.profit_efficiency(data, rts, prices=prices)
    best = [-textbook.least_net_cost(unit, units, rts, row) for unit, row in zip(units, rows)]
    lost = [(b + dot(row, unit.signed)) / dot(row, unit.values) for b, unit, row in zip(best, units, rows)]
    assert_close(scores.details.optimum, best, scale=1e-12 * data.values.max())
    assert_close(scores.score, lost)
    assert (scores.status == "efficient").tolist() == [not share for share in lost]
    assert_close(
        scores.details.technical, [textbook.directional(unit, units, rts, unit.values) for unit in units]
    )
    np.testing.assert_allclose(scores.details.technical + scores.details.allocative, scores.score)
    assert_consistent(scores)


def test_a_tie_in_decimal_prices_is_exact():
    data = dea.Dataset([[3, 0], [0, 1]], [1, 1], prices={"x1": 0.1, "x2": 0.3})
    assert dea.cost_efficiency(data).status.tolist() == ["efficient", "efficient"]


def test_the_cheapest_plan_may_use_more_of_an_input():
    scores = dea.cost_efficiency(dea.Dataset([[1, 4], [2, 1]], [1, 1]), prices={"x1": 1, "x2": 1})
    assert (scores.score.iloc[0], scores.slacks.iloc[0].tolist()) == (pytest.approx(0.6), [-1, 3, 0])


def test_a_reference_set_needs_no_prices():
    data, reference = dea.Dataset([1, 4], [1, 1], prices={"x1": 2}), dea.Dataset([2], [1])
    assert dea.cost_efficiency(data, reference=reference).score.tolist() == pytest.approx([2, 0.5])


def test_unbounded_profit_points_to_variable_returns():
    with pytest.raises(dea.InputError, match=r'unbounded.*rts="vrs"'):
        dea.profit_efficiency(dea.Dataset([1, 2], [2, 1], prices={"x1": 1, "y1": 1}))
