"""Least cost, greatest revenue and greatest profit, at the prices of unit k.

Each objective is the gain over the unit's own plan, so it is exactly 0 where that plan is optimal. The
prices w and p are the parameters ``x_price_k`` and ``y_price_k``.
"""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.models.returns_to_scale import ReturnsToScale, bound_intensities
from pyomo_dea.models.units import add_intensities, add_unit_data, uniform, unit_model


@uniform
def cost(rts: ReturnsToScale = "crs") -> pyo.AbstractModel:
    """How much could unit k save at its input prices w? It may use more of an input.

    ::

        max   sum_i w_ik s-_i
        s.t.  sum_j lambda_j x_ij + s-_i = x_ik           for each input i
              sum_j lambda_j y_rj - s+_r = y_rk           for each output r
              lambda, s+ >= 0, and s- is free
    """
    m = _plans("least cost", rts, inputs_priced=True, outputs_priced=False)
    m.objective = pyo.Objective(rule=lambda m: m.cost_saved, sense=pyo.maximize)
    return m


@uniform
def revenue(rts: ReturnsToScale = "crs") -> pyo.AbstractModel:
    """How much more could unit k earn at its output prices p? It may make less of an output.

    ::

        max   sum_r p_rk s+_r
        s.t.  the constraints of ``cost``, where s- >= 0 and s+ is free
    """
    m = _plans("greatest revenue", rts, inputs_priced=False, outputs_priced=True)
    m.objective = pyo.Objective(rule=lambda m: m.revenue_gained, sense=pyo.maximize)
    return m


@uniform
def profit(rts: ReturnsToScale = "vrs") -> pyo.AbstractModel:
    """How much more profit could unit k make at its prices w and p?

    ::

        max   sum_i w_ik s-_i + sum_r p_rk s+_r
        s.t.  the constraints of ``cost``, where s- and s+ are free

    Under crs and ndrs this is unbounded as soon as any unit makes a profit at these prices.
    """
    m = _plans("greatest profit", rts, inputs_priced=True, outputs_priced=True)
    m.objective = pyo.Objective(rule=lambda m: m.cost_saved + m.revenue_gained, sense=pyo.maximize)
    return m


def _plans(name: str, rts: ReturnsToScale, *, inputs_priced: bool, outputs_priced: bool) -> pyo.AbstractModel:
    m = unit_model(name)
    add_intensities(m)
    bound_intensities(m, rts)
    m.s_minus = pyo.Var(m.I, within=pyo.Reals if inputs_priced else pyo.NonNegativeReals)
    m.s_plus = pyo.Var(m.R, within=pyo.Reals if outputs_priced else pyo.NonNegativeReals)
    if inputs_priced:
        add_unit_data(m, "x_price", m.I)
        m.cost_saved = pyo.Expression(rule=lambda m: sum(m.x_price_k[i] * m.s_minus[i] for i in m.I))
    if outputs_priced:
        add_unit_data(m, "y_price", m.R)
        m.revenue_gained = pyo.Expression(rule=lambda m: sum(m.y_price_k[r] * m.s_plus[r] for r in m.R))

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        return sum(m.lambda_[j] * m.x[i, j] for j in m.J) + m.s_minus[i] == m.x_k[i]

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        return sum(m.lambda_[j] * m.y[r, j] for j in m.J) - m.s_plus[r] == m.y_k[r]

    return m
