import pytest
from selenium.webdriver import ActionChains, Keys

from pyomo_dea import Dataset, evaluate, find_facets, load_example, write_report
from pyomo_dea.output.report import tables
from pyomo_dea.synthetic import generate

SCORES, FACETS = "#score-table", "#facet-table"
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
    assert page.texts(".figures li") == ["20 units", "7 efficient units", "1 strong facet", "52 weak facets"]
    assert page.column(FACETS, "equation") == [facet.equation for facet in facets[:25]]
    scores = [float(score) for score in page.column(SCORES, "score")]
    assert scores == pytest.approx(evaluate(facets.data).score.tolist(), abs=1e-6)
    assert (len(page.texts("#steps table")), len(page.texts("#analyses table"))) == (6, 9)
    assert {"pyomo-dea", "pyomo", "highs (scores)"} <= set(page.texts("#versions dt"))
    assert (
        page.driver.execute_script("return [...document.images].map((i) => i.naturalWidth > 0)") == [True] * 2
    )
    assert page.requests() == [path.as_uri()]


def test_sorting(bank, visit):
    page = visit(bank[1])
    page.sort(SCORES, "score")
    scores = [float(score) for score in page.column(SCORES, "score")]
    assert scores == sorted(scores) and page.column(SCORES, "dmu")[0] == "10"
    page.sort(SCORES, "dmu")
    page.sort(SCORES, "dmu")
    assert page.column(SCORES, "dmu") == [str(k) for k in range(20, 0, -1)]


def test_infinity_sorts_as_a_number_and_blanks_go_last(visit):
    page = visit(find_facets(load_example("example2"), "hull"))
    page.click("#analyses details:nth-of-type(4) summary")
    page.sort("#analyses-4", "x2 per x1")
    page.sort("#analyses-4", "x2 per x1")
    rates = page.column("#analyses-4", "x2 per x1")
    assert rates[0] == "∞" and rates[-1] == "0"
    page.sort("#analyses-4", "y1 per x1")
    assert page.column("#analyses-4", "y1 per x1")[-1] == ""


def test_coefficients_that_floats_cannot_tell_apart(visit):
    big = 10**20
    facets = find_facets(Dataset([1, 2, 3], [0, big + 2, 2 * big + 3]), "hull", rts="vrs")
    page = visit(facets)
    for expected in ([0, 1, big + 1, big + 2], [big + 2, big + 1, 1, 0]):
        page.sort(FACETS, "v_x1")
        assert page.column(FACETS, "v_x1") == [str(v) for v in expected]


def test_filtering_and_paging(bank, visit):
    facets, path = bank
    page = visit(path)
    page.click(f"{FACETS} .next")
    page.click(f"{FACETS} .next")
    assert page.column(FACETS, "facet") == ["51", "52", "53"]
    assert not page.find(f"{FACETS} .next").is_enabled()
    page.find(f"{FACETS} input").send_keys("LOANS =")
    assert page.column(FACETS, "equation") == [f.equation for f in facets if "loans =" in f.equation]
    page.find(f"{FACETS} input").send_keys("?")
    assert page.texts(f"{FACETS} output") == ["0 rows (out of 53)"]


def test_choosing_a_unit_shows_its_facets(bank, visit):
    facets, path = bank
    page = visit(path)
    page.choose("1")
    assert page.column(FACETS, "facet") == [str(facet.number) for facet in facets.through("1")]
    assert page.column(SCORES, "dmu") == ["1"]
    assert all("1" in units.split(", ") for units in page.column("#analyses-7", "units"))
    page.click(f"{FACETS} tbody td button:last-child")
    on_17 = len(facets.through("17"))
    assert f"17 is efficient, with score 1. It lies on {on_17} facets." in page.find("#choice").text
    page.click("#choice button")
    assert page.texts(f"{FACETS} output") == ["1\N{EN DASH}25 of 53 rows"]
    page.choose("nobody")
    assert "no unit called “nobody”" in page.find("#choice").text


def test_an_inefficient_unit_shows_the_facets_it_projects_onto(example, visit):
    page = visit(example)
    page.choose("D4")
    assert "score 0.4. It lies on no facet, and projects onto 1 facet." in page.find("#choice").text
    assert page.column(FACETS, "equation") == ["y1 = 5 x2"]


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
    page = visit(find_facets(data), title=title)
    assert (page.driver.title, page.find("h1").text) == (title, title)
    assert page.column(SCORES, "dmu") == NAMES
    assert page.texts("#data-table th") == ["dmu", *data.variables]
    assert page.texts("#summary dd")[:2] == ["<b>, </script>", "{{x}}'\""]
    assert page.texts("table b, dd b, h1 i") == []
    for name in NAMES:
        page.choose(name)
        assert page.texts("#choice b") == page.column(SCORES, "dmu") == [name]
        assert [name in units for units in page.column(FACETS, "dmus")] == [True, True]
    assert page.driver.execute_script("return [...document.images].every((i) => i.naturalWidth > 0)")
    assert page.requests() == [page.path.as_uri()]


def test_thousands_of_facets(visit):
    facets = find_facets(Dataset(*generate(400, 3, 3, efficient_share=0.7)))
    page = visit(facets)
    assert (
        page.texts(f"{FACETS} output") == [f"1\N{EN DASH}25 of {len(facets):,} rows"] and len(facets) > 5000
    )
    page.sort(FACETS, "v_x1")
    page.sort(FACETS, "v_x1")
    assert page.column(FACETS, "v_x1") == [str(v) for v in sorted(facets.v[:, 0], reverse=True)[:25]]
    page.choose("7")
    assert f"lies on {len(facets.through('7'))} facets" in page.find("#choice").text
    assert "Too costly" in page.texts("#analyses-8 .note")[0]
    assert page.texts("#analyses-8 code") == ["pyomo-dea analyse targets FILE --format csv"]


def test_what_is_cut_short_says_so(visit, monkeypatch):
    monkeypatch.setattr(tables, "ROWS", 3)
    monkeypatch.setattr(tables, "ITEMS", 2)
    facets = find_facets(load_example("example1"), rts="vrs")
    page = visit(facets)
    assert page.texts(f"{SCORES} .note") == ["Cut short: these are the first 3 of 4 rows."]
    assert "first 3 of 7 rows" in page.find(f"{FACETS} .note").text
    assert page.texts(f"{FACETS} code") == ["pyomo-dea facets FILE --rts vrs --format csv"]
    assert "plot cone FILE --rts vrs" in page.find("#cone .note").text
    assert "after 2 items" in page.find("#analyses-1 .note").text
    page.choose("D3")
    assert f"{len(facets.through('D3'))} facets, of which this page lists 2" in page.find("#choice").text


def test_a_page_with_no_scores(visit):
    facets = find_facets(Dataset([-1, 2], [-3, 4]), rts="vrs")
    page = visit(facets)
    assert "There are no scores" in page.find(SCORES).text
    page.choose("2")
    assert page.column(FACETS, "equation") == [facet.equation for facet in facets.through("2")]
