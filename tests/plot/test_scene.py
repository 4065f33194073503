from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

from pyomo_dea import Dataset, find_facets, read_data
from pyomo_dea.facets.facet_set import proof_of
from pyomo_dea.plot.scene import ratio_scene, technology_scene
from pyomo_dea.synthetic import generate
from tests.plot import technologies
from tests.plot.technologies import ONE_INPUT, POLLUTING, TWO_INPUTS, TWO_OUTPUTS

CASES = Path(__file__).parents[1] / "cases"


def planes(facets, scene):
    """Each facet as a.p + b <= 0, for points p of the unit box that the scene is scaled to."""
    columns = [facets.data.variables.index(name) for name in scene.axes]
    normals = np.hstack([-facets.v, facets.u]).astype(float)[:, columns]
    rows = np.column_stack([normals * (scene.high - scene.low), normals @ scene.low - facets.w.astype(float)])
    return rows / np.linalg.norm(rows[:, :-1], axis=1, keepdims=True)


def area(corners):
    return np.linalg.norm(np.cross(corners, np.roll(corners, 1, axis=0)).sum(axis=0)) / 2


@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("inputs", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_each_polygon_is_all_of_its_facet_within_the_box(seed, inputs, rts):
    x, y = generate(30, inputs, 3 - inputs, seed)
    if seed % 2:  # small whole numbers: ties, repeats and zeros
        x, y = 1 + x // 25, y // 20
    shift = 2 * (rts == "vrs" and seed > 2)
    facets = find_facets(Dataset((x - shift) * 1e6, (y - shift) / 1e4), "hull", rts=rts)
    scene = technology_scene(facets)
    walls = np.block([[-np.eye(3), np.zeros((3, 1))], [np.eye(3), -np.ones((3, 1))]])
    inside = (scene.points.mean(axis=0) - scene.low) / (scene.high - scene.low)
    solid = HalfspaceIntersection(np.vstack([planes(facets, scene), walls]), inside).intersections
    pieces = {(p.number, p.kind): (p.corners - scene.low) / (scene.high - scene.low) for p in scene.pieces}
    for facet, plane in zip(facets, planes(facets, scene)):
        expected = solid[abs(solid @ plane[:3] + plane[3]) < 1e-9]
        if rts == "crs" and np.linalg.matrix_rank(expected, tol=1e-9) < 2:
            continue  # it has only an edge where no output is negative
        corners = pieces[facet.number, facet.kind]
        assert corners @ plane[:3] + plane[3] == pytest.approx(0, abs=1e-9)
        pyramid = ConvexHull(np.vstack([expected, expected[0] + plane[:3]]))
        assert area(corners) == pytest.approx(3 * pyramid.volume)


@pytest.mark.parametrize("case", ["near_tie", "many_on_one_facet", "one_input", "proportional_and_repeated"])
@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_degenerate_data_lose_no_facet(case, rts):
    data = read_data(CASES / f"{case}.csv")
    inputs = data.inputs[:, :2]
    facets = find_facets(Dataset(inputs, data.outputs[:, : 3 - inputs.shape[1]]), "hull", rts=rts)
    assert len(technology_scene(facets).pieces) == len(facets)


@pytest.mark.parametrize("inputs", [[[1, 2]], [[0, 2]], [[1, 0], [0, 1]], [[1, 1], [1 + 1e-15, 1 - 2e-15]]])
@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_one_unit_zeros_and_slivers(inputs, rts):
    scene = technology_scene(find_facets(Dataset(inputs, [3] * len(inputs)), "hull", rts=rts))
    corners = np.vstack([piece.corners for piece in scene.pieces])
    assert ((scene.low - 1e-12 <= corners) & (corners <= scene.high + 1e-12)).all()


def test_an_isoquant_leaves_out_outliers_and_units_with_no_output():
    facets = find_facets(Dataset([[1, 2], [2, 1], [3, 3], [3, 3], [3, 3]], [1, 1, 1, 0, 1e-9]), "hull")
    assert ratio_scene(facets).units.tolist() == [0, 1, 2]


# --- Any technology ---

RETURNS = ["crs", "vrs", "nirs", "ndrs"]
MODELS = [technologies.at_most_once, technologies.bounded, technologies.cone_without_disposal]
TECHNOLOGIES = [
    *[(data, {"rts": rts}) for data in (ONE_INPUT, TWO_INPUTS, TWO_OUTPUTS) for rts in RETURNS[2:]],
    *[(ONE_INPUT, {"rts": rts, "restrict": "2*y1 >= x1"}) for rts in RETURNS],
    *[(TWO_INPUTS, {"rts": rts, "restrict": ["0.5 <= x1/x2 <= 2", "x1 >= y1/3"]}) for rts in RETURNS],
    *[(TWO_OUTPUTS, {"rts": rts, "restrict": "y1/y2 = 1"}) for rts in RETURNS],  # these hold a line
    *[(POLLUTING, {"rts": rts, "bad_outputs": True}) for rts in RETURNS],
    *[(POLLUTING, {"rts": rts, "bad_outputs": True, "restrict": "y1 >= z1"}) for rts in RETURNS],
    *[(data, {"technology": model}) for data in (ONE_INPUT, TWO_INPUTS) for model in MODELS],
]


def half_spaces(facets, scene):
    """Every plane that bounds the technology as a.p + b <= 0, within the unit box. The facets are first."""
    proof = proof_of(facets)
    names = [*facets.data.variables, *facets.data.bad_output_names]
    normals = (proof.boundary + proof.trivial).normals.astype(float)
    weights = -normals[:, : len(names)] * proof.technology.signs
    constant = -normals[:, len(names) :].sum(axis=1)
    if " / " in scene.axes[0]:  # the divisor is 1
        constant += weights[:, names.index(scene.axes[0].split(" / ")[1])]
    weights = weights[:, [names.index(axis.split(" / ")[0]) for axis in scene.axes]]
    rows = np.column_stack([weights * (scene.high - scene.low), weights @ scene.low + constant])
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def assert_pieces_are_the_faces_within_the_box(facets, scene):
    """Find the vertices by trying every subset of the planes and walls."""
    dimension = len(scene.axes)
    walls = np.block(
        [[-np.eye(dimension), np.zeros((dimension, 1))], [np.eye(dimension), -np.ones((dimension, 1))]]
    )
    rows = np.vstack([half_spaces(facets, scene), walls])
    systems = rows[list(combinations(range(len(rows)), dimension))]
    systems = systems[abs(np.linalg.det(systems[:, :, :-1])) > 1e-9]
    points = np.linalg.solve(systems[:, :, :-1], -systems[:, :, -1:])[:, :, 0]
    vertices = points[(points @ rows[:, :-1].T + rows[:, -1] < 1e-9).all(axis=1)]
    pieces = {(p.number, p.kind): (p.corners - scene.low) / (scene.high - scene.low) for p in scene.pieces}
    assert pieces
    for facet, plane in zip(facets, rows):
        expected = vertices[abs(vertices @ plane[:-1] + plane[-1]) < 1e-9]
        if len(expected) and np.linalg.matrix_rank(expected - expected[0], tol=1e-9) == dimension - 1:
            corners = pieces.pop((facet.number, facet.kind))
            distances = np.linalg.norm(corners[:, None] - expected, axis=2)
            assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-8
    assert not pieces


@pytest.mark.parametrize(("data", "stated"), TECHNOLOGIES)
def test_the_pieces_of_any_technology(data, stated):
    facets = find_facets(data, "hull", **stated)
    assert_pieces_are_the_faces_within_the_box(facets, technology_scene(facets))
    if data is not ONE_INPUT and not facets.w.any():
        assert_pieces_are_the_faces_within_the_box(facets, ratio_scene(facets))


def test_a_part_is_clipped_by_the_facets_that_it_lacks():
    facets = find_facets(TWO_INPUTS, technology=technologies.bounded)
    whole = {piece.number: piece.corners.tolist() for piece in technology_scene(facets).pieces}
    part = technology_scene(facets[::-3]).pieces
    assert [(p.number, p.corners.tolist()) for p in part] == [
        (f.number, whole[f.number]) for f in facets[::-3]
    ]


def test_the_box_holds_corners_that_are_no_units():
    scene = technology_scene(find_facets(TWO_INPUTS, technology=technologies.at_most_once))
    assert scene.low.tolist() == [0, 0, 0]
    assert scene.high == pytest.approx(1.15 * TWO_INPUTS.values.sum(axis=0))
