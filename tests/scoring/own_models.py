"""Models as their authors would write them. Those in ``INVARIANT`` do not depend on units of measure."""

import math

import pyomo.environ as pyo

from pyomo_dea import models
from pyomo_dea.models import add_intensities, add_unit_data, unit_model


def mix(m, table, v):
    return sum(m.lambda_[j] * table[v, j] for j in m.J)


def with_slacks(name):
    m = unit_model(name)
    add_intensities(m)
    m.a, m.b = pyo.Var(m.I, within=pyo.NonNegativeReals), pyo.Var(m.R, within=pyo.NonNegativeReals)
    return m


def sbm():
    m = with_slacks("SBM")
    m.t = pyo.Var(within=pyo.NonNegativeReals)
    m.rho = pyo.Objective(rule=lambda m: m.t - sum(m.a[i] / m.x_k[i] for i in m.I) / len(m.I))
    m.one = pyo.Constraint(rule=lambda m: m.t + sum(m.b[r] / m.y_k[r] for r in m.R) / len(m.R) == 1)
    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: m.t * m.x_k[i] == mix(m, m.x, i) + m.a[i])
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: m.t * m.y_k[r] == mix(m, m.y, r) - m.b[r])
    return m


def ram():
    """A column's range, a constant in the objective, and maximisation."""
    m = with_slacks("RAM")

    def spread(m, table, v):
        return max(table[v, j] for j in m.J) - min(table[v, j] for j in m.J)

    @m.Objective(sense=pyo.maximize)
    def gap(m):
        return sum(m.a[i] / spread(m, m.x, i) for i in m.I) + sum(m.b[r] / spread(m, m.y, r) for r in m.R) - 1

    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: mix(m, m.x, i) + m.a[i] == m.x_k[i])
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) - m.b[r] == m.y_k[r])
    m.convex = pyo.Constraint(rule=lambda m: sum(m.lambda_[:]) == 1)
    return m


def multiplicative():
    m = with_slacks("multiplicative")
    m.total = pyo.Objective(rule=lambda m: sum(m.a[:]) + sum(m.b[:]), sense=pyo.maximize)

    def logs(m, table, v):
        return sum(m.lambda_[j] * math.log(table[v, j]) for j in m.J)

    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: logs(m, m.x, i) + m.a[i] == pyo.log(m.x_k[i]))
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: logs(m, m.y, r) - m.b[r] == pyo.log(m.y_k[r]))
    m.convex = pyo.Constraint(rule=lambda m: sum(m.lambda_[:]) == 1)
    return m


def radial(name):
    m = unit_model(name)
    m.theta = pyo.Var()
    m.objective = pyo.Objective(rule=lambda m: m.theta)
    return m


def envelop(m):
    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: mix(m, m.x, i) <= m.theta * m.x_k[i])
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) >= m.y_k[r])
    return m


def relative():
    """Each coefficient of a lambda depends on the evaluated unit too."""
    m = radial("relative BCC")
    add_intensities(m)
    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: mix(m, m.x, i) / m.x_k[i] <= m.theta)
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) / m.y_k[r] >= 1)
    m.convex = pyo.Constraint(rule=lambda m: sum(m.lambda_[:]) == 1)
    return m


def by_means():
    """The data are divided by their means, once in floats and once in a formula."""
    m = radial("BCC on normalised data")
    add_intensities(m)
    m.mean = pyo.Param(m.R, initialize=lambda m, r: sum(m.y[r, j] for j in m.J) / len(m.J))
    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: mix(m, m.x, i) <= m.theta * m.x_k[i])

    @m.Constraint(m.R)
    def outputs(m, r):
        return sum(m.lambda_[j] * (m.y[r, j] / m.mean[r]) for j in m.J) >= m.y_k[r] / m.mean[r]

    m.convex = pyo.Constraint(rule=lambda m: sum(m.lambda_[:]) == 1)
    return m


def bounded():
    """Bounds on the lambdas, costs on them, and a constraint with two sides."""
    m = unit_model("bounded")
    m.lambda_, m.theta = pyo.Var(m.J, bounds=(0, 0.6)), pyo.Var(bounds=(0.3, 5))
    m.objective = pyo.Objective(rule=lambda m: 2 + m.theta + 0.01 * sum(m.lambda_[:]))
    m.size = pyo.Constraint(rule=lambda m: (0.8, sum(m.lambda_[:]), 1.5))
    return envelop(m)


def restricted():
    """A multiplier form with bounds on the share of each input."""
    m = models.multiplier_input("vrs")
    m.shares = pyo.Constraint(m.I, rule=lambda m, i: (0.2, m.v[i] * m.x_k[i], 0.7))
    return m


def two_families():
    m = radial("two families")
    add_intensities(m)
    m.mu = pyo.Var(m.J, within=pyo.NonNegativeReals)

    @m.Constraint(m.I)
    def inputs(m, i):
        return sum((m.lambda_[j] + m.mu[j]) * m.x[i, j] for j in m.J) <= m.theta * m.x_k[i]

    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) >= m.y_k[r])
    m.convex = pyo.Constraint(rule=lambda m: sum(m.lambda_[:]) + sum(m.mu[:]) == 1)
    return m


def fixed_term():
    m = models.ccr_input()
    m.none = pyo.Var(bounds=(0, 0))
    m.floor = pyo.Constraint(rule=lambda m: (m.theta - m.none) * m.x_k["x1"] >= 0.5 * m.x_k["x1"])
    return m


def ours_extended():
    """The added rule reads the units' names, which no unit of a template has."""
    m = models.ccr_input("vrs")
    m.few = pyo.Constraint(rule=lambda m: sum(m.lambda_[j] for j in m.J if int(j) % 2) <= 0.5)
    return m


def reads_the_unit():
    """Rules that branch on the evaluated unit, so that no one instance serves all."""
    m = radial("branching")
    add_intensities(m)
    m.others = pyo.Constraint(
        m.J, rule=lambda m, j: m.lambda_[j] == 0 if j == m.k.value else pyo.Constraint.Skip
    )

    @m.Constraint(m.R)
    def more(m, r):
        above = pyo.value(m.y_k[r]) > m.y[r, m.J.first()]
        return mix(m, m.y, r) >= (1.1 if above else 1) * m.y_k[r]

    return envelop(m)


def fdh():
    m = radial("FDH")
    m.lambda_ = pyo.Var(m.J, within=pyo.Binary)
    m.one = pyo.Constraint(rule=lambda m: sum(m.lambda_[:]) == 1)
    return envelop(m)


def replication():
    m = radial("free replication hull")
    m.lambda_ = pyo.Var(m.J, within=pyo.NonNegativeIntegers)
    return envelop(m)


def cost():
    m = unit_model("cost")
    add_intensities(m)
    add_unit_data(m, "price", m.I)
    m.cost = pyo.Objective(rule=lambda m: sum(m.price_k[i] * mix(m, m.x, i) for i in m.I))
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: mix(m, m.y, r) >= m.y_k[r])
    return m


INVARIANT = [
    *(sbm, ram, multiplicative, relative, by_means, bounded, restricted, two_families),
    *(ours_extended, reads_the_unit, fdh, replication),
]
