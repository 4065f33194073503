from fractions import Fraction

import numpy as np
import pytest

from pyomo_dea import Dataset, InputError, find_facets
from pyomo_dea.analysis import extended_scores, score_points
from pyomo_dea.synthetic import generate
from tests import oracle
from tests.analysis.lps import Textbook, assert_close
from tests.analysis.samples import both_orientations, both_returns, every_sample, facets_of, tied


@every_sample
@both_returns
@both_orientations
def test_own_units_score_as_the_lp_does(name, rts, orientation):
    facets = facets_of(name, rts)
    lp, table = Textbook(facets.data, rts), score_points(facets, orientation=orientation)
    assert table.index.tolist() == facets.data.names.tolist()
    assert_close(table.score, [lp.score(z, orientation) for z in lp.z])


@both_returns
@both_orientations
def test_other_points_score_as_the_lp_does(rts, orientation):
    seen = []
    for seed in range(7):
        data, points = tied(seed, 3), tied(seed + 700, 12)
        if rts == "vrs":  # negative values, on the side that allows them
            dx, dy = (0, 2) if orientation == "input" else (2, 0)
            data, points = (Dataset(part.inputs - dx, part.outputs - dy) for part in (data, points))
        lp, table = Textbook(data, rts), score_points(find_facets(data, "hull", rts=rts), points, orientation)
        assert_close(table.score, [lp.score(z, orientation) for z in lp.signed(points.values)])
        assert (table.facets.map(len) > 0).equals(np.isfinite(table.score))
        seen += table.score.tolist()
    assert np.nanmin(seen) < 1 < np.nanmax(seen)
    assert np.isnan(seen).any() or (rts, orientation) == ("crs", "output")


@pytest.mark.parametrize("name", ["near_tie", "wide_scales", "many_on_one_facet", "zeros", "bank", 3, 5])
@both_returns
@both_orientations
def test_facets_of_a_projection_are_exact(name, rts, orientation):
    facets = facets_of(name, rts)
    data, table, m = facets.data, score_points(facets, orientation=orientation), len(facets.data.input_names)
    for row, (score, met) in zip(data.exact(range(len(data))), table.to_numpy()):
        sides = {f.number: (oracle.dot(f.v, row[:m]), oracle.dot(f.u, row[m:]), f.w) for f in facets}
        if orientation == "input":
            t = max([0, *((uy - w) / vx for vx, uy, w in sides.values() if vx)])
            assert met == tuple(k for k, (vx, uy, w) in sides.items() if uy - t * vx == w)
        else:
            t = min([np.inf, *((vx + w) / uy for vx, uy, w in sides.values() if uy)])
            assert met == tuple(k for k, (vx, uy, w) in sides.items() if t * uy - vx == w)
        assert score == pytest.approx(float(t), rel=1e-10)
        assert (score == 1) == (t == 1)


def test_differences_below_the_precision_of_floats_decide():
    facets, hair = find_facets(Dataset([1, 2], [1, 3]), rts="vrs"), Fraction(1, 10**30)
    table = score_points(facets, Dataset([4, 4, 4], [3 - hair, 3, 3 + hair]))
    assert table.facets.map(len).tolist() == [1, 2, 0]
    assert_close(table.score, [0.5, 0.5, np.nan])


@both_returns
def test_many_points_are_scored_in_blocks(rts):
    data = Dataset(*generate(10_000, 2, 2))
    lp, table = Textbook(data, rts), score_points(find_facets(data, "hull", rts=rts))
    assert_close(table.score.iloc[[0, 5_000, -1]], [lp.score(z, "input") for z in lp.z[[0, 5_000, -1]]])
    assert table.score.max() == 1


def test_points_need_the_same_variables():
    with pytest.raises(InputError, match="same order"):
        score_points(facets_of("example1", "crs"), Dataset([1], [1]))


def test_negative_values_are_refused_on_the_scored_side():
    positive, negative = Dataset([1, 2], [1, 3]), Dataset([-1, 2], [1, 3])
    for data, points in [(positive, negative), (negative, positive)]:
        with pytest.raises(InputError, match="negative"):
            score_points(find_facets(data, rts="vrs"), points)


@pytest.mark.parametrize("name", ["example1", "example2", "many_on_one_facet", "zeros"])
@both_returns
@both_orientations
def test_extended_scores_match_envelopment_with_free_intensities(name, rts, orientation):
    """A strong facet, extended, is spanned by its units with intensities of any sign."""
    facets = facets_of(name, rts)
    if not len(facets.strong):
        with pytest.raises(InputError, match="need a strong facet"):
            extended_scores(facets, orientation)
        return
    lp, table = Textbook(facets.data, rts), extended_scores(facets, orientation)
    by_facet = {}
    for facet in facets.strong:
        on = facets.data.names.get_indexer(facet.dmus)
        by_facet[facet.number] = [lp.score_on_span(z, on, orientation) for z in lp.z]
    best = (np.max if orientation == "input" else np.min)(list(by_facet.values()), axis=0)
    assert_close(table.score, best)
    for k, met in enumerate(table.facets):
        assert met == tuple(number for number, scores in by_facet.items() if np.isclose(scores[k], best[k]))
