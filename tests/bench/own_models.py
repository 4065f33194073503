"""Models as a user would write them, for --model PATH.py:FUNCTION."""

import pyomo.environ as pyo

from pyomo_dea import models
from pyomo_dea.models import add_intensities, unit_model


def awkward():
    """A maximum with a constant, a free variable, a bounded one, a two-sided row and a term in 1 / x_k."""
    m = unit_model("awkward")
    add_intensities(m)
    m.beta, m.bonus = pyo.Var(), pyo.Var(bounds=(-2, 0.5))
    m.objective = pyo.Objective(rule=lambda m: 7 - m.beta + m.bonus, sense=pyo.maximize)
    m.inputs = pyo.Constraint(
        m.I, rule=lambda m, i: sum(m.lambda_[j] * m.x[i, j] for j in m.J) / m.x_k[i] <= 2 + m.beta
    )
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: sum(m.lambda_[j] * m.y[r, j] for j in m.J) >= m.y_k[r])
    m.size = pyo.Constraint(rule=lambda m: (0.5, sum(m.lambda_[j] for j in m.J), 1.5))
    return m


def copies():
    """The fewest whole copies of units that make 2.5 times the outputs of unit k."""
    m = unit_model("copies")
    m.n = pyo.Var(m.J, within=pyo.NonNegativeIntegers)
    m.objective = pyo.Objective(rule=lambda m: sum(m.n[j] for j in m.J))
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: sum(m.n[j] * m.y[r, j] for j in m.J) >= 2.5 * m.y_k[r])
    return m


def with_undesirable_outputs():
    """It declares ``z``, so it is given the undesirable outputs of the data."""
    return models.sbm("vrs")


def with_prices():
    """It declares ``x_price``, so it is given the input prices of the data."""
    return models.cost("vrs")
