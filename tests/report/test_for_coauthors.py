"""What a reader without Python takes from the page: a unit's targets, files and paper."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pyomo_dea import Dataset, bootstrap, evaluate, find_facets, load_example, malmquist, write_report

# C halves its inputs to reach the midpoint of A and B. D has slack in staff, and no visits.
SHOPS = Dataset(
    [[2, 4], [4, 2], [6, 6], [10, 2]],
    [[1, 3], [1, 3], [1, 3], [1, 0]],
    names=["A", "B", "C", "=D"],
    input_names=["staff", "area"],
    output_names=["sales", "visits"],
)
PANEL = Dataset([1, 2, 4, 1], [1, 1, 1, 1], names=list("ABAB"), periods=[2020, 2020, 2021, 2021])


@pytest.fixture(scope="module")
def shops(tmp_path_factory):
    write_report(evaluate(SHOPS), path := tmp_path_factory.mktemp("shops") / "report.html")
    return path


def test_the_page_of_a_unit(shops, visit):
    page = visit(shops)
    page.choose("c")
    assert page.texts("article h1, article .standing > :first-child dd") == ["C", "0.5000", "inefficient"]
    assert [row[:6] for row in page.rows(".comparison > .scroller")] == [
        ["staff", "input", "6", "3", "-3", "-50.0%"],
        ["area", "input", "6", "3", "-3", "-50.0%"],
        ["sales", "output", "1", "1", "0", "0%"],
        ["visits", "output", "3", "3", "0", "0%"],
    ]
    assert sorted(page.rows(".peers")) == [["A", "0.5000"], ["B", "0.5000"]]
    assert not page.find("#summary").is_displayed()
    page.follow(lambda: page.click("#choice .next"))
    assert page.rows(".comparison > .scroller")[3][:6] == ["visits", "output", "0", "3", "+3", "from 0"]
    page.follow(lambda: page.click(".peers a"))
    assert "It is a peer of 2 other units: C, =D." in page.find("article").text
    page.follow(page.driver.back)
    page.driver.refresh()
    assert page.texts("article h1") == ["=D"]


def test_scale_efficiency_and_summary_figures(visit):
    page = visit(evaluate(Dataset([1, 2, 8], [1, 4, 8])))
    assert page.rows("#scores-scale_efficiency") == [
        ["1", "0.5000", "1", "0.5000", "increasing"],
        ["2", "1.0000", "1", "1.0000", "constant"],
        ["3", "0.5000", "1", "0.5000", "decreasing"],
    ]
    assert "0.6667 Mean score" in page.texts(".figures li")
    assert [row[0::2] for row in page.rows("#data-variables")][2:] == [
        ["Least", "1.0000"],
        ["Median", "4.0000"],
        ["Greatest", "8.0000"],
    ]


def test_downloads_hold_every_digit(visit):
    facets = find_facets(load_example("bank"), "hull")
    page, scores = visit(facets, digits=2), evaluate(facets.data)
    csv = page.download("#scores-scores .download", "scores-scores.csv")
    assert [*map(float, pd.read_csv(csv, dtype=str).score)] == scores.score.tolist()
    exact = pd.read_csv(page.download("#facets-facets .download", "facets-facets.csv"))
    assert exact.equation.tolist() == [facet.equation for facet in facets]
    book = openpyxl.load_workbook(page.download("#workbook", "tables.xlsx"))
    titles = {re.sub(r" [\d,]+ rows?$", "", text) for text in page.texts("details:not(.overview) > summary")}
    assert set(book.sheetnames) == titles | {"Settings"}
    assert [cell.value for cell in book["Scores"]["B"][1:]] == pytest.approx(scores.score.tolist(), rel=1e-14)


def test_a_download_runs_no_formula(shops, visit):
    assert b"\n'=D," in visit(shops).download("#scores-scores .download", "scores-scores.csv").read_bytes()


def test_printing_loses_no_row_or_column(visit):
    values = np.random.default_rng(0).choice(9 * 10**6, (40, 16), replace=False) + 10**6
    names = [f"Hospital_{k} of the Northern and Western District" for k in range(40)]
    scores = evaluate(Dataset(values[:, :8] * 1000 + 1, values[:, 8:] * 1000 + 1, names=names))
    page = visit(scores)
    text = "\n".join(page.printed())
    data = text[text.index("Data, part 1 of") :]
    assert {str(value * 1000 + 1) for value in values.ravel()} <= set(data.split())
    assert data.count("Hospital_39") == data.count("Data, part") > 1
    assert "Weights, part" in text and not re.search(r"\de-\s", text)
    assert len(page.column("#data-data", "Unit")) == 25 and not page.texts(".printed table")
    assert "Weights" not in "\n".join(page.printed("#print-open"))


def test_printing_a_sheet_for_each_unit(shops, visit):
    sheets = visit(shops).printed("#print-units")
    assert [sheet.split()[0] for sheet in sheets] == list(SHOPS.names)
    assert "-50.0%" in sheets[2] and "-60.0%" in sheets[3]


def test_a_bootstrap_has_its_interval_and_the_targets_on_the_page_of_a_unit(visit):
    found = bootstrap(load_example("bank"), replicates=20, seed=1)
    page = visit(found, pictures=True)
    assert page.texts("figcaption")[0] == "Confidence intervals"
    page.choose("10")
    shown = dict(zip(page.texts("article dt"), page.texts("article dd")))
    assert [float(shown[end]) for end in ("Lower", "Upper")] == pytest.approx(
        [found.lower["10"], found.upper["10"]], abs=5e-4
    )
    assert len(page.rows(".comparison > .scroller")) == 6


def test_a_malmquist_index_has_its_picture_and_a_page_for_each_unit(visit):
    page = visit(malmquist(PANEL), pictures=True)
    assert page.texts("figcaption") == ["Productivity over time"]
    page.choose("A")
    assert page.texts("article dd")[:2] == ["2021", "0.2500"]


def test_a_panel_has_each_period_on_the_page_of_a_unit(visit):
    page = visit(evaluate(PANEL), pictures=True)
    assert page.texts("figcaption")[:2] == ["Ranking, 2020", "Ranking, 2021"]
    assert "0.6250 Mean score, 2021" in page.texts(".figures li")
    page.choose("A")
    assert [row[:2] for row in page.rows(".standing > :first-child")] == [
        ["2020", "1.0000"],
        ["2021", "0.2500"],
    ]
    assert [row[5] for row in page.rows(".comparison > .scroller")] == ["0%", "0%", "-75.0%", "0%"]
    assert page.texts(".comparison h3")[::2] == ["Actual and target, 2020", "Actual and target, 2021"]


def test_the_page_says_why_an_efficient_unit_has_no_score(visit):
    page = visit(evaluate(load_example("bank"), "vrs", super_efficiency=True))
    assert "11 of 20" in page.find("body").text
    page.choose("3")
    assert "This unit is efficient. It has no score, because" in page.find("article").text
