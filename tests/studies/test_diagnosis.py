"""``diagnose``: its columns against other routes, its words, and its advice."""

import json
import shlex
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr

import pyomo_dea as dea
from tests import needs, oracle
from tests.samples import AWKWARD, load

BANK = load("bank")
RETURNS = ["crs", "vrs", "nirs", "ndrs"]


@pytest.fixture(scope="module")
def bank():
    return dea.diagnose(BANK)


@settings(max_examples=25)
@given(AWKWARD, st.sampled_from(RETURNS), st.sampled_from(["input", "output"]), st.booleans())
def test_the_lps_find_the_variables_that_no_facet_through_the_projection_weighs(
    data, rts, orientation, restricted
):
    restrict = "x1 >= x2" if restricted and "x2" in data.variables else None
    diagnosis = dea.diagnose(data, rts, orientation, restrict=restrict)
    forced = dea.analysis.weight_ranges(diagnosis.facets, orientation=orientation).zero_forced.unstack()
    weights = [f"v_{name}" for name in data.input_names] + [f"u_{name}" for name in data.output_names]
    assert np.array_equal(diagnosis.ignored, forced.loc[data.names, weights])
    assert "score" in diagnosis.summary()["Conclusion"]
    if diagnosis.restrictions and data.outputs.all():
        texts = [*diagnosis.scores.options.get("restrict", ()), *diagnosis.restrictions]
        assert len(dea.find_facets(data, rts=rts, restrict=texts).weak) == 0


def test_an_efficient_unit_on_weak_facets_alone_ignores_nothing(bank):
    assert len(bank.facets.through("1").strong) == 0
    assert bank.to_frame().ignored["1"] == ()


def test_the_columns_are_those_of_the_other_functions(bank):
    table, facets = bank.to_frame(), dea.find_facets(BANK, "hull")
    assert list(table) == ["score", "ignored", "extended", "gap", "restricted", "sbm", "distance"]
    assert np.allclose(table.score, dea.evaluate(BANK).score)
    assert np.allclose(table.gap, table.score - dea.analysis.extended_scores(facets).score)
    assert np.allclose(table.restricted, dea.evaluate(BANK, restrict=bank.restrictions).score)
    assert np.allclose(table.sbm, dea.sbm(BANK).score)
    assert np.allclose(table.distance, dea.analysis.closest_targets(facets).distance)


def test_the_ranks_follow_the_orientation():
    diagnosis = dea.diagnose(BANK, "vrs", "output")
    table = diagnosis.to_frame().round(9)
    assert (table.gap >= 0).all()
    assert table.gap.max() > 0
    assert diagnosis.rank_changes.correlation["sbm"] == pytest.approx(
        spearmanr(-table.score, table.sbm)[0], abs=1e-6
    )
    ranges = [
        [((column < value).sum(), (column <= value).sum() - 1) for value in column]
        for column in (table.score, table.extended)
    ]
    moves = [
        max(0, first - old_last, old_first - last) for (old_first, old_last), (first, last) in zip(*ranges)
    ]
    assert diagnosis.rank_changes.largest_move["extended"] == max(moves) > 0


@pytest.mark.parametrize("orientation", ["input", "output"])
@pytest.mark.parametrize("rts", RETURNS)
def test_the_suggested_restrictions_keep_each_strong_facet_and_leave_no_zero_weight(rts, orientation):
    data = BANK.subset(range(12))
    diagnosis = dea.diagnose(data, rts, orientation)
    restricted = dea.find_facets(data, rts=rts, restrict=diagnosis.restrictions)
    assert diagnosis.ignored.to_numpy().any()
    assert len(restricted.weak) == 0
    assert oracle.as_set(diagnosis.facets.strong) <= oracle.as_set(restricted)


def test_a_bound_is_a_rate_of_some_facet_rounded_outwards():
    facets = dea.find_facets(load("example1"))
    rates = [Fraction(facet.v[1], facet.v[0]) for facet in facets.strong]
    assert (min(rates), max(rates)) == (Fraction(1, 5), Fraction(5, 3))
    assert dea.diagnose(load("example1")).restrictions == ("0.2 <= x2/x1 <= 1.7",)


def test_the_words_for_the_bank(bank, caplog):
    conclusion = bank.summary()["Conclusion"]
    assert conclusion.startswith(
        "The scores of 13 of 20 units ignore some variable. If no weight may be zero"
    )
    assert f"with SBM (by up to {bank.rank_changes.largest_move['sbm']} places)" in conclusion
    assert conclusion.endswith("rest on only 1 of 53 facets.")
    dea.diagnose(BANK)
    assert "rest on only 1 of 53 facets" in caplog.text


def test_with_no_ignored_variable_there_is_no_advice(caplog):
    diagnosis = dea.diagnose(load("example1").subset(range(3)))
    assert "does not depend on zero weights" in diagnosis.summary()["Conclusion"]
    assert not [label for label in diagnosis.summary() if label.startswith("To ")]
    assert "rest on only" not in caplog.text


