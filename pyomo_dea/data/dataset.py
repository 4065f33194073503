"""The observed units: their names, inputs and outputs, and what else a model may need to know of them.

``Dataset`` keeps all its columns in ``_parts``, and shows the inputs and outputs as one array of floats. Its
constructor guesses nothing and leaves nothing out: whatever does not fit is an error.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data.names import (
    as_index,
    as_periods,
    categorical_order,
    find_name_fault,
    find_units,
    in_row_order,
    index_columns,
    is_numbered,
    join_names,
)
from pyomo_dea.data.parts import SIDES, Parts, Role, Variable, no_such_variable, split_tag
from pyomo_dea.data.reading import read_all
from pyomo_dea.data.reading.source import Request
from pyomo_dea.data.values import Cells, Column, as_matrix, cells_of, check_numbers, text_of
from pyomo_dea.errors import InputError, argument_error, listing, quoted


class Dataset:
    """Units with their inputs and outputs, one row a unit. A Dataset never changes.

    Args:
        inputs, outputs, bad_outputs: Arrays, nested lists, DataFrames or Series; one dimension means one
            column. Integers, Decimals, Fractions and strings such as "0.25" or "1/3" are kept exactly, and a
            float stands for its shortest decimal, so 0.1 is 1/10. The model that uses them checks the signs.
        names, input_names, output_names, bad_output_names: By default, the labels of pandas objects.
        fixed: The names of the non-discretionary inputs and outputs.
        prices: By name of an input or output, one price or one for each unit.
        periods: The period of each row, which makes the data a panel.
        period_order: The periods, earliest first, where their labels do not tell.

    >>> data = Dataset([[1, 0.1], [2, "1/3"]], [3, 4])
    >>> data
    Dataset(2 units; inputs x1, x2; outputs y1)
    >>> data.exact([1])
    [[Fraction(2, 1), Fraction(1, 3), Fraction(4, 1)]]
    """

    names: pd.Index
    """A different name for each row. In a panel it is the unit and the period, such as "A 2020"."""
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    bad_output_names: tuple[str, ...]
    fixed: tuple[str, ...]
    """The names of the non-discretionary inputs and outputs."""
    periods: tuple[str, ...]
    """The periods of a panel, earliest first. Empty for other data."""
    values: Floats
    """The inputs and then the outputs, each rounded to the nearest float. Read-only."""

    def __init__(
        self,
        inputs: Any,
        outputs: Any,
        *,
        names: Iterable[object] | None = None,
        input_names: Iterable[str] | None = None,
        output_names: Iterable[str] | None = None,
        bad_outputs: Any = None,
        bad_output_names: Iterable[str] | None = None,
        fixed: str | Iterable[str] = (),
        prices: Mapping[str, Any] | pd.DataFrame | None = None,
        periods: Iterable[object] | None = None,
        period_order: Iterable[object] | None = None,
    ) -> None:
        tables: dict[Role, Any] = {"input": (inputs, input_names), "output": (outputs, output_names)}
        if bad_outputs is not None or bad_output_names is not None:
            tables["bad output"] = bad_outputs, bad_output_names
        parts = _parts_of_arrays(tables, names, periods, period_order)
        self._store(with_prices(with_fixed(parts, fixed), prices))

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        inputs: Any = None,
        outputs: Any = None,
        names: Any = None,
        drop_incomplete: bool = False,
        **options: Any,
    ) -> "Dataset":
        """Take a DataFrame's columns as ``read_data`` takes a file's. An index of its own names the units.

        ``options`` are the arguments of ``read_data`` that choose columns and rows, such as ``period``.

        >>> frame = pd.DataFrame({"staff": [4, 7], "loans": [9, 8]}, index=["A", "B"])
        >>> Dataset.from_frame(frame, inputs=["staff"], outputs=["loans"]).names.tolist()
        ['A', 'B']
        """
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
        options.update(inputs=inputs, outputs=outputs, names=names, drop_incomplete=drop_incomplete)
        (result,) = read_all([frame], Request.from_keywords("from_frame", options))
        return cls._from_parts(result.parts)

    @classmethod
    def _from_parts(cls, parts: Parts) -> "Dataset":
        data = cls.__new__(cls)
        data._store(parts)
        return data

    def _store(self, parts: Parts) -> None:
        """Set the attributes. All floats are copied, so that the caller cannot change them afterwards."""
        inputs_and_outputs = parts.with_role("input") + parts.with_role("output")
        others = [v for v in parts.variables if v not in inputs_and_outputs]
        self.names = parts.row_names()
        self.input_names = tuple(v.name for v in parts.with_role("input"))
        self.output_names = tuple(v.name for v in parts.with_role("output"))
        self.bad_output_names = tuple(v.name for v in parts.with_role("bad output"))
        self.fixed = tuple(v.name for v in inputs_and_outputs if v.fixed)
        self.periods = () if parts.periods is None else tuple(parts.periods.categories)

        # Adding zero makes the copy, and turns -0.0 into 0.0.
        self.values = np.add(as_matrix(v.column for v in inputs_and_outputs), 0.0, order="C")
        self.values.flags.writeable = False
        copies = [*self.values.T, *(v.column.values + 0.0 for v in others)]
        variables = [
            replace(variable, column=Column(copy, variable.column.written))
            for variable, copy in zip(inputs_and_outputs + others, copies)
        ]
        self._parts = replace(parts, variables=variables)
        self._columns = [v.column for v in variables[: len(inputs_and_outputs)]]

    @property
    def inputs(self) -> Floats:
        return self.values[:, : len(self.input_names)]

    @property
    def outputs(self) -> Floats:
        return self.values[:, len(self.input_names) :]

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the inputs, then of the outputs: the columns of ``values``."""
        return self.input_names + self.output_names

    @property
    def bad_outputs(self) -> Floats:
        """The undesirable outputs, which are no part of ``values``."""
        return as_matrix(v.column for v in self._parts.with_role("bad output")).reshape(len(self), -1)

    @property
    def prices(self) -> pd.DataFrame:
        """Each unit's prices, with a column for each input and output that has one."""
        prices = {v.name: v.column.values for v in self._parts.with_role("price")}
        in_order = {name: prices[name] for name in self.variables if name in prices}
        return pd.DataFrame(in_order, self.names.copy())

    @property
    def panel(self) -> pd.MultiIndex | None:
        """The unit and the period of each row, or None if there are no periods."""
        if self._parts.periods is None:
            return None
        periods = pd.Index(self._parts.periods, dtype=str)
        return pd.MultiIndex.from_arrays([self._parts.units, periods], names=["dmu", "period"])

    def subset(
        self, rows: Any = None, *, names: Any = None, exclude: Any = None, period: Any = None
    ) -> "Dataset":
        """Return the units that meet all the conditions given, with all their columns.

        Args:
            rows: Positions from 0, a slice, or True or False for each row.
            names: The units to keep.
            exclude: The units to leave out.
            period: One period of a panel, which gives data without periods; or a list, which gives a panel.

        >>> panel = Dataset([1, 2, 3, 4], [5, 6, 7, 8], names=list("ABAB"), periods=[2020, 2020, 2021, 2021])
        >>> panel.subset(period=2021, exclude="A").names.tolist()
        ['B']
        """
        parts = self._parts
        kept = np.arange(len(self)) if rows is None else _positions(parts, rows)
        if names is not None:  # `rows`, or else `names`, gives the order
            named = _rows_named(parts, names)
            kept = pd.unique(named) if rows is None else kept[np.isin(kept, named)]
        if exclude is not None:
            kept = kept[~np.isin(kept, _rows_named(parts, exclude))]
        is_one_period = period is not None and not pd.api.types.is_list_like(period)
        if period is not None:
            in_periods = _in_periods(parts, [period] if is_one_period else period)
            kept = kept[in_periods[kept]]
        if not len(kept):
            raise InputError("The subset has no units.")
        parts = parts.take(kept)
        return self._from_parts(replace(parts, periods=None) if is_one_period else parts)

    def pooled(self) -> "Dataset":
        """Return a panel as data without periods, in which each row is a unit of its own."""
        return self._from_parts(Parts(self.names, self._parts.variables))

    def exact(self, rows: Iterable[int]) -> list[list[Fraction]]:
        """Return the exact inputs and outputs of the units at these positions."""
        return _fractions(self._columns, rows)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of ``values``, labelled by unit and variable."""
        return pd.DataFrame(self.values, index=self.names.copy(), columns=list(self.variables), copy=True)

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        """Compare exactly. Columns that only a heading offers, such as price_x, do not count."""
        if not isinstance(other, Dataset):
            return NotImplemented
        ours, theirs = self._parts.required_columns(), other._parts.required_columns()
        return (
            self.variables == other.variables
            and self.periods == other.periods
            and self.names.equals(other.names)
            and ours.keys() == theirs.keys()
            and all(column.equals(theirs[key]) for key, column in ours.items())
        )

    def __hash__(self) -> int:
        return hash((self.variables, len(self), self.values[0].tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Dataset._from_parts, (self._parts,)

    def __repr__(self) -> str:
        return f"Dataset({self._parts.size_in_words()}; {self._parts.roles_in_words()})"


def all_names(data: Dataset) -> tuple[str, ...]:
    """Name the inputs, the outputs and the undesirable outputs."""
    return data.variables + data.bad_output_names


def all_values(data: Dataset) -> Floats:
    """Return the inputs, the outputs and the undesirable outputs, side by side."""
    return np.hstack([data.values, data.bad_outputs]) if data.bad_output_names else data.values


def exact_values(data: Dataset, rows: Iterable[int]) -> list[list[Fraction]]:
    """Return those values exactly, for the units at these positions."""
    return _fractions(_all_columns(data), rows)


def _all_columns(data: Dataset) -> list[Column]:
    return data._columns + [variable.column for variable in data._parts.with_role("bad output")]


def _fractions(columns: list[Column], rows: Iterable[int]) -> list[list[Fraction]]:
    positions = np.fromiter(rows, dtype=np.intp)
    return [list(row) for row in zip(*(column.fractions(positions) for column in columns))]


def without_prices(data: Dataset) -> Dataset:
    """Drop the prices, so that a model which has no use for them gives no notice."""
    if not data._parts.with_role("price"):
        return data
    variables = [v for v in data._parts.variables if v.role != "price"]
    return Dataset._from_parts(replace(data._parts, variables=variables))


def with_bad_outputs(data: Dataset, names: Collection[str]) -> Dataset:
    """Keep only these of the undesirable outputs."""
    if set(data.bad_output_names) <= set(names):
        return data
    variables = [v for v in data._parts.variables if v.role != "bad output" or v.name in names]
    return Dataset._from_parts(replace(data._parts, variables=variables))


def floats_are_exact(data: Dataset) -> bool:
    """Whether each of ``all_values`` is the shortest decimal of its float. False may mean "not known"."""
    return all(column.written is None for column in _all_columns(data))


def plain_values(data: Dataset) -> list[list[float | str]]:
    """Return ``all_values`` as the constructor reads them back exactly: floats, or else "p/q"."""
    rows = all_values(data).tolist()
    for k, column in enumerate(_all_columns(data)):
        if column.written is None:
            continue
        for row, exact in zip(rows, column.fractions(np.arange(len(rows)))):
            if exact != Fraction(repr(row[k])):
                row[k] = str(exact)
    return rows


def check_same_variables(other: Dataset, data: Dataset, subject: str) -> None:
    """Refuse units that cannot be compared with the data. ``subject`` names them, to start a sentence."""

    def bad_outputs(units: Dataset) -> list[str]:
        return [v.name for v in units._parts.with_role("bad output") if not v.optional]

    unlike = f"they have {other._parts.roles_in_words()}, and the data have {data._parts.roles_in_words()}"
    if other.input_names != data.input_names or other.output_names != data.output_names:
        ours, theirs = set(data.variables), set(other.variables)
        one_has_more = ours < theirs or theirs < ours
        raise InputError(
            f"{subject} need the same inputs and outputs, in the same order: {unlike}.",
            "If a column of zeros was left out, read with `keep_zeros=True`." if one_has_more else "",
        )
    if bad_outputs(other) != bad_outputs(data):
        raise InputError(f"{subject} need the same undesirable outputs: {unlike}.")


# --- Subsets ---


def _positions(parts: Parts, rows: Any) -> Indices:
    """Turn a slice, a mask or a list of positions into positions."""
    count = len(parts.units)
    if isinstance(rows, pd.Series) and pd.api.types.is_bool_dtype(rows):
        rows = in_row_order("rows", rows, parts)
    try:
        index: Any = rows if isinstance(rows, slice) else np.atleast_1d(rows)
        if np.size(index) == 0:
            index = []  # an empty array holds floats, which numpy refuses as an index
        positions = np.arange(count)[index]
    except IndexError:
        raise InputError(
            f"`rows` must be positions from 0 to {count - 1}, or True or False for each of the {count} rows.",
            "`names` chooses units by name.",
        ) from None
    if positions.ndim > 1 or len(np.unique(positions)) < len(positions):
        raise InputError("`rows` must be a list that holds each position at most once.")
    return positions


def _rows_named(parts: Parts, names: Any) -> Indices:
    """In a panel, "A" names all rows of a unit, and "A 2020" one."""
    if parts.periods is None:
        return find_units(parts.units, names)
    both_ways = parts.units.append(parts.row_names())
    return find_units(both_ways, names) % len(parts.units)


def _in_periods(parts: Parts, periods: Iterable[object]) -> Mask:
    if parts.periods is None:
        raise InputError("`period` is for a panel, and these data have no periods.")
    known = list(parts.periods.categories)
    labels = [text_of(period) for period in periods]
    for label in labels:
        if label not in known:
            raise InputError(
                f"There is no period {quoted(label)}. The periods are {listing(known, most=40)}."
            )
    return parts.periods.isin(labels)


# --- From arrays, lists and pandas objects ---

_DEFAULT_LETTERS = {"input": "x", "output": "y", "bad output": "z"}


class _RawColumn(NamedTuple):
    """A variable whose cells are not yet known to be numbers."""

    name: str
    role: Role
    cells: Cells


def _parts_of_arrays(
    tables: Mapping[Role, tuple[Any, Any]], names: Any, periods: Any, period_order: Any
) -> Parts:
    """Check the arguments of ``Dataset``. ``tables`` holds the values and column names of each role."""
    columns = []
    for role, (values, column_names) in tables.items():
        columns += _named_columns(role, values, column_names)
    counts = Counter(column.name for column in columns)
    if repeated := sorted(name for name in counts if counts[name] > 1):
        raise InputError(f"Repeated column names: {listing(repeated, quoted)}.")
    n = len(columns[0].cells)
    for _, role, cells in columns:
        if len(cells) != n:
            raise InputError(f"The inputs have {n} rows and the {role}s {len(cells)}. Give one row a unit.")

    units = _unit_names(names, [values for values, _ in tables.values()], periods, n)
    row_names, period_of_row = units, None
    if periods is not None:
        labels = list(map(text_of, periods)) if pd.api.types.is_list_like(periods) else []
        if len(labels) != n:
            raise InputError(f"`periods` must give the period of each of the {n} rows.")
        if "" in labels:
            raise InputError(f"Row {labels.index('') + 1} has no period.")
        order = categorical_order(periods) if period_order is None else period_order
        period_of_row = as_periods(labels, order)
        row_names = join_names([units, np.asarray(period_of_row, dtype=object)])
    elif period_order is not None:
        raise InputError("`period_order` needs `periods`.")
    if fault := find_name_fault(row_names, np.arange(1, n + 1)):
        raise InputError(fault.message)
    return Parts(as_index(units), _as_variables(columns, row_names), period_of_row)


def _named_columns(role: Role, values: Any, names: Iterable[str] | None) -> list[_RawColumn]:
    """Name the columns as given, else by their pandas labels, else as x1, x2 and so on."""
    columns = _split_into_columns(values, role)
    if names is None and isinstance(values, pd.Series | pd.DataFrame):
        labels = index_columns(pd.DataFrame(values).columns)
        names = join_names(labels) if labels else None
    if names is None:
        names = [""] * len(columns)
    names = [names] if isinstance(names, str) else list(names)
    if len(names) != len(columns):
        raise InputError(f"There are {len(names)} {role} names for {len(columns)} {role} columns.")
    named = []
    for number, (heading, cells) in enumerate(zip(names, columns), 1):
        name, _ = split_tag(text_of(heading))
        named.append(_RawColumn(name or f"{_DEFAULT_LETTERS[role]}{number}", role, cells))
    return named


def _split_into_columns(values: Any, role: Role) -> list[Cells]:
    """Return the columns of an array, a nested list, a DataFrame or a Series."""
    if isinstance(values, pd.Series | pd.DataFrame):
        columns = [cells_of(column) for _, column in pd.DataFrame(values).items()]
    else:
        if np.ma.is_masked(values):
            values = values.tolist()  # masked cells become None
        array = np.asarray(values) if isinstance(values, np.ndarray) else np.array(values, dtype=object)
        ragged = array.ndim == 1 and array.dtype == object and any(map(pd.api.types.is_list_like, array))
        if ragged or array.ndim not in (1, 2):
            raise InputError(f"The {role}s must be a table with one row a unit, and rows of equal length.")
        columns = [array] if array.ndim == 1 else list(array.T)
    if not columns:
        raise InputError(f"There are no {role} columns.")
    if not len(columns[0]):
        raise InputError("There are no units.")
    return columns


def _as_variables(columns: list[_RawColumn], row_names: Cells | pd.Index) -> list[Variable]:
    """Read the numbers, and refuse any cell that is not a usable one."""

    def place(row: int, column: int) -> str:
        name, role, _ = columns[column]
        return f"unit {row_names[row]!r}, {'price of' if role == 'price' else 'column'} {name!r}"

    variables = [Variable(name, role, Column.parse(cells)) for name, role, cells in columns]
    if variables:
        check_numbers(as_matrix(v.column for v in variables), [column.cells for column in columns], place)
    return variables


def _unit_names(given: Any, tables: list[Any], periods: Any, count: int) -> Cells:
    """Take the names given, else those in a pandas index, else numbers from 1."""

    def indexes(*arguments: object) -> list[pd.Index]:
        return [each.index for each in arguments if isinstance(each, pd.Series | pd.DataFrame)]

    # Row numbers, and also names, may show that pandas objects are in different orders.
    numbered = [index for index in indexes(*tables, given, periods) if is_numbered(index)]
    shuffled = [index for index in numbered if 0 in index and not index.is_monotonic_increasing]
    numbers_differ = shuffled and not all(index.equals(shuffled[0]) for index in numbered)
    named = [index for index in indexes(*tables, periods) if index_columns(index)]
    if numbers_differ or not all(index.equals(named[0]) for index in named[1:]):
        raise InputError("The columns have different indexes. Put their units in one order.")

    if given is not None:
        columns = [np.fromiter([given] if isinstance(given, str) else given, dtype=object)]
    elif named:
        columns = index_columns(named[0])
    elif periods is not None:
        raise InputError("A panel needs `names`, which tell the same unit in different periods.")
    else:
        columns = [np.arange(1, count + 1)]
    names = join_names(columns)
    if len(names) != count:
        raise InputError(f"There are {len(names)} names for {count} units.")
    return names


# --- Fixed variables and prices, which a model's arguments can also add ---


def with_fixed(parts: Parts, names: str | Iterable[str]) -> Parts:
    """Mark variables as non-discretionary. ``names`` is a list, one name, or text such as "a,b"."""
    if isinstance(names, str) and not any(v.name == names and v.role in SIDES for v in parts.variables):
        names = [name.strip() for name in names.split(",") if name]
    elif isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    names = list(names)
    _check_known("fixed", names, parts)
    variables = [
        replace(v, fixed=True) if v.name in names and v.role != "price" else v for v in parts.variables
    ]
    return replace(parts, variables=variables)


def with_prices(parts: Parts, prices: Any) -> Parts:
    """Set or replace prices. Each variable gets one number, or one for each unit. Text is as "a=2.5,b=1"."""
    if prices is None:
        return parts
    if isinstance(prices, str):
        pairs = [item.partition("=") for item in prices.split(",")]
        prices = {name.strip(): price for name, _, price in pairs}
    if not isinstance(prices, Mapping | pd.DataFrame | pd.Series):
        raise argument_error(
            "`prices` must be a dict or a DataFrame, by the names of the inputs and outputs."
        )
    names = list(prices.keys())
    _check_known("prices", names, parts)
    count = len(parts.units)
    columns = []
    for name in names:
        price = prices[name]
        if isinstance(price, pd.Series):
            price = in_row_order("prices", price, parts)
        elif not pd.api.types.is_list_like(price):
            price = [price] * count
        cells, *surplus = _split_into_columns(price, "price")
        if surplus or len(cells) != count:
            raise argument_error(f"`prices`: give {name!r} one number, or one for each of the {count} units.")
        columns.append(_RawColumn(name, "price", cells))
    others = [v for v in parts.variables if v.role != "price" or v.name not in names]
    return replace(parts, variables=others + _as_variables(columns, parts.row_names()))


def _check_known(argument: str, names: list[str], parts: Parts) -> None:
    known = [v.name for v in parts.variables if v.role in SIDES]
    for name in names:
        if name not in known:
            raise no_such_variable(argument, name, known)
