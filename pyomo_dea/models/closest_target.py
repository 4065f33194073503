"""The closest target of a unit on one strongly efficient face."""

import math
from typing import Any

import pyomo.environ as pyo

from pyomo_dea.errors import argument_error, check_switches, choose
from pyomo_dea.models.returns_to_scale import SUM_AGAINST_ONE, ReturnsToScale
from pyomo_dea.models.units import add_intensities, uniform, unit_model


@uniform
def closest_target(
    rts: ReturnsToScale = "crs", *, elastic: bool = True, norm: float = 1
) -> pyo.AbstractModel:
    """The nearest point that dominates unit k, on the face that the units J span.

    ::

        min   sum_i s-_i + sum_r s+_r + penalty (sum_i e-_i + sum_r e+_r)
        s.t.  sum_j lambda_j x_ij = x_ik - x_size_i (s-_i - e-_i)     for each input i
              sum_j lambda_j y_rj = y_rk + y_size_r (s+_r - e+_r)     for each output r
              lambda, s, e >= 0

    With the unit's own values as sizes, s is the relative improvement. With e held at 0 (not ``elastic``)
    the optimum is the distance to the face, if any of it dominates the unit. Left free to worsen the unit at
    a penalty, e makes the LP always feasible, and its optimum a lower bound on that distance.

    That is the L1 ``norm``. With ``math.inf``, a variable ``largest`` takes the place of the sum of the s,
    and no s may exceed it.

    Returns to scale bound sum_j tau_j lambda_j, where tau_j is 1 unless given. A j with tau_j = 0 is a ray of
    the face, such as a trade-off. For the inputs in the set N, the target must not be negative.
    """
    check_switches(elastic=elastic)
    if norm not in (1, math.inf):
        raise argument_error(f"`norm` must be 1 or math.inf, not {norm!r}.")
    m = unit_model("closest target on a face")
    add_intensities(m)
    m.tau = pyo.Param(m.J, default=1, within=pyo.Reals, doc="1 for a point, 0 for a ray")
    if relation := SUM_AGAINST_ONE[choose("rts", rts, SUM_AGAINST_ONE)]:
        m.scale = pyo.Constraint(rule=lambda m: relation(sum(m.tau[j] * m.lambda_[j] for j in m.J), 1))
    m.N = pyo.Set(within=m.I, doc="inputs whose targets must not be negative")
    m.x_size = pyo.Param(m.I, default=1, mutable=True, doc="what a change of an input is measured against")
    m.y_size = pyo.Param(m.R, default=1, mutable=True, doc="the same for an output")
    m.penalty = pyo.Param(default=1000, within=pyo.NonNegativeReals)
    m.s_minus = pyo.Var(m.I, within=pyo.NonNegativeReals)
    m.s_plus = pyo.Var(m.R, within=pyo.NonNegativeReals)
    m.e_minus = pyo.Var(m.I, bounds=(0, None if elastic else 0))
    m.e_plus = pyo.Var(m.R, bounds=(0, None if elastic else 0))
    if norm == math.inf:
        m.largest = pyo.Var(within=pyo.NonNegativeReals)
        m.largest_input = pyo.Constraint(m.I, rule=lambda m, i: m.s_minus[i] <= m.largest)
        m.largest_output = pyo.Constraint(m.R, rule=lambda m, r: m.s_plus[r] <= m.largest)

    @m.Objective(sense=pyo.minimize)
    def objective(m: Any) -> Any:
        if norm == math.inf:
            distance = m.largest
        else:
            distance = sum(m.s_minus[i] for i in m.I) + sum(m.s_plus[r] for r in m.R)
        return distance + m.penalty * (sum(m.e_minus[i] for i in m.I) + sum(m.e_plus[r] for r in m.R))

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        saved = m.x_size[i] * (m.s_minus[i] - m.e_minus[i])
        return sum(m.lambda_[j] * m.x[i, j] for j in m.J) == m.x_k[i] - saved

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        gained = m.y_size[r] * (m.s_plus[r] - m.e_plus[r])
        return sum(m.lambda_[j] * m.y[r, j] for j in m.J) == m.y_k[r] + gained

    @m.Constraint(m.N)
    def nonnegative(m: Any, i: str) -> Any:
        return m.x_size[i] * (m.s_minus[i] - m.e_minus[i]) <= m.x_k[i]

    return m
