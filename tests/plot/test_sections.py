"""Sections through a unit, against LPs on the units' data that know nothing of the facets."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.path import Path
from scipy.optimize import linprog

from pyomo_dea import Dataset, InputError, evaluate, find_facets, load_example, plot
from pyomo_dea.data.dataset import all_names, all_values
from pyomo_dea.facets.facet_set import frontier_of
from pyomo_dea.plot.sections import section_of
from tests.plot import technologies
from tests.plot.reading import words
from tests.plot.technologies import ONE_INPUT, POLLUTING, TWO_INPUTS

TIMES = "\N{MULTIPLICATION SIGN}"
X, Y = np.hsplit(np.random.default_rng(3).integers(10, 100, (14, 5)), [3])
PLAIN = Dataset(X, Y)
ZEROS = Dataset([[0, 3], [2, 1], [4, 5], [3, 3], [5, 0]], [[1, 0], [2, 2], [1, 0], [0, 1], [0, 4]])
NEGATIVE = Dataset([[-2, 3], [1, 1], [4, 5], [3, -1]], [[-1, 2], [2, 1], [1, -3], [4, 0]])


def cut(facets, unit, along=None, orientation="input"):
    return section_of(frontier_of(facets), facets.data, unit, along, orientation)


def shortfall(data, point, rts=None, bounds=(0, None), disposal=True, rays=()):
    """Return the least change to a point, summed over the variables, that puts it in the technology."""
    values, m, s = all_values(data), len(data.input_names), len(data.output_names)
    n, width = values.shape
    if data.bad_output_names:  # weak disposal: each unit may also run with no outputs
        values, n = np.vstack([values, values * (np.arange(width) < m)]), 2 * n
    axes = np.diag([1] * m + [-1] * s + [0] * (width - m - s)) * disposal
    columns = np.vstack([values, axes, *rays, np.eye(width), -np.eye(width)]).T
    cost = np.append(np.zeros(columns.shape[1] - 2 * width), np.ones(2 * width))
    total = (np.arange(len(cost)) < n).astype(float)
    signs = {"vrs": [1, -1], "nirs": [1], "ndrs": [-1]}.get(rts, [0])
    limits = [bounds] * n + [(0, None)] * (len(cost) - n)
    return linprog(cost, np.outer(signs, total), signs, columns, point, limits).fun


def point_of(data, unit, along, a, b):
    point = all_values(data)[unit].copy()
    if along:
        point[[all_names(data).index(name) for name in along.split(",")]] = a, b
    else:
        point[: len(data.input_names)] *= a
        point[len(data.input_names) : len(data.variables)] *= b
    return point


CASES = [
    *[(PLAIN, {"rts": rts}, {"rts": rts}) for rts in ("crs", "vrs", "nirs", "ndrs")],
    (PLAIN, {"rts": "vrs", "restrict": "x1/x2 <= 2"}, {"rts": "vrs", "rays": [[-1, 2, 0, 0, 0]]}),
    (ZEROS, {"rts": "crs"}, {}),
    (NEGATIVE, {"rts": "vrs"}, {"rts": "vrs"}),
    (POLLUTING, {"rts": "vrs", "bad_outputs": True}, {"rts": "vrs"}),
    (TWO_INPUTS, {"technology": technologies.bounded}, {"bounds": (0, 1), "disposal": False}),
    (TWO_INPUTS, {"technology": technologies.at_least_twice}, {"bounds": (2, 3)}),
]


@pytest.mark.parametrize(("data", "stated", "for_lp"), CASES)
def test_points_on_inside_and_outside_the_drawn_boundary(data, stated, for_lp):
    facets, names, rng = find_facets(data, "hull", **stated), all_names(data), np.random.default_rng(0)
    pairs = [None, f"{names[0]},{names[1]}", f"{names[-1]},{names[-2]}", f"{names[0]},{names[-1]}"]
    edges = 0
    for unit, along in enumerate(pairs):
        section = cut(facets, unit, along)
        assert point_of(data, unit, along, *section.unit) == pytest.approx(all_values(data)[unit])
        for mark in [section.unit] if section.target is None else [section.unit, section.target]:
            assert (section.low < mark).all() and (mark < section.high).all()

        def holds(a, b, unit=unit, along=along):
            return shortfall(data, point_of(data, unit, along, a, b), **for_lp) < 1e-7

        assert ("The unit is outside the technology." in section.notes) == (
            len(section.region) > 0 and not holds(*section.unit)
        )
        for point in rng.uniform(section.low, section.high, (5, 2)):
            assert holds(*point) == (len(section.region) > 2 and Path(section.region).contains_point(point))
        for edge in section.edges:
            middle = edge.corners.mean(axis=0)
            assert holds(*edge.corners[0]) and holds(*edge.corners[1])
            across = 1e-3 * (edge.corners[1] - edge.corners[0])[::-1] * (1, -1)
            assert holds(*(middle + across)) + holds(*(middle - across)) == (len(section.region) > 2)
            on = [facets[number - 1] for number in edge.numbers]
            for facet in on:
                weights = np.array([*(-c for c in facet.v), *facet.u, *(-c for c in facet.t)], dtype=float)
                terms = weights * point_of(data, unit, along, *middle)
                assert terms.sum() == pytest.approx(float(facet.w), abs=1e-9 * abs(terms).sum())
            assert edge.kind == min(facet.kind for facet in on)
            edges += 1
    assert edges >= 3


@pytest.mark.parametrize("rts", ["crs", "vrs", "nirs"])
@pytest.mark.parametrize("orientation", ["input", "output"])
def test_the_target_of_a_production_curve_is_at_the_radial_score(rts, orientation):
    facets = find_facets(PLAIN, "hull", rts=rts)
    for unit, score in enumerate(evaluate(PLAIN, rts, orientation, slacks=False).score):
        section = cut(facets, unit, None, orientation)
        assert section.target == pytest.approx((score, 1) if orientation == "input" else (1, score))
        assert section.target_label.startswith(f"radial target ({orientation}s")
        assert section.edges


def test_the_target_of_an_isoquant_holds_the_other_inputs_fixed():
    facets = find_facets(PLAIN, "hull", rts="vrs")
    partial = evaluate(PLAIN, "vrs", fixed="x3", slacks=False).score
    assert (partial < evaluate(PLAIN, "vrs", slacks=False).score - 0.01).any()
    for unit, score in enumerate(partial):
        section = cut(facets, unit, ("x2", "x1"), "output")
        assert section.target == pytest.approx(score * X[unit, [1, 0]])
        assert section.target_label == f"target if only x2 and x1 change ({TIMES} {score:.4g})"


def test_the_picture():
    ax = plot.section(find_facets(ONE_INPUT, rts="vrs"), "E", along="x1,y1", orientation="output")
    lines = {line.get_label(): line for line in ax.lines}
    strong, weak = lines["strong facet"], lines["weak facet"]
    assert {tuple(end) for end in strong.get_xydata().tolist() if end[0] > 0} == {
        (2, 1),
        (3, 4),
        (5, 6),
        (8, 7),
    }
    assert (strong.get_linestyle(), weak.get_linestyle()) == ("-", "--")
    assert lines["unit E"].get_xydata().tolist() == [[6, 3]]
    assert lines[f"radial target (outputs {TIMES} 2.111)"].get_xydata().tolist() == [[6, 19 / 3]]
    assert {"x1", "y1", "technology", "facet 1", "facet 2", "facet 3"} <= words(ax)


CONE = {"technology": technologies.cone_without_disposal}
TWO_BAD = Dataset([1, 2, 3, 5], [1, 3, 2, 1], bad_outputs=[[1, 2], [2, 1], [4, 4], [1, 7]])
FAR_APART = Dataset([[1, 9], [9, 1], [5, 5]], [1, 1, 2])


@pytest.mark.parametrize(
    ("data", "stated", "unit", "along", "note"),
    [
        (TWO_INPUTS, CONE, "A", None, "The section is a single line."),
        (TWO_INPUTS, CONE, "B", "x1,x2", "Held at the unit's values: y1."),
        (TWO_BAD, {"rts": "vrs", "bad_outputs": True}, "2", "z1,z2", "The section is a single point."),
        (FAR_APART, {"technology": technologies.at_least_twice}, "1", "x1,y1", "No point of this plane"),
        (FAR_APART, {"rts": "vrs"}, "1", "x2,y1", "The whole section lies on weak facet"),
        (NEGATIVE, {"rts": "vrs"}, "2", None, "No target: inputs with negative values"),
        (ZEROS, {}, "1", "x1,y1", "No target: the unit has no x1"),
        (
            TWO_INPUTS,
            {"technology": technologies.first_input_free},
            "A",
            "x1,y1",
            "No target: the factor on these inputs has no limit.",
        ),
        (TWO_BAD, {"bad_outputs": True}, "3", "z1,z2", "neither"),
    ],
)
def test_a_note_says_what_is_unusual(data, stated, unit, along, note):
    ax = plot.section(find_facets(data, "hull", **stated), unit, along=along)
    assert note in ax.get_legend().get_title().get_text().replace("\n", " ")
    assert f"unit {unit}" in words(ax)


@pytest.mark.parametrize("gap", [1e-6, 1e-15])
def test_facets_that_floats_cannot_tell_apart(gap):
    facets = find_facets(Dataset([[1, 1], [1 + gap, 1 - 2 * gap]], [3, 3]), "hull")
    assert sorted(edge.kind for edge in cut(facets, 0, "x1,x2").edges) == ["strong", "weak", "weak"]


def test_with_negative_data_the_frontier_can_be_at_a_negative_factor():
    section = cut(find_facets(Dataset([1, 2], [3, -1]), "hull", rts="vrs"), 1)
    corners = np.vstack([edge.corners for edge in section.edges])
    assert [0.5, -3] in corners.tolist() and section.low[1] < -3


def test_names_stay_text():
    data = Dataset(
        [[1, 8, 1], [2, 4, 1]], [1, 1], names=[r"$\bad{$", "_a"], input_names=["$a$", "_b", r"$\c$"]
    )
    shown = words(plot.section(find_facets(data), r"$\bad{$", along=["$a$", "_b"]))
    assert {"$a$", "_b", r"unit $\bad{$", f"target if only $a$ and _b change ({TIMES} 1)"} <= shown


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"along": "x1"}, "two different variables"),
        ({"along": ("x1", "x1")}, "two different variables"),
        ({"along": (0, 1)}, "two different variables"),
        ({"along": "x1,X2"}, "Did you mean 'x2'"),
        ({"unit": "d4"}, "Did you mean 'D4'"),
        ({"orientation": "none"}, "`orientation` must be"),
        ({"facets": find_facets(load_example("example1"), "hull").strong}, "only a part"),
        ({"facets": load_example("example1")}, "find_facets"),
        ({"facets": find_facets(Dataset([1, 2], [1, 0]), "hull"), "unit": 2}, "outputs of unit '2' are 0"),
    ],
)
def test_refusals(change, message):
    arguments = {"facets": find_facets(load_example("example1"), "hull"), "unit": "D4"} | change
    with pytest.raises(InputError, match=message):
        plot.section(**arguments)
    assert not pyplot.get_fignums()
