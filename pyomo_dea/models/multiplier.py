"""Models (3) and (4): the CCR multiplier forms, dual to (1) and (2) with epsilon = 0."""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.models.returns_to_scale import ReturnsToScale, add_intercept
from pyomo_dea.models.units import unit_model


def multiplier_input(rts: ReturnsToScale = "crs") -> pyo.AbstractModel:
    """Model (3): the weights that show unit k at its best, with its inputs worth 1.

    ::

        max   sum_r u_r y_rk - w
        s.t.  sum_i v_i x_ik = 1
              sum_r u_r y_rj - sum_i v_i x_ij <= w        for each unit j
              u, v >= 0, and w = 0 under constant returns
    """
    m = _multiplier("CCR input-oriented multiplier form (3)", rts)
    m.objective = pyo.Objective(rule=lambda m: sum(m.u[r] * m.y_k[r] for r in m.R) - m.w, sense=pyo.maximize)
    m.normalisation = pyo.Constraint(rule=lambda m: sum(m.v[i] * m.x_k[i] for i in m.I) == 1)
    return m


def multiplier_output(rts: ReturnsToScale = "crs") -> pyo.AbstractModel:
    """Model (4): the weights that show unit k at its best, with its outputs worth 1.

    ::

        min   sum_i v_i x_ik + w
        s.t.  sum_r u_r y_rk = 1
              sum_r u_r y_rj - sum_i v_i x_ij <= w        for each unit j
              u, v >= 0, and w = 0 under constant returns
    """
    m = _multiplier("CCR output-oriented multiplier form (4)", rts)
    m.objective = pyo.Objective(rule=lambda m: sum(m.v[i] * m.x_k[i] for i in m.I) + m.w, sense=pyo.minimize)
    m.normalisation = pyo.Constraint(rule=lambda m: sum(m.u[r] * m.y_k[r] for r in m.R) == 1)
    return m


def _multiplier(name: str, rts: ReturnsToScale) -> pyo.AbstractModel:
    m = unit_model(name)
    m.v = pyo.Var(m.I, within=pyo.NonNegativeReals)
    m.u = pyo.Var(m.R, within=pyo.NonNegativeReals)
    add_intercept(m, rts)

    @m.Constraint(m.J)
    def supporting(m: Any, j: str) -> Any:
        return sum(m.u[r] * m.y[r, j] for r in m.R) - sum(m.v[i] * m.x[i, j] for i in m.I) <= m.w

    return m
