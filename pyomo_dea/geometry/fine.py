"""Dot products to about 28 decimal places, for near ties that plain floats cannot decide.

Shares that sum to 100 up to rounding put every unit within 1e-16 of one hyperplane. Here each number is cut
into three pieces, so short that the leading products are exact in floats and can be taken for whole matrices.
"""

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Integers

_bit_length = np.frompyfunc(int.bit_length, 1, 1)


def _bits(width: int) -> int:
    """The length b of a leading piece: a sum of ``2 * width`` products of two fits in a float's 53 bits."""
    return (52 - (width - 1).bit_length()) // 2


def fine_bound(width: int) -> float:
    """Bound the error of ``fine_products``, apart from a relative one that changes no sign.

    With w the width, cutting off the numbers costs at most 2w * 2**-4b. The 3w rounded products are
    at most 2**-2b each. They and the two additions cost less than (9w + 13) w * 2**(-53 - 2b), and 2b < 53.
    """
    return 16 * width**2 * 2.0 ** (-4 * _bits(width))


def pieces(rows: Integers, exponents: Indices) -> Floats:
    """Multiply column i by ``2 ** exponents[i]``, scale each row to below 1 by a power of 2, and cut it.

    The first axis holds the pieces: the first b binary places, the next b, and the next 2b.
    """
    bits = _bits(rows.shape[1])
    lengths = np.array(_bit_length(rows), dtype=np.int64)
    top = np.where(lengths > 0, lengths + exponents, exponents.min()).max(axis=1, keepdims=True)
    shifts = 4 * bits + exponents - top
    cut = (rows << shifts.clip(min=0).astype(object)) >> (-shifts).clip(min=0).astype(object)
    head, tail = (cut >> 2 * bits).astype(np.int64), (cut & (4**bits - 1)).astype(np.int64)
    return np.stack([(head >> bits) * 2.0**-bits, (head & (2**bits - 1)) * 4.0**-bits, tail * 16.0**-bits])


def fine_products(normals: Floats, points: Floats) -> Floats:
    """Multiply every normal with every point, both given as ``pieces``."""
    (a, b, c), (x, y, z) = normals, points
    products = a @ x.T  # exact
    products += np.hstack([a, b]) @ np.hstack([y, x]).T  # the term is exact
    products += np.hstack([a, b + c, c]) @ np.hstack([z, y + z, x]).T
    return products
