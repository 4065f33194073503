"""The free disposal hull (Deprins, Simar and Tulkens 1984)."""

from typing import Any, Literal

import pyomo.environ as pyo

from pyomo_dea.errors import choose
from pyomo_dea.models.returns_to_scale import bound_intensities
from pyomo_dea.models.units import uniform, unit_model


@uniform
def fdh(orientation: Literal["input", "output"] = "input") -> pyo.AbstractModel:
    """The radial model in which unit k is compared with one observed unit, and never with a mixture.

    ::

        min   theta                                       or   max   phi
        s.t.  sum_j lambda_j x_ij <= theta x_ik                s.t.  ... <= x_ik
              sum_j lambda_j y_rj >= y_rk                            ... >= phi y_rk
              sum_j lambda_j = 1, and each lambda_j is 0 or 1
    """
    on_inputs = choose("orientation", orientation, ("input", "output")) == "input"
    m = unit_model("free disposal hull")
    m.lambda_ = pyo.Var(m.J, within=pyo.Binary)
    bound_intensities(m, "vrs")
    if on_inputs:
        m.theta = pyo.Var()
        m.objective = pyo.Objective(rule=lambda m: m.theta, sense=pyo.minimize)
    else:
        m.phi = pyo.Var()
        m.objective = pyo.Objective(rule=lambda m: m.phi, sense=pyo.maximize)

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        return sum(m.lambda_[j] * m.x[i, j] for j in m.J) <= (m.theta if on_inputs else 1) * m.x_k[i]

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        return sum(m.lambda_[j] * m.y[r, j] for j in m.J) >= (1 if on_inputs else m.phi) * m.y_k[r]

    return m
