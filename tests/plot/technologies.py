"""Small data sets, and models whose technologies differ in kind from the built-in ones."""

import pyomo.environ as pyo

from pyomo_dea import Dataset
from pyomo_dea.models import unit_model

NAMES = list("ABCDEF")
ONE_INPUT = Dataset([2, 3, 5, 8, 6, 9], [1, 4, 6, 7, 3, 5], names=NAMES)
TWO_INPUTS = Dataset([[2, 5], [3, 3], [6, 2], [8, 8], [5, 6], [9, 4]], [2, 4, 3, 7, 3, 4], names=NAMES)
TWO_OUTPUTS = Dataset([2, 3, 6, 8, 5, 9], [[2, 1], [4, 5], [3, 9], [9, 7], [3, 3], [10, 2]], names=NAMES)
POLLUTING = Dataset([2, 3, 6, 8, 5, 9], [2, 5, 7, 9, 3, 4], bad_outputs=[1, 4, 3, 9, 8, 7], names=NAMES)


def _mixtures(bounds, *, disposal=True):
    m = unit_model("mixtures")
    m.lambda_ = pyo.Var(m.J, bounds=bounds)
    m.slack = pyo.Var(m.I | m.R, bounds=(0, None if disposal else 0))
    m.inputs = pyo.Constraint(m.I, rule=lambda m, i: _mixed(m, m.x, i) + m.slack[i] == m.x_k[i])
    m.outputs = pyo.Constraint(m.R, rule=lambda m, r: _mixed(m, m.y, r) - m.slack[r] == m.y_k[r])
    return m


def _mixed(m, values, variable):
    return sum(m.lambda_[j] * values[variable, j] for j in m.J)


def at_most_once():
    """Its last corner is the sum of all the units."""
    return _mixtures((0, 1))


def bounded():
    return _mixtures((0, 1), disposal=False)


def cone_without_disposal():
    return _mixtures((0, None), disposal=False)


def at_least_twice():
    """Every unit lies outside it."""
    return _mixtures((2, 3))


def first_input_free():
    """Only the last input limits the output."""
    m = unit_model("first input free")
    m.limit = pyo.Constraint(m.R, rule=lambda m, r: m.y_k[r] <= m.x_k[m.I.last()])
    return m
