"""A unit that is infeasible without itself is efficient, wherever it is counted or shown."""

import json

import pandas as pd
import pytest

import pyomo_dea as dea
from tests.scoring.awkward import RTS, awkward, cases

BANK = ("scores", "example:bank", "--rts", "vrs", "--super")
INFEASIBLE = ["3", "4", "7", "12", "15", "17"]


@pytest.mark.parametrize("measure", [dea.evaluate, dea.sbm])
@pytest.mark.parametrize(("seed", "kind", "rts"), cases(RTS))
def test_super_efficiency_finds_the_same_units_efficient(measure, seed, kind, rts):
    data = awkward(kind, seed)
    ordinary = measure(data, rts, "input").status == "efficient"
    assert measure(data, rts, "input", super_efficiency=True).efficient.tolist() == ordinary.tolist()


def test_the_terminal_counts_and_explains_them(run):
    out = " ".join(run(*BANK).out.split())
    assert "Efficient 11 of 20" in out
    assert "20 units: 11 efficient (6 of them infeasible), 8 inefficient, 1 weakly efficient." in out
    assert out.count("efficient (infeasible)") == 6
    assert "It has no score, because no change" in out


def test_files_keep_the_status_and_end_with_efficient(run, tmp_path):
    run(*BANK, "--output", tmp_path / "scores.csv")
    from_json = pd.DataFrame(json.loads(run(*BANK, "--format", "json").out)["units"])
    for table in (from_json, pd.read_csv(tmp_path / "scores.csv", dtype={"dmu": str})):
        assert table.dmu[table.status == "infeasible"].tolist() == INFEASIBLE
        assert (table.columns[-1], table.efficient.sum()) == ("efficient", 11)
    assert run(*BANK, "--format", "csv", "--tables", "scores").out.count(",infeasible,") == 6


def test_non_oriented_sbm_with_undesirable_outputs_can_be_infeasible():
    scores = dea.sbm(dea.Dataset([1, 1], [1, 1], bad_outputs=[1, 5]), "vrs", super_efficiency=True)
    assert scores.status.tolist() == ["infeasible", "inefficient"]
    assert scores.summary()["Efficient"] == "1 of 2"


def test_a_panel_explains_a_unit_that_is_infeasible_in_an_early_period(tmp_path):
    panel = dea.Dataset([1, 2, 1, 2], [1, 2, 1, 1], names=list("ABAB"), periods=[1, 1, 2, 2])
    scores = dea.evaluate(panel, "vrs", super_efficiency=True)
    assert scores.efficient.tolist() == [True, True, True, False]
    dea.save(scores, tmp_path / "scores.txt")
    text = (tmp_path / "scores.txt").read_text()
    assert text.count("efficient (infeasible)") == 1
    assert "An infeasible unit is efficient." in text


def test_infeasible_against_a_reference_set_is_not_counted_as_efficient():
    scores = dea.evaluate(dea.Dataset([9], [2]), "vrs", reference=dea.Dataset([1], [1]))
    assert (scores.status.item(), scores.summary()["Efficient"]) == ("infeasible", "0 of 1")
