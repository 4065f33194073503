"""Targets under weight restrictions, against the textbook simplex in fractions."""

import json
from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import pyomo_dea as dea
from pyomo_dea import models
from tests import exact_lp
from tests.scoring.awkward import RTS, assert_close

FREE_OUTPUT = dea.Dataset([3, 4], [[1, 3], [4, 3]], names=["A", "B"])


class Technology:
    """Mixtures of some units, plus the ``trade_offs``. Outputs are negated: less is better."""

    def __init__(self, units, rts, trade_offs):
        size = len(units[0])
        disposal = [[int(v == w) for v in range(size)] for w in range(size)]
        self.columns = [[*unit, 1] for unit in units] + [[*column, 0] for column in trade_offs + disposal]
        for sign in {"crs": (1, -1), "vrs": (), "nirs": (1,), "ndrs": (-1,)}[rts]:
            self.columns.append([0] * size + [sign])

    def best(self, point, directions, worth, limits):
        """The greatest worth of steps along the directions, each within its limit. None if unbounded."""
        columns = [[-entry for entry in direction] + [0] for direction in directions] + self.columns
        rows = [[*row, *[0] * len(limits)] for row in zip(*columns)]
        for place, step in enumerate(limits):
            rows.append([int(j in (step, len(columns) + place)) for j in range(len(rows[0]))])
        cost = [-value for value in worth] + [0] * (len(rows[0]) - len(worth))
        z = exact_lp.minimise([cost], rows, [*point, 1, *limits.values()])
        assert z != "infeasible"
        return None if z == "unbounded" else sum(value * step for value, step in zip(worth, z))


def random_case(seed):
    """Small counts with zeros, and bounds 'weight a <= c weight b'. An odd seed's can link the sides."""
    random = np.random.default_rng(seed)
    values = random.integers(0, 5, (5, 5))
    values[:, [0, 3]] += 1
    order = random.permutation(5).tolist()  # bounds that follow one order cannot contradict each other
    pairs = [(a, b) for k, a in enumerate(order) for b in order[k + 1 :] if seed % 2 or (a < 3) == (b < 3)]
    ratios = [
        (*pairs[k], Fraction(1, int(random.integers(1, 5)))) for k in random.permutation(len(pairs))[:2]
    ]
    if seed % 8 == 0:  # the first unit can trade y2 for all of its input, and keep y1
        values[0], ratios = [4, 0, 0, 1, 4], [(0, 4, 1)]
    data = dea.Dataset(values[:, :3], values[:, 3:])
    restrict = [f"{data.variables[a]}/{data.variables[b]} <= {c}" for a, b, c in ratios]
    trade_offs = [[c * (v == b) - (v == a) for v in range(5)] for a, b, c in ratios]
    return data, (values * [1, 1, 1, -1, -1]).tolist(), trade_offs, restrict


def linear_case(seed):
    """The same units, with two inequalities of all the weights. Equal weights meet both."""
    data, units, _, _ = random_case(seed)
    rows = np.random.default_rng(seed).integers(-3, 4, (2, 5))
    trade_offs = [(row if row.sum() >= 0 else -row).tolist() for row in rows]
    restrict = [" ".join(f"{c:+}*{name}" for c, name in zip(row, data.variables)) for row in trade_offs]
    return data, units, trade_offs, [f"{text} >= 0" for text in restrict]


def check_targets(seed, rts, orientation, solver="highs", case=random_case):
    """Compare with the second phase as an LP of its own. Returns the kinds of target that were met."""
    data, units, trade_offs, restrict = case(seed)
    fixed = [2] if seed % 3 == 0 else []
    try:
        scores = dea.evaluate(
            data, rts, orientation, solver, restrict=restrict, fixed=[data.variables[v] for v in fixed]
        )
    except dea.InputError as error:
        assert "contradict the data" in str(error)
        return []
    technology, kinds = Technology(units, rts, trade_offs), []
    counted = [v for v in range(5) if v not in fixed]
    scored = [v for v in counted if (v < 3) == (orientation == "input")]
    axes = [[-int(v == w) for v in range(5)] for w in counted]
    worth = np.array([Fraction(5, abs(sum(unit[v] for unit in units)) or 5) for v in counted])
    for k, unit in enumerate(units):
        radius = [-abs(value) * (v in scored) for v, value in enumerate(unit)]
        step = technology.best(unit, [radius], [1], {})
        assert_close([scores.score.iloc[k]], [1 - step if orientation == "input" else 1 + step])
        if orientation == "input":
            step = min(step, 1)
        moved = [value + step * change for value, change in zip(unit, radius)]
        limits = {place: moved[v] for place, v in enumerate(counted) if v < 3}
        slacks, target = scores.slacks.iloc[k].to_numpy(), scores.targets.iloc[k].to_numpy()

        alone = np.eye(len(counted), dtype=int).tolist()
        unbounded = np.array([technology.best(moved, axes, one, limits) is None for one in alone])
        assert np.isinf(slacks[counted]).tolist() == unbounded.tolist()
        most = technology.best(moved, axes, worth * ~unbounded, limits)
        assert_close([slacks[counted][~unbounded] @ worth[~unbounded].astype(float)], [most])
        np.testing.assert_allclose(target * [1, 1, 1, -1, -1], np.array(moved, float) - slacks, atol=1e-12)
        assert (target >= 0).all()
        has_slack = most > 0 or unbounded.any()
        status = "inefficient" if step else "weakly_efficient" if has_slack else "efficient"
        assert scores.status.iloc[k] == status

        if unbounded.any():
            kinds.append("unbounded")
        else:
            kinds.append("free" if technology.best(moved, axes, worth, {}) == most else "at the bound")
            assert_on_frontier(technology, target * [1, 1, 1, -1, -1], counted)
    return kinds


