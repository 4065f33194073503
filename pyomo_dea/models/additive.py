"""The weighted additive model (Charnes, Cooper, Golany, Seiford and Stutz 1985)."""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.models.returns_to_scale import ReturnsToScale, bound_intensities
from pyomo_dea.models.slacks import add_slacks
from pyomo_dea.models.units import add_intensities, uniform, unit_model


@uniform
def additive(rts: ReturnsToScale = "crs") -> pyo.AbstractModel:
    """The additive model: how much can unit k save and gain, over all variables together?

    ::

        max   sum_i a_i s-_i + sum_r b_r s+_r
        s.t.  sum_j lambda_j x_ij + s-_i = x_ik           for each input i
              sum_j lambda_j y_rj - s+_r = y_rk           for each output r
              lambda, s-, s+ >= 0

    The weights a and b are ``x_weight_k`` and ``y_weight_k``, and 1 unless given.
    """
    m = unit_model("additive model")
    add_intensities(m)
    bound_intensities(m, rts)
    add_slacks(m)
    m.x_weight_k = pyo.Param(m.I, default=1, mutable=True, within=pyo.NonNegativeReals)
    m.y_weight_k = pyo.Param(m.R, default=1, mutable=True, within=pyo.NonNegativeReals)

    @m.Objective(sense=pyo.maximize)
    def objective(m: Any) -> Any:
        saved = sum(m.x_weight_k[i] * m.s_minus[i] for i in m.I)
        return saved + sum(m.y_weight_k[r] * m.s_plus[r] for r in m.R)

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        return sum(m.lambda_[j] * m.x[i, j] for j in m.J) + m.s_minus[i] == m.x_k[i]

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        return sum(m.lambda_[j] * m.y[r, j] for j in m.J) - m.s_plus[r] == m.y_k[r]

    return m
