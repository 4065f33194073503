"""Data for tests: the reference cases, and awkward random technologies."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import pyomo_dea as dea

ROOT = Path(__file__).parents[1]
CASES = sorted(path.name.split(".")[0] for path in (ROOT / "tests/cases").glob("*.crs.json"))


def path_of(case):
    shipped = ROOT / "data" / f"{case}.csv"
    return shipped if shipped.exists() else ROOT / "tests/cases" / f"{case}.csv"


def load(case):
    return dea.read_data(path_of(case))


def reference(case, rts):
    """The facets that lrs and cddlib find, in the form of ``oracle.facets``."""
    listed = json.loads((ROOT / "tests/cases" / f"{case}.{rts}.json").read_text())["facets"]
    return {(tuple(map(int, f["v"])), tuple(map(int, f["u"])), int(f["w"]), tuple(f["dmus"])) for f in listed}


def integers(n, m, s, low=1, high=5, seed=0):
    """Many units on a small grid, so that ties abound."""
    values = np.random.default_rng(seed).integers(low, high, (n, m + s))
    values[values[:, :m].sum(axis=1) == 0, 0] = 1
    return dea.Dataset(values[:, :m], values[:, m:])


@st.composite
def technologies(draw, low=1, nudged=False, most_units=6):
    """A few units with values from ``low`` to 3, each ``nudged`` or not by far less than a solver sees."""
    m, s = draw(st.sampled_from([(1, 1), (2, 1), (1, 2), (2, 2), (2, 2), (3, 2), (2, 3)]))
    row = st.lists(st.integers(low, 3), min_size=m + s, max_size=m + s).filter(
        lambda row: low < 0 or any(row[:m])
    )
    rows = draw(st.lists(row, min_size=1, max_size=most_units))
    if nudged:
        hair = Fraction(1, 10 ** draw(st.sampled_from([7, 9, 13, 20])))
        rows = [[value * (1 + hair * draw(st.integers(-1, 1))) for value in row] for row in rows]
    return dea.Dataset([row[:m] for row in rows], [row[m:] for row in rows])


AWKWARD = technologies() | technologies(low=0) | technologies(low=0, nudged=True)
