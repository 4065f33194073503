import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

from pyomo_dea import Dataset, DEAError, InputError, find_facets, load_example, plot, read_data
from pyomo_dea.synthetic import generate
from tests.plot import technologies
from tests.plot.reading import words
from tests.plot.technologies import ONE_INPUT, POLLUTING, TWO_INPUTS

NAMES = ["$x$", "_a", "50%", r"$\bad{$"]


def facets_of(data, rts="crs"):
    return find_facets(load_example(data) if isinstance(data, str) else data, "hull", rts=rts)


def drawn(ax, label):
    [artist] = [artist for artist in [*ax.lines, *ax.collections] if artist.get_label() == label]
    return artist


def segments(ax, kind):
    ends = drawn(ax, f"{kind} facet").get_xydata().reshape(-1, 3, 2)[:, :2]
    return sorted(sorted(map(tuple, pair)) for pair in ends.round(2).tolist())


def test_isoquant():
    ax = plot.frontier(facets_of("example1"))
    assert segments(ax, "strong") == [[(0.33, 1.33), (0.5, 0.5)], [(0.5, 0.5), (1, 0.2)]]
    assert segments(ax, "weak") == [[(0.33, 1.33), (0.33, 1.53)], [(1, 0.2), (3.45, 0.2)]]
    assert drawn(ax, "other unit").get_xydata().tolist() == [[3, 0.5]]
    assert drawn(ax, "strong facet").get_linestyle() != drawn(ax, "weak facet").get_linestyle()
    assert {"x1 / y1", "x2 / y1", "D1", "D4", "facet 1", "facet 4"} <= words(ax)


def test_output_frontier():
    ax = plot.frontier(facets_of(read_data(Path(__file__).parents[1] / "cases" / "one_input.csv")))
    assert segments(ax, "strong") == [[(2, 7), (4, 6)], [(4, 6), (5, 5)], [(5, 5), (6, 2)]]
    assert segments(ax, "weak") == [[(0, 7), (2, 7)], [(6, 0), (6, 2)]]


def test_one_input_and_one_output():
    assert segments(plot.frontier(facets_of(Dataset([2, 4], [4, 2]))), "strong") == [[(0, 0), (2.3, 4.6)]]
    ax = plot.frontier(facets_of(Dataset([-2, 8], [-1, 9]), "vrs"))
    assert segments(ax, "strong") == [[(-2, -1), (8, 9)]]
    assert segments(ax, "weak") == [[(-2, -2.5), (-2, -1)], [(8, 9), (9.5, 9)]]


def test_an_undesirable_output_is_an_axis():
    facets = find_facets(POLLUTING, bad_outputs=True)
    ax = plot.frontier(facets)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("z1 / x1", "y1 / x1")
    assert segments(ax, "strong") == [[(0.5, 1.17), (1.33, 1.67)]]
    assert segments(ax, "weak") == [[(0, 0), (0.5, 1.17)], [(1.33, 1.67), (1.6, 0.6)], [(1.6, 0), (1.6, 0.6)]]
    assert {"x1", "y1", "z1"} <= words(plot.cone(facets))


def test_only_a_cone_has_a_section():
    model = technologies.cone_without_disposal
    assert "x1 / y1" in words(plot.frontier(find_facets(TWO_INPUTS, technology=model)))
    negative = Dataset(TWO_INPUTS.inputs, TWO_INPUTS.outputs - 3)
    through_origin = find_facets(TWO_INPUTS, rts="nirs").strong
    assert not through_origin.w.any()
    for facets in (find_facets(negative, technology=model), through_origin):
        with pytest.raises(InputError, match="that fits is cone"):
            plot.frontier(facets)


def test_units_outside_the_technology():
    facets = find_facets(ONE_INPUT, technology=technologies.at_least_twice)
    assert drawn(plot.frontier(facets), "unit outside").get_xydata().tolist() == ONE_INPUT.values.tolist()
    with pytest.raises(InputError, match="No unit lies on any"):
        plot.incidence(facets)


def test_an_isoquant_counts_the_units_it_cannot_show():
    ax = plot.frontier(facets_of(Dataset([[1, 2], [2, 1], [3, 3]], [1, 1, 0])))
    assert "Not shown: 1 unit far beyond the axes" in words(ax)


