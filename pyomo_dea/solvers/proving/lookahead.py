"""Pivot ahead in floats, from exact reduced costs, to save the exact simplex its pivots on near ties.

Reduced costs that differ from zero in the 16th digit of their terms are lost on a solver. Once they are known
exactly they can serve as the objective, and floats can take it from there.
"""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.proving.enclosure import invert


@np.errstate(all="ignore")
def look_ahead(basic: Floats, values: Floats, stays: Mask, columns: Floats, costs: Floats) -> Indices:
    """Propose a better basis, as positions among the ``basic`` columns followed by the other ``columns``.

    Each column is a row of its array. The others have these reduced ``costs``. Basic ones that stay are free.
    """
    height, both = len(basic), np.vstack([basic, columns])
    lengths = nonzero(abs(both).max(axis=1))
    both = both / lengths[:, None]
    table = np.vstack(
        [(both @ invert(both[None, :height])[0]).T, np.append(np.zeros(height), costs) / lengths]
    )
    values = values * lengths[:height]
    values = np.where(
        stays, np.inf, values + tolerances.SHIFT * abs(values).max() * np.linspace(1, 2, height)
    )
    basis, floor = np.arange(height), tolerances.SOLVER * table[-1].min()
    for _ in range(10 * height):
        entering = table[-1].argmin()
        change = table[:, entering].copy()
        rates = change[:-1] / values
        row = rates.argmax()
        if not (change[-1] < floor and change[row] > tolerances.SOLVER):
            break
        step, pivot_row = values[row] / change[row], table[row] / change[row]
        values -= step * change[:-1]
        table -= change[:, None] * pivot_row
        table[row], values[row], basis[row] = pivot_row, step, entering
    return basis
