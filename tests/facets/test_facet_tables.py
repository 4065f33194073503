"""The tables and the summary that show a FacetSet."""

import io
import json
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import pyomo_dea as dea
from pyomo_dea.facets import facet_set
from pyomo_dea.results import describe
from pyomo_dea.results.display import Equation
from tests import needs
from tests.samples import load, path_of

BANK = path_of("bank")


def table(facets, name):
    return describe(facets).chosen(name)[0].frame


def coefficients(text, variables):
    """Read (v, u) back from an equation."""
    found = {name: float(c or 1) for c, name in re.findall(r"(?:([\d.e+-]{2,}|\d) )?([a-z]\w+)", text)}
    return np.array([found.get(name, 0) for name in variables])


@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_decimals_are_short_and_true_in_any_unit_of_measure(rts):
    bank = load("bank")
    names = {"input_names": bank.input_names, "output_names": bank.output_names}
    data = dea.Dataset(bank.inputs * [1, 2.0**60, 1], bank.outputs * [2.0**-70, 1, 1], **names)
    facets, means = dea.find_facets(data, "hull", rts=rts), data.values.mean(axis=0)
    scaled = table(facets, "coefficients").to_numpy()[:, :6]
    for facet, equation, row in zip(facets, table(facets, "facets").equation, scaled):
        shown, exact = coefficients(str(equation), data.variables), np.array(facet.v + facet.u, float)
        assert not re.search(r"[1-9]\d{5}", str(equation))
        assert shown == pytest.approx(exact / next(filter(None, facet.u + facet.v)), rel=5.1e-4, abs=0)
        side = slice(0, 3) if any(facet.v) else slice(3, 6)
        assert row == pytest.approx(exact / (exact[side] @ means[side]), rel=1e-12, abs=0)


def test_a_table_has_one_form_of_equation():
    facets = dea.find_facets(load("bank"), "hull")
    assert "9 deposits = 20 space" in [facet.equation for facet in facets]
    shown = list(map(str, table(facets, "facets").equation))
    assert "deposits = 2.222 space" in shown
    assert all(equation[0].isalpha() for equation in shown)
    assert str(table(facets.weak[:1], "facets").equation.iloc[0]) == "9 deposits = 20 space"


@pytest.mark.parametrize(
    ("integers", "text"),
    [
        ((6, 0, -4, 8, 0, 2), "y2 - 0.5 y1 = 0.75 x1 + 0.25"),
        ((6, 0, -4, 0, 2, 0), "-1 y1 = 1.5 x1 + 0.5 z"),
        ((-2, 4, 0, 0, -4, -10), "x2 - 0.5 x1 - z = 2.5"),
        ((0, 0, 0, 0, 4, -10), "z = 2.5"),
    ],
)
def test_decimals_keep_the_side_of_a_facet_with_negative_weights(integers, text):
    assert str(Equation(integers, 2, ["x1", "x2", "y1", "y2"], ["z"]).in_decimals()) == text


def test_json_keeps_the_order_of_its_tables_when_shares_come_first(tmp_path):
    facets = dea.find_facets(dea.Dataset([[1, 4e6], [2, 2e6], [5, 1e6]], [3, 4, 5]), "hull")
    dea.save(facets, tmp_path / "a.json", tables="all")
    tables = json.loads((tmp_path / "a.json").read_text())["tables"]
    assert list(tables) == ["facets", "coefficients", "shares", "projections"]


def test_csv_and_json_keep_their_short_equations_and_a_workbook_has_the_readable_ones(run, tmp_path):
    words = ["facets", BANK, "--method", "hull", "--tables", "facets"]
    in_json = [row["equation"] for row in run(*words, "--format", "json").json()["tables"]["facets"]]
    in_csv = pd.read_csv(io.StringIO(run(*words, "--format", "csv").out)).short_equation.tolist()
    assert in_csv == in_json
    assert {"9 deposits = 20 space", "1.149 deposits + 0.7027 loans = 1.404 terminals"} < set(in_csv)
    run(*words, "--output", tmp_path / "a.xlsx")
    sheet = needs.module("openpyxl").load_workbook(tmp_path / "a.xlsx")["Facets"]
    assert sheet["C3"].value == "deposits = 2.222 space"