@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_the_cone_hatches_weak_facets(rts):
    facets = facets_of(Dataset(*generate(12, 2, 1)), rts)
    ax = plot.cone(facets)
    strong, weak = drawn(ax, "strong facet"), drawn(ax, "weak facet")
    ax.figure.draw_without_rendering()
    assert (len(strong.get_paths()), len(weak.get_paths())) == (len(facets.strong), len(facets.weak))
    assert weak.get_hatch() and not strong.get_hatch()
    on_facets = facets.data.to_frame().loc[sorted({u for facet in facets for u in facet.dmus}, key=int)]
    assert np.transpose(drawn(ax, "unit on a facet").get_data_3d()).tolist() == on_facets.values.tolist()


def test_labels_do_not_overlap():
    data = Dataset(*generate(25, 2, 1), names=[f"Branch number {k}" for k in range(25)])
    ax = plot.frontier(facets_of(data))
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) > 15
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("picture", [plot.frontier, plot.cone, plot.incidence])
def test_names_stay_text(picture):
    data = Dataset([[1, 8], [2, 4], [4, 2], [8, 1]], [1] * 4, names=NAMES, input_names=["$a$", "_b"])
    shown = words(picture(facets_of(data)))
    assert set(NAMES) <= shown
    assert picture is plot.incidence or {"$a$", "_b"} <= {word.split(" / ")[0] for word in shown}


@pytest.mark.parametrize("part", [slice(None), slice(None, None, -2)])
def test_incidence_marks_every_pair(part):
    facets = facets_of("example2")[part]
    ax = plot.incidence(facets)
    numbers, units = ([text.get_text() for text in axis.get_ticklabels()] for axis in (ax.xaxis, ax.yaxis))
    marked = {
        (line.get_label(), int(numbers[column]), units[row])
        for line in ax.lines
        for column, row in zip(*line.get_data())
    }
    assert marked == {(f"on a {f.kind} facet", f.number, unit) for f in facets for unit in f.dmus}


def test_with_many_facets_the_incidence_picture_counts_those_of_each_unit():
    facets = facets_of(Dataset(*generate(70, 3, 2, efficient_share=1)))
    ax = plot.incidence(facets)
    names = [text.get_text() for text in ax.get_yticklabels()]
    for bars, part in zip(ax.containers, (facets.strong, facets.weak), strict=True):
        assert bars.datavalues.tolist() == [len(part.through(name)) for name in names]
    most = sorted((len(facets.through(name)) for name in facets.data.names), reverse=True)
    assert [int(text.get_text()) for text in ax.texts] == most[: len(names)]
    assert f"The first {len(names)} of 70 units on a facet." in words(ax)


@pytest.mark.parametrize(
    ("picture", "shape", "rts", "fitting"),
    [
        (plot.frontier, (2, 1), "vrs", "cone"),
        (plot.frontier, (2, 2), "crs", "incidence"),
        (plot.cone, (1, 1), "crs", "frontier"),
        (plot.cone, (3, 1), "vrs", "incidence"),
    ],
)
def test_a_wrong_dimension_names_the_picture_that_fits(picture, shape, rts, fitting):
    with pytest.raises(InputError, match=f"that fits is {fitting}"):
        picture(facets_of(Dataset(*generate(5, *shape)), rts))
    assert not pyplot.get_fignums()


def test_given_axes_are_used_if_they_are_of_the_right_kind():
    facets, (left, right) = facets_of("example1"), pyplot.figure().subfigures(1, 2)
    flat, solid = left.add_subplot(), right.add_subplot(projection="3d")
    assert plot.frontier(facets.weak, flat) is flat
    assert plot.cone(facets.strong, solid) is solid
    with pytest.raises(InputError, match='projection="3d"'):
        plot.cone(facets, flat)
    with pytest.raises(InputError, match="two-dimensional"):
        plot.incidence(facets, solid)


def test_nothing_to_draw():
    with pytest.raises(InputError, match="no facets"):
        plot.incidence(facets_of("example1")[:0])
    with pytest.raises(InputError, match="No unit has any y1"):
        plot.frontier(facets_of(Dataset([[1, 2]], [0])))


@pytest.mark.parametrize("picture", [plot.frontier, plot.cone, plot.incidence])
def test_without_matplotlib(picture, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(DEAError, match="pip install matplotlib"):
        patch.setitem(sys.modules, "matplotlib.pyplot", None)
        picture(facets_of("example1"))
