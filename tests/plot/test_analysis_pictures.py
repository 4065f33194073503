"""Pictures of the analyses, and the pages that show them."""

import pytest

import pyomo_dea as dea
from pyomo_dea import plot
from pyomo_dea.analysis.catalogue import ANALYSES
from tests.plot.reading import beside, names_of, words

FACETS = dea.find_facets(dea.load_example("example1"), "hull")
SHOPS = dea.find_facets(dea.Dataset([2, 3, 6], [1, 3, 4], names=["A", "B", "$C$"]), "hull", rts="vrs")


@pytest.mark.parametrize(
    ("what", "unit", "names", "texts"),
    [
        ("points", None, "D1 D2 D3 D4", "1.0000 1.0000 1.0000 0.4000"),
        ("directional", "D4", "D4", "0.4286"),
        ("extended", "D4", "D4", "0.3478"),
        ("distance", None, "D1 D2 D3 D4", "0 0 0 0.6000"),
        ("weights", "D2", "1 2", "38 62 100 83 17 100"),
        ("weight-ranges", "D2", "x1 x2 y1", "0.375 to 0.833 0.167 to 0.625 1"),
        ("weight-ranges", None, "D1 D2 D3 D4", "100 44 100 83 62 100 75 100 100 0 100 40"),
        ("trade-offs", "D2", "x2 per x1 y1 per x1 y1 per x2", "2.8 1.21 0.792"),
        ("trade-off-ranges", "D1", "x2 per x1 y1 per x1 y1 per x2", "5 to ∞ 1.67 to 3 0 to 0.333"),
        ("trade-off-ranges", None, "x2 per x1 y1 per x1 y1 per x2", "2.8 1.67 1.25"),
        ("stability", "D4", "D4", "-83 -60 150"),
        ("targets", None, "D4", "-83 0 0"),
        ("targets", "D1", "D1", "0 0 0"),
        ("faces", None, "D1 D2 D3", ""),
    ],
)
def test_the_rows_and_their_numbers(what, unit, names, texts):
    ax = plot.analysis(dea.analyse(FACETS, what, unit=unit))
    assert " ".join(names_of(ax)) == names
    assert " ".join(beside(ax)).split() == texts.split()
    assert ax.get_xlabel().startswith(ANALYSES[what].title)


def test_elasticities_by_class_with_arrows_for_open_ends():
    ax = plot.analysis(dea.analyse(SHOPS, "scale"), size="9cm")
    assert [text.strip() for text in beside(ax)] == ["4 to ∞", "0.333 to 2", "0 to 0.5"]
    assert {"$C$", "increasing returns (1)", "constant returns (1)", "decreasing returns (1)"} <= words(ax)
    arrows = {(line.get_marker(), row) for line in ax.lines for row in line.get_ydata()}
    assert {(">", 0), ("<", 2)} == {each for each in arrows if each[0] in ("<", ">")}


def test_the_grid_of_faces_shades_their_units():
    [cells] = plot.analysis(dea.analyse(FACETS, "faces")).collections
    assert (~cells.get_array().mask).tolist() == [[True, False], [True, True], [False, True]]


def test_a_table_or_an_empty_result_is_refused():
    with pytest.raises(dea.InputError, match=r"needs the result of analyse.*not DataFrame"):
        plot.analysis(dea.analysis.stability(FACETS))
    with pytest.raises(dea.InputError, match="no value that its picture can show"):
        plot.analysis(dea.analyse(FACETS, "faces", unit="D4"))


def test_the_command_writes_a_picture_and_a_page(run, tmp_path):
    picture, page = tmp_path / "a.png", tmp_path / "a.html"
    flags = ["--plot", picture, "--size", "4x3in", "--dpi", 50, "--report", page]
    assert run("analyse", "distance", "example:example1", *flags).code == 0
    assert int.from_bytes(picture.read_bytes()[16:20], "big") == 200  # the width in a PNG's header
    assert 'alt="Distances to the frontier"' in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(("facets", "has_scale"), [(FACETS, False), (SHOPS, True)])
def test_the_report_has_elasticities_unless_returns_are_constant(facets, has_scale, tmp_path):
    dea.write_report(facets, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "analyses-distances_to_the_frontier" in page
    assert ("analyses-scale_elasticities" in page) == has_scale
