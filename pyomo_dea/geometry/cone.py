"""A cone with integer generators, and the exact test of which side of a hyperplane they lie on.

Start at ``Cone.supporting``. It needs the sign of n . g for every normal n and generator g. Integers would
give each sign, but slowly. So there are three stages, and each passes on only what it cannot decide:

1. Floats, with a bound on their rounding error. This decides nearly all the pairs.
2. Products that are accurate to about 28 digits, for near ties.
3. Python's integers, mostly for products that are exactly 0.

Such a "floating-point filter" is described by Fortune and Van Wyk (1996), "Static analysis yields efficient
exact integer arithmetic for computational geometry".
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Integers, Mask
from pyomo_dea.geometry.exact import hyperplanes

BLOCK = 2**17  # dot products at a time: few enough to stay in the cache
_NORMALS_AT_ONCE = 128
_POINTS_AT_ONCE = 2048
_MOST_PAIRS = 2**21  # in one block, to bound the memory
_MANY_POINTS = 1000  # from so many, a first pass in single precision saves time


@dataclass(frozen=True, eq=False)
class Boundary:
    """Hyperplanes that support a cone, and which generators lie on each.

    For each k, generator ``generator[k]`` lies on facet ``facet[k]``. These pairs are ordered by facet.
    """

    normals: Integers
    facet: Indices
    generator: Indices

    def __len__(self) -> int:
        return len(self.normals)

    @cached_property
    def starts(self) -> Indices:
        """Where the pairs of each facet start, and where those of the last one end."""
        return np.searchsorted(self.facet, np.arange(len(self) + 1))

    def on(self, facet: int) -> Indices:
        """Return the generators on a facet, in increasing order."""
        return self.generator[self.starts[facet] : self.starts[facet + 1]]

    def take(self, facets: Indices) -> "Boundary":
        """Keep these facets, in this order."""
        facet, pairs = gather(self.starts, facets)
        return Boundary(self.normals[facets], facet, self.generator[pairs])

    def __add__(self, other: "Boundary") -> "Boundary":
        return Boundary(
            np.vstack([self.normals, other.normals]),
            np.concatenate([self.facet, other.facet + len(self)]),
            np.concatenate([self.generator, other.generator]),
        )


def gather(starts: Indices, groups: Indices) -> tuple[Indices, Indices]:
    """List the items of some groups, where group g holds the items ``starts[g]:starts[g + 1]``.

    Returns, for each item, the position of its group in ``groups``, and the item.

    >>> gather(np.array([0, 2, 3, 5]), np.array([2, 0]))
    (array([0, 0, 1, 1]), array([3, 4, 0, 1]))
    """
    sizes = np.diff(starts)[groups]
    group = np.repeat(np.arange(len(groups)), sizes)
    offsets = starts[groups] - (np.cumsum(sizes) - sizes)
    return group, np.arange(len(group)) + offsets[group]


@dataclass(frozen=True, eq=False)
class Cone:
    """The cone of some generators. A normal n supports it when n . g >= 0 for each generator g."""

    rows: Integers
    """The generators, no two of them proportional."""
    exponents: Indices
    """The typical size of each coordinate, as a power of 2. For work in floats, generators are divided by
    these sizes and normals multiplied by them, which keeps each product n . g."""
    cross_section: Floats | None
    """A point for each generator, for Qhull. Only a cone that is known to be pointed has them."""
    axes: int = 0
    """How many of the first generators are the unit vectors."""

    @property
    def width(self) -> int:
        """The dimension of the space."""
        return self.rows.shape[1]

    @cached_property
    def floats(self) -> Floats:
        """The generators, scaled and rounded as ``rounding_bound`` assumes."""
        return approximate(self.rows, -self.exponents)

    @cached_property
    def pieces(self) -> Floats:
        """The generators, split as ``accurate_products`` assumes."""
        return split(self.rows, -self.exponents)

    def supporting(self, normals: Integers, *, spanned: bool = False) -> Boundary:
        """Keep, once each, the normals that support the cone, and find exactly which generators lie on each.

        ``spanned`` promises that each has at least ``width - 1`` generators on it. Where floats leave just
        that many in doubt, those must be the ones, and no integer arithmetic is needed.
        """
        return self._side_test(normals, approximate(normals, self.exponents), spanned=spanned)

    def spanned_by(self, subsets: Indices) -> Boundary:
        """Return, once each, the facets that these subsets of ``width - 1`` generators span."""
        normals, rounded = self.inward_normals(subsets)
        return self._side_test(normals, rounded, spanned=True)

    def inward_normals(self, subsets: Indices) -> tuple[Integers, Floats]:
        """Return the normal of each independent subset of ``width - 1`` generators, exact and rounded.

        Its sign is chosen to face the sum of all the generators, which is a point inside the cone.
        """
        normals = hyperplanes(self.rows, subsets, self.axes)
        rounded = approximate(normals, self.exponents)
        outward = (rounded * self.floats.sum(axis=0)).sum(axis=1) < 0
        normals[outward] = -normals[outward]
        rounded[outward] = -rounded[outward]
        return normals, rounded

    def _side_test(self, normals: Integers, rounded: Floats, *, spanned: bool) -> Boundary:
        """Take the three stages, for one block of normals at a time."""
        repeated = _repeated(normals, rounded)
        if repeated.any():
            normals, rounded = normals[~repeated], rounded[~repeated]
        violated = np.zeros(len(normals), dtype=bool)  # whether some generator lies beyond the hyperplane
        touching: list[Indices] = [np.zeros((2, 0), dtype=np.intp)]
        for facet, generator, surely_negative in _filter_in_floats(rounded, self.floats):
            violated[facet[surely_negative]] = True
            facet, generator = self._filter_accurately(normals, facet, generator, violated)
            touching.append(self._decide_in_integers(normals, facet, generator, violated, spanned=spanned))
        facet, generator = np.hstack(touching)
        boundary = Boundary(normals, facet, generator)
        return boundary.take(np.flatnonzero(~violated)) if violated.any() else boundary

    def _filter_accurately(
        self, normals: Integers, facet: Indices, generator: Indices, violated: Mask
    ) -> tuple[Indices, Indices]:
        """Stage 2: drop the pairs whose product is positive, and mark the normals with a negative one."""
        tested = self._is_crowded(facet) & ~violated[facet]
        if not (tested.any() and self._has_long_numbers):
            return facet, generator
        is_first = np.diff(facet[tested], prepend=-1) > 0  # the first pair of each normal
        table = accurate_products(split(normals[facet[tested][is_first]], self.exponents), self.pieces)
        products = table[np.cumsum(is_first) - 1, generator[tested]]
        signs = np.zeros(len(facet))  # 0 where this stage cannot tell
        signs[tested] = np.where(abs(products) > accurate_bound(self.width), np.sign(products), 0)
        violated[facet[signs < 0]] = True
        return facet[signs <= 0], generator[signs <= 0]

    def _decide_in_integers(
        self, normals: Integers, facet: Indices, generator: Indices, violated: Mask, *, spanned: bool
    ) -> Indices:
        """Stage 3: return the pairs whose product is 0, and mark the normals with a negative one."""
        touching = ~violated[facet]
        doubtful = touching.copy()
        if spanned and len(facet):
            doubtful &= self._is_crowded(facet)
        if doubtful.any():
            products = (normals[facet[doubtful]] * self.rows[generator[doubtful]]).sum(axis=1)
            violated[facet[doubtful][products < 0]] = True
            touching[doubtful] = products == 0
        return np.stack([facet[touching], generator[touching]])

    def _is_crowded(self, facet: Indices) -> Mask:
        """Mark the pairs of each normal that has more generators in doubt than it takes to span it."""
        in_block = facet - facet[0]
        return np.bincount(in_block)[in_block] >= self.width

    @cached_property
    def _has_long_numbers(self) -> bool:
        """Whether stage 2 is worth its time. With short numbers, a tie in floats is nearly always exact."""
        return bool(abs(self.rows).max() > 2**32)


def _repeated(normals: Integers, rounded: Floats) -> Mask:
    """Mark each normal that equals an earlier one. Only those with the same hash of floats are compared."""
    hashes = sum(column * np.sqrt(2 + k) for k, column in enumerate(rounded.T))
    _, group, sizes = np.unique(hashes, return_inverse=True, return_counts=True)
    alike = np.flatnonzero(sizes[group] > 1)
    first: dict[tuple[int, ...], int] = {}  # where each distinct normal first occurs
    repeated = np.zeros(len(normals), dtype=bool)
    repeated[alike] = [first.setdefault(tuple(row), k) != k for k, row in enumerate(normals[alike].tolist())]
    return repeated


# --- Stage 1: products in floats ---


def _filter_in_floats(normals: Floats, points: Floats) -> Iterator[tuple[Indices, Indices, Mask]]:
    """Yield, for each block of normals, the pairs (normal, point) whose product is not surely positive.

    The mask marks the pairs whose product is surely negative. A block with no such pair is left out. Among
    many points, few are near any plane of a block. Single precision, which is twice as fast, finds those.
    """
    bound, single_bound = rounding_bound(points.shape[1]), rounding_bound(points.shape[1], np.float32)
    single_points = points.astype(np.float32, order="F")
    near = np.arange(len(points))
    step = max(_NORMALS_AT_ONCE, BLOCK // len(points))
    step = min(step, max(8, _MOST_PAIRS // len(points)))
    for start in range(0, len(normals), step):
        block = normals[start : start + step]
        if len(points) >= _MANY_POINTS:
            near = np.flatnonzero(least_products(block.astype(np.float32), single_points) <= single_bound)
        products = (block @ points[near].T).ravel()
        pairs = np.flatnonzero(products <= bound)
        if len(pairs):
            normal, point = np.divmod(pairs, len(near))
            yield start + normal, near[point], products[pairs] < -bound


def least_products(normals: Floats, points: Floats) -> Floats:
    """Return each point's least product with a normal. It is computed in the precision of the arguments."""
    least = np.full(len(points), np.inf)
    for first in range(0, len(points), _POINTS_AT_ONCE):
        part = slice(first, first + _POINTS_AT_ONCE)
        columns = np.ascontiguousarray(points[part].T)
        for start in range(0, len(normals), _NORMALS_AT_ONCE):
            products = normals[start : start + _NORMALS_AT_ONCE] @ columns
            least[part] = np.minimum(least[part], products.min(axis=0))
    return least