@pytest.mark.parametrize(("factor", "names"), [(1, ["coefficients"]), (10**6, ["shares", "coefficients"])])
def test_shares_come_first_if_the_variables_differ_greatly_in_size(factor, names):
    facets = dea.find_facets(dea.Dataset([[1, 4 * factor], [2, 2 * factor], [5, factor]], [3, 4, 5]), "hull")
    main, *others, _ = describe(facets).chosen(None)
    assert [each.name for each in others] == names
    assert ("Shares" in main.note) == ("shares" in names)


def test_shares_do_not_depend_on_units_of_measure():
    one, other = (
        dea.find_facets(dea.Dataset([[1, 4 * k], [2, 2 * k], [5, k]], [3, 4, 5])) for k in (1, 10**9)
    )
    shares = [sorted(table(facets, "shares").round(12).to_numpy().tolist()) for facets in (one, other)]
    assert shares[0] == shares[1]


def test_the_steps_are_a_result_of_their_own():
    steps = dea.find_facets(load("example2"), "paper").steps
    assert {"Efficient units": 3, "Virtual units": 7, "Facets": 8}.items() <= steps.summary().items()


def test_exact_shows_every_integer(run):
    short, exact = (run("facets", BANK, "--method", "hull", *words).out for words in ([], ["--exact"]))
    equations = [facet.equation for facet in dea.find_facets(load("bank"), "hull")]
    assert all(equation in exact for equation in equations)
    assert ("loans = 1.252 staff" in short, equations[0] in short) == (True, False)


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_projections_are_counted_as_the_lps_find_them(orientation):
    data = load("bank")
    facets, scores = dea.find_facets(data, "hull"), dea.evaluate(data, orientation=orientation)
    inside = abs(scores.score.to_numpy() - 1) > 1e-9
    ratios = (data.outputs @ facets.u.T.astype(float)) / (data.inputs @ facets.v.T.astype(float))
    theta = scores.score.to_numpy() ** (1 if orientation == "input" else -1)
    expected = np.isclose(ratios, theta[:, None], rtol=1e-9, atol=0)[inside].sum(axis=0)
    assert facets.projection_counts(orientation).tolist() == expected.tolist()
    assert facets.weak.projection_counts(orientation).tolist() == expected[1:].tolist()


def test_the_summary_names_the_variables_that_get_no_weight():
    facets = dea.find_facets(load("bank"), "hull")
    scores, summary = dea.evaluate(facets.data), facets.summary()
    unweighted = Counter(name for _, row in scores.slacks.iterrows() for name in row.index[row > 1e-9])
    stated = dict(re.findall(r"(\w+) \((\d+) units\)", summary["Units that give no weight to"]))
    assert {name: int(count) for name, count in stated.items()} == unweighted
    assert summary["Scores that ignore a variable"].startswith("13 of 20; ")
    assert "pyomo-dea diagnose FILE or dea.diagnose(data)" in summary["Scores that ignore a variable"]
    assert summary["Judged on weak facets only"] == (
        "15 of 20 units, and 13 of the 13 inefficient; yet for 2 of the 15, the score ignores no variable"
    )


def test_weak_facets_can_together_give_every_variable_a_weight():
    """Both facets are weak. The first unit is on both, and the second projects onto the first."""
    facets = dea.find_facets(dea.Dataset([[1, 1], [2, 2]], [1, 1]), "hull")
    assert facets.projections().values.tolist() == [[score, (1, 2), "weak", (), 2, 0] for score in (1, 0.5)]
    summary = facets.summary()
    assert summary["Scores that ignore a variable"] == "0 of 2"
    assert summary["Units that give no weight to"] == "none"
    assert summary["Judged on weak facets only"].endswith("for 2 of the 2, the score ignores no variable")


