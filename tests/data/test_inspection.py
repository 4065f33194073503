"""inspect, and the reading flags on the command line."""

import json

import pytest

import pyomo_dea as dea
from pyomo_dea.cli import main

BANKS = "Banks\n\nbank,note,(I)staff,(I)idle,(O)loans\nAsh,a,10,0,51\nBeech,b,12,0,70\nCedar,c,8,0,40\n"
BANKS += "Elm,d,?,0,1\nOak,e,23,0,95\nRazem,,53,0,257\nYew,f,1,0,1\n"
ZEROS, FULL = "dmu,(I)x,(O)a,(O)b\nNew,4,3,0\n", "dmu,(I)x,(O)a,(O)b\nA,2,3,1\nB,3,2,4\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command among some files. Returns its exit code, its JSON and its notices."""
    monkeypatch.chdir(tmp_path)
    panel = "firm,year,(I)x,(O)y,(OB)z\nA,2020,1,2,1\nB,2020,2,2,1\nA,2021,1,3,1\nB,2021,1,9,1"
    for name, content in {"banks": BANKS, "zeros": ZEROS, "full": FULL, "panel": panel}.items():
        (tmp_path / name).write_text(content)

    def run_command(words):
        code = main([*words.split(), "--format", "json"])
        out, err = capsys.readouterr()
        return code, json.loads(out) if out else None, err

    return run_command


def test_inspect_shows_what_was_left_out_and_why(run):
    code, shown, _ = run("inspect banks --drop-incomplete --exclude Yew")
    assert (code, [unit["dmu"] for unit in shown["units"]]) == (0, ["Ash", "Beech", "Cedar", "Oak"])
    assert {row["what"]: row["why"] for row in shown["left_out"]} == {
        "row 1 ('Banks')": "above the table",
        "unit 'Yew' (row 10)": "excluded",
        "row 9 ('Razem')": "a summary of other rows",
        "unit 'Elm' (row 7)": "a missing value",
        "column 2 ('note')": "it has no role",
        "column 'idle'": "only zeros",
    }
    assert [(v["least"], v["greatest"]) for v in shown["variables"]] == [(8, 23), (40, 95)]


@pytest.mark.parametrize(
    ("inputs", "outputs", "concern"),
    [
        ([1, 2, 3], [3, 1, 2], "3 units for 2 variables"),
        ([1] * 6, [1, 2, 3, 4, 5, 6], "'x1' is constant"),
        ([1, 2, 3, 4, 5, 6], [10, 20, 30, 40, 50, 60], "'x1' and 'y1' are the same"),
        ([1, 2, 3, 4, 5, 600], [3, 1, 4, 1, 5, 9], "'x1' of '6' is over 10 times"),
        ([1, 2, 3, 4, 5, 0.01], [3, 1, 4, 1, 5, 9], "'y1' per 'x1' of '6'"),
        ([1, 2, 3, 4, 5, 1], [3, 1, 4, 1, 5, 3], "same values as an earlier row: '6'"),
        ([1, 2, 3, 4, 5, 0], [3, 1, 4, 1, 5, 3], "No positive input"),
    ],
)
def test_each_concern_is_raised_alone(inputs, outputs, concern):
    (raised,) = dea.inspect(dea.Dataset(inputs, outputs)).concerns
    assert concern in raised


def test_a_command_says_what_it_read(run):
    _, _, said = run("facets example:example1 --method hull")
    assert said.startswith("Read 4 units, named by 'dmu'; inputs x1, x2; outputs y")


def test_repeated_flags_add_up(run):
    _, shown, _ = run("inspect example:bank --inputs staff --inputs space --exclude 1,2 --exclude 3")
    assert (shown["inputs"], len(shown["units"])) == (["staff", "space"], 17)


@pytest.mark.parametrize(
    ("words", "scores"),
    [
        ("scores zeros --reference full", [0.5]),
        ("analyse points full --points zeros", [0.5]),
        ("scores full --reference zeros", [None, None]),
    ],
)
def test_a_column_of_zeros_is_kept_if_the_other_file_needs_it(words, scores, run):
    code, shown, said = run(words)
    rows = next(value for value in shown.values() if isinstance(value, list) and "score" in str(value))
    assert (code, [row["score"] for row in rows]) == (0, scores)
    assert "only zeros" not in said


@pytest.mark.parametrize("flag", ["--period year", "--bad-outputs z", "--fixed x", "--prices x=1", "--pool"])
def test_a_command_refuses_a_role_that_it_cannot_use(flag, run):
    code, _, said = run(f"diagnose panel {flag}")
    assert code == 2
    assert f"diagnose does not take {flag.split()[0]}" in said


def test_facets_take_one_period_and_name_the_tagged_column_that_they_leave(run):
    code, _, said = run("facets panel --where year=2021 --method hull")
    assert code == 0
    assert "leaves out the undesirable output 'z'" in said


def test_a_table_without_roles_is_shown_with_advice(run, tmp_path):
    (tmp_path / "plain").write_text("Farms\n\nfarm;area;milk\nAsh;2,5;7\nElm;3;?\n")
    code, shown, said = run("inspect plain")
    assert code == 0
    assert "--inputs" in said
    assert shown["units"][1] == {"row": 5, "1 farm": "Elm", "2 area": "3", "3 milk": "?"}
    assert [v["least"] for v in shown["variables"]] == [None, 2.5, 7]
    assert shown["left_out"][0]["why"] == "above the table"


def test_a_price_cannot_be_given_twice(run):
    code, _, said = run("scores full --model cost --prices x=1 --prices x=2")
    assert (code, "twice" in said) == (2, True)
