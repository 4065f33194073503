"""Seeded small data sets of the kinds that break solvers."""

from fractions import Fraction

import numpy as np
import pytest

import pyomo_dea as dea

KINDS = ("tied", "zeros", "wide", "hair")
RTS = ("crs", "vrs", "nirs", "ndrs")
SHAPES = ((2, 2), (1, 2), (2, 1), (3, 2), (1, 1))


def awkward(kind, seed, bad=0, units=6):
    """``tied``: counts up to 3. ``zeros``: the same from 0. ``wide``: sizes from 1 to 1e9, and
    columns in very different units. ``hair``: thirds, some of which differ by far less than a solver sees.
    """
    random = np.random.default_rng([seed, KINDS.index(kind)])
    m, s = SHAPES[seed % len(SHAPES)]
    values = random.integers(kind != "zeros", 4, (units, m + s + bad)).astype(object)
    values[~values[:, :m].astype(bool).any(axis=1), 0] = 1
    if kind == "wide":
        powers = random.integers(0, 8, (units, 1)) + random.integers(0, 3, values.shape)
        values *= Fraction(10) ** (powers + random.integers(-6, 4, m + s + bad)).astype(object)
    if kind == "hair":
        nudges = Fraction(1, 10 ** int(random.choice([9, 13, 20]))) * random.integers(-1, 2, (units, m + s))
        values[:, : m + s] *= (1 + nudges) / 3
    x, y, z = (side.tolist() for side in np.hsplit(values, [m, m + s]))
    return dea.Dataset(x, y, bad_outputs=z if bad else None)


def cases(*choices, seeds=1):
    """Give a seed to each pair of a kind of data and a value of the first choice.

    The values of further choices take turns, so that each meets every kind and every value of the first.
    """
    first = [(value,) for value in choices[0]] if choices else [()]
    return [
        (len(first) * row + column, kind, *value, *(more[(row + column) % len(more)] for more in choices[1:]))
        for row, kind in enumerate(KINDS * seeds)
        for column, value in enumerate(first)
    ]


def assert_close(found, expected, scale=0):
    """Compare floats with Fractions. None stands for no finite optimum."""
    for value, exact in zip(found, expected, strict=True):
        if exact is None:
            assert not np.isfinite(value)
        else:
            assert value == pytest.approx(float(exact), rel=1e-7, abs=scale)


def assert_consistent(scores):
    """The peers make the targets, within the returns to scale, and an efficient unit is its own target."""
    reference = scores.reference or scores.data
    solved = np.isfinite(scores.score)
    values = np.hstack([reference.values, reference.bad_outputs])
    lambdas = scores.lambdas().reindex(columns=reference.names, fill_value=0)[solved]
    np.testing.assert_allclose(lambdas @ values, scores.targets[solved], rtol=1e-7)
    total = lambdas.sum(axis=1)
    assert scores.rts in ("crs", "ndrs") or (total <= 1 + 1e-9).all()
    assert scores.rts in ("crs", "nirs") or (total >= 1 - 1e-9).all()
    if scores.reference is None:
        efficient = scores.status == "efficient"
        assert scores.targets[efficient].equals(scores.actual[efficient])
        assert (scores.score[efficient] == scores.frontier_score).all()
