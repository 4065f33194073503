"""Linear algebra on integers, with no rounding anywhere.

The first part takes one vector or matrix at a time, and leaves elimination to the library FLINT. The second
part is ``hyperplanes``, which finds the normals of thousands of hyperplanes at once.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import islice

import numpy as np
from flint import fmpz, fmpz_mat

from pyomo_dea.arrays import Floats, Indices, Integers, Mask


def coprime(vector: Sequence[int]) -> list[int]:
    """Divide out the common factor."""
    factor = math.gcd(*vector) or 1
    return [entry // factor for entry in vector]


def coprime_rows(matrix: Integers) -> Integers:
    """Divide out the common factor of each row."""
    return stack([coprime(row) for row in matrix.tolist()], matrix.shape[1])


def to_integers(vector: Sequence[Fraction | int]) -> list[int]:
    """Return the coprime integers that point the same way.

    >>> to_integers([Fraction(1, 2), Fraction(-3, 4), 0])
    [2, -3, 0]
    """
    common = math.lcm(*(entry.denominator for entry in vector))
    return coprime([int(entry.numerator * (common // entry.denominator)) for entry in vector])


def short_decimals(rows: Floats) -> tuple[Integers, Mask]:
    """Do as ``to_integers`` for rows of floats that stand for their shortest decimals. Mark the rows done.

    Each row is multiplied by a power of 10 and rounded to integers of at most 15 digits. The integers and the
    power are exact in floats, so their quotient is correctly rounded. If that is the given float, the decimal
    is right, since no two decimals of 15 digits round to the same float.

    >>> short_decimals(np.array([[0.5, -0.75], [1, 1 / 3]]))
    (array([[2, -3],
           [0, 0]], dtype=object), array([ True, False]))
    """
    powers = 10 ** np.arange(15)
    integer_digits = np.searchsorted(powers[1:], abs(rows).max(axis=1), side="right") + 1
    scale = powers[15 - integer_digits, None]
    scaled = np.rint(rows * scale)
    is_short = ((scaled / scale == rows) & (abs(scaled) < 1e15)).all(axis=1)
    integers = np.where(is_short[:, None], scaled, 0).astype(np.int64)
    integers //= np.gcd.reduce(integers, axis=1, keepdims=True).clip(min=1)
    return integers.astype(object), is_short


def stack(rows: Sequence[Sequence[int]], width: int) -> Integers:
    """Make a matrix of Python integers, of the right shape even with no rows."""
    return np.array(rows, dtype=object).reshape(len(rows), width)


def distinct(rows: Sequence[Sequence[int]], width: int) -> tuple[Integers, Indices]:
    """Return the distinct rows in the order of their first appearance, and the position of each row there."""
    positions: dict[tuple[int, ...], int] = {}
    position_of = [positions.setdefault(tuple(row), len(positions)) for row in rows]
    return stack(list(positions), width), np.array(position_of, dtype=np.intp)


def lexical_order(rows: Integers) -> Indices:
    """Return the order that sorts the rows by their first entry, then by their second, and so on.

    Floats sort faster. Rounding never reverses two integers, but from 2**53 on it can make them equal.
    """
    with suppress(OverflowError):
        rounded = rows.astype(float)
        order = np.lexsort(rounded.T[::-1])
        before, after = rounded[order[:-1]], rounded[order[1:]]
        is_tied = np.logical_and.accumulate(before == after, axis=1)  # up to the entry that decides
        if (abs(before[is_tied]) < 2**53).all():
            return order
    return np.array(sorted(range(len(rows)), key=rows.tolist().__getitem__), dtype=np.intp)


def rank(matrix: Integers) -> int:
    """Count the independent rows."""
    return _to_flint(matrix).rank()


def kernel(matrix: Integers) -> Integers:
    """Return a basis, one vector a row, of all that is orthogonal to the rows."""
    basis, nullity = _to_flint(matrix).nullspace()
    width = matrix.shape[1]
    return stack([[int(basis[i, k]) for i in range(width)] for k in range(nullity)], width)


def coordinates(rows: Integers) -> tuple[list[int], list[list[int]]]:
    """Choose the first independent rows as a basis, and express every row in it.

    Returns the positions of the basis rows and, for each of them, a positive multiple of its coefficient
    in every row.
    """
    echelon, denominator, size = _to_flint(rows.T).rref()
    sign = 1 if denominator > 0 else -1
    table = [[sign * int(entry) for entry in row] for row in echelon.tolist()[:size]]
    basis = [next(j for j, entry in enumerate(row) if entry) for row in table]  # the pivot columns
    return basis, table


def _to_flint(matrix: Integers) -> fmpz_mat:
    return fmpz_mat(*matrix.shape, matrix.ravel().tolist())


# --- The normals of many hyperplanes at once ---

_PRIME_BITS = 25  # each prime lies just below 2**26, so it adds at least this many bits
_RESIDUES_AT_ONCE = 2**18  # few enough to stay in the cache
_FEW_MATRICES = 30  # so few are quicker one by one


def hyperplanes(rows: Integers, subsets: Indices, axes: int = 0) -> Integers:
    """Return the coprime normal, of either sign, of each independent subset of ``width - 1`` rows.

    The first ``axes`` rows must be the unit vectors. A unit vector in a subset only sets one coefficient of
    the normal to 0, so that row and its column are left out of the elimination.
    """
    width = rows.shape[1]
    subsets = np.sort(subsets, axis=1)
    subsets = subsets[np.diff(subsets, axis=1).all(axis=1)]  # a subset that repeats a row is dependent
    axis_counts = (subsets < axes).sum(axis=1)
    normals = np.zeros((len(subsets), width), dtype=object)
    independent = np.zeros(len(subsets), dtype=bool)
    for count in np.unique(axis_counts).tolist():  # subsets with as many axes leave matrices of one shape
        group = np.flatnonzero(axis_counts == count)
        kept = np.ones((len(group), width), dtype=bool)
        np.put_along_axis(kept, subsets[group, :count], False, axis=1)
        columns = kept.nonzero()[1].reshape(len(group), width - count)
        vectors = _null_vectors(rows, subsets[group, count:], columns)
        divisors = np.frompyfunc(math.gcd, width - count, 1)(*vectors.T)
        independent[group] = divisors != 0
        reducible = np.flatnonzero(divisors > 1)
        vectors[reducible] //= divisors[reducible, None]
        normals[group[:, None], columns] = vectors
    return normals[independent]


def _null_vectors(rows: Integers, subsets: Indices, columns: Indices) -> Integers:
    """For each matrix of k rows and k + 1 columns, return a null vector, or zeros if its rank is below k."""
    if len(subsets) > _FEW_MATRICES and subsets.size:
        vectors, unsolved = _modular_null_vectors(rows, subsets, columns)
    else:
        vectors = np.zeros(columns.shape, dtype=object)
        unsolved = np.ones(len(subsets), dtype=bool)
    for k in np.flatnonzero(unsolved):
        basis = kernel(rows[subsets[k]][:, columns[k]])
        vectors[k] = basis[0] if len(basis) == 1 else 0
    return vectors


def _modular_null_vectors(rows: Integers, subsets: Indices, columns: Indices) -> tuple[Integers, Mask]:
    """Return the null vectors, and mark those that are not valid because the elimination met a zero pivot.

    By Cramer's rule, the k + 1 cofactors of a matrix are a null vector. These determinants are computed
    modulo several primes, and put together by the Chinese remainder theorem. That is exact if the product of
    the primes exceeds twice Hadamard's bound on a determinant, the product of the lengths of its rows. See
    von zur Gathen and Gerhard, "Modern Computer Algebra", section 5.5.

    Residues are held in floats, for speed. A product of two is an integer below 2**53, so none is rounded.
    """
    is_used = np.bincount(subsets.ravel(), minlength=len(rows)) > 0
    rows, subsets = rows[is_used], (np.cumsum(is_used) - 1)[subsets]
    length_bits = np.array([math.log2(square) / 2 for square in (rows * rows).sum(axis=1)])
    hadamard_bits = length_bits[subsets].sum(axis=1).max()
    primes = _primes(math.ceil((hadamard_bits + 2) / _PRIME_BITS))
    moduli = np.array(primes, dtype=float)[:, None]
    residues = np.array([rows.ravel() % prime for prime in primes], dtype=float)

    vectors = np.zeros(columns.shape, dtype=object)
    zero_pivot = np.zeros(len(subsets), dtype=bool)
    step = 1 + _RESIDUES_AT_ONCE // (len(primes) * columns.shape[1] ** 2)
    for start in range(0, len(subsets), step):
        part = slice(start, start + step)
        entries = subsets[part].T[:, None] * rows.shape[1] + columns[part].T
        matrices = residues.take(entries, axis=1).transpose(1, 2, 0, 3)
        cofactors, is_valid = _cofactors(np.ascontiguousarray(matrices), moduli)
        vectors[part] = _chinese_remainder(cofactors, primes).T
        zero_pivot[part] = ~is_valid
    return vectors, zero_pivot


def _cofactors(matrices: Floats, moduli: Floats) -> tuple[Floats, Mask]:
    """Return the cofactors modulo each prime, and mark the matrices for which they are valid.

    The axes of ``matrices`` are row, column, prime and matrix. Gaussian elimination multiplies the lower
    rows by the pivot, where it would usually divide. That multiplies every determinant by a known ``excess``,
    which one modular inverse removes at the end. It cannot if a pivot other than the last is 0.
    """
    pivot_rows = []
    pivot_product = excess = np.ones_like(matrices[0, 0])
    while len(matrices):
        top, rest = matrices[0], matrices[1:]
        if not top[0].all():  # adding the lower rows changes no determinant, and mostly mends a zero pivot
            top = _reduced(top + np.where(top[0] == 0, rest.sum(axis=0), 0), moduli)
        pivot_rows.append(top)
        matrices = _reduced(top[0] * rest[:, 1:] - rest[:, :1] * top[1:], moduli)
        excess = _reduced(excess * pivot_product, moduli)  # `top` was multiplied by all the earlier pivots
        pivot_product = _reduced(pivot_product * top[0], moduli)

    # Back substitution, again with no division. The last entry ends as the determinant of the first columns.
    vector = _inverse(np.where(excess == 0, 1, excess), moduli)[None]
    for top in reversed(pivot_rows):
        first = -_reduced(top[1:] * vector, moduli).sum(axis=0, keepdims=True)
        vector = _reduced(np.concatenate([first, top[0] * vector]), moduli)
    return vector, excess.all(axis=0)


def _reduced(values: Floats, moduli: Floats) -> Floats:
    """Replace values, in place, by residues of about half the modulus at most."""
    multiples = values * (1 / moduli)
    np.rint(multiples, out=multiples)
    multiples *= moduli
    values -= multiples
    return values


def _inverse(values: Floats, moduli: Floats) -> Floats:
    """Invert nonzero values modulo each prime. The first axis is that of the primes.

    One inverse serves two values, since 1/a = b/(ab) and 1/b = a/(ab). So each step halves their number. See
    Montgomery (1987), "Speeding the Pollard and elliptic curve methods of factorization".
    """
    count = values.shape[1]
    if count == 1:
        return np.array([[pow(int(a), -1, int(p))] for a, p in zip(values[:, 0], moduli[:, 0])], dtype=float)
    half = (count + 1) // 2
    a, b = values[:, :half], values[:, -half:]  # if the count is odd, the middle value is in both
    of_product = _inverse(_reduced(a * b, moduli), moduli)
    inverses = np.empty_like(values)
    inverses[:, :half], inverses[:, -half:] = of_product * b, of_product * a
    return _reduced(inverses, moduli)


def _chinese_remainder(residues: Floats, primes: tuple[int, ...]) -> Integers:
    """Find the integers nearest 0 with these residues. The second axis is that of the primes.

    Garner's method finds the digits d of d0 + p0 (d1 + p1 (d2 + ...)) one after another, with small numbers
    only. See Knuth, "The Art of Computer Programming", volume 2, section 4.3.2.
    """
    digits = []
    for k, prime in enumerate(primes):
        digits.append(residues[:, 0].astype(np.int64))
        later = np.array(primes[k + 1 :], dtype=float)[:, None]
        inverses = np.array([pow(prime, -1, other) for other in primes[k + 1 :]], dtype=float)[:, None]
        residues = _reduced((residues[:, 1:] - residues[:, :1]) * inverses, later)

    # Two digits fit one machine word, which halves the arithmetic on Python integers.
    words = digits[::2]
    for k in range(len(primes) // 2):
        words[k] = digits[2 * k] + primes[2 * k] * digits[2 * k + 1]
    total = words[-1].astype(object)
    for k in reversed(range(len(words) - 1)):
        total = total * (primes[2 * k] * primes[2 * k + 1]) + words[k].astype(object)
    return total


@cache
def _primes(count: int) -> tuple[int, ...]:
    """Return the largest primes below 2**26."""
    numbers = range(2 ** (_PRIME_BITS + 1), 2**_PRIME_BITS, -1)
    return tuple(islice((number for number in numbers if fmpz(number).is_prime()), count))