def rounding_bound(width: int, precision: type[np.floating] = np.float64) -> float:
    """Bound the error of a float dot product of two rows of ``approximate``.

    Entries are at most 1 in size and have been rounded at most twice. With unit roundoff e = 2**-53, each
    of the ``width`` terms is then off by at most about (width + 4) e, in any order of summation (Higham 2002,
    "Accuracy and Stability of Numerical Algorithms", section 3.1). Twice that covers the higher-order terms
    and underflow. In single precision e = 2**-24, and the roundings before the last count for less than one.
    """
    return width * (width + 4) * float(np.finfo(precision).eps)


def approximate(rows: Integers, exponents: Indices) -> Floats:
    """Multiply column i by ``2 ** exponents[i]``, normalise each nonzero row, and round to floats."""
    shifts = exponents - exponents.min()
    try:
        with np.errstate(over="raise"):
            return normalised(np.ldexp(rows.astype(float), shifts))
    except (OverflowError, FloatingPointError):  # too large for floats, so divide the integers themselves
        shifted = rows << shifts.astype(object)
        return (shifted / abs(shifted).max(axis=1, keepdims=True)).astype(float)


def product_exponent(vector: Iterable[int], exponents: Indices) -> int:
    """Return the size of a nonzero vector's largest term with a typical generator, as a power of 2."""
    return max(entry.bit_length() + exponent for entry, exponent in zip(vector, exponents.tolist()) if entry)


