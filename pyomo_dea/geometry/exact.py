"""Linear algebra on integers, with no rounding anywhere."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from pyomo_dea.arrays import Integers

Vector = Sequence[int]


def coprime(vector: Vector) -> list[int]:
    """Divide out the common factor."""
    factor = math.gcd(*vector) or 1
    return [entry // factor for entry in vector]


def whole(vector: Sequence[Fraction | int]) -> list[int]:
    """Return the coprime integers that point the same way.

    >>> whole([Fraction(1, 2), Fraction(-3, 4), 0])
    [2, -3, 0]
    """
    common = math.lcm(*(entry.denominator for entry in vector))
    return coprime([int(entry.numerator * (common // entry.denominator)) for entry in vector])


def stack(rows: Sequence[Vector], width: int) -> Integers:
    """Make a matrix of Python integers, of the right shape even with no rows."""
    return np.array(rows, dtype=object).reshape(len(rows), width)


def to_flint(matrix: Integers) -> fmpz_mat:
    """Hand a matrix to FLINT."""
    return fmpz_mat(*matrix.shape, matrix.ravel().tolist())


def rank(matrix: Integers) -> int:
    """Count the independent rows."""
    return to_flint(matrix).rank()


def kernel(matrix: Integers) -> Integers:
    """Return a basis, one vector a row, of all that is orthogonal to the rows."""
    basis, nullity = to_flint(matrix).nullspace()
    width = matrix.shape[1]
    return stack([[int(basis[i, k]) for i in range(width)] for k in range(nullity)], width)


def coordinates(rows: Integers) -> tuple[list[int], list[list[int]]]:
    """Choose the first independent rows as a basis, and express every row in it.

    Returns the positions of the basis rows and, for each of them, a positive multiple of its coefficient
    in every row.
    """
    echelon, denominator, size = to_flint(rows.T).rref()
    sign = 1 if denominator > 0 else -1
    table = [[sign * int(entry) for entry in row] for row in echelon.tolist()[:size]]
    return [next(j for j, entry in enumerate(row) if entry) for row in table], table
