"""Technologies as a user writes them, each with its points and rays as they follow on paper."""

from fractions import Fraction
from itertools import product

import numpy as np
import pyomo.environ as pyo

from pyomo_dea.models import add_intensities, add_unit_data, unit_model


def mix(m, table, variable):
    return sum(m.lambda_[j] * table[variable, j] for j in m.J)


def envelop(m, least=None, most=None, first_input_is_equation=False):
    def inputs(m, i):
        if first_input_is_equation and i == m.I.first():
            return mix(m, m.x, i) == m.x_k[i]
        return mix(m, m.x, i) <= m.x_k[i]

    m.inputs = pyo.Constraint(m.I, rule=inputs)
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) >= m.y_k[r])
    if least is not None:
        m.size = pyo.Constraint(rule=lambda m: (least, sum(m.lambda_[j] for j in m.J), most))
    return m


def with_intensities(name):
    m = unit_model(name)
    add_intensities(m)
    return m


def scaled():
    return envelop(with_intensities("scaled"), 0.7, 3)


def used_once():
    m = unit_model("used once")
    m.lambda_ = pyo.Var(m.J, bounds=(0, 1))
    return envelop(m)


def congestion():
    return envelop(with_intensities("congestion"), 1, 1, first_input_is_equation=True)


def convex_hull():
    """A bounded technology: nothing is disposable."""
    m = with_intensities("convex hull")
    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: mix(m, m.x, i) == m.x_k[i])
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) == m.y_k[r])
    m.size = pyo.Constraint(rule=lambda m: sum(m.lambda_[j] for j in m.J) == 1)
    return m


def ignoring_an_input():
    """It holds a line: the first input can have any value."""
    m = scaled()
    m.off = pyo.BuildAction(rule=lambda m: m.inputs[m.I.first()].deactivate())
    return m


def with_waste():
    """A tenth of each input is lost, and so is one unit of each output."""
    m = with_intensities("waste")
    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: mix(m, m.x, i) <= m.x_k[i] / 1.1)
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) - 1 >= m.y_k[r])
    return m


def abating():
    """Kuosmanen's technology under variable returns."""
    m = with_intensities("abatement")
    m.B = pyo.Set()
    add_unit_data(m, "z", m.B)
    m.mu = pyo.Var(m.J, within=pyo.NonNegativeReals)
    m.inputs = pyo.Constraint(
        m.I, rule=lambda m, i: mix(m, m.x, i) + sum(m.mu[j] * m.x[i, j] for j in m.J) <= m.x_k[i]
    )
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) >= m.y_k[r])
    m.bad = pyo.Constraint(m.B, rule=lambda m, b: mix(m, m.z, b) == m.z_k[b])
    m.size = pyo.Constraint(rule=lambda m: sum(m.lambda_[j] + m.mu[j] for j in m.J) == 1)
    return m


def points_and_rays(technology, data):
    units = np.array(data.exact(range(len(data))))
    is_input = np.arange(len(data.variables)) < len(data.input_names)
    disposal = np.diag(np.where(is_input, 1, -1)).tolist()
    both_sizes = [*units * Fraction(7, 10), *units * 3]
    if technology is scaled:
        return both_sizes, disposal
    if technology is used_once:
        return [np.array(used) @ units for used in product((0, 1), repeat=len(data))], disposal
    if technology is congestion:
        return units, disposal[1:]
    if technology is convex_hull:
        return units, []
    if technology is ignoring_an_input:
        return both_sizes, [*disposal, [-c for c in disposal[0]]]
    assert technology is with_waste
    return [np.where(is_input, 0, -1).tolist()], [*units * np.where(is_input, Fraction(11, 10), 1), *disposal]