def assert_on_frontier(technology, target, counted):
    """The target is possible, and no point without negative inputs dominates it."""
    point = [Fraction(value).limit_denominator(10**6) for value in target]
    axes = [[-int(v == w) for v in range(len(point))] for w in counted]
    limits = {place: point[v] for place, v in enumerate(counted) if v < 3}
    assert technology.best(point, axes, [1] * len(axes), limits) == 0


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_slacks_are_maximal_and_no_target_is_dominated(orientation):
    kinds = Counter()
    for seed in (4, 7, 8, 11, 18, 24, 43, 57):
        kinds.update(check_targets(seed, RTS[seed // 2 % 4], orientation))
    assert kinds["free"] and kinds["at the bound"] and kinds["unbounded"]


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_the_same_holds_under_linear_inequalities(orientation):
    kinds = Counter()
    for seed in (8, 1, 2, 27):
        kinds.update(check_targets(seed, RTS[seed % 4], orientation, case=linear_case))
    assert kinds["free"] and kinds["at the bound"]


def test_a_trade_off_stops_where_an_input_runs_out(solver):
    data = dea.Dataset([[1, 2], [2, 1]], [3, 1], names=["A", "B"])
    scores = dea.evaluate(data, "vrs", "output", solver, restrict="x1/x2 >= 5")
    assert_close(scores.targets.loc["B"], [1.4, 0, 3])
    assert_close(scores.slacks.loc["B"], [0.6, 1, 0])
    assert scores.peers.to_numpy().tolist() == [["A", "A", 1], ["B", "A", 1]]


@pytest.mark.parametrize("epsilon", [None, 1e-6])
def test_a_weakly_efficient_unit_shows_its_slack(epsilon):
    data = dea.Dataset([[1, 1, 0], [1, 0, 3]], [2, 2], names=["A", "B"])
    scores = dea.evaluate(data, "vrs", "output", restrict=["x1/x3 >= 5", "x3/x2 >= 2"], epsilon=epsilon)
    assert scores.status.tolist() == ["efficient", "weakly_efficient"]
    assert_close(scores.slacks.loc["B"], [0, 0, 2.5, 0])
    assert_close(scores.targets.loc["B"], [1, 0, 0.5, 2])


@pytest.mark.parametrize("slacks", [True, False])
def test_a_slack_that_only_a_negative_input_allows_leaves_a_unit_efficient(slacks):
    data = dea.Dataset([[1, 0, 0], [1, 0, 0]], [2, 1])
    restrict = ["x2/x3 <= 1", "x3/x2 <= 2"]
    assert dea.evaluate(data, restrict=restrict, slacks=slacks).status.tolist() == [
        "efficient",
        "inefficient",
    ]


def test_a_negative_score_keeps_its_weights_and_gets_a_target_of_zero(caplog):
    data = dea.Dataset([1, 1], [5, 1])
    scores = dea.evaluate(data, "vrs", restrict="y1/x1 >= 1")
    assert_close(scores.score, [1, -3])
    assert_close(scores.weights.iloc[1], [1, 1])
    assert_close(scores.targets.iloc[1], [0, 4])
    assert "0 or less for '2'" in caplog.text


def test_an_unbounded_slack_is_shown_and_is_not_efficient(solver, caplog):
    scores = dea.evaluate(FREE_OUTPUT, "crs", "output", solver, restrict="y2/x1 >= 1")
    assert scores.status.tolist() == ["weakly_efficient", "inefficient"]
    assert_close(scores.score, [1, Fraction(4, 3)])
    assert scores.slacks.loc["A"].tolist() == [0, np.inf, 0]
    assert scores.targets.loc["A"].tolist() == [3, np.inf, 3]
    (notice,) = caplog.messages
    assert "'y1' improve without limit" in notice


def test_an_unbounded_slack_outweighs_a_score_beyond_the_frontier():
    outside = dea.Dataset([3], [[1, 6]])
    scores = dea.evaluate(outside, "crs", "output", reference=FREE_OUTPUT, restrict="y2/x1 >= 1")
    assert (scores.score.iloc[0], scores.status.iloc[0]) == (0.5, "weakly_efficient")


def test_an_unbounded_slack_is_saved(tmp_path):
    dea.save(dea.evaluate(FREE_OUTPUT, "crs", "output", restrict="y2/x1 >= 1"), tmp_path / "scores.json")
    assert json.loads((tmp_path / "scores.json").read_text())["units"][0]["slacks"]["y1"] == "inf"


def test_the_pyomo_model_bounds_the_targets_of_the_inputs_in_n():
    data = dea.Dataset([[1, 2], [2, 1]], [3, 1], names=["A", "B"])
    trade_off = {"T": ["t"], "x_trade": {("x1", "t"): 1, ("x2", "t"): -5}}
    model = partial(models.radial, "vrs", "output")
    found = dea.solve(model, data, then_maximise="total_slack", N=["x1", "x2"], **trade_off)
    assert_close(found.value("x_target").loc["B"], [1.4, 0])
