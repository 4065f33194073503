"""Whether a point lies in a cone, by the simplex method in rational arithmetic."""

from fractions import Fraction

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Integers
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import approximate, rounding_bound


def in_cone(point: Integers, rows: Integers, floats: Floats, exponents: Indices) -> bool:
    """Tell whether the point is a combination of the rows with no negative coefficient.

    ``floats`` is ``approximate(rows, -exponents)``; it spares most of the integer arithmetic. The method
    minimises the sum of artificial variables, with the lexicographic ratio test against cycling.
    """
    width = len(point)
    signs = np.diag([-1 if entry < 0 else 1 for entry in point]).astype(object)
    table = np.column_stack([abs(point), signs]) * Fraction(1)  # the basic solution, and the basis's inverse
    order = np.append(1, signs.diagonal())
    artificial = np.ones(width, dtype=bool)
    while table[artificial, 0].any():
        prices = exact.stack([exact.whole(table[artificial, 1:].sum(axis=0).tolist())], width)
        gains = floats @ approximate(prices, exponents)[0]
        entering = rows[gains.argmax()]
        if gains.max() <= rounding_bound(width):
            doubtful = rows[gains >= -rounding_bound(width)]
            exact_gains = doubtful @ prices[0]
            if not (exact_gains > 0).any():
                return False
            entering = doubtful[exact_gains.argmax()]
        column = table[:, 1:] @ entering
        leaving = min(np.flatnonzero(column > 0), key=lambda i: (table[i] * order / column[i]).tolist())
        pivot = table[leaving] / column[leaving]
        table -= np.outer(column, pivot)
        table[leaving], artificial[leaving] = pivot, False
    return True
