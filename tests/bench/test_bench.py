import json

import numpy as np
import pandas as pd
import pytest

from pyomo_dea.bench import pictures, running
from pyomo_dea.errors import SolverMissingError
from pyomo_dea.solvers import catalogue
from tests import needs
from tests.samples import path_of

SMALL = ("bench", "--sizes", "12", "--dimensions", "2+1")


def test_solvers_are_sent_the_same_lps_and_compared(run, tmp_path):
    needs.module("matplotlib")
    words = ("--solvers", f"highs,{needs.solver('glpk')}", "--strategies", "persistent", "--shares", "0.5")
    assert run(*SMALL, *words, "-o", tmp_path / "a.csv", "--plot", tmp_path / "a.png").code == 0
    rows = pd.read_csv(tmp_path / "a.csv")
    assert rows.status.tolist() == ["ok", "ok"]
    assert rows.lps.tolist() == (24 - rows.efficient).tolist()
    assert rows.efficient.min() >= 6
    assert (rows[["build_seconds", "solve_seconds", "iterations"]] > 0).all(axis=None)
    assert (rows.build_seconds + rows.solve_seconds <= rows.seconds).all()
    assert rows.disagreement[1] < 1e-9
    assert rows[["solver_version", "pyomo_version", "cores"]].notna().all(axis=None)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_papers_steps_on_a_users_file(run):
    (row,) = run("bench", path_of("bank"), "--job", "paper", "--solvers", "highs", "--format", "json").json()[
        "runs"
    ]
    assert (row["source"], row["units"], row["facets"], row["repaired"]) == ("bank.csv", 20, 53, 0)


@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_an_interrupted_run_keeps_its_rows_and_resumes(name, run, tmp_path, monkeypatch):
    seen = []

    def measure(case, _timeout):
        seen.append((case.solver.name, case.repeat))
        if len(seen) == 3:
            raise KeyboardInterrupt
        return {"status": "ok", "seconds": 1.5}, np.array(
            [np.inf, 0.5 if case.solver.name == "cbc" else 0.75]
        )

    def rows():
        path = tmp_path / name
        return pd.read_csv(path) if name == "a.csv" else pd.DataFrame(json.loads(path.read_text())["runs"])

    monkeypatch.setattr(running, "measure", measure)
    words = (*SMALL, "--solvers", "highs,cbc", "--repeats", "2", "-o", tmp_path / name)
    assert run(*words).code == 130
    assert len(before := rows()) == 2
    assert "--resume" in run(*words).err
    assert run(*words, "--resume").code == 0
    assert rows()[:2].equals(before)
    assert rows().disagreement.tolist()[1:] == [0.25] * 3
    assert seen[-2:] == [("highs", 2), ("cbc", 2)]


def test_a_time_out_and_a_missing_solver_are_rows(run, monkeypatch):
    version = catalogue.version

    def without_cbc(name):
        if name == "cbc":
            raise SolverMissingError("not here")
        return version(name)

    monkeypatch.setattr(catalogue, "version", without_cbc)
    words = ("--solvers", "highs,cbc", "--strategy", "fresh", "--sizes", "2000", "--timeout", "0.2")
    rows = run("bench", *words, "--format", "json").json()["runs"]
    assert [(row["status"], row["seconds"]) for row in rows] == [("timeout", None), ("missing", None)]


def test_a_licence_limit_is_a_row(run):
    if catalogue.list_solvers().licence_limit[needs.solver("gurobi")] == "none":
        pytest.skip("this licence has no limit")
    words = ("--solvers", "gurobi", "--strategy", "persistent", "--sizes", "2100", "--format", "json")
    assert run("bench", *words).json()["runs"][0]["status"] == "licence"


def test_another_file_is_not_taken_for_a_run(run, tmp_path):
    (path := tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    assert run(*SMALL, "-o", path, "--resume").code == 2
    assert path.read_text() == "a,b\n1,2\n"


@pytest.mark.parametrize(
    "words",
    [
        ("--dimensions", "3"),
        ("--shares", "2"),
        ("--solver-option", "a=1"),
        ("--solvers", "nonsense"),
        (path_of("bank"), "--sizes", "21"),
    ],
)
def test_bad_flags(words, run):
    assert run("bench", *words).code == 2


def test_the_performance_profile_counts_a_failure_as_never_solved():
    rows = pd.DataFrame(
        [
            ("p", "a", "ok", 2),
            ("p", "a", "ok", 4),
            ("p", "b", "ok", 6),
            ("q", "a", "timeout", None),
            ("q", "b", "ok", 1),
        ],
        columns=["problem", "solver", "status", "seconds"],
    ).assign(strategy="tuned", options="")
    assert pictures.performance_ratios(pictures.median_times(rows)).to_numpy().tolist() == [
        [1, 2],
        [np.inf, 1],
    ]
