import numpy as np
import pytest

from pyomo_dea import Dataset, LimitError, find_facets
from pyomo_dea.analysis import efficient_faces, faces
from tests.analysis.lps import Textbook
from tests.analysis.samples import both_returns, every_sample, facets_of, tied


def check_against_lps(facets):
    """Each face is efficient, and each smallest set of units that lies in none of them is not."""
    lp, table, names = Textbook(facets.data, facets.rts), efficient_faces(facets), facets.data.names
    listed = [frozenset(names.get_indexer(units).tolist()) for units in table.units]
    assert all(lp.share_efficient_face(units) for units in listed)
    assert all(sum(units <= other for other in listed) == 1 for units in listed)
    outside = {frozenset([j]) for j in range(lp.n)}
    for face in listed:
        grown = {units | {j} for units in outside if units <= face for j in set(range(lp.n)) - face}
        outside = {units for units in outside if not units <= face} | grown
        outside = {units for units in outside if not any(other < units for other in outside)}
    assert not any(lp.share_efficient_face(units) for units in outside)
    for units, face in zip(listed, table.itertuples()):
        z = lp.z[sorted(units)]
        assert face.dimension == np.linalg.matrix_rank(z - z[0] * lp.vrs)
        assert face.facets == tuple(f.number for f in facets if set(face.units) <= set(f.dmus))
    assert (table.dimension == lp.d - 1).sum() == len(facets.strong)


@every_sample
@both_returns
def test_faces_match_the_lps(name, rts):
    check_against_lps(facets_of(name, rts))


@pytest.mark.parametrize("seed", range(10, 21))
@both_returns
def test_faces_of_crowded_technologies(seed, rts):
    data = tied(seed, 10)
    check_against_lps(find_facets(Dataset(data.inputs + 1, data.outputs), "hull", rts=rts))


def test_a_near_tie_splits_a_face():
    assert efficient_faces(facets_of("near_tie", "crs")).units.tolist() == [("D1", "D3"), ("D2", "D3")]


def test_too_many_faces_are_refused(monkeypatch):
    monkeypatch.setattr(faces, "_MOST_SETS", 3)
    with pytest.raises(LimitError, match="more than 3 sets"):
        efficient_faces(facets_of("bank", "crs"))
