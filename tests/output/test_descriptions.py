"""What every result gets from its description."""

import json
import re

import pandas as pd
import pytest

import pyomo_dea as dea
from pyomo_dea.output import terminal
from pyomo_dea.plot.style import detached
from pyomo_dea.results import Description, Finding, Result, Table
from pyomo_dea.results.display import Style
from tests import needs


class Growth(Result):
    """A kind of result that no writer has seen."""

    def _description(self):
        frame = pd.DataFrame({"own_index": [0.5, 8.0, None]}, pd.Index(["<A>", "B", "C"], name="dmu"))
        tables = [
            Table("Growth", frame.copy, means=True, geometric=True),
            Table("Costly", pytest.fail, shown="on request"),
        ]
        return Description("Growth by unit", tables, settings={"seed": 4711}, summary=lambda: {"Most": 8.0})


@pytest.mark.parametrize("extension", ["txt", "json", "tex", "md"])
def test_every_format_that_can_holds_the_settings(extension, saved):
    text = saved(Growth(), extension)
    assert ("4711" in text, dea.__version__ in text) == (True, True)


def test_markdown(saved):
    text = saved(Growth(), "md", digits=2)
    assert text.startswith("# Growth by unit\n\n- Most: 8\n")
    assert "| Unit | Own index |\n| :-- | --: |\n| \\<A\\> | 0.50 |\n" in text
    assert "| Geometric mean | 2.00 |\n\nThe means leave out blank" in text


def test_a_notebook_shows_a_heading_a_table_and_a_summary(hotel_facets):
    html = Growth()._repr_html_()
    assert all(part in html for part in ("<strong>Growth by unit<", ">Own index</th>", ">&lt;A&gt;</td>"))
    assert Growth().summary() == {"Model": "Growth by unit", "Most": 8.0}
    assert repr(Growth().summary()) == "Model  Growth by unit\nMost   8"
    assert "Area_F&amp;B" in hotel_facets.summary()._repr_html_()
    html = hotel_facets._repr_html_()
    table, summary = re.findall("<table>.*?</table>", html)
    assert table.count("<tr>") == 11 < len(hotel_facets)
    assert "Scores that ignore a variable" in summary
    html = dea.find_facets(dea.Dataset([10**7, 10**8], [1, 3]), "hull")._repr_html_()
    assert html.count("e-0") == len(re.findall(r'nowrap">[\d.]+e-0\d</span>', html)) > 0


class Diagnosis(Result):
    """A kind of result that neither the report nor the pictures have seen."""

    score = pd.Series([0.5, 0.25], pd.Index(["A", "B"], name="dmu"), name="score")

    def _description(self):
        findings = {
            "Flagged": Finding("1 of 2", headline=True),
            "Details": Finding("left out", advice="ask for them"),
        }
        tables = [
            Table("Leverage", self.score.to_frame, in_heading=True),
            Table("Explained", self.score.to_frame, shown="only in the report"),
        ]
        return Description(
            "Influence of each unit, at a cut-off of 0.4",
            tables,
            settings={"cutoff": 0.4, "seed": 4711},
            stated=["cutoff"],
            summary=findings.copy,
            pictures={"ranking": "Units by leverage", "scores": None},
            section="Diagnosis",
            introduction="Leverage tells how much a unit moves the frontier.",
        )


