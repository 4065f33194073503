from fractions import Fraction

import numpy as np
import pytest

import pyomo_dea as dea
from pyomo_dea.facets.assumptions import stated_technology
from pyomo_dea.geometry import candidates, cone, hull, proof, screening
from pyomo_dea.geometry.technology import technology_of
from pyomo_dea.synthetic import generate, with_exact_share
from tests import oracle
from tests.samples import CASES, integers, load, reference


@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("case", CASES)
def test_the_proof_finds_every_facet_when_qhull_gives_up(case, rts, monkeypatch):
    monkeypatch.setattr(candidates, "_qhull", lambda *_: None)
    assert oracle.as_set(dea.find_facets(load(case), "hull", rts=rts)) == reference(case, rts)


def test_the_proof_drops_false_facets_and_adds_missing_ones():
    technology = technology_of(load("bank"), "crs")
    truth = hull.hull(technology, 100).boundary.normals
    damaged = np.vstack([truth[3:], truth[0] + truth[1], truth[2] - 1, truth[9], 0 * truth[0]])
    proved = hull.hull(technology, 100, damaged)
    assert np.array_equal(proved.boundary.normals, truth)
    assert proved.repaired == 3


@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_crowded_facets_come_apart_alike_by_both_routes(rts, monkeypatch):
    data = integers(250, 2, 2, low=0, high=4)
    monkeypatch.setattr(proof, "_MANY_GENERATORS", -1)
    by_hull = dea.find_facets(data, "hull", rts=rts)
    monkeypatch.setattr(proof, "_MANY_GENERATORS", 10**6)
    assert by_hull == dea.find_facets(data, "hull", rts=rts)
    assert max(len(facet.dmus) for facet in by_hull) >= 10


@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("data", [dea.Dataset(*generate(1500, 2, 2)), integers(1500, 2, 1, low=0, high=9)])
def test_screening_loses_no_facet_and_no_unit_on_one(data, rts, monkeypatch):
    screened = dea.find_facets(data, "hull", rts=rts)
    assert len(screening.screen(technology_of(data, rts))) < len(data) * 0.6
    monkeypatch.setattr(screening, "_FIRST_SAMPLE", 10**9)
    assert screened == dea.find_facets(data, "hull", rts=rts)


@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("kind", ["smooth", "wide", "tied"])
def test_later_samples_and_single_precision_change_nothing(kind, rts, monkeypatch):
    data = dea.Dataset(*with_exact_share(kind, 700, 2, 2, seed=0, efficient_share=0.1))
    plain = dea.find_facets(data, "hull", rts=rts)
    monkeypatch.setattr(screening, "_FIRST_SAMPLE", 10)
    monkeypatch.setattr(screening, "_LEAST_SHARE_INSIDE", 0)
    monkeypatch.setattr(cone, "_MANY_POINTS", 1)
    monkeypatch.setattr(cone, "_POINTS_AT_ONCE", 50)
    assert len(screening.screen(technology_of(data, rts))) < len(data)
    assert dea.find_facets(data, "hull", rts=rts) == plain


def test_single_precision_hides_no_generator_that_is_barely_beyond_a_plane(monkeypatch):
    monkeypatch.setattr(cone, "_MANY_POINTS", 1)
    for a, b in np.random.default_rng(0).integers(10**11, 10**12, (50, 2)).tolist():
        normals = np.array([[b, -a], [b - 1, -a], [b + 1, -a]], dtype=object)  # on, beyond and inside
        rows = np.array([[a, b], [1, 0]], dtype=object)
        boundary = cone.Cone(rows, np.zeros(2, dtype=int), None).supporting(normals)
        assert boundary.normals.tolist() == [[b, -a], [b + 1, -a]]
        assert (boundary.facet.tolist(), boundary.generator.tolist()) == ([0], [0])


@pytest.mark.parametrize("rts", ["crs", "vrs", "ndrs"])
def test_facets_that_share_a_base_are_taken_apart_once(rts, monkeypatch):
    x, y = generate(40, 3, 3)
    data = dea.Dataset(x, y[:, :2], bad_outputs=y[:, 2:])
    options = {"rts": rts, "restrict": ["0.5<=x1/x2<=2", "y1/y2>=0.5"], "bad_outputs": True}
    calls, describe = [], proof._double_description
    monkeypatch.setattr(proof, "_double_description", lambda rows: calls.append(1) or describe(rows))
    shared, needed = dea.find_facets(data, "hull", **options), len(calls)
    monkeypatch.setattr(candidates, "_qhull", lambda *_: None)  # now the ridges alone lead to the facets
    assert dea.find_facets(data, "hull", **options) == shared
    monkeypatch.undo()
    calls.clear()
    monkeypatch.setattr(proof, "_double_description", lambda rows: calls.append(1) or describe(rows))
    monkeypatch.setattr(proof, "_RECENT_BASES", 0)
    assert dea.find_facets(data, "hull", **options) == shared
    assert needed < len(calls) / 2


def test_short_and_long_numbers_give_the_generators_of_their_exact_values():
    x, y = [[0.1, 2.5], [1 / 3, 7], [1e-20, 3]], [4, 1e18, 0.25]
    for bad in ([1, 2, 3], ["0.10000000000000000001", 2, "1/3"]):
        data = dea.Dataset(x, y, bad_outputs=bad)
        rows = stated_technology(data, "nirs", [], 100).generators(np.arange(3)).tolist()
        expected = [[Fraction(str(v)) for v in (*x[j], -y[j], bad[j], 1)] for j in range(3)]
        assert [[Fraction(entry, row[-1]) for entry in row] for row in rows] == expected


def test_a_plane_blurred_by_rounding_defeats_qhull_but_not_the_proof():
    x = np.random.default_rng(0).uniform(1, 2, (14, 3))
    data = dea.Dataset(x, x @ [0.1, 0.7, 0.3])
    assert hull.hull(technology_of(data, "crs"), 1000).repaired > 0
    assert oracle.as_set(dea.find_facets(data, "hull")) == oracle.facets(data)


def test_extreme_magnitudes():
    data = dea.Dataset([[1e-90, 3e90], [2e-90, 1e90], [1e90, 1e-90]], [[1e-80, 1], [1, 1e80], [3, 3]])
    for rts in ("crs", "vrs"):
        assert oracle.as_set(dea.find_facets(data, "hull", rts=rts)) == oracle.facets(data, rts)
