"""The page of each unit, for each kind of result."""

import numpy as np
import pytest

from pyomo_dea import Dataset, analyse, bootstrap, evaluate, find_facets, load_example, malmquist
from pyomo_dea.output.report import page as report_page
from tests.plot import technologies

PANEL = Dataset([1, 2, 4, 1], [1, 1, 1, 1], names=list("ABAB"), periods=[2020, 2020, 2021, 2021])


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


def test_with_no_scores_a_units_page_starts_with_its_projection(visit):
    page = visit(find_facets(technologies.TWO_INPUTS, technology=technologies.at_most_once))
    page.choose("A")  # half of B makes A's output with 1.5 of x1, where A takes 2
    standing = dict(zip(page.texts(".standing dt"), page.texts(".standing dd")))
    assert float(standing["Score"]) == 0.75
    assert page.column("#facets-facets", "Equation") == ["3 y1 = 4 x1"]


# --- The section through the unit ---


def middles(page, selector):
    """Return where these marks are on the screen."""
    script = """return [...document.querySelectorAll(arguments[0])]
        .map((mark) => mark.getBoundingClientRect())
        .map((box) => [box.x + box.width / 2, box.y + box.height / 2])"""
    return np.array(page.driver.execute_script(script, f".section > svg {selector}"))


def test_the_section_reads_true_against_its_axes(visit):
    page = visit(find_facets(technologies.ONE_INPUT, rts="vrs"))
    page.choose("E")  # (6, 3), where the frontier from A (2, 1) to B (3, 4) needs an input of 8/3
    across, up = "text:not([class], [transform])", "text.tick"
    x_values = [float(text) for text in page.texts(f".section {across}")[1:]]
    y_values = [float(text) for text in page.texts(f".section {up}")]
    to_x = np.polyfit(middles(page, across)[1:, 0], x_values, 1)
    to_y = np.polyfit(middles(page, up)[:, 1], y_values, 1)

    def read(selector):
        return np.array([(np.polyval(to_x, x), np.polyval(to_y, y)) for x, y in middles(page, selector)])

    assert read(".unit") == pytest.approx(np.array([(1, 1)]), abs=0.02)
    assert read(".target") == pytest.approx(np.array([(4 / 9, 1)]), abs=0.02)
    corners = np.unique(read(".corner").round(4), axis=0)
    assert corners == pytest.approx(technologies.ONE_INPUT.values[:4] / (6, 3), abs=0.02)
    assert (len(middles(page, ".strong")), len(middles(page, ".weak"))) == (3, 2)
    dashes = [
        page.find(f".section .{kind}").value_of_css_property("stroke-dasharray")
        for kind in ("strong", "weak")
    ]
    assert dashes[0] == "none" != dashes[1]
    assert "radial target (inputs \N{MULTIPLICATION SIGN} 0.4444)" in page.find(".section .legend").text
    assert {"facet 1", "facet 2", "facet 3"} <= set(page.texts(".section .facet"))


def test_under_constant_returns_the_section_is_an_isoquant(visit):
    page = visit(find_facets(load_example("example1")))
    page.choose("D4")
    assert (len(middles(page, ".strong")), len(middles(page, ".weak"))) == (2, 2)
    assert "if only these two variables change" in page.find(".section").text


def test_the_page_of_an_analysis_has_the_peers_of_a_units_target(visit):
    page = visit(analyse(find_facets(load_example("example1")), "targets"))
    page.choose("D4")
    assert "Peers" in page.texts("article dt")


def test_a_unit_with_no_section_is_told_why(visit, monkeypatch):
    monkeypatch.setattr(report_page, "_MOST_SECTIONS", 2)
    facets = find_facets(Dataset([1, 2, 3], [2, 0, 3], names=list("ABC")), rts="vrs")
    page = visit(facets.strong, scores=evaluate(facets.data, "vrs", "output"))
    page.choose("A")
    assert "radial target (outputs" in page.find(".section").text
    page.choose("B")
    assert "All the outputs of unit 'B' are 0" in page.find(".section").text
    page.choose("C")
    assert "Only the first 2 units" in page.find(".section").text
    assert "plot section FILE --unit NAME --rts vrs --orientation output" in page.find(".section code").text


def test_the_section_fits_a_phone_and_the_unit_its_sheet(visit):
    page = visit(find_facets(load_example("bank"), "hull", rts="vrs"))
    sheets = page.printed("#print-units")
    assert len(sheets) == 20 and all("Factor on all inputs" in sheet for sheet in sheets)
    page.choose("10")
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    box = page.find(".section > svg").rect
    page.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert 280 < box["width"] < box["x"] + box["width"] <= 360