def test_no_strong_facet_is_a_finding():
    data = dea.Dataset([[1, 2, 1], [2, 1, 1], [3, 3, 9]], [1, 1, 1], input_names=["a", "b", "c"])
    diagnosis = dea.diagnose(data)
    table = diagnosis.to_frame()
    assert table[["extended", "gap"]].isna().all(axis=None)
    assert table[["sbm", "distance"]].notna().all(axis=None)
    assert "No facet is strong, with 2 efficient units for 4 variables" in diagnosis.summary()["Conclusion"]
    assert "or leave out c." in diagnosis.summary()["Conclusion"]


def test_bounds_that_no_weights_meet_are_not_suggested():
    diagnosis = dea.diagnose(dea.Dataset([1], [[1, 1]]), "ndrs")
    assert diagnosis.restrictions == ()
    assert "no possible weights meet" in diagnosis.summary()["No restricted scores"]


def test_bounds_that_would_leave_a_zero_weight_are_not_suggested():
    diagnosis = dea.diagnose(dea.Dataset([[4, 4], [1, 1], [1, 2]], [2, 1, 4]), "vrs")
    assert diagnosis.ignored.x1.any()
    assert diagnosis.restrictions == ()
    assert "restrict" not in diagnosis.summary()["Conclusion"]


def test_beyond_the_limit_on_facets_the_columns_of_the_lps_remain(bank, caplog):
    diagnosis = dea.diagnose(BANK, max_facets=10)
    assert diagnosis.facets is None
    assert diagnosis.to_frame().dropna(axis=1).equals(bank.to_frame()[["score", "ignored", "sbm"]])
    assert "only the columns that need no facets" in caplog.text
    assert [label for label in diagnosis.summary() if label.startswith("To ")] == ["To count every slack"]


def test_negative_values_leave_out_sbm_alone():
    diagnosis = dea.diagnose(dea.Dataset([[1, 4], [2, 2], [4, 1], [6, 1], [4, 4]], [-1, 1, 2, 1, 5]), "vrs")
    assert diagnosis.summary()["No SBM"] == "it takes no negative values"
    assert diagnosis.to_frame().drop(columns="sbm").notna().all(axis=None)


def test_a_unit_with_no_output_has_no_finite_score_in_json(tmp_path):
    diagnosis = dea.diagnose(
        dea.Dataset([[1, 4], [2, 2], [6, 2], [3, 3]], [1, 1, 1, 0]), orientation="output"
    )
    dea.save(diagnosis, tmp_path / "a.json")
    units = json.loads((tmp_path / "a.json").read_text())["units"]
    assert [(unit["score"], unit["ignored"]) for unit in units[2:]] == [(1, ["x1"]), (None, [])]


def test_the_advised_calls_run_and_give_the_columns():
    diagnosis = dea.diagnose(BANK, "vrs", "output", restrict="staff >= space")
    calls = [
        text.partition("; ")[2] for label, text in diagnosis.summary().items() if label.startswith("To ")
    ]
    restricted, targets = (eval(call, {"dea": dea, "data": BANK}) for call in calls)
    assert np.allclose(restricted.score, diagnosis.to_frame().restricted)
    assert np.allclose(targets.distance, diagnosis.to_frame().distance)


def test_the_advised_commands_read_the_same_data(run, tmp_path):
    path = tmp_path / "my data.csv"
    rows = ["A,1,4,3,x", "B,2,2,4,x", "C,5,1,5,x", "D,6,1,2,x", "E,1,1,9,y"]
    path.write_text("\n".join(["unit,x-rays,cost/day,2019,kind", *rows]))
    flags = [
        "--inputs",
        "x-rays,cost/day",
        "--outputs",
        "2019",
        "--where",
        "kind=x",
        "--header",
        "--rts",
        "vrs",
    ]
    code, out, err = run("diagnose", path, *flags, "--format", "json")
    assert code == 0, err
    units = json.loads(out)["units"]
    commands = [shlex.split(line)[1:] for line in err.splitlines() if line.startswith("  pyomo-dea")]
    assert len(commands) == 3
    for command, rows, field, column in zip(
        commands,
        ["units", "units", "closest_targets"],
        ["score", "score", "distance"],
        ["restricted", "sbm", "distance"],
    ):
        advised = json.loads(run(*command, "--format", "json").out)[rows]
        assert [row[field] for row in advised] == pytest.approx([unit[column] for unit in units])


def test_the_picture_marks_each_ignored_variable_in_the_row_of_its_unit(bank):
    needs.module("matplotlib").use("agg")
    ax = dea.plot.ignored(bank)
    units = [label.get_text() for label in ax.get_yticklabels()]
    marks = {
        (units[round(bar.get_center()[1])], BANK.variables[round(bar.get_center()[0])]) for bar in ax.patches
    }
    assert marks == {(unit, name) for unit, names in bank.to_frame().ignored.items() for name in names}
    assert list(bank.scores.score[units]) == sorted(bank.scores.score, reverse=True)


@pytest.mark.parametrize("extension", ["csv", "json", "xlsx", "tex", "md", "txt"])
def test_every_format_takes_it(bank, extension, tmp_path):
    dea.save(bank, tmp_path / f"diagnosis.{extension}")
    assert extension == "xlsx" or "0.83" in (tmp_path / f"diagnosis.{extension}").read_text()


def test_the_report_has_the_diagnosis_but_no_python(bank, tmp_path):
    dea.write_report(bank, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "restrict the weights" in page
    assert "the ranking changes" in page
    assert "dea.evaluate" not in page
