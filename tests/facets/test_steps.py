"""The record of the steps: the paper's names, the optimal values, and a subset that Step 6 rejects."""

import re

import numpy as np
import pytest
from scipy.optimize import linprog

import pyomo_dea as dea
from tests.samples import load

EXAMPLE2 = load("example2")
METHODS = ["paper", "textbook"]


@pytest.mark.parametrize("method", METHODS)
def test_the_papers_names_follow_the_values_and_not_the_order_or_our_names(method):
    data = dea.Dataset(EXAMPLE2.inputs[::-1], EXAMPLE2.outputs[::-1], names=list("abcde"))
    facets = dea.find_facets(data, method)
    tables = facets.steps.tables()
    assert tables["Step 1: the efficient units E"].in_the_paper.to_dict() == {"b": "U3", "d": "U2", "e": "U1"}
    virtual = tables["Step 2: the virtual units F"].in_the_paper
    assert virtual.tolist() == ["U9", "U10", "U6", "U7", "U8", "U4", "U5"]
    names = tables["Steps 5-8: spanning units"].in_the_paper
    through = {unit: sorted(names[facet.number] for facet in facets.through(unit)) for unit in "edb"}
    assert through == {  # as the paper lists them for U1, U2 and U3
        "e": ["H1", "H2", "H3", "H8"],
        "d": ["H1", "H4", "H6", "H7", "H8"],
        "b": ["H2", "H4", "H5", "H8"],
    }


def test_other_data_get_no_names_from_the_paper():
    without_d5 = EXAMPLE2.subset(names=["D1", "D2", "D3", "D4"])
    other_roles = dea.Dataset(EXAMPLE2.values[:, :1], EXAMPLE2.values[:, 1:])
    for data in (without_d5, other_roles):
        tables = dea.find_facets(data, "paper").steps.tables()
        assert not any("in_the_paper" in table for table in tables.values())


def test_the_optimal_values_are_those_of_models_5_and_6():
    steps = dea.find_facets(load("bank"), "paper").steps
    E = steps.scores.data.subset(names=list(steps.efficient)).values * [1, 1, 1, -1, -1, -1]
    for (k, axis), value in np.ndenumerate(steps.optimal_values.to_numpy()):
        others, held = np.delete(E, k, axis=0), np.arange(6) != axis
        lp = linprog(others[:, axis], others[:, held].T, E[k, held])
        assert value == pytest.approx(lp.fun / E[k, axis] if lp.success else np.nan, nan_ok=True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (
            dea.Dataset([5, 6, 4, 6, 5], [[1, 4, 3], [2, 6, 1], [4, 6, 2], [5, 6, 2], [6, 1, 3]]),
            "unit (.) lies beyond it",
        ),
        (dea.Dataset([[0, 6, 5], [2, 1, 3]], [6, 6]), "(no output) has a weight"),
        (load("bank").subset(names=["1", "15", "17"]), r"(\w+) has a negative weight"),
    ],
)
def test_a_rejected_subset_spans_its_hyperplane_and_the_reason_is_true(data, reason, method):
    steps = dea.find_facets(data, method).steps
    subset, v, u, stated = steps.rejected
    points = {name: row for frame in (data.to_frame(), steps.virtual) for name, row in frame.iterrows()}
    points |= {f"the axis of {name}": row for name, row in zip(data.variables, np.eye(len(data.variables)))}
    P, rows = np.array([*(-c for c in v), *u], float), np.array([points[name] for name in subset])
    assert np.linalg.matrix_rank(rows) == len(subset) == len(P) - 1
    assert rows @ P == pytest.approx(0, abs=1e-12 * abs(P).max())
    name = re.fullmatch(reason, stated)[1]
    if name in data.variables:
        assert (v + u)[data.variables.index(name)] < 0
    elif name == "no output":
        assert not any(u)
    else:
        assert min(v + u) >= 0
        assert points[name] @ P > 0


@pytest.mark.parametrize("method", METHODS)
def test_the_command_says_if_no_subset_is_rejected_and_calls_the_models_5_and_6(method, run):
    out = run("facets", "example:example2", "--steps", "--method", method).out
    assert "Step 6 rejects no subset" in out
    assert "Step 2: models (5) and (6)" in out
    assert "D1[+x2] means unit D1 with 1 more of input x2" in out
    assert not re.search(r"\bta[ko]\b", out)


@pytest.mark.parametrize("name", ["step_2_tak_and_tao", "step_2_models_5_and_6"])
def test_table_3_keeps_its_released_name(name, run):
    document = run("facets", "example:example2", "--steps", "--tables", name, "--format", "json").json()
    assert document["tables"] == {"step_2_tak_and_tao": document["steps"]["Step 2: (tak) and (tao)"]}


def test_a_notebook_shows_every_step():
    steps = dea.find_facets(EXAMPLE2, "paper").steps
    html = steps._repr_html_()
    assert html.count("<thead>") == len(steps.tables())
    assert all(text in html for text in ("models (5) and (6)", "1.2857", "U10", "H8", "Subsets tried"))