def test_a_result_gets_its_section_findings_and_pictures_in_the_report(tmp_path):
    dea.write_report(Diagnosis(), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert '<a href="#diagnosis">Diagnosis</a>' in page and "Leverage tells how much" in page
    assert "<li><b>1 of 2</b> Flagged</li>" in page and "<dd>left out</dd>" in page
    assert re.findall("<figcaption>(.*?)</figcaption>", page) == ["Units by leverage"]
    assert re.findall('<details id="(.*?)"', page) == ["diagnosis-leverage", "diagnosis-explained"]


def test_a_result_is_drawn_only_by_the_pictures_that_it_lists():
    with detached():
        assert sum(bar.get_height() for bar in dea.plot.scores(Diagnosis()).patches) == 2
    with pytest.raises(dea.InputError, match="not Diagnosis"):
        dea.plot.peers(Diagnosis())


def test_outside_the_report_findings_are_plain_and_its_tables_are_absent(saved):
    assert list(Diagnosis().summary().values())[1:] == ["1 of 2", "left out; ask for them"]
    assert "Explained" not in saved(Diagnosis(), "md", tables="all")
    with pytest.raises(dea.InputError, match="no table 'explained'"):
        saved(Diagnosis(), "md", tables="explained")


def test_what_the_heading_states_is_not_repeated(saved):
    text = "\n".join(terminal.lines(Diagnosis()._description(), Style(), brief=True))
    assert "Seed" in text and "Cutoff" not in text
    assert "Cutoff" in saved(Diagnosis(), "txt")
    assert r"\caption{Influence of each unit" in saved(Diagnosis(), "tex")


def test_a_workbook_has_settings_data_formats_and_lambdas(hotel_scores, tmp_path):
    dea.save(hotel_scores, tmp_path / "a.xlsx", digits=3)
    book = needs.module("openpyxl").load_workbook(tmp_path / "a.xlsx")
    settings = dict(book["Settings"].values)
    assert settings["Result"] == "Radial efficiency, variable returns (BCC), input-oriented"
    assert settings["Returns to scale"] == "variable returns"
    assert settings["Solver version"] == hotel_scores.solver_version
    assert [row[1:] for row in book["Data"].values][1:] == list(map(tuple, hotel_scores.data.values))
    assert [row[2] for row in book["Peers"].values][1:] == pytest.approx(list(hotel_scores.peers.weight))
    scores = book["Scores"]["B"][1:]
    assert [cell.value for cell in scores] == pytest.approx(list(hotel_scores.score), rel=1e-14)
    assert {cell.number_format for cell in scores} == {"0.000"}


def test_text_that_looks_like_xml_survives_a_workbook(tmp_path):
    dea.save(pd.DataFrame({"<r>&</r>": ["<r>&</r>"]}), tmp_path / "a.xlsx")
    book = needs.module("openpyxl").load_workbook(tmp_path / "a.xlsx")
    assert list(book["Table"].values) == [("<r>&</r>",)] * 2


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (pd.Series([1.0, 3.0], name="a").describe()[:2].to_frame(), "index,a\ncount,2.0\nmean,2.0\n"),
        (pd.Series([5, 6], range(2020, 2022), name="a"), "index,a\n2020,5\n2021,6\n"),
        (pd.DataFrame({"a": [5]}, [["A"], [1]]), "level_0,level_1,a\nA,1,5\n"),
        (pd.DataFrame({"a": [5, 6]}, [0, 1]), "a\n5\n6\n"),
    ],
)
def test_only_an_index_that_counts_rows_is_dropped(table, expected, saved):
    assert saved(table, "csv") == expected


def test_csv_and_json_take_a_named_table(hotel_scores, saved):
    assert saved(hotel_scores, "csv", tables="peers").startswith("dmu,peer,weight\n")
    document = json.loads(saved(hotel_scores, "json", tables="peers"))
    assert (len(document["units"]), len(document["tables"]["peers"])) == (14, len(hotel_scores.peers))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tables": "slaks"}, "Did you mean 'slacks'"),
        ({"tables": 5}, "no table '5'"),
        ({"tables": "all"}, "holds one table"),
        ({"digits": 0}, "`digits` must be"),
        ({"format": "ine"}, "`format` must be one of"),
    ],
)
def test_wrong_arguments(hotel_scores, arguments, message, tmp_path):
    with pytest.raises(dea.InputError, match=message):
        dea.save(hotel_scores, tmp_path / "a.csv", **arguments)
    with pytest.raises(dea.InputError, match=r"save\(\) needs a result"):
        dea.save(tmp_path / "a.csv", hotel_scores)
    assert not list(tmp_path.iterdir())
