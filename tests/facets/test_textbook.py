"""The textbook method: the same facets and steps as ``paper``, its limits, and its failures."""

import ast
import inspect
import json
import runpy
import shutil

import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import pyomo_dea as dea
from pyomo_dea.errors import SolverMissingError, SolverTimeoutError
from pyomo_dea.facets import paper, textbook
from pyomo_dea.synthetic import generate
from tests import needs, oracle
from tests.samples import AWKWARD, CASES, load, reference

EXAMPLE1, EXAMPLE2 = load("example1"), load("example2")
SLOW_CASES = ["bank", "many_on_one_facet"]
BEYOND_FLOATS = ["near_tie", "wide_scales"]


@pytest.fixture
def solver(solver, monkeypatch):
    """Each solver in turn. Pyomo would start CBC a second time for each LP, only to ask for its version."""
    if solver == "cbc":
        cbc = pyo.SolverFactory("cbc")
        version = cbc.version()
        monkeypatch.setattr(type(cbc), "version", lambda _: version)
    return solver


def assert_same_steps(ours, theirs):
    for name in ("efficient", "merged", "extreme", "non_extreme", "coplanar", "spanning", "repaired"):
        assert getattr(ours, name) == getattr(theirs, name), name
    pd.testing.assert_frame_equal(ours.feasibility, theirs.feasibility)
    pd.testing.assert_frame_equal(ours.optimal_values, theirs.optimal_values, atol=1e-6)
    pd.testing.assert_frame_equal(ours.virtual, theirs.virtual)
    pd.testing.assert_series_equal(ours.scores.score, theirs.scores.score, atol=1e-7)
    pd.testing.assert_series_equal(ours.scores.status, theirs.scores.status)


@pytest.mark.parametrize(("example", "count"), [("example1", 4), ("example2", 8), ("bank", 53)])
def test_the_examples_need_no_repair(example, count, solver, caplog):
    facets = dea.find_facets(load(example), "textbook", solver)
    with_shortcuts = dea.find_facets(load(example), "paper", solver)
    assert facets == with_shortcuts
    assert (len(facets), facets.steps.repaired, caplog.text) == (count, 0, "")
    assert (facets.method, facets.proved, facets.steps.scores.solver) == ("textbook", True, solver)
    assert_same_steps(facets.steps, with_shortcuts.steps)
    assert bool(facets.steps.rejected) == bool(with_shortcuts.steps.rejected) == (example == "bank")


@pytest.mark.parametrize("case", sorted(set(CASES) - {"example1", "example2", *SLOW_CASES, *BEYOND_FLOATS}))
def test_awkward_cases_take_the_same_steps(case, solver):
    facets = dea.find_facets(load(case), "textbook", solver)
    assert oracle.as_set(facets) == reference(case, "crs")
    assert_same_steps(facets.steps, dea.find_facets(load(case), "paper").steps)


@pytest.mark.parametrize("case", [*BEYOND_FLOATS, "many_on_one_facet"])
def test_ties_and_bad_scaling_give_the_reference_facets(case):
    assert oracle.as_set(dea.find_facets(load(case), "textbook")) == reference(case, "crs")


@settings(max_examples=15)
@given(AWKWARD)
def test_random_ties_and_zeros_agree_with_enumeration(data):
    assert oracle.as_set(dea.find_facets(data, "textbook")) == oracle.facets(data)


def test_data_with_no_output_have_no_efficient_unit():
    data = dea.Dataset([[1, 2], [2, 1]], [0, 0])
    facets = dea.find_facets(data, "textbook")
    assert (facets == dea.find_facets(data, "hull"), facets.steps.efficient) == (True, ())
    assert all(len(table) <= 2 for table in facets.steps.tables().values())


def test_step_7_gives_the_kind_that_the_result_has():
    kinds = {facet.D: facet.kind for facet in textbook.run_steps(EXAMPLE2).facets}
    facets = dea.find_facets(EXAMPLE2, "textbook")
    assert kinds == {facets.steps.spanning[facet.number]: facet.kind for facet in facets}


def test_both_files_have_the_same_eight_steps():
    def steps_in(module):
        return [name for name in vars(module) if name.startswith("step_")]

    assert steps_in(textbook) == steps_in(paper)
    assert [name[: len("step_1")] for name in steps_in(paper)] == [f"step_{k}" for k in range(1, 9)]
    assert all("Shortcut:" in getattr(paper, name).__doc__ for name in steps_in(paper))


def test_a_copy_runs_from_elsewhere_on_the_public_interface(tmp_path, capsys):
    copy = shutil.copy(textbook.__file__, tmp_path / "mine.py")
    runpy.run_path(str(copy), run_name="__main__")
    kinds = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert sorted(kinds) == ["strong"] + ["weak"] * 7
    for node in ast.walk(ast.parse(inspect.getsource(textbook))):
        if isinstance(node, ast.Import | ast.ImportFrom) and "pyomo_dea" in ast.unparse(node):
            assert node.module in ("pyomo_dea", "pyomo_dea.data", "pyomo_dea.errors")
            assert {alias.name for alias in node.names} <= set(dea.__all__)


def test_the_proof_adds_the_facets_that_the_steps_lose(monkeypatch, caplog):
    step_3 = textbook.step_3_coplanar_pairs
    monkeypatch.setattr(textbook, "step_3_coplanar_pairs", lambda *arguments: step_3(*arguments)[1:])
    facets = dea.find_facets(EXAMPLE1, "textbook")
    assert (facets == dea.find_facets(EXAMPLE1, "hull"), facets.steps.repaired) == (True, 1)
    assert list(facets.steps.spanning.values()).count(()) == 1
    assert "missed 1 of the 4 facets" in caplog.text


