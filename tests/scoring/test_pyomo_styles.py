"""One model, written in many Pyomo styles, gives the optima of a plain Pyomo loop.

The model is the input-oriented BCC model, in which the evaluated unit's outputs are first multiplied by a
factor. Each table below holds the ways to write one of its parts, and Hypothesis combines them.
"""

from functools import reduce

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_dea as dea
from pyomo_dea import models
from tests.scoring.plain_pyomo import plain_loop, plain_loop_on_the_others

POSITIVE = pyo.NonNegativeReals


# Each of these declares the intensities, and returns how a rule finds that of unit j.
def helper(m):
    models.add_intensities(m)
    return lambda m, j: m.lambda_[j]


def bounds_by_rule(m):
    m.mu = pyo.Var(m.J, bounds=lambda m, j: (0, 1 + m.x["x1", j]))
    return lambda m, j: m.mu[j]


def sparse(m):
    m.mu = pyo.Var(m.J, within=POSITIVE, dense=False)
    return lambda m, j: m.mu[str(j)]


def block_for_each_unit(m):
    m.unit = pyo.Block(m.J, rule=lambda block, j: block.add_component("mu", pyo.Var(within=POSITIVE)))
    return lambda m, j: m.unit[j].mu


def reference_to_blocks(m):
    block_for_each_unit(m)
    m.refer = pyo.BuildAction(rule=lambda m: m.add_component("mu", pyo.Reference(m.unit[:].mu)))
    return lambda m, j: m.mu[j]


def set_of_pairs(m):
    m.pairs = pyo.Set(dimen=2, initialize=lambda m: [("1", j) for j in m.J])
    m.mu = pyo.Var(m.pairs, within=POSITIVE)
    return lambda m, j: m.mu["1", j]


def periods_named_like_units(m):
    m.T = pyo.Set(initialize=["1", "2"])
    m.mu = pyo.Var(m.T, m.J, within=POSITIVE)
    return lambda m, j: m.mu["1", j] + m.mu["2", j]


def copy_of_the_units(m):
    m.E = pyo.Set(initialize=lambda m: sorted(m.J, reverse=True))
    m.mu = pyo.Var(m.E, within=POSITIVE)
    return lambda m, j: m.mu[j]


def pairs_of_units(m):
    m.mu = pyo.Var(m.J, m.J, within=POSITIVE)
    return lambda m, j: sum(m.mu[other, j] for other in m.J)


def signs_as_constraints(m):
    m.mu = pyo.Var(m.J)
    m.sign = pyo.Constraint(m.J, rule=lambda m, j: m.mu[j] >= 0)
    return lambda m, j: m.mu[j]


def by_position(m):
    m.count = pyo.Param(initialize=lambda m: len(m.J))
    m.P = pyo.RangeSet(m.count)
    m.mu = pyo.Var(m.P, within=POSITIVE)
    return lambda m, j: m.mu[m.J.ord(j)]


def variable_list(m):
    m.mu = pyo.VarList(within=POSITIVE)
    m.fill = pyo.BuildAction(m.J, rule=lambda m, j: m.mu.add())
    return lambda m, j: m.mu[m.J.ord(j)]


def component_for_each_unit(m):
    m.fill = pyo.BuildAction(m.J, rule=lambda m, j: m.add_component(f"mu_{j}", pyo.Var(within=POSITIVE)))
    return lambda m, j: m.component(f"mu_{j}")


INDEXED_BY_UNIT = [
    *(helper, bounds_by_rule, sparse, block_for_each_unit, reference_to_blocks, set_of_pairs),
    *(periods_named_like_units, copy_of_the_units, pairs_of_units, signs_as_constraints),
]
NOT_INDEXED_BY_UNIT = [by_position, variable_list, component_for_each_unit]

SUMS = {
    "sum": sum,
    "quicksum": pyo.quicksum,
    "nested": lambda terms: reduce(lambda total, term: term + 2 * (total / 2), terms),
    "negated": lambda terms: -sum(-term for term in terms),
}
AT_MOST = {
    "plain": lambda left, right: left <= right,
    "reversed": lambda left, right: right >= left,
    "tuple": lambda left, right: (None, left - right, 0),
    "two sides": lambda left, right: pyo.inequality(-1e4, left - right, 0),
    "divided": lambda left, right: (left + 1) / 3 <= (right + 1) / 3,
}


def written_in_place(m):
    m.y_k["y1"].set_value(2)
    return 1


def caught(m):
    try:
        return 1 / pyo.value(m.x_k["x1"])
    except Exception:
        return 1


FACTORS_OF_THE_DATA = {
    "one": lambda m: 1,
    "formula": lambda m: 1 / (1 + pyo.sqrt(m.x_k["x1"])),
    "absolute": lambda m: 1 / (1 + abs(m.x_k["x2"] - 3)),
    "value": lambda m: 1 / pyo.value(m.x_k["x1"]),
    "extracted": lambda m: 1 / m.x_k.extract_values()["x1"],
    "caught": caught,
    "written": written_in_place,
}
FACTORS_OF_THE_NAMES = {
    "count": lambda m: 2 / len(m.J),
    "first": lambda m: 1 / m.x["x1", m.J.first()],
    "isin": lambda m: 1 - pd.Series(["2"], dtype=object).isin([m.k.value]).sum() / 2,
    "isinstance": lambda m: 0.5 if isinstance(m.k.value, str) else 1,
    "dict": lambda m: {"2": 0.5}.get(m.k.value, 1),
    "own row": lambda m: 1 / m.x["x1", m.k],
}
FACTORS = FACTORS_OF_THE_DATA | FACTORS_OF_THE_NAMES


