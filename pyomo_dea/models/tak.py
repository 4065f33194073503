"""Model (5) of the paper: super-efficiency in one input. Its label in the paper's LaTeX source is tak."""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.models.units import add_intensities, uniform, unit_model


@uniform
def tak() -> pyo.AbstractModel:
    """Model (5): how much of input ``l`` would the other efficient units need to match unit k?

    ::

        min   theta
        s.t.  sum_{j != k} lambda_j x_lj <= theta x_lk
              sum_{j != k} lambda_j x_ij <= x_ik          for each input i != l
              sum_{j != k} lambda_j y_rj >= y_rk          for each output r
              lambda >= 0

    ``J`` is the paper's E, the efficient units. If no amount will do, the model is infeasible, and k lies on
    a weak facet parallel to the axis of input l (Property 3).
    """
    m = unit_model("super-efficiency in one input (5)")
    m.l = pyo.Param(within=m.I, doc="the input that may grow")
    add_intensities(m, without_k=True)
    m.theta = pyo.Var()
    m.objective = pyo.Objective(rule=lambda m: m.theta, sense=pyo.minimize)

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        return sum(m.lambda_[j] * m.x[i, j] for j in m.J) <= (m.theta if i == m.l.value else 1) * m.x_k[i]

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        return sum(m.lambda_[j] * m.y[r, j] for j in m.J) >= m.y_k[r]

    return m