def test_a_unit_that_step_1_misjudges_is_named(caplog):
    facets = dea.find_facets(load("near_tie"), "textbook")
    assert "D4" in facets.steps.efficient  # it is inefficient, by less than the tolerance
    assert "Step 1 gave a wrong status to 'D4'" in caplog.text


def test_the_work_counts_each_call_to_the_solver():
    work = dea.find_facets(EXAMPLE1, "textbook").steps.work
    scores, slacks, tak, midpoints = 4, 3, 6, 10  # D4 is inefficient, so its slacks are not maximised
    assert work.lps == work.calls == scores + slacks + tak + midpoints


# --- Limits and failures ---


@pytest.mark.parametrize(
    ("shape", "limit"), [((51, 1, 1), "50 units"), ((3, 4, 3), "6 inputs and outputs")], ids=str
)
def test_large_data_are_refused_before_any_lp(shape, limit, monkeypatch):
    monkeypatch.delattr(textbook, "step_1_efficient_units")
    with pytest.raises(dea.LimitError, match=f'more than {limit}.*`method="paper"`'):
        dea.find_facets(dea.Dataset(*generate(*shape)), "textbook")


@pytest.mark.parametrize(
    ("name", "needed", "what"),
    [("MOST_IN_G", 5, "efficient and virtual units"), ("MOST_SUBSETS", 4, "subsets")],
)
def test_the_limits_on_the_steps_are_exact(name, needed, what, monkeypatch):
    monkeypatch.setattr(textbook, name, needed)
    assert len(dea.find_facets(EXAMPLE1, "textbook")) == 4
    monkeypatch.setattr(textbook, name, needed - 1)
    with pytest.raises(dea.LimitError, match=f'more than {needed - 1} {what}.*`method="paper"`'):
        dea.find_facets(EXAMPLE1, "textbook")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rts": "vrs"}, "constant returns only"),
        ({"solver": "batch"}, "does not know the solver batch"),
        ({"solver": "hihgs"}, "Unknown solver"),
        ({"solver": dea.Solver("highs", {"no_such_option": 1})}, "does not accept the option no_such_option"),
        ({"max_facets": 3}, "4 facets, and the limit is 3"),
    ],
)
def test_what_it_cannot_do_is_refused(arguments, message):
    with pytest.raises(dea.InputError, match=message):
        dea.find_facets(EXAMPLE1, "textbook", **arguments)


def test_a_missing_solver_is_named():
    with pytest.raises(SolverMissingError, match="baron is not installed"):
        dea.find_facets(EXAMPLE1, "textbook", "baron")


def test_options_and_the_time_limit_reach_the_solver():
    two_pivots = dea.Solver("highs", {"simplex_iteration_limit": 2, "presolve": "off"})
    with pytest.raises(dea.SolverError, match=r'failed on model \(1\) for D.*`method="paper"`'):
        dea.find_facets(EXAMPLE2, "textbook", two_pivots)
    with pytest.raises(SolverTimeoutError, match="time limit of 1e-09 s"):
        dea.find_facets(EXAMPLE2, "textbook", dea.Solver("highs", time_limit=1e-9))


@pytest.mark.parametrize("name", ["highs", "glpk", "cbc", "gurobi", "cplex", "xpress"])
def test_each_solver_takes_a_time_limit_with_a_fraction(name):
    facets = dea.find_facets(EXAMPLE1, "textbook", dea.Solver(needs.solver(name), time_limit=20.5))
    assert (len(facets), facets.steps.repaired, facets.steps.scores.solver) == (4, 0, name)


def test_a_solver_that_crashes_gives_a_solver_error(monkeypatch):
    def crash(*_, **__):
        raise OSError("no room for the LP file")

    monkeypatch.setattr(textbook, "solve_lp", crash)
    with pytest.raises(dea.SolverError, match="highs failed: no room for the LP file"):
        dea.find_facets(EXAMPLE1, "textbook")


# --- The command, and files ---


def test_the_command_shows_the_steps_and_names_the_flags_that_it_does_not_use(run):
    words = ["facets", "example:example2", "--method", "textbook", "--steps"]
    code, out, err = run(*words, "--jobs", 2, "--strategy", "fresh")
    assert (code, "method textbook" in out) == (0, True)
    assert "D2[-y1]  D2, D2[+x1], D2[+x2], D2[-y1]" in out
    assert "does not use --strategy" in err
    assert "does not use --jobs" in err


def test_the_command_advises_the_method_paper(run, monkeypatch):
    monkeypatch.setattr(textbook, "MOST_UNITS", 3)
    code, _, err = run("facets", "example:example1", "--method", "textbook", "--steps")
    assert (code, "--method paper" in err, "hull" in err) == (2, True, False)


def test_it_is_saved_loaded_and_reported(run, tmp_path):
    facets = dea.find_facets(EXAMPLE1, "textbook")
    for extension in ("json", "xlsx", "tex"):
        dea.save(facets, tmp_path / f"facets.{extension}", steps=True)
    dea.save(facets.steps.scores, tmp_path / "scores.xlsx")
    document = json.loads((tmp_path / "facets.json").read_text())
    assert (document["method"], document["solver"], len(document["steps"])) == ("textbook", "highs", 8)
    loaded = dea.load_facets(tmp_path / "facets.json")
    assert (loaded == facets, loaded.method) == (True, "textbook")
    assert run("report", "example:example1", "--method", "textbook", "-o", tmp_path / "a.html").code == 0
    assert "textbook" in (tmp_path / "a.html").read_text(encoding="utf-8")
