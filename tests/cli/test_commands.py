import json
import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import pyomo_dea as dea
from benchmarks.workloads import as_csv, generate
from pyomo_dea import progress, reproduce
from pyomo_dea.analysis.catalogue import ANALYSES
from tests import needs
from tests.samples import path_of

BANK, EXAMPLE1, EXAMPLE2 = map(path_of, ("bank", "example1", "example2"))
COMMAND = [sys.executable, "-m", "pyomo_dea"]


def workload(folder, *shape):
    (path := folder / "units.csv").write_text(as_csv(*generate(*shape)))
    return path


def test_the_main_job(run):
    code, out, err = run("facets", BANK)
    assert code == 0
    assert "53 facets: 52 weak and 1 strong, proved complete" in out
    assert "deposits = 1.053 terminals" in out
    assert "Steps 1-8" in err


def test_the_json_of_facets(run):
    document = run("facets", EXAMPLE2, "--format", "json").json()
    fixed = {"schema": 1, "inputs": ["x1", "x2"], "outputs": ["y1", "y2"], "rts": "crs", "method": "paper"}
    assert fixed.items() <= document.items()
    assert {
        "kind": "weak",
        "v": ["23", "0"],
        "u": ["6", "1"],
        "w": "0",
        "dmus": ["D1", "D2"],
    }.items() <= document["facets"][-1].items()


def test_the_json_of_scores(run):
    unit = run("scores", EXAMPLE1, "--format", "json", "--scale").json()["units"][3]
    assert (unit["dmu"], unit["score"], unit["status"]) == ("D4", pytest.approx(0.4), "inefficient")
    assert unit["peers"] == pytest.approx({"D3": 0.4})
    assert unit["targets"] == pytest.approx({"x1": 2, "x2": 0.4, "y1": 2})
    assert unit["returns_to_scale"] == "increasing"


def test_no_solver_chatters_on_standard_output(run, solver):
    words = ("--solver", solver, "--strategy", "persistent", "--super", "--rts", "vrs", "--format", "json")
    assert len(run("scores", path_of("zeros"), *words).json()["units"]) == 6


def test_steps_print_the_papers_tables(run):
    out = run("facets", EXAMPLE2, "--steps").out
    assert "D1    feasible    infeasible  feasible    infeasible" in out
    assert "D2[-y1]  D2, D2[+x1], D2[+x2], D2[-y1]" in out


def test_columns_and_a_reference_set_are_chosen_by_flags(run):
    words = (
        "--inputs",
        "2,SPACE",
        "--outputs",
        "loans",
        "--reference",
        BANK,
        "--no-slacks",
        "--format",
        "json",
    )
    document = run("scores", BANK, *words).json()
    assert (document["inputs"], document["outputs"]) == (["staff", "space"], ["loans"])
    assert "slacks" not in document["units"][0]


def test_thousands_of_facets_are_summarised(run, tmp_path):
    out = run("facets", workload(tmp_path, 1000, 3, 3), "--jobs", 2).out
    assert "method hull" in out
    assert out.count(" = ") == 20
    assert "The 20 with the most units projected, of 3,623 rows. For all of them, use --format csv" in out


def test_reproduce(run, solver):
    document = run("reproduce", "--solver", solver, "--format", "json").json()
    errata = {
        check["item"]: check["computed"] for check in document["checks"] if check["verdict"] != "agrees"
    }
    assert (len(errata), errata["H7"], errata["weak facets"]) == (6, "y2 = 5 x1", "52")
    assert sum(len(branch["facets"]) for branch in document["printed_bank_equations"]) == 249


def test_reproduce_gives_our_name_for_each_of_the_papers(run):
    rows = run("reproduce", "--format", "json").json()["names"]
    ours = {row["paper"]: row["ours"] for row in rows if row["example"] == "4.2"}
    assert list(ours) == [f"U{j}" for j in range(1, 11)] + [f"H{k}" for k in range(1, 9)]
    assert (ours["U3"], ours["U10"], ours["H8"], ours["H7"]) == ("D4", "D4[-y2]", "facet 1", "facet 6")
    assert len(set(ours.values())) == 18


