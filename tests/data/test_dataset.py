import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from pyomo_dea.data import Dataset, load_example
from pyomo_dea.errors import InputError, LimitError


@pytest.mark.parametrize(
    ("column", "exact"),
    [
        ([0.1], "1/10"),
        ([1e23], 10**23),
        ([-0.0], 0),
        ([np.float32(0.1)], "1/10"),
        (np.array([0.1], dtype=np.float32), "1/10"),
        (pd.Series([0.1], dtype="Float32"), "1/10"),
        (np.array([2**53 + 1]), 2**53 + 1),
        (pd.Series([2**53 + 1], dtype="Int64"), 2**53 + 1),
        ([10**40 + 1], 10**40 + 1),
        ([Decimal("0.10000000000000000001")], "0.10000000000000000001"),
        ([Fraction(1, 3)], "1/3"),
        (["-1/3"], "-1/3"),
        (np.array([" 2.5e-3 "]), "1/400"),
        (["0e-400"], 0),
    ],
)
def test_a_cell_keeps_its_exact_value_beside_its_nearest_float(column, exact):
    data = Dataset(column, [1])
    assert data.exact([0]) == [[Fraction(exact), 1]]
    assert data.values.tolist() == [[float(Fraction(exact)), 1]]


def test_a_large_integer_is_not_rounded_by_a_float_beside_it():
    assert Dataset([[2**53 + 1, 0.5]], [1]).exact([0])[0][0] == 2**53 + 1


def test_attributes():
    data = Dataset([[1, -2], [3, 4]], [0, 0])
    assert (len(data), data.variables) == (2, ("x1", "x2", "y1"))
    assert (data.names.name, data.names.tolist()) == ("dmu", ["1", "2"])
    assert (data.inputs.tolist(), data.outputs.tolist()) == ([[1, -2], [3, 4]], [[0], [0]])
    assert data.to_frame().loc["2", "x2"] == 4
    assert data.exact(np.array([1, 1])) == [[3, 4, 0]] * 2
    assert data.exact([]) == []


def test_pandas_objects_lend_their_labels(banks):
    frame = banks.to_frame().rename(columns={"staff": "(I)staff"})
    assert Dataset(frame[["(I)staff"]], frame["loans"]) == banks


def test_a_dataset_never_changes():
    source = np.ones(2)
    data = Dataset(source, ["1/3", 2])
    source[0] = 5
    copy = pickle.loads(pickle.dumps(data))
    assert copy == data == Dataset([1, 1], [Fraction(1, 3), 2])
    assert hash(copy) == hash(data)
    assert not any(array.flags.writeable for array in (data.values, data.inputs, copy.values, copy.outputs))


def test_equality_is_exact():
    assert Dataset(["0.1"], [1]) == Dataset([Fraction(1, 10)], [1.0])
    assert Dataset(["0.1"], [1]) != Dataset(["0.10000000000000000001"], [1])
    assert Dataset([1], [1]) != Dataset([1], [1], names=["A"])
    assert Dataset([1], [1]) != "data"


@pytest.mark.parametrize(
    "cell", [None, np.nan, pd.NA, "", np.inf, Decimal("inf"), "1,5", "1_0", "1/0", True, 1j]
)
def test_a_bad_cell_is_refused_by_unit_and_column(cell):
    with pytest.raises(InputError, match="unit 'B', column 'y1'"):
        Dataset([1, 2], [3, cell], names=["A", "B"])


@pytest.mark.parametrize(
    "cell", [1e101, -1e-101, "1e400", "1e-400", Fraction(1, 10**400), pytest.param(10**5000, id="long")]
)
def test_extreme_magnitudes_are_refused(cell):
    with pytest.raises(LimitError, match="unit '1', column 'x1'"):
        Dataset([cell], [1])


@pytest.mark.parametrize(
    ("inputs", "outputs", "labels", "message"),
    [
        ([], [], {}, "no units"),
        ([[]], [1], {}, "no input columns"),
        ([1], np.empty((1, 0)), {}, "no output columns"),
        ([1, 2], [1], {}, "2 rows and the outputs 1"),
        ([[1, 2], [3]], [1, 2], {}, "equal length"),
        (5, [1], {}, "one row a unit"),
        (np.ma.array([1, 2], mask=[0, 1]), [1, 2], {}, "Missing values: unit '2'"),
        ([1, 2], [1, 2], {"names": ["A", "A "]}, r"'A' \(rows 1, 2\)"),
        ([1, 2], [1, 2], {"names": ["A", None]}, "no name: row 2"),
        ([1, 2], [1, 2], {"names": ["A"]}, "1 names for 2 units"),
        ([1], [1], {"input_names": ["a", "b"]}, "2 input names"),
        ([1], [1], {"input_names": ["(I)a"], "output_names": ["(O)a"]}, "Repeated column names: 'a'"),
        (pd.Series({"A": 1, "B": 2}), pd.Series({"B": 1, "A": 2}), {}, "different indexes"),
    ],
)
def test_bad_shapes_and_labels_are_refused(inputs, outputs, labels, message):
    with pytest.raises(InputError, match=message):
        Dataset(inputs, outputs, **labels)


def test_examples():
    assert load_example("bank").exact([0])[0][:2] == [Fraction("0.9503"), Fraction("0.7")]
    with pytest.raises(InputError, match="example1, example2, bank"):
        load_example("banks")
