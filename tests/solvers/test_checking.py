"""No answer is believed unchecked, and the fast path is derived from the Pyomo model."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_dea as dea
from pyomo_dea import models
from pyomo_dea.errors import SolverMissingError
from pyomo_dea.scoring.families import family_of
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.backends.highs import Highs
from pyomo_dea.solvers.base import Solver
from pyomo_dea.solvers.engine import Engine, Points
from pyomo_dea.synthetic import generate
from tests.samples import load
from tests.scoring.conditions import assert_optimal

LIES = {
    "values": lambda reply: replace(reply, values=reply.values * 0.99),
    "duals": lambda reply: replace(reply, duals=reply.duals * 1.01),
    "status": lambda reply: replace(reply, status=0),
}


def lying(monkeypatch, lie, *, always):
    honest = Highs.solve

    def solve(self, lp, *, careful=False):
        reply = honest(self, lp, careful=careful)
        return LIES[lie](reply) if always or not careful else reply

    monkeypatch.setattr(Highs, "solve", solve)


@pytest.mark.parametrize("lie", LIES)
def test_a_wrong_answer_is_solved_afresh(lie, monkeypatch):
    lying(monkeypatch, lie, always=False)
    scores = dea.evaluate(load("bank"))
    assert_optimal(scores)
    assert (scores.work.retries, scores.work.exact) == (20, 0)


@pytest.mark.parametrize("lie", LIES)
def test_a_solver_that_stays_wrong_changes_no_result_and_is_reported(lie, monkeypatch, caplog):
    lying(monkeypatch, lie, always=True)
    facets = dea.find_facets(load("example2"), "paper")
    assert len(facets) == 8
    assert_optimal(facets.steps.scores)
    assert "highs gave no answer that passes the check for 5 units" in caplog.text


def solve_with(change):
    def model():
        change(abstract := models.ccr_input())
        return abstract

    data = load("example1")
    return Engine(Solver()).solve(family_of(model, data, data.values), Points(data.values), "")


def test_a_change_to_the_model_reaches_the_fast_path():
    def floor(m):
        m.floor = pyo.Constraint(rule=lambda m: m.theta >= 0.7)

    assert solve_with(floor).own[:, 3] == pytest.approx([1, 1, 1, 0.7])


def test_a_model_that_cannot_be_compiled_is_refused():
    def squared(m):
        m.floor = pyo.Constraint(rule=lambda m: m.theta >= m.x_k["x1"] ** 2)

    with pytest.raises(TypeError, match="not affine"):
        solve_with(squared)


def test_large_sets_keep_lps_small_and_share_bases():
    scores = dea.evaluate(dea.Dataset(*generate(7000, 2, 1)))
    assert_optimal(scores)
    assert scores.work.lps < 7000 / 3
    assert scores.work.columns / scores.work.lps < 40


def test_a_missing_solver_gets_a_hint_and_no_substitute(monkeypatch):
    def absent(name):
        raise LookupError(name)

    monkeypatch.setattr(catalogue, "_installed_version", absent)
    with pytest.raises(SolverMissingError, match="glpk-utils"):
        dea.find_facets(load("example1"), solver="glpk")
    table = dea.list_solvers()
    assert not np.any(table.installed)
    assert "coinor-cbc" in table.how_to_get["cbc"]
