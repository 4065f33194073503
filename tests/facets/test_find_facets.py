import logging
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_dea as dea
from pyomo_dea.facets import paper
from pyomo_dea.geometry.exact import to_integers
from pyomo_dea.synthetic import generate
from tests import oracle
from tests.samples import AWKWARD, CASES, integers, load, reference, technologies


@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("case", CASES)
def test_the_hull_gives_the_reference_facets(case, rts):
    facets = dea.find_facets(load(case), "hull", rts=rts)
    assert oracle.as_set(facets) == reference(case, rts)
    assert facets.proved


@settings(max_examples=100)
@given(technologies() | technologies(low=0))
def test_paper_hull_and_enumeration_agree_on_ties_and_zeros(data):
    facets = dea.find_facets(data, "paper")
    assert oracle.as_set(facets) == oracle.facets(data)
    assert facets == dea.find_facets(data, "hull")
    # The steps need no repair, but for the plane y_r = 0 of an output that nobody makes.
    assert facets.steps.repaired <= (~data.outputs.any(axis=0)).sum()


@settings(max_examples=60)
@given(technologies(low=0, nudged=True))
def test_paper_hull_and_enumeration_agree_on_near_ties(data):
    facets = dea.find_facets(data, "paper")
    assert oracle.as_set(facets) == oracle.facets(data)
    assert facets == dea.find_facets(data, "hull")


@settings(max_examples=80)
@given(AWKWARD | technologies(low=-2) | technologies(low=-2, nudged=True))
def test_the_hull_agrees_with_enumeration_under_vrs(data):
    assert oracle.as_set(dea.find_facets(data, "hull", rts="vrs")) == oracle.facets(data, "vrs")


@pytest.mark.parametrize("method", ["paper", "hull"])
@settings(max_examples=25)
@given(technologies(low=0), st.randoms(use_true_random=False))
def test_row_order_column_scaling_and_repeats_change_nothing(method, data, random):
    m, order = len(data.input_names), [*range(len(data)), *random.choices(range(len(data)), k=2)]
    random.shuffle(order)
    factors = [random.choice([Fraction(1, 10**6), Fraction(7, 3), Fraction(10**9)]) for _ in data.variables]
    values = np.array(data.exact(order)) * factors
    changed = dea.find_facets(dea.Dataset(values[:, :m], values[:, m:]), method)
    original = dea.find_facets(data, method)
    restored = {
        (
            tuple(to_integers([c * f for c, f in zip(facet.v + facet.u, factors)])),
            frozenset(order[int(k) - 1] + 1 for k in facet.dmus),
        )
        for facet in changed
    }
    assert restored == {(facet.v + facet.u, frozenset(map(int, facet.dmus))) for facet in original}


def test_the_order_is_strong_first_then_by_coefficients():
    keys = [(facet.kind, facet.v, facet.u) for facet in dea.find_facets(load("bank"), "hull", rts="vrs")]
    assert keys == sorted(keys)


def test_the_steps_on_a_set_that_needs_column_generation():
    data = dea.Dataset(*generate(60, 2, 2, efficient_share=0.8))
    facets = dea.find_facets(data, "paper")
    assert len(facets.steps.efficient) > 40
    assert (facets == dea.find_facets(data, "hull"), facets.steps.repaired) == (True, 0)


def test_a_facet_that_the_steps_lose_is_restored_and_reported(monkeypatch, caplog):
    step_6 = paper.step_6_support_test
    monkeypatch.setattr(paper, "step_6_support_test", lambda *arguments: step_6(*arguments)[2:])
    facets = dea.find_facets(load("example2"), "paper")
    assert (len(facets), facets.steps.repaired) == (8, 2)
    assert "missed 2 facets" in caplog.text


def test_what_the_steps_keep():
    steps = dea.find_facets(load("non_extreme_and_weak_units"), "paper").steps
    assert (steps.extreme, steps.non_extreme) == (("D1", "D2", "D4"), ("D6", "D7"))
    assert steps.scores.status["D8"] == "weakly_efficient"
    steps = dea.find_facets(load("proportional_and_repeated"), "paper").steps
    assert steps.merged == {"D6": "D1", "D7": "D2", "D8": "D4"}
    assert len(steps.extreme) == 6
    assert set(dea.find_facets(load("one_input"), "paper").steps.feasibility.x1) == {"not needed"}


def test_the_spanning_units_span_their_facet():
    facets = dea.find_facets(load("bank"), "paper")
    points = facets.data.to_frame().combine_first(facets.steps.virtual)[list(facets.data.variables)]
    assert len(facets.steps.coplanar) == 37
    for facet in facets:
        span = points.loc[list(facets.steps.spanning[facet.number])].to_numpy()
        normal = np.array([*(-c for c in facet.v), *facet.u], dtype=float)
        assert np.linalg.matrix_rank(span) == len(span) == 5
        assert abs(span @ normal).max() < 1e-12 * abs(normal).max()


def test_property_4_fails_under_ties_and_no_facet_is_lost():
    facets = dea.find_facets(load("tie_breaks_property4"), "paper")
    assert facets.steps.feasibility.loc["D1", "x2"] == "feasible"
    assert "y2 = x1" in [facet.equation for facet in facets.through("D1")]


