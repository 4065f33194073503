"""An LP in the form that most solvers take: each row has one sense and one right-hand side."""

from dataclasses import dataclass

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.solvers.base import LinearProgram


@dataclass(frozen=True, eq=False)
class OneSided:
    """An LP with at least one row, column and entry. Those of the original come first."""

    lp: LinearProgram
    senses: str
    """E, L or G for each row, as in an MPS file."""
    rhs: Floats


def one_sided(lp: LinearProgram) -> OneSided:
    """Restate each row with two bounds, or none, as ``A z - s = 0`` with the bounds on a new column s.

    The row's dual stays the same. A solver's own ranged rows take the width of the range, which is rounded.
    """
    lower, upper = lp.row_lower, lp.row_upper
    if not len(lp.entries):
        lower, upper = np.append(lower, -np.inf), np.append(upper, np.inf)
    ranged = (lower != upper) & (np.isinf(lower) == np.isinf(upper))
    if added := int(ranged.sum()):
        lp = LinearProgram(
            cost=np.append(lp.cost, np.zeros(added)),
            lower=np.append(lp.lower, lower[ranged]),
            upper=np.append(lp.upper, upper[ranged]),
            row_lower=np.where(ranged, 0.0, lower),
            row_upper=np.where(ranged, 0.0, upper),
            starts=np.append(lp.starts, len(lp.entries) + 1 + np.arange(added)),
            rows=np.append(lp.rows, np.flatnonzero(ranged)),
            entries=np.append(lp.entries, np.full(added, -1.0)),
            integer=None if lp.integer is None else np.append(lp.integer, np.zeros(added, dtype=bool)),
        )
    at_most = np.isinf(lp.row_lower)
    senses = np.where(lp.row_lower == lp.row_upper, "E", np.where(at_most, "L", "G"))
    return OneSided(lp, "".join(senses.tolist()), np.where(at_most, lp.row_upper, lp.row_lower))
