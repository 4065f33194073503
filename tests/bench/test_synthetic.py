"""The generator's share of efficient units is the one asked for."""

import numpy as np
import pytest

import pyomo_dea as dea
from pyomo_dea.synthetic import with_exact_share

KINDS = ("smooth", "tied", "wide")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("m", "s", "share", "rts"),
    [
        (1, 1, 0.3, "crs"),
        (2, 1, 0.9, "crs"),
        (1, 2, 0.02, "vrs"),
        (3, 3, 0.1, "vrs"),
        (2, 3, 1.0, "nirs"),
        (3, 2, 0.5, "ndrs"),
        (10, 10, 0.04, "crs"),
    ],
)
def test_exactly_the_share_is_efficient(kind, m, s, share, rts):
    data = dea.Dataset(*with_exact_share(kind, 50, m, s, 1, share))
    assert (dea.evaluate(data, rts).status == "efficient").sum() == round(50 * share)


@pytest.mark.parametrize("kind", ["smooth", "wide"])
@pytest.mark.parametrize(("n", "m", "s", "share"), [(100_000, 10, 10, 0.001), (3000, 2, 1, 0.9)])
def test_tangent_weights_prove_the_share_in_large_and_crowded_sets(kind, n, m, s, share):
    x, y = with_exact_share(kind, n, m, s, 0, share)
    reached = np.linalg.norm(y, axis=1) / np.exp(np.log(x).mean(axis=1))
    on_frontier = reached > 1 - 1e-12
    assert on_frontier.sum() == round(n * share)
    assert reached[~on_frontier].max() < 0.991
    x_k, y_k = x[on_frontier], y[on_frontier]
    ratings = ((y_k / (y_k**2).sum(axis=1)[:, None]) @ y.T) / ((1 / (m * x_k)) @ x.T)
    own = (np.arange(len(x_k)), np.flatnonzero(on_frontier))
    assert ratings[own] == pytest.approx(1, abs=1e-14)
    ratings[own] = 0
    assert ratings.max() < 1 - 1e-14


def test_the_kinds_are_what_their_names_say():
    x, y = with_exact_share("wide", 200, 3, 3, 0, 0.2)
    assert x.max() / x.min() > 1e9
    x, y = with_exact_share("tied", 200, 2, 2, 0, 0.5)
    assert (y == 0).any()
    assert len(np.unique(np.hstack([x, y]), axis=0)) < 200
    assert (dea.evaluate(dea.Dataset(x, y)).status == "weakly_efficient").any()


def test_the_seed_alone_decides_the_data():
    first, again, other = (np.hstack(with_exact_share("smooth", 20, 2, 2, seed, 0.5)) for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(("n", "share", "words"), [(50, 0, "at least one"), (300_000, 1, "at most 200,000")])
def test_a_share_that_cannot_be_met_is_refused(n, share, words):
    with pytest.raises(dea.InputError, match=words):
        with_exact_share("smooth", n, 2, 1, 0, share)
