"""Every call lines up a user's table with the units by the same rule."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_dea as dea
from pyomo_dea import models

VALUES = [10.0, 20.0, 30.0, 40.0]
LETTERS, DEFAULT, MIXED, FROM_ZERO = list("ABCD"), None, [2, 0, 1, 3], [0, 1, 2, 3]


def own_price():
    m = models.unit_model("own price")
    models.add_intensities(m)
    models.add_unit_data(m, "p")
    m.S = pyo.Set()
    m.objective = pyo.Objective(rule=lambda m: m.p_k + sum(m.S) + sum(m.p[j] * m.lambda_[j] for j in m.J))
    return m


def units(names, **more):
    return dea.Dataset(np.ones(4), np.ones(4), names=names, **more)


def in_row_order(values, data):
    return (values[data.panel] if data.periods else values).tolist()


def by_solve(table, names, **more):
    data = units(names, **more)
    return in_row_order(dea.solve(own_price, data, p=table).objective, data)


def by_cost_efficiency(table, names, **more):
    data = units(names, **more)
    return in_row_order(dea.cost_efficiency(data, prices={"x1": table}).details.optimum, data)


def by_dataset(table, names, **more):
    return units(names, prices={"x1": table}, **more).prices.x1.tolist()


every_call = pytest.mark.parametrize("call", [by_solve, by_cost_efficiency, by_dataset])


@every_call
@pytest.mark.parametrize(
    ("names", "table"),
    [
        (MIXED, VALUES),
        (MIXED, np.array(VALUES)),
        (LETTERS, pd.Series(VALUES)),
        (DEFAULT, pd.Series(VALUES)),
        (FROM_ZERO, pd.Series(VALUES)),
        (LETTERS, pd.Series(VALUES, [3, 4, 8, 9])),
        (LETTERS, pd.Series([*VALUES, 50], list("ABCDE"))[::-1]),
        (DEFAULT, pd.Series(VALUES, [1, 2, 3, 4])[::-1]),
        (MIXED, pd.Series(VALUES, MIXED)),
        (MIXED, pd.Series(VALUES, MIXED).rename_axis("id").sort_index()),
    ],
)
def test_a_table_with_one_reading(call, names, table):
    assert call(table, names) == VALUES


@every_call
@pytest.mark.parametrize(
    ("names", "table", "message"),
    [
        (MIXED, pd.Series(VALUES), "could hold row numbers or the units' names"),
        (DEFAULT, pd.Series([*VALUES, 50]), "could hold row numbers or the units' names"),
        (LETTERS, pd.Series(VALUES)[::-1], "row numbers that are out of order"),
        (LETTERS, pd.Series(VALUES[:3]), "has 3 numbered rows for the 4 rows"),
        (LETTERS, pd.Series(VALUES, list("ABCE")), "has no row for unit 'D'"),
        (DEFAULT, pd.Series(VALUES, [1, 2, 3, 5]), "has no row for unit '4'"),
        (LETTERS, pd.Series([*VALUES, 50], list("ABCDA")), "more than one row for 'A'"),
        (LETTERS, VALUES[:3], "for each of the 4"),
    ],
)
def test_a_table_with_two_readings_or_none(call, names, table, message):
    with pytest.raises(dea.InputError, match=message):
        call(table, names)


@every_call
def test_the_advice_for_an_unclear_index_works(call):
    assert call(pd.Series(VALUES).to_numpy(), MIXED) == VALUES
    assert call(pd.Series(VALUES).rename_axis("dmu"), MIXED) == [30, 10, 20, 40]
    assert call(pd.Series(VALUES)[::-1].sort_index(), LETTERS) == VALUES


PANEL = {"names": list("abab"), "periods": [2, 2, 1, 1]}


@every_call
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (VALUES, VALUES),
        (pd.Series(VALUES), VALUES),
        (pd.Series(VALUES, list("abab")), VALUES),
        (pd.Series(VALUES, ["a 2", "b 2", "a 1", "b 1"])[::-1], VALUES),
        (pd.Series(VALUES, pd.MultiIndex.from_arrays(list(PANEL.values())))[::-1], VALUES),
        (pd.Series({"b": 1, "c": 5, "d": 6, "a": 2}), [2, 1, 2, 1]),
    ],
)
def test_a_table_for_a_panel(call, table, expected):
    assert call(table, **PANEL) == expected


@every_call
@pytest.mark.parametrize("table", [pd.Series(VALUES).sort_values(ascending=False), VALUES[:2]])
def test_a_panel_takes_no_table_by_its_length(call, table):
    with pytest.raises(dea.InputError, match=r"out of order|each of the 4"):
        call(table, **PANEL)


def test_a_set_as_long_as_a_panel_is_not_split():
    assert set(dea.solve(own_price, units(**PANEL), p=[0] * 4, S=[1, 2, 3, 4]).objective) == {10}


@pytest.mark.parametrize("table", [VALUES, pd.Series(VALUES), pd.Series(VALUES, list("1234"))])
def test_some_units_take_their_rows_from_the_table_of_the_reference_set(table):
    data = units(DEFAULT)
    found = dea.solve(own_price, data.subset(names=["2", "1"]), reference=data, p=table)
    assert found.objective.to_dict() == {"2": 20, "1": 10}


def test_other_units_of_the_same_names_do_not():
    other = dea.Dataset([2, 2, 2, 2], np.ones(4))
    with pytest.raises(dea.InputError, match="give p_k too"):
        dea.solve(own_price, other, reference=units(DEFAULT), p=pd.Series(VALUES))
    assert (
        dea.solve(own_price, other, reference=units(DEFAULT), p=VALUES, p_k=[1, 2, 3, 4]).objective["4"] == 4
    )


def test_a_dict_goes_by_name_and_may_leave_units_to_a_default():
    def model():
        m = own_price()
        m.extra = pyo.Param(m.J, default=1)
        m.floor = pyo.Constraint(m.J, rule=lambda m, j: m.lambda_[j] >= m.extra[j])
        return m

    found = dea.solve(model, units(MIXED), p={0: 0, 1: 0, 2: 1, 3: 1}, extra={"2": 5})
    assert found.objective.tolist() == [7, 6, 6, 7]


def test_columns_in_different_orders_make_no_dataset():
    frame = pd.DataFrame({"x": [1, 2, 3], "y": [3, 1, 2], "name": list("abc")})
    mixed = frame.sort_values("y")
    for outputs, names in ((mixed.y, None), (frame.y, mixed.name)):
        with pytest.raises(dea.InputError, match="different indexes"):
            dea.Dataset(frame.x, outputs, names=names)
    assert dea.Dataset(mixed.x, mixed.y, names=mixed.name).names.tolist() == list("bca")


def test_a_mask_follows_the_same_rule():
    mask = pd.Series([True, False, False, True])
    assert units(LETTERS).subset(mask).names.tolist() == ["A", "D"]
    assert units(MIXED).subset(mask.rename_axis("id")).names.tolist() == ["0", "3"]
    with pytest.raises(dea.InputError, match="could hold row numbers or the units' names"):
        units(MIXED).subset(mask)