def test_parts_of_a_facet_set():
    facets = dea.find_facets(load("bank"))
    assert (len(facets.weak), len(facets.strong)) == (52, 1)
    assert [len(facets.through(unit)) for unit in facets.steps.efficient] == [8, 27, 25, 12, 28, 23, 12]
    assert (facets.proved, facets.weak.proved) == (True, False)
    assert facets.weak[0] == facets[1]
    assert facets[-1].number == 53
    assert facets.weak != facets
    frame = facets.to_frame()
    assert frame.loc[2, ["equation", "v_space", "u_deposits", "scaled_u_deposits"]].tolist() == [
        "9 deposits = 20 space",
        20,
        9,
        0.45,
    ]
    assert facets[:0].to_frame().columns.equals(frame.columns)
    with pytest.raises(dea.InputError, match="no unit 'Z'"):
        facets.through("Z")


def test_equations_under_vrs():
    equations = {facet.equation for facet in dea.find_facets(dea.Dataset([1, 2, 6], [1, 4, 6]), rts="vrs")}
    assert equations == {"x1 = 1", "y1 = 3 x1 - 2", "2 y1 = x1 + 6", "y1 = 6"}


@pytest.mark.parametrize(
    ("units", "arguments", "method"),
    [(20, {}, "paper"), (50, {}, "hull"), (50, {"solver": "highs"}, "paper"), (20, {"rts": "vrs"}, "hull")],
)
def test_auto_chooses_and_says_which(units, arguments, method, caplog):
    caplog.set_level(logging.INFO, "pyomo_dea")
    assert dea.find_facets(integers(units, 2, 1), **arguments).method == method
    assert method in caplog.text


@pytest.mark.parametrize("method", ["paper", "hull"])
def test_the_limit_is_exact_and_can_be_raised(method):
    assert len(dea.find_facets(load("bank"), method, max_facets=53)) == 53
    with pytest.raises(dea.LimitError, match=r"53 facets, and the limit is 52.*max_facets"):
        dea.find_facets(load("bank"), method, max_facets=52)


@pytest.mark.parametrize("method", ["paper", "hull"])
def test_47_variables_on_30_units_are_refused(method):
    with pytest.raises(dea.LimitError, match="fewer inputs and outputs"):
        dea.find_facets(dea.Dataset(*generate(30, 24, 23)), method)


def test_many_variables_are_fine_when_the_facets_are_few():
    x, y = generate(30, 12, 11)
    x[0], y[0] = 1, 1000
    assert len(dea.find_facets(dea.Dataset(x, y))) == 12 * 11


@pytest.mark.parametrize(("limit", "step"), [("PAIRS_PER_FACET", "Step 3"), ("SUBSETS_PER_FACET", "Step 5")])
def test_the_steps_limit_their_own_work(limit, step, monkeypatch):
    monkeypatch.setattr(paper, limit, 0)
    with pytest.raises(dea.LimitError, match=f"{step}.*method.+hull"):
        dea.find_facets(load("bank"), "paper")


def test_the_default_limit_of_the_steps():
    with pytest.raises(dea.LimitError, match=r"facets, and the limit is 25,000.*far faster"):
        dea.find_facets(dea.Dataset(*generate(100, 5, 5)), "paper")


def test_far_too_many_subsets_are_refused_before_they_are_listed(monkeypatch):
    data = dea.Dataset(*generate(25, 4, 3))
    monkeypatch.setattr(paper, "DEFAULT_WORK", 1)  # so that the limit on subsets follows `max_facets`
    monkeypatch.setattr(paper, "SUBSETS_PER_FACET", 1)
    monkeypatch.setattr(paper, "ESTIMATE_SAMPLE", 300)
    subsets = dea.find_facets(data, "paper", max_facets=10**6).steps.subsets
    assert dea.find_facets(data, "paper", max_facets=subsets).steps.subsets == subsets
    with pytest.raises(dea.LimitError, match=f"Step 5 has more than {subsets - 1:,} subsets"):
        dea.find_facets(data, "paper", max_facets=subsets - 1)
    with pytest.raises(dea.LimitError, match=r"Step 5 has an estimated .* subsets"):
        dea.find_facets(data, "paper", max_facets=subsets // 2)


def test_a_panel_is_refused():
    panel = dea.Dataset([1, 2], [1, 3], names=["a", "a"], periods=[1, 2])
    with pytest.raises(dea.InputError, match="The search for facets cannot take a panel of 2 periods"):
        dea.find_facets(panel)


@pytest.mark.parametrize("method", ["paper", "hull"])
def test_the_limit_may_be_any_number(method):
    data = dea.load_example("example1")
    assert [len(dea.find_facets(data, method, max_facets=most)) for most in (1e6, np.inf, 10**30)] == [4] * 3
    with pytest.raises(dea.InputError, match="`max_facets` must be at least 1, not '3'"):
        dea.find_facets(data, method, max_facets="3")


@pytest.mark.parametrize("method", ["hull", "paper", "textbook", "auto"])
@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"jobs": -3}, "`jobs` must be a whole number of at least 1, not -3"),
        ({"jobs": 1.5}, "`jobs` must be a whole number"),
        ({"strategy": "quick"}, "`strategy` must be one of"),
        ({"executor": "threads"}, "`executor` must be a concurrent.futures.Executor"),
        ({"progress": "no"}, "`progress` must be True or False, not 'no'"),
    ],
)
def test_every_method_refuses_a_wrong_argument(method, wrong, message):
    with pytest.raises(dea.InputError, match=message):
        dea.find_facets(load("example1"), method, **wrong)
