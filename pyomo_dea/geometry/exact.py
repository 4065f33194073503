"""Linear algebra on integers, with no rounding anywhere."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from pyomo_dea.arrays import Indices, Integers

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


def distinct(rows: Integers) -> Integers:
    """Keep one of each row, in order."""
    return stack(list(dict.fromkeys(map(tuple, rows.tolist()))), rows.shape[1])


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


def hyperplanes(rows: Integers, subsets: Indices, axes: int = 0) -> Integers:
    """Return the coprime normal, of either sign, of each independent subset of ``width - 1`` rows.

    The first ``axes`` rows must be the unit vectors. One in a subset just zeroes its coefficient, so it
    and its column are struck out before the elimination.
    """
    width = rows.shape[1]
    subsets = np.sort(subsets, axis=1)
    subsets = subsets[np.diff(subsets, axis=1).all(axis=1)]
    struck = (subsets < axes).sum(axis=1)
    normals = np.zeros((len(subsets), width), dtype=object)
    for count in np.unique(struck).tolist():
        for group in np.array_split(np.flatnonzero(struck == count), 1 + len(subsets) // 5000):
            kept = np.ones((len(group), width), dtype=bool)
            np.put_along_axis(kept, subsets[group, :count], False, axis=1)
            columns = kept.nonzero()[1].reshape(len(group), width - count)
            minors = rows[subsets[group, count:, None], columns[:, None, :]]
            normals[group[:, None], columns] = _null_vectors(minors)
    return normals[normals.astype(bool).any(axis=1)]


def _null_vectors(matrices: Integers) -> Integers:
    """For each k by k + 1 matrix, its coprime null vector, or zeros if its rows are dependent."""
    count, height, width = matrices.shape
    positions = [(i, 0) for i in range(width)]
    vectors = []
    for entries in matrices.reshape(count, height * width).tolist():
        basis, nullity = fmpz_mat(height, width, entries).nullspace()
        vectors.append(coprime([int(basis[at]) for at in positions]) if nullity == 1 else [0] * width)
    return stack(vectors, width)
