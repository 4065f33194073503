import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from pyomo_dea.geometry.cone import approximate, least_products, rounding_bound
from pyomo_dea.geometry.exact import hyperplanes, lexical_order, short_decimals
from pyomo_dea.geometry.simplex import Columns, Simplex
from tests import oracle

VECTORS = st.lists(st.integers(-(10**400), 10**400) | st.integers(-9, 9), min_size=4, max_size=4).filter(any)


@given(VECTORS, VECTORS)
def test_the_rounding_bound_holds(normal, generator):
    a, b = approximate(np.array([normal, generator], dtype=object), np.zeros(4, dtype=int))
    truth = Fraction(oracle.dot(normal, generator), max(map(abs, normal)) * max(map(abs, generator)))
    assert abs(Fraction(a @ b) - truth) <= rounding_bound(4)
    [single] = least_products(a[None].astype(np.float32), b[None].astype(np.float32))
    assert abs(Fraction(single) - truth) <= rounding_bound(4, np.float32)


DECIMALS = st.builds(
    "{}e{}".format, st.integers(-(10**16), 10**16) | st.integers(-999, 999), st.integers(-17, 2)
)


@given(st.lists(DECIMALS.map(float) | st.floats(-1e100, 1e100), min_size=1, max_size=3).filter(any))
def test_a_row_marked_as_short_has_the_integers_of_its_shortest_decimals(row):
    [integers], [is_short] = short_decimals(np.array([row]))
    if is_short:
        fractions = [Fraction(repr(value)) for value in row]
        factor = next(n / f for n, f in zip(integers, fractions) if f)
        assert factor > 0
        assert integers.tolist() == [factor * f for f in fractions]
        assert math.gcd(*integers) == 1


def test_decimals_are_short_up_to_15_digits():
    rows = np.array(
        [[999999999999999, 1], [1e15, 1], [1.23456789012345, -1], [12345.678, 1e-11], [0.1 + 0.2, 1]]
    )
    assert short_decimals(rows)[1].tolist() == [True, False, True, False, False]


@given(
    st.sampled_from([0, 2**53, -(2**70), 10**400]),
    st.lists(st.lists(st.integers(-2, 2), min_size=3, max_size=3)),
)
def test_rows_sort_exactly_where_floats_tie(offset, rows):
    rows = [[a, b + offset, c] for a, b, c in rows]
    matrix = np.array(rows, dtype=object).reshape(-1, 3)
    assert matrix[lexical_order(matrix)].tolist() == sorted(rows)


@pytest.mark.parametrize("width", [2, 3, 6, 9])
@pytest.mark.parametrize("size", [0, 1, 2, 10**5, 10**40])  # the smallest give many zero pivots
def test_modular_normals_are_those_of_plain_elimination(width, size):
    random = Random(0)
    first_prime = 67108859  # to meet pivots that vanish for this prime alone
    entries = [-size, size, 1 - size, first_prime]
    rows = np.eye(width, dtype=int).tolist()
    rows += [
        [random.choice([*entries, random.randint(-size, size)]) for _ in range(width)] for _ in range(40)
    ]
    rows = [row for row in rows if any(row)]
    subsets = [random.sample(range(len(rows)), width - 1) for _ in range(150)]
    expected = filter(None, (oracle.null_vector([rows[k] for k in subset], width) for subset in subsets))
    normals = hyperplanes(np.array(rows, dtype=object), np.array(subsets), axes=width).tolist()
    assert [max(n, [-c for c in n]) for n in normals] == [max(n, [-c for c in n]) for n in expected]


@pytest.mark.parametrize("seed", range(60))
def test_the_exact_simplex_agrees_with_a_solver_on_degenerate_lps(seed):
    random = np.random.default_rng(seed)
    rows, rhs, cost = random.integers(-1, 3, (7, 3)), random.integers(-1, 3, 3), random.integers(-1, 3, 4)
    rows[~rows.any(axis=1)] = 1
    columns = Columns(rows.astype(object), np.zeros(3, dtype=int), costed=4)
    simplex = Simplex(columns, rhs.astype(object), np.ones(7, bool))
    expected = linprog([*cost, 0, 0, 0], A_eq=rows.T, b_eq=rhs, options={"presolve": False})
    assert simplex.feasible == (expected.status != 2)
    if simplex.feasible:
        duals = simplex.minimise(cost.astype(object))
        assert (duals is None) == (expected.status == 3)
        assert duals is None or float(duals @ rhs.astype(object)) == pytest.approx(expected.fun)