def normalised(rows: Floats) -> Floats:
    """Scale each row so that its largest entry is 1 in size."""
    return rows / abs(rows).max(axis=1, keepdims=True)


# --- Stage 2: accurate products ---

_bit_length = np.frompyfunc(int.bit_length, 1, 1)


def accurate_products(normals: Floats, points: Floats) -> Floats:
    """Multiply every normal with every point, to about 28 decimal places. Both come from ``split``.

    Shares that sum to 100 up to rounding put every unit within 1e-16 of one hyperplane, where plain floats
    decide nothing. Here a normal is a + b + c and a point is x + y + z, in pieces of falling size. The first
    two pieces have so few bits that their products, and the sums of those, are exact in floats. Only the
    small terms are rounded. The method is that of Ozaki, Ogita, Oishi and Rump (2012), "Error-free
    transformations of matrix multiplication by using fast routines of matrix multiplication and its
    applications".
    """
    a, b, c = normals
    x, y, z = points
    products = a @ x.T  # a.x, which is exact
    products += np.hstack([a, b]) @ np.hstack([y, x]).T  # a.y + b.x, which is exact
    products += np.hstack([a, b + c, c]) @ np.hstack([z, y + z, x]).T  # all the other terms
    return products


def accurate_bound(width: int) -> float:
    """Bound the error of ``accurate_products``, apart from a relative one that changes no sign.

    Let w be the width and k the bits of a piece. Cutting the numbers off after 4k bits costs at most
    2w * 2**-4k. The 3w rounded products are at most 2**-2k each. They and the two additions cost less than
    (9w + 13) w * 2**(-53 - 2k), and 2k < 53.
    """
    return 16 * width**2 * 2.0 ** (-4 * _piece_bits(width))


def split(rows: Integers, exponents: Indices) -> Floats:
    """Multiply column i by ``2 ** exponents[i]``, scale each row to below 1 by a power of 2, and split it.

    The first axis of the result holds the pieces: the first k binary places, the next k, and the next 2k.
    """
    k = _piece_bits(rows.shape[1])
    lengths = np.array(_bit_length(rows), dtype=np.int64)
    longest = np.where(lengths > 0, lengths + exponents, exponents.min()).max(axis=1, keepdims=True)
    shifts = 4 * k + exponents - longest  # these leave the longest entry of each row with 4k bits
    cut = (rows << shifts.clip(min=0).astype(object)) >> (-shifts).clip(min=0).astype(object)
    head = (cut >> 2 * k).astype(np.int64)
    tail = (cut & (4**k - 1)).astype(np.int64)
    return np.stack([(head >> k) * 2.0**-k, (head & (2**k - 1)) * 4.0**-k, tail * 16.0**-k])


def _piece_bits(width: int) -> int:
    """Return the bits k of a leading piece: a sum of ``2 * width`` products of two fits a float's 53 bits."""
    return (52 - (width - 1).bit_length()) // 2
