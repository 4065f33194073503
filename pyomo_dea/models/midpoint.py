"""The midpoint test of Step 3, from Theorems 2 and 3."""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.models.units import add_intensities, uniform, unit_model


@uniform
def midpoint() -> pyo.AbstractModel:
    """Step 3: is the midpoint (x_k, y_k) of two units on the boundary, so that they share a hyperplane?

    ::

        max   delta
        s.t.  sum_j lambda_j x_ij <= x_ik - delta         for each input i
              sum_j lambda_j y_rj >= y_rk + delta         for each output r
              lambda >= 0

    They do exactly when delta = 0. On positive data that is the paper's test, a CCR score of 1; with zeros,
    a point can lie on a facet and score less. Give two units ``p`` and ``q``, or set ``x_k`` and ``y_k``.
    """
    m = unit_model("midpoint test (Step 3)")
    m.p = pyo.Param(within=m.J)
    m.q = pyo.Param(within=m.J)
    add_intensities(m)
    m.delta = pyo.Var()
    m.objective = pyo.Objective(rule=lambda m: m.delta, sense=pyo.maximize)

    @m.BuildAction()
    def halfway(m: Any) -> None:
        if len(m.p) or len(m.q):
            p, q = m.p.value, m.q.value
            m.x_k.store_values({i: (m.x[i, p] + m.x[i, q]) / 2 for i in m.I})
            m.y_k.store_values({r: (m.y[r, p] + m.y[r, q]) / 2 for r in m.R})

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        return sum(m.lambda_[j] * m.x[i, j] for j in m.J) <= m.x_k[i] - m.delta

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        return sum(m.lambda_[j] * m.y[r, j] for j in m.J) >= m.y_k[r] + m.delta

    return m