@pytest.mark.parametrize("orientation", ["input", "output"])
@pytest.mark.parametrize("rts", ["crs", "vrs", "nirs", "ndrs"])
def test_a_variable_is_ignored_if_an_lp_can_give_it_slack(rts, orientation):
    values = np.random.default_rng(3).integers(1, 5, (12, 4))  # so few values give many ties
    data = dea.Dataset(values[:, :2], values[:, 2:])
    projections = dea.find_facets(data, "hull", rts=rts).projections(orientation)
    signed = values * [1, 1, -1, -1]
    sums = {"crs": [], "vrs": [1, -1], "nirs": [1], "ndrs": [-1]}[rts]
    rows = np.vstack([signed.T, *(np.full(12, sign) for sign in sums)])
    for unit, score, ignored in zip(signed, projections.score, projections.no_weight_on):
        point = unit * ([score, score, 1, 1] if orientation == "input" else [1, 1, score, score])
        least = [linprog(column, rows, [*point, *sums]).fun for column in signed.T]
        assert ignored == tuple(np.array(data.variables)[point - least > 1e-6])


def test_a_unit_with_no_score_is_not_counted_as_inefficient():
    def without_the_first_unit():
        m = dea.models.additive("vrs")
        m.left_out = pyo.Constraint(rule=lambda m: m.lambda_[m.J.first()] == 0)
        return m

    facets = dea.find_facets(dea.Dataset([9, 1, 2, 4], [9, 1, 3, 2]), technology=without_the_first_unit)
    assert facets.projections().score.isna().tolist() == [True, False, False, False]
    assert "of the 1 inefficient" in facets.summary()["Judged on weak facets only"]


def test_people_get_a_count_of_facets_and_programs_their_numbers(run):
    facets = dea.find_facets(load("bank"), "hull")
    numbers = [facet.number for facet in facets.through("15")]
    assert list(facets.projections().facets["15"]) == list(facets.weak.projections().facets["15"]) == numbers
    words = ["facets", BANK, "--method", "hull", "--tables", "projections"]
    assert re.search(r"(?m)^15 +1.0000 +28 +1$", run(*words).out)
    assert run(*words, "--format", "csv").out.startswith("dmu,score,facets,judged_on,no_weight_on,")
    assert run(*words, "--format", "json").json()["tables"]["projections"][14]["facets"] == numbers
    with pytest.raises(dea.InputError, match="orientation"):
        facets.projections("sideways")


def test_costly_projections_wait_for_an_orientation(run, monkeypatch):
    monkeypatch.setattr(facet_set, "MOST_PAIRS", 1)
    assert "left out for speed" in run("facets", BANK, "--method", "hull").out
    assert "15 of 20 units" in run("facets", BANK, "--method", "hull", "--orientation", "in").out


def test_signs_choose_the_orientation():
    def summary(x, y):
        return dea.find_facets(dea.Dataset(x, y), rts="vrs").summary()

    assert "1 of the 1 inefficient" in summary([-1, 2, 3], [1, 4, 2])["Judged on weak facets only"]
    assert "negative" in summary([-1, 2], [-1, 4])["Projections"]


def test_facets_are_chosen_by_unit_and_kind(run, tmp_path):
    def numbers(*words):
        document = run("facets", BANK, "--method", "hull", "--format", "json", *words).json()
        return [facet["number"] for facet in document["facets"]]

    facets = dea.find_facets(load("bank"), "hull")
    assert numbers("--unit", 7, "--kind", "WEAK") == [facet.number for facet in facets.through("7").weak]
    assert numbers("--unit", 2) == list(dea.analysis.score_points(facets).facets["2"])
    assert numbers("--unit", 2, "--unit", 1) == sorted(numbers("--unit", 1) + numbers("--unit", 2))
    assert run("facets", BANK, "--kind", "strong", "-o", tmp_path / "a.json").code == 0
    assert dea.load_facets(tmp_path / "a.json") == facets.strong


@pytest.mark.parametrize("extension", ["txt", "csv", "json", "tex", "md", "xlsx"])
def test_an_empty_part_can_be_saved(extension, tmp_path):
    none = dea.find_facets(load("example1"), "hull").through("D4")[:0]
    dea.save(none, path := tmp_path / f"a.{extension}")
    assert path.stat().st_size
