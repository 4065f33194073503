"""Model (6) of the paper: super-efficiency in one output. Its label in the paper's LaTeX source is tao."""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.models.units import add_intensities, uniform, unit_model


@uniform
def tao() -> pyo.AbstractModel:
    """Model (6): how much of output ``q`` could the other efficient units make while matching unit k?

    ::

        max   phi
        s.t.  sum_{j != k} lambda_j x_ij <= x_ik          for each input i
              sum_{j != k} lambda_j y_qj >= phi y_qk
              sum_{j != k} lambda_j y_rj >= y_rk          for each output r != q
              lambda >= 0

    ``J`` is the paper's E, and ``lambda_`` its mu. If they cannot match it at all, the model is infeasible,
    and k lies on a weak facet parallel to the axis of output q (Property 6). If y_qk = 0 it can be unbounded.
    """
    m = unit_model("super-efficiency in one output (6)")
    m.q = pyo.Param(within=m.R, doc="the output that may shrink")
    add_intensities(m, without_k=True)
    m.phi = pyo.Var()
    m.objective = pyo.Objective(rule=lambda m: m.phi, sense=pyo.maximize)

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        return sum(m.lambda_[j] * m.x[i, j] for j in m.J) <= m.x_k[i]

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        return sum(m.lambda_[j] * m.y[r, j] for j in m.J) >= (m.phi if r == m.q.value else 1) * m.y_k[r]

    return m
