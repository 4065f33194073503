"""The radial model with non-discretionary variables (Banker and Morey 1986) and weight restrictions."""

from typing import Any, Literal

import pyomo.environ as pyo

from pyomo_dea.errors import choose
from pyomo_dea.models.returns_to_scale import ReturnsToScale, bound_intensities
from pyomo_dea.models.slacks import add_slacks
from pyomo_dea.models.units import add_intensities, uniform, unit_model


@uniform
def radial(
    rts: ReturnsToScale = "crs", orientation: Literal["input", "output"] = "input"
) -> pyo.AbstractModel:
    """Model (1) or (2), where the variables in ``F`` are fixed, and the trade-offs ``T`` are possible.

    ::

        min   theta - epsilon (the sum of the slacks of the variables not in F)
        s.t.  sum_j lambda_j x_ij + sum_t pi_t P_it + s-_i = theta x_ik      for each input i not in F
              sum_j lambda_j x_ij + sum_t pi_t P_it + s-_i = x_ik            for each input i in F
              sum_j lambda_j y_rj + sum_t pi_t Q_rt - s+_r = y_rk            for each output r
              lambda, pi, s-, s+ >= 0

    With ``output``, phi multiplies the outputs not in F, and is maximised. Trade-off t is the dual of the
    weight restriction sum_i v_i P_it - sum_r u_r Q_rt >= 0. P and Q are ``x_trade`` and ``y_trade``.

    Trade-offs can take an input below zero. For each input in ``N``, which is empty unless given, the slack
    may only lead to a target that is not negative, and d_i takes up the rest (Podinovski 2007)::

              sum_j lambda_j x_ij + sum_t pi_t P_it + d_i + s-_i = theta x_ik
              x_target_i + s-_i = theta x_ik
              d, x_target >= 0

    That changes no score, except that theta cannot then be negative.
    """
    on_inputs = choose("orientation", orientation, ("input", "output")) == "input"
    m = unit_model("radial model with fixed variables and trade-offs")
    m.F = pyo.Set(doc="non-discretionary inputs and outputs")
    m.T = pyo.Set(doc="trade-offs")
    m.N = pyo.Set(doc="inputs whose targets may not be negative")
    m.x_trade = pyo.Param(m.I, m.T, default=0)
    m.y_trade = pyo.Param(m.R, m.T, default=0)
    m.epsilon = pyo.Param(default=0, mutable=True, within=pyo.NonNegativeReals)
    add_intensities(m)
    bound_intensities(m, rts)
    add_slacks(m, counts=lambda m, variable: variable not in m.F)
    m.pi = pyo.Var(m.T, within=pyo.NonNegativeReals)
    m.d = pyo.Var(m.N, within=pyo.NonNegativeReals)
    m.x_target = pyo.Var(m.N, within=pyo.NonNegativeReals)
    if on_inputs:
        m.theta = pyo.Var()
        m.objective = pyo.Objective(rule=lambda m: m.theta - m.epsilon * m.total_slack, sense=pyo.minimize)
    else:
        m.phi = pyo.Var()
        m.objective = pyo.Objective(rule=lambda m: m.phi + m.epsilon * m.total_slack, sense=pyo.maximize)

    def available(m: Any, i: str) -> Any:
        return (m.theta if on_inputs and i not in m.F else 1) * m.x_k[i]

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        used = sum(m.lambda_[j] * m.x[i, j] for j in m.J) + sum(m.pi[t] * m.x_trade[i, t] for t in m.T)
        if i in m.N:
            used += m.d[i]
        return used + m.s_minus[i] == available(m, i)

    @m.Constraint(m.N)
    def targets(m: Any, i: str) -> Any:
        return m.x_target[i] + m.s_minus[i] == available(m, i)

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        made = sum(m.lambda_[j] * m.y[r, j] for j in m.J) + sum(m.pi[t] * m.y_trade[r, t] for t in m.T)
        return made - m.s_plus[r] == (1 if on_inputs or r in m.F else m.phi) * m.y_k[r]

    return m