def switched_off_block(m):
    def fill(block):
        block.t = pyo.Var(bounds=(2.5, block.model().x_k["x1"]), within=pyo.Integers)
        block.never = pyo.Constraint(expr=block.model().theta >= 50)

    m.spare = pyo.Block(rule=fill)
    m.off = pyo.BuildAction(rule=lambda m: m.spare.deactivate())


def switched_off_row(m):
    m.floor = pyo.Constraint(m.I, rule=lambda m, i: m.theta >= {"x1": 0.7, "x2": 50}[i])
    m.off = pyo.BuildAction(rule=lambda m: m.floor["x2"].deactivate())


def fixed_variable(m):
    m.least = pyo.Var()
    m.hold = pyo.BuildAction(rule=lambda m: m.least.fix(0.4))
    m.floor = pyo.Constraint(rule=lambda m: m.theta * m.least >= m.least - 0.1)


def reference_to_a_constraint(m):
    m.floor = pyo.Constraint(rule=lambda m: m.theta >= 0.6)
    m.alias = pyo.BuildAction(rule=lambda m: m.add_component("again", pyo.Reference(m.floor)))


def parameter_of_the_unit(m):
    m.least = pyo.Param(initialize=lambda m: 1 / pyo.value(m.x_k["x1"]), mutable=True)
    m.floor = pyo.Constraint(rule=lambda m: m.theta >= m.least)


def skipped_rows(m):
    m.floor = pyo.Constraint(
        m.I, rule=lambda m, i: pyo.Constraint.Skip if i == "x1" else pyo.Constraint.Feasible
    )


ADDITIONS = [
    *(lambda m: None, switched_off_block, switched_off_row, fixed_variable),
    *(reference_to_a_constraint, parameter_of_the_unit, skipped_rows),
]


def bcc(intensities=helper, total="sum", at_most="plain", factor="one", addition=ADDITIONS[0], sense=1):
    total, at_most, factor = SUMS[total], AT_MOST[at_most], FACTORS[factor]

    def model():
        m = models.unit_model("styles")
        m.theta = pyo.Var()
        weight = intensities(m)
        m.objective = pyo.Objective(rule=lambda m: sense * m.theta, sense=sense)
        m.convex = pyo.Constraint(rule=lambda m: total([weight(m, j) for j in m.J]) == 1)

        @m.Constraint(m.I)
        def inputs(m, i):
            return at_most(total([weight(m, j) * m.x[i, j] for j in m.J]), m.theta * m.x_k[i])

        @m.Constraint(m.R)
        def outputs(m, r):
            return at_most(factor(m) * m.y_k[r], total([weight(m, j) * m.y[r, j] for j in m.J]))

        addition(m)
        return m

    return model


def units(seed):
    values = np.random.default_rng(seed).integers([1, 0, 1], 7, (5, 3))
    return dea.Dataset(values[:, :2], values[:, 2])


def optima(model, data, **how):
    return dea.solve(model, data, **how).objective.replace([np.inf, -np.inf], np.nan)


def styles(intensities, factors):
    return st.builds(
        bcc,
        *map(st.sampled_from, (intensities, list(SUMS), list(AT_MOST), list(factors), ADDITIONS, [1, -1])),
    )


@settings(max_examples=60)
@given(
    styles(INDEXED_BY_UNIT + NOT_INDEXED_BY_UNIT, FACTORS),
    st.integers(0, 99),
    st.booleans(),
    st.sampled_from(["tuned", "persistent", "fresh"]),
)
def test_any_style_gives_the_optima_of_a_plain_loop(model, seed, marked_uniform, strategy):
    data, expected = units(seed), plain_loop(model, units(seed))
    found = optima(models.uniform(model) if marked_uniform else model, data, strategy=strategy)
    np.testing.assert_allclose(found, expected, 1e-7, 1e-9)


@settings(max_examples=40)
@given(styles(INDEXED_BY_UNIT, FACTORS_OF_THE_DATA), st.integers(0, 99), st.booleans())
def test_leaving_a_unit_out_in_any_style_is_solving_against_the_others(model, seed, marked_uniform):
    data, expected = units(seed), plain_loop_on_the_others(model, units(seed))
    found = optima(models.uniform(model) if marked_uniform else model, data, leave_one_out=True)
    np.testing.assert_allclose(found, expected, 1e-7, 1e-9)


@pytest.mark.parametrize("intensities", INDEXED_BY_UNIT)
def test_each_way_to_index_by_unit_can_leave_one_out(intensities):
    expected = dea.evaluate(units(1), "vrs", super_efficiency=True).score
    assert (expected > 1).any()
    np.testing.assert_allclose(optima(bcc(intensities), units(1), leave_one_out=True), expected)


@pytest.mark.parametrize("intensities", NOT_INDEXED_BY_UNIT)
def test_variables_that_no_unit_indexes_are_named_and_not_left_in(intensities):
    def harmless(m):
        m.spare = pyo.Constraint(m.J, rule=lambda m, j: m.theta * m.x["x1", j] >= 0)

    with pytest.raises(dea.InputError, match=r"index mu\w* by the set J"):
        dea.solve(bcc(intensities, addition=harmless), units(1), leave_one_out=True)


@pytest.mark.parametrize("factor", FACTORS)
def test_each_factor_under_a_promise_of_uniformity(factor):
    model = bcc(factor=factor)
    np.testing.assert_allclose(optima(models.uniform(model), units(2)), plain_loop(model, units(2)), 1e-7)


@pytest.mark.parametrize("intensities", INDEXED_BY_UNIT + NOT_INDEXED_BY_UNIT)
@pytest.mark.parametrize("at_most", ["two sides", "divided"])
def test_a_style_alone_does_not_force_an_instance_for_each_unit(intensities, at_most):
    assert dea.solve(bcc(intensities, "nested", at_most, "absolute"), units(3)).work.strategy != "fresh"