def test_reproduce_fails_on_a_difference_that_is_no_erratum(run, monkeypatch):
    find = reproduce.find_facets
    monkeypatch.setattr(reproduce, "find_facets", lambda *arguments: losing_one(find(*arguments)))
    code, out, _ = run("reproduce")
    assert (code, "DIFFERS" in out) == (1, True)


def losing_one(facets):
    return replace(facets[:-1], steps=facets.steps)


def test_verify(run, tmp_path):
    run("facets", BANK, "--rts", "vrs", "--output", path := tmp_path / "bank.json")
    code, out, _ = run("verify", BANK, path)
    assert (code, out.splitlines()[-1]) == (0, "All 153 facets are true, and none is missing.")
    del (document := json.loads(path.read_text()))["facets"][5]
    path.write_text(json.dumps(document))
    code, out, _ = run("verify", BANK, path)
    assert (code, "1 missing" in out) == (1, True)


def test_solvers(run):
    listed = {row["solver"]: row for row in run("solvers", "--format", "json").json()["solvers"]}
    assert list(listed)[:4] == ["highs", "glpk", "cbc", "gurobi"]
    assert listed["highs"]["installed"] is True


@pytest.mark.parametrize("what", ANALYSES)
@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_each_analysis_is_the_python_calls_table(what, rts, run, tmp_path):
    unit = {"unit": "2"} if what == "weights" else {}
    table = getattr(dea.analysis, ANALYSES[what].function)(
        dea.find_facets(dea.read_data(BANK), "hull", rts=rts), **unit
    )
    dea.save(table, expected := tmp_path / "expected.csv")
    words = ("analyse", what, BANK, "--rts", rts, *(["--unit", "2"] if unit else []))
    assert run(*words, "--format", "csv").out == expected.read_text()
    assert len(run(*words, "--format", "json").json()[ANALYSES[what].function]) == len(table)


def test_points_are_scored_against_saved_facets(run, tmp_path):
    run("facets", EXAMPLE1, "-o", saved := tmp_path / "facets.json")
    (points := tmp_path / "points.csv").write_text("dmu,(I)x1,(I)x2,(O)y1\nnew,4,4,4\n")
    words = ("analyse", "points", EXAMPLE1, "--facets", saved, "--points", points, "--format", "json")
    assert run(*words).json()["score_points"][0]["score"] == pytest.approx(0.5)


@pytest.mark.parametrize("picture", ["frontier", "cone", "incidence", "scores"])
def test_plot(picture, run, tmp_path):
    needs.module("matplotlib")
    assert run("plot", picture, EXAMPLE1, "-o", tmp_path / "a.png").code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_report(run, tmp_path):
    assert run("report", EXAMPLE2, "--output", tmp_path / "a.html", "--orientation", "output").code == 0
    assert "6 y1 + y2 = 23 x1" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["facets", "scores"])
