"""Scores, statuses, slacks and weights against exact arithmetic, on units whose sizes run from 1 to 1e12."""

from fractions import Fraction

import numpy as np
import pytest

import pyomo_dea as dea
from tests import exact_lp
from tests.samples import ROOT

RTS = ["crs", "vrs", "nirs", "ndrs"]
ROUTES = ["plain", "no slacks", "super", "reference", "epsilon", "scale"]


def banks(seed, count=7):
    """Money columns of any size, beside columns of zeros and ones, counts, and money that is often zero."""
    random = np.random.default_rng(seed)
    size = 10.0 ** random.choice([0, 0, 1, 3, 6, 9, 12], count)

    def column(kind):
        money = (size * random.uniform(1, 9, count)).round(1)
        flags, counts = random.integers(0, 2, count), random.integers(0, 30, count)
        return [money, money * flags, flags, counts][kind]

    def side():
        return np.column_stack([column(0), *map(column, random.integers(0, 4, random.integers(0, 3)))])

    return dea.Dataset(side(), side())


def assert_exact(scores, reference=None, epsilon=0):
    data, reference = scores.data, reference or scores.data
    m, units = len(data.input_names), reference.exact(range(len(reference)))
    worth = [Fraction(1 / (size or 1)) for size in abs(reference.values).mean(axis=0)]
    for k, unit in enumerate(data.exact(range(len(data)))):
        others = units[:k] + units[k + 1 :] if scores.super_efficiency else units
        model = (unit, others, m, scores.rts, scores.orientation, worth)
        plain = exact_lp.radial(*model)
        if isinstance(plain, str):
            assert scores.status.iloc[k] == {"unbounded": "inefficient"}.get(plain, plain)
            assert scores.score.iloc[k] == pytest.approx(
                np.inf if plain == "unbounded" else np.nan, nan_ok=True
            )
            continue
        worse = plain[0] < 1 if scores.orientation == "input" else plain[0] > 1
        status = (
            "inefficient" if worse else "weakly_efficient" if plain[0] == 1 and any(plain[1]) else "efficient"
        )
        assert scores.status.iloc[k] == status
        score, slacks = exact_lp.radial(*model, Fraction(repr(epsilon))) if epsilon else plain
        assert scores.score.iloc[k] == pytest.approx(float(score), rel=1e-8, abs=0)
        if scores.slacks is not None:
            assert scores.slacks.iloc[k].tolist() == pytest.approx([*map(float, slacks)], rel=1e-8, abs=0)
        if not epsilon:
            assert_weights_support(scores, k, np.array(others, dtype=float))


def assert_weights_support(scores, k, others):
    """No unit is beyond the plane of unit k, judged at its own size, and that plane gives the score."""
    m, w = len(scores.data.input_names), scores.intercept.iloc[k]
    weights = scores.weights.iloc[k].to_numpy()
    assert (weights >= 0).all()
    vx, uy = others[:, :m] @ weights[:m], others[:, m:] @ weights[m:]
    assert (uy - vx - w <= 1e-8 * (abs(uy) + abs(vx) + abs(w))).all()
    vx, uy = scores.data.inputs[k] @ weights[:m], scores.data.outputs[k] @ weights[m:]
    one, bound = (vx, uy - w) if scores.orientation == "input" else (uy, vx + w)
    assert one == pytest.approx(1, rel=1e-8)
    assert bound == pytest.approx(scores.score.iloc[k], rel=1e-8, abs=1e-12 * abs(w))


def check_route(route, seed, count=7, **how):
    data, model = banks(seed, count), (RTS[seed % 4], ["input", "output"][seed // 4 % 2])
    if route == "reference":
        new, known = data.subset(range(3)), data.subset(range(3, count))
        assert_exact(dea.evaluate(new, *model, reference=known, **how), known)
    elif route == "epsilon":
        assert_exact(dea.evaluate(data, *model, epsilon=1e-15, **how), epsilon=1e-15)
    elif route == "scale":
        scale = dea.evaluate(data, *model, scale=True, **how).scale.scale_efficiency
        units, m, worth = data.exact(range(count)), len(data.input_names), [0] * len(data.variables)
        for unit, found in zip(units, scale):
            crs, vrs = (exact_lp.radial(unit, units, m, rts, model[1], worth)[0] for rts in ("crs", "vrs"))
            assert found == pytest.approx(float(min(crs / vrs, vrs / crs)), rel=3e-8, abs=0)
    else:
        flags = {"slacks": route != "no slacks", "super_efficiency": route == "super"}
        assert_exact(dea.evaluate(data, *model, **flags, **how))


@pytest.mark.parametrize("route", ROUTES)
def test_every_route(route):
    for seed in range(16):
        check_route(route, 16 * ROUTES.index(route) + seed, solver=["highs", "batch"][seed // 8])


@pytest.mark.parametrize("strategy", ["tuned", "persistent", "fresh"])
def test_every_solver_and_strategy(strategy, solver):
    for seed, route in enumerate(ROUTES, start=100 + len(strategy) + len(solver)):
        check_route(route, seed, count=5, solver=solver, strategy=strategy)


@pytest.mark.parametrize(("route", "seed"), [("plain", 1), ("super", 4)])
def test_column_generation(route, seed):
    check_route(route, seed, count=44)


@pytest.mark.parametrize("name", ["giant_slacks", "giant_weights", "giant_super", "tiny_scores"])
@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_files_with_a_giant(name, rts):
    data = dea.read_data(ROOT / f"tests/scoring/files/{name}.csv")
    assert_exact(dea.evaluate(data, rts, super_efficiency=name == "giant_super"))


@pytest.mark.parametrize("giant", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("how", [{}, {"slacks": False}, {"epsilon": 1e-15}], ids=str)
def test_a_giant_beside_a_dummy_output(giant, how):
    data = dea.Dataset([giant, 10, 10, 10], [[giant / 2, 0], [5, 0], [8, 0], [10, 1]])
    assert dea.evaluate(data, **how).score.tolist() == pytest.approx([0.5, 0.5, 0.8, 1], rel=1e-12)


@pytest.mark.parametrize("giant", [3e9, 7e12])
def test_a_tiny_slacks_based_score_keeps_its_digits(giant):
    scores = dea.sbm(dea.Dataset([[3, 7], [3 * giant, 7 * giant]], [1, 1]), orientation="input")
    assert scores.score["2"] == pytest.approx(1 / giant, rel=1e-12, abs=0)
