"""The technologies that every analysis is tested on."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

from pyomo_dea import Dataset, find_facets, load_example, read_data

CASES = Path(__file__).parents[1] / "cases"
BEYOND_FLOATS = ["near_tie"]  # a float LP cannot judge these, so they have exact tests of their own
FILES = sorted(path.stem for path in CASES.glob("*.csv") if path.stem not in BEYOND_FLOATS)
EXAMPLES = ["example1", "example2", "bank"]
SHAPES = [(1, 1), (2, 1), (1, 2), (2, 2), (2, 2), (3, 2), (2, 3)]


def tied(seed, units=6, lowest=0):
    """Small integers, so full of ties and zeros. Every unit has a positive input."""
    random, (m, s) = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    x, y = random.integers(0, 4, (units, m)), random.integers(lowest, 4, (units, s))
    x[~x.any(axis=1), 0] = 2
    return Dataset(x, y)


@cache
def facets_of(name, rts):
    if name in EXAMPLES:
        data = load_example(name)
    else:
        data = tied(name) if isinstance(name, int) else read_data(CASES / f"{name}.csv")
    return find_facets(data, "hull", rts=rts)


def some_units(data, most=4):
    """A seeded choice of positions, which keeps the LPs few."""
    return np.random.default_rng(len(data)).permutation(len(data))[:most].tolist()


both_returns = pytest.mark.parametrize("rts", ["crs", "vrs"])
both_orientations = pytest.mark.parametrize("orientation", ["input", "output"])
every_sample = pytest.mark.parametrize("name", [*EXAMPLES, *FILES, *range(1, 7)])
