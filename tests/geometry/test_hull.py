import numpy as np
import pytest

import pyomo_dea as dea
from pyomo_dea.geometry import candidates, hull, proof, screening
from pyomo_dea.geometry.technology import technology_of
from pyomo_dea.synthetic import generate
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


def test_a_plane_blurred_by_rounding_defeats_qhull_but_not_the_proof():
    x = np.random.default_rng(0).uniform(1, 2, (14, 3))
    data = dea.Dataset(x, x @ [0.1, 0.7, 0.3])
    assert hull.hull(technology_of(data, "crs"), 1000).repaired > 0
    assert oracle.as_set(dea.find_facets(data, "hull")) == oracle.facets(data)


def test_extreme_magnitudes():
    data = dea.Dataset([[1e-90, 3e90], [2e-90, 1e90], [1e90, 1e-90]], [[1e-80, 1], [1, 1e80], [3, 3]])
    for rts in ("crs", "vrs"):
        assert oracle.as_set(dea.find_facets(data, "hull", rts=rts)) == oracle.facets(data, rts)
