import re

import pytest
from selenium.webdriver import ActionChains, Keys

from pyomo_dea import Dataset, evaluate, find_facets, load_example, write_report
from pyomo_dea.output.report import tables
from pyomo_dea.results import describe
from pyomo_dea.synthetic import generate

SCORES, FACETS = "#scores-scores", "#facets-facets"
NAMES = [
    "<b>",
    "</script>",
    "=1+1",
    "[red]",
    "50%_a",
    '"it\'s"',
    "{{x}}",
    "<!--<script>",
    "__proto__",
    "東京",
]


def equations(facets):
    return list(map(str, describe(facets).tables[0].frame.equation))


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    facets, path = find_facets(load_example("bank")), tmp_path_factory.mktemp("bank") / "report.html"
    write_report(facets, path)
    return facets, path


@pytest.fixture(scope="module")
def example():
    return find_facets(load_example("example1"))


def test_the_page_holds_everything_and_asks_for_nothing(bank, visit):
    facets, path = bank
    page = visit(path)
    assert {"20 Units", "7 of 20 Efficient", "1 Strong facets", "52 Weak facets"} <= set(
        page.texts(".figures li")
    )
    assert page.column(FACETS, "Equation") == equations(facets)[:25]
    assert max(map(len, re.findall(r"\d+", " ".join(page.column(FACETS, "Equation"))))) < 9
    scores = [float(score) for score in page.column(SCORES, "Score")]
    assert scores == pytest.approx(evaluate(facets.data).score.tolist(), abs=5e-5)
    assert (len(page.texts("#steps table")), len(page.texts("#analyses table"))) == (8, 9)
    assert {"pyomo-dea version", "pyomo", "Solver version"} <= set(page.texts("#settings dt"))
    assert (
        page.driver.execute_script("return [...document.images].map((i) => i.naturalWidth > 0)") == [True] * 4
    )
    assert page.requests() == [path.as_uri()]


def test_sorting(bank, visit):
    page = visit(bank[1])
    page.sort(SCORES, "Score")
    scores = [float(score) for score in page.column(SCORES, "Score")]
    assert scores == sorted(scores) and page.column(SCORES, "Unit")[0] == "10"
    page.sort(SCORES, "Unit")
    page.sort(SCORES, "Unit")
    assert page.column(SCORES, "Unit") == [str(k) for k in range(20, 0, -1)]


def test_infinity_sorts_as_a_number_and_blanks_go_last(visit):
    page = visit(find_facets(load_example("example2"), "hull"))
    page.click("#analyses-trade_offs summary")
    page.sort("#analyses-trade_offs", "x2 per x1")
    page.sort("#analyses-trade_offs", "x2 per x1")
    rates = page.column("#analyses-trade_offs", "x2 per x1")
    assert rates[0] == "∞" and rates[-1] == "0"
    page.sort("#analyses-trade_offs", "y1 per x1")
    assert page.column("#analyses-trade_offs", "y1 per x1")[-1] == ""


def test_exact_coefficients_that_floats_cannot_tell_apart(visit):
    big = 10**20
    facets = find_facets(Dataset([1, 2, 3], [0, big + 2, 2 * big + 3]), "hull", rts="vrs")
    assert visit(facets, exact=True).column(FACETS, "Equation") == [facet.equation for facet in facets]


def test_filtering_and_paging(bank, visit):
    facets, path = bank
    page = visit(path)
    page.click(f"{FACETS} .next")
    page.click(f"{FACETS} .next")
    assert page.column(FACETS, "Facet") == ["51", "52", "53"]
    assert not page.find(f"{FACETS} .next").is_enabled()
    page.find(f"{FACETS} input").send_keys("LOANS =")
    assert page.column(FACETS, "Equation") == [text for text in equations(facets) if "loans =" in text]
    page.find(f"{FACETS} input").send_keys("?")
    assert page.texts(f"{FACETS} summary small") == ["0 rows (out of 53)"]


def test_choosing_a_unit_shows_its_facets(bank, visit):
    facets, path = bank
    page = visit(path)
    page.choose("1")
    assert page.column(FACETS, "Facet") == [str(facet.number) for facet in facets.through("1")]
    assert page.column(SCORES, "Unit") == ["1"]
    assert all("1" in units.split(", ") for units in page.column("#analyses-efficient_faces", "Units"))
    page.follow(lambda: page.click(f"{FACETS} tbody td a:last-child"))
    assert page.texts("article h1") == ["17"]
    assert f"It lies on {len(facets.through('17'))} facets." in page.find("article").text
    page.follow(lambda: page.click("#choice .all"))
    assert page.texts(f"{FACETS} output") == ["1\N{EN DASH}25 of 53 rows"]
    page.choose("nobody")
    assert "no page for a unit called “nobody”" in page.find("#choice").text


