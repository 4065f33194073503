"""Returns to scale: a bound on the sum of the intensities or, in the dual, a sign on the intercept."""

import operator
from typing import Literal, TypeAlias

import pyomo.environ as pyo

from pyomo_dea.errors import choose

ReturnsToScale: TypeAlias = Literal["crs", "vrs", "nirs", "ndrs"]

SUM_AGAINST_ONE = {"crs": None, "vrs": operator.eq, "nirs": operator.le, "ndrs": operator.ge}
INTERCEPT_BOUNDS = {"crs": (0, 0), "vrs": (None, None), "nirs": (0, None), "ndrs": (None, 0)}


def bound_intensities(m: pyo.AbstractModel, rts: ReturnsToScale) -> None:
    """Make the sum of ``lambda_`` 1 (vrs), at most 1 (nirs) or at least 1 (ndrs); or leave it free (crs)."""
    if relation := SUM_AGAINST_ONE[choose("rts", rts, SUM_AGAINST_ONE)]:
        m.scale = pyo.Constraint(rule=lambda m: relation(sum(m.lambda_[j] for j in m.J), 1))


def add_intercept(m: pyo.AbstractModel, rts: ReturnsToScale) -> None:
    """Add the ``w`` of u.y - v.x <= w: zero (crs), free (vrs), at least 0 (nirs) or at most 0 (ndrs)."""
    m.w = pyo.Var(bounds=INTERCEPT_BOUNDS[choose("rts", rts, INTERCEPT_BOUNDS)])
