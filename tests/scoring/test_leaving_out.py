"""``leave_one_out`` drops all of the evaluated unit, or refuses the model."""

import pyomo.environ as pyo
import pytest

import pyomo_dea as dea
from pyomo_dea import models

DATA = dea.Dataset([1, 1, 1], [2, 1, 4])
SUPER_EFFICIENCY = [0.5, 0.25, 2]


def row(m, j):
    return m.u * m.y["y1", j] <= m.v * m.x["x1", j]


def multiplier(add_rows):
    def model():
        m = models.unit_model("multiplier form")
        m.v, m.u = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(within=pyo.NonNegativeReals)
        m.objective = pyo.Objective(rule=lambda m: m.u * m.y_k["y1"], sense=pyo.maximize)
        m.one = pyo.Constraint(rule=lambda m: m.v * m.x_k["x1"] == 1)
        m.harmless = pyo.Constraint(m.J, rule=lambda m, j: m.v * m.x["x1", j] >= 0.01)
        add_rows(m)
        return m

    return model


def in_blocks(m):
    m.b = pyo.Block(m.J, rule=lambda b, j: b.add_component("c", pyo.Constraint(expr=row(b.model(), j))))


def over_pairs(m):
    m.c = pyo.Constraint(m.J, m.J, rule=lambda m, a, b: row(m, b))


def over_a_few_pairs(m):
    m.c = pyo.Constraint(m.J, m.J, rule=lambda m, a, b: row(m, b) if a != b else pyo.Constraint.Skip)


def over_periods_too(m):
    m.T = pyo.Set(initialize=["1", "2"])
    m.c = pyo.Constraint(m.T, m.J, rule=lambda m, t, j: row(m, j))
    m.by_period = pyo.Constraint(m.T, rule=lambda m, t: m.u >= 0)


def over_a_given_subset(m):
    m.E = pyo.Set(within=m.J)
    m.c = pyo.Constraint(m.E, rule=row)
    m.others = pyo.ConstraintList(rule=lambda m: (m.u >= 0 for _ in range(3)))


@pytest.mark.parametrize("strategy", ["tuned", "fresh"])
@pytest.mark.parametrize("rows", [in_blocks, over_pairs, over_a_few_pairs, over_periods_too])
def test_rows_are_dropped_wherever_the_unit_stands_in_their_index(rows, strategy):
    found = dea.solve(multiplier(rows), DATA, strategy=strategy, leave_one_out=True)
    assert found.objective.tolist() == SUPER_EFFICIENCY


def test_a_set_that_is_declared_within_the_units_holds_units():
    found = dea.solve(multiplier(over_a_given_subset), DATA, leave_one_out=True, E=["1", "3"])
    assert found.objective.tolist() == SUPER_EFFICIENCY


def test_a_set_of_names_that_is_not_declared_so_is_refused():
    def rows(m):
        m.E = pyo.Set()
        m.c = pyo.Constraint(m.E, rule=row)

    with pytest.raises(dea.InputError, match=r"whether c belong.*within=m\.J"):
        dea.solve(multiplier(rows), DATA, leave_one_out=True, E=["1", "3"])


@pytest.mark.parametrize("listed", ["123", "1", "2", "3"])
def test_a_list_with_a_row_for_any_one_unit_is_refused(listed):
    def rows(m):
        m.c = pyo.ConstraintList(rule=lambda m: (row(m, j) for j in m.J if j in listed))

    with pytest.raises(dea.InputError, match="index c by the set J"):
        dea.solve(multiplier(rows), DATA, leave_one_out=True)


@pytest.mark.parametrize("mark", [lambda model: model, models.uniform])
def test_a_model_with_nothing_to_drop_is_refused(mark):
    def model():
        m = models.unit_model("own input")
        m.t = pyo.Var(bounds=lambda m: (m.x_k["x1"], None))
        m.objective = pyo.Objective(rule=lambda m: m.t)
        return m

    with pytest.raises(dea.InputError, match="constraints that belong to the units by the set J"):
        dea.solve(mark(model), DATA, leave_one_out=True)


def test_periods_are_not_taken_for_the_units_of_the_same_names():
    def dynamic():
        m = models.unit_model("dynamic")
        m.T = pyo.Set(initialize=["1", "2"])
        m.mu, m.theta = pyo.Var(m.T, m.J, within=pyo.NonNegativeReals), pyo.Var(m.T)
        m.objective = pyo.Objective(rule=lambda m: sum(m.theta[:]) / 2)
        m.inputs = pyo.Constraint(m.T, rule=lambda m, t: sum(m.mu[t, :]) <= m.theta[t] * m.x_k["x1"])
        m.outputs = pyo.Constraint(
            m.T, rule=lambda m, t: sum(m.mu[t, j] * m.y["y1", j] for j in m.J) >= m.y_k["y1"]
        )
        return m

    found = dea.solve(dynamic, DATA, leave_one_out=True)
    assert (found.objective.tolist(), found.work.strategy) == (SUPER_EFFICIENCY, "tuned")
    assert {type(unit) for _, unit in found.nonzero("mu")["index"]} == {str}
    assert {"theta[1]", "theta[2]", "mu"} <= set(found.to_frame())


def test_a_fixed_variable_goes_with_its_unit():
    def model():
        m = models.ccr_input()
        m.hold = pyo.BuildAction(rule=lambda m: m.lambda_["3"].fix(0.25))
        return m

    assert dea.solve(model, DATA, leave_one_out=True).objective.tolist() == [1.25, 0.25, 2]


def test_the_switch_takes_no_word():
    with pytest.raises(dea.InputError, match="`leave_one_out` must be True or False"):
        dea.solve(models.ccr_input, DATA, leave_one_out="no")