@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("B,,1", ["'B'", "staff"]),
        ("B,abc,1", ["'B'", "staff"]),
        ("B,inf,1", ["'B'", "staff"]),
        ("B,2,-1", ["'B'", "loans"]),
        ("B,0,1", ["'B'", "positive input"]),
    ],
)
def test_bad_data_names_the_place(command, row, words, run, tmp_path):
    (path := tmp_path / "bad.csv").write_text(f"dmu,(I)staff,(O)loans\nA,1,2\n{row}\nC,3,4\n")
    code, out, err = run(command, path)
    assert (code, out) == (2, "")
    assert all(word in err for word in words)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["facets", "absent.csv"], "absent.csv"),
        (["facets", BANK, "--method", "paper", "--rts", "vrs"], "constant returns only"),
        (["facets", BANK, "--steps", "--method", "hull"], "--steps"),
        (["facets", BANK, "--steps", "--format", "csv"], "several tables"),
        (["facets", BANK, "--solver", "nonsense"], "Unknown solver"),
        (["facets", BANK, "--solver-option", "presolve=maybe"], "presolve=maybe"),
        (["facets", BANK, "--max-facets", "10"], "the limit is 10"),
        (["facets", BANK, "--format", "xlsx"], "--output"),
        (["facets", BANK, "--output", "a.docx"], "tells no format"),
        (["facets", BANK, "--output", "absent/a.csv"], "no folder absent"),
        (["scores", BANK, "--time-limit", "0"], "positive number"),
        (["scores", BANK, "--rts", "other"], "--rts"),
        (["analyse", "weights", BANK], "needs --unit"),
        (["analyse", "faces", BANK, "--norm", "1"], "--norm does not apply"),
        (["analyse", "faces", BANK, "--orientation", "output"], "without --unit"),
        (["analyse", "targets", BANK, "--norm", "2"], "--norm must be one of 1, inf"),
        (["analyse", "targets", BANK, "--weights", "nothing=2"], "--weights names 'nothing'"),
        (["analyse", "scale", BANK, "--dpi", "90"], "need --plot"),
        (["plot", "cone", BANK, "-o", "a.doc"], ".png"),
    ],
)
def test_bad_usage(words, message, run):
    code, out, err = run(*words)
    assert (code, out) == (2, "")
    assert message in err


def test_any_other_failure_is_1_with_no_traceback(run, monkeypatch):
    monkeypatch.setattr(dea, "find_facets", lambda *_, **__: 1 / 0, raising=False)
    code, _, err = run("facets", BANK)
    assert (code, "ZeroDivisionError" in err, "Traceback" in err) == (1, True, False)


@pytest.mark.parametrize("command", ["facets", "scores", "report"])
def test_the_input_file_is_never_overwritten(command, run, tmp_path):
    data = shutil.copy(BANK, tmp_path / "bank.csv")
    os.link(data, alias := tmp_path / "alias.csv")
    assert run(command, data, "--output", alias).code == 2
    assert data.read_bytes() == BANK.read_bytes()


def test_progress_goes_to_standard_error(run, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0)
    finished = run("facets", BANK, "--format", "json")
    assert len(finished.json()["facets"]) == 53
    assert "Step 3, midpoints: 21 of 21" in finished.err


def modules_after(*words):
    script = (
        "import sys; from pyomo_dea.cli import main; main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    )
    return subprocess.run(
        [sys.executable, "-c", script, *words], capture_output=True, text=True
    ).stderr.split()


def test_help_and_the_hull_do_without_pyomo():
    assert {"click", "pyomo", "pandas"} & set(modules_after("--help")) == {"click"}
    assert {"flint", "pyomo"} & set(modules_after("facets", BANK, "--method", "hull")) == {"flint"}


def test_standard_input_and_a_closed_pipe():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*COMMAND, "facets", "-", "--method", "hull", "--format", "csv"], **pipes
    ) as process:
        process.stdin.write(as_csv(*generate(500, 3, 3)).encode())
        process.stdin.close()
        assert process.stdout.readline().startswith(b"facet,kind,equation")
        process.stdout.close()
        assert process.stderr.readline().startswith(b"Read 500 units")
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_stops_a_long_hull_and_writes_nothing(tmp_path):
    words = ["facets", workload(tmp_path, 200, 6, 6), "--max-facets", "9000000", "-o", tmp_path / "a.json"]
    restored = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}  # a runner may ignore it
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, text=True, **restored) as process:
        assert "Read 200 units" in process.stderr.readline()
        assert "hull" in process.stderr.readline()
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read().strip(), process.wait()) == ("Interrupted.", 130)
    assert [path.name for path in tmp_path.iterdir()] == ["units.csv"]