def test_an_inefficient_unit_shows_the_facets_it_projects_onto(example, visit):
    page = visit(example)
    page.choose("D4")
    assert "It lies on no facet, and projects onto 1 facet." in page.find("article").text
    assert page.column(FACETS, "Equation") == ["y1 = 5 x2"]


def test_the_cone_turns(example, visit):
    page = visit(example)
    page.click("canvas")
    start = page.drawing()
    ActionChains(page.driver).drag_and_drop_by_offset(page.find("canvas"), 60, 20).perform()
    dragged = page.drawing()
    page.find("canvas").send_keys(Keys.ARROW_LEFT)
    assert len({start, dragged, page.drawing()}) == 3
    page.click("#cone button")
    assert page.drawing() == start
    page.choose("D1")
    assert page.drawing() != start


def test_names_stay_text(visit):
    inputs = [[k, (11 - k) ** 2] for k in range(1, 11)]
    data = Dataset(inputs, [1] * 10, names=NAMES, input_names=NAMES[:2], output_names=["{{x}}'\""])
    title = "</title><i>{{ 1 + 1 }} & co"
    page = visit(find_facets(data), pictures=True, title=title)
    assert (page.driver.title, page.find("h1").text) == (title, title)
    assert page.column(SCORES, "Unit") == NAMES
    assert page.texts("#data-data th") == ["Unit", *data.variables]
    assert page.texts("#summary dd")[:2] == ["<b>, </script>", "{{x}}'\""]
    assert page.texts("table b, dd b, h1 i") == []
    for name in NAMES:
        page.choose(name)
        assert page.texts("#choice b") == page.texts("article h1") == page.column(SCORES, "Unit") == [name]
        assert [name in units for units in page.column(FACETS, "Units on it")] == [True, True]
    assert page.driver.execute_script("return [...document.images].every((i) => i.naturalWidth > 0)")
    assert page.requests() == [page.path.as_uri()]


def test_thousands_of_facets(visit, monkeypatch):
    monkeypatch.setattr(tables, "_MOST_CELLS", 0)
    facets = find_facets(Dataset(*generate(400, 3, 3, efficient_share=0.7)))
    page = visit(facets)
    assert (
        page.texts(f"{FACETS} output") == [f"1\N{EN DASH}25 of {len(facets):,} rows"] and len(facets) > 5000
    )
    page.sort(FACETS, "Facet")
    page.sort(FACETS, "Facet")
    assert page.column(FACETS, "Facet") == [str(len(facets) - k) for k in range(25)]
    page.choose("7")
    assert f"lies on {len(facets.through('7'))} facets" in page.find("article").text
    assert "too large for one workbook" in page.texts("#summary")[0]
    assert "Too costly" in page.texts("#analyses-closest_targets .note")[0]
    assert page.texts("#analyses-closest_targets code") == ["pyomo-dea analyse targets FILE"]


def test_what_is_cut_short_says_so(visit, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 3)
    monkeypatch.setattr(tables, "_MOST_ITEMS", 1)
    facets = find_facets(load_example("example1"), rts="vrs")
    page = visit(facets)
    assert page.texts(f"{SCORES} .note") == ["Cut short. The first 3 of 4 rows. The download has all rows."]
    assert not page.texts(f"{SCORES} tfoot td")
    assert len(page.download(f"{SCORES} .download", "scores-scores.csv").read_bytes().splitlines()) == 1 + 4
    assert "of 7 rows. The download has the same rows." in page.find(f"{FACETS} .note").text
    assert "plot cone FILE --rts vrs" in page.find("#cone .note").text
    assert "after 1 items" in page.find(f"{FACETS} .note").text
    assert "offered as CSV only: Facets." in page.find("#summary").text
    listed = set(page.column(FACETS, "Facet")) & {str(facet.number) for facet in facets.through("D3")}
    page.choose("D3")
    assert f"lies on {len(facets.through('D3'))} facets" in page.find("article").text
    assert set(page.column(FACETS, "Facet")) == listed != set()


def test_a_page_with_no_scores(visit):
    facets = find_facets(Dataset([-1, 2], [-3, 4]), rts="vrs")
    page = visit(facets)
    assert "There are no radial scores" in page.find("#summary .note").text
    page.choose("2")
    assert page.column(FACETS, "Equation") == [facet.equation for facet in facets.through("2")]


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
