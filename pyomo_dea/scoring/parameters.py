"""The parameters of a model: their values, and how they are sorted for the engine.

The first part computes the parameters that several measures share. ``split_parameters`` then sorts a model's
data into those of the evaluated units, those of the reference units, and the rest. A parameter that has a
value for each unit, given as an array, a pandas object or a dict, becomes columns of a ``UnitTable``.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from pyomo_dea.arrays import Floats, Indices, Mask, mean_sizes
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_values, floats_are_exact
from pyomo_dea.data.names import may_hold_row_numbers, rows_for_units
from pyomo_dea.engine.compiled_model import ExactRows
from pyomo_dea.errors import InputError, listing, quoted

log = logging.getLogger(__name__)


# --- Parameters that several models share ---


def signs(data: Dataset) -> Indices:
    """Return, for each column of ``all_values``, 1 if less is better and -1 if more is better."""
    counts = [len(data.input_names), len(data.output_names), len(data.bad_output_names)]
    return np.repeat([1, -1, 1], counts)


def discretionary(data: Dataset) -> Mask:
    """Mark the inputs and outputs that are not fixed."""
    return np.array([name not in data.fixed for name in data.variables])


def by_side(data: Dataset, pattern: str, values: Floats) -> dict[str, Floats]:
    """Split columns like those of ``all_values`` into parameters. In their names, {} becomes x, y or z."""
    sides = np.split(values, [len(data.input_names), len(data.variables)], axis=-1)
    return {pattern.format(letter): side for letter, side in zip("xyz", sides) if side.shape[-1]}


def bad_output_parameters(data: Dataset, reference_set: Dataset) -> dict[str, Any]:
    """Return the parameters that ``add_bad_outputs`` declares."""
    if not data.bad_output_names:
        return {}
    return {"B": list(data.bad_output_names), "z": reference_set.bad_outputs, "z_k": data.bad_outputs}


def slack_weights(data: Dataset, sides: str = "xy") -> dict[str, dict[str, float]]:
    """Weigh the slacks of a second phase by 1 over their means, so that units of measure do not count.

    The models call these weights ``x_unit``, ``y_unit`` and ``z_unit``: a unit of measure, and not a DMU.
    """
    names = {"x": data.input_names, "y": data.output_names, "z": data.bad_output_names}
    weights = by_side(data, "{}", 1 / mean_sizes(all_values(data)))
    return {f"{side}_unit": dict(zip(names[side], weights[side].tolist())) for side in sides if names[side]}


def weights_of_some_slacks(data: Dataset, counted: Collection[str]) -> dict[str, dict[str, float]]:
    """Return ``slack_weights``, with a weight of 0 for each variable that is not counted."""
    return {
        side: {name: weight if name in counted else 0.0 for name, weight in weights.items()}
        for side, weights in slack_weights(data).items()
    }


def zero_replacements(data: Dataset, reference_set: Dataset, warn_about: Collection[str]) -> Floats:
    """Return the variable's mean where a unit has a zero, else 0. A notice names some of those variables."""
    is_zero = all_values(data) == 0
    names = data.variables + data.bad_output_names
    with_zeros = [name for name, column in zip(names, is_zero.T) if name in warn_about and column.any()]
    if with_zeros:
        log.warning(
            f"Some units have a zero in {listing(with_zeros, quoted)}. A slack cannot be divided by zero, "
            "so there it is divided by the variable's mean. Other programs use other rules."
        )
    return np.where(is_zero, mean_sizes(all_values(reference_set)), 0.0)


# --- Sorting the parameters by unit ---


@dataclass(frozen=True)
class Element:
    """An element of a Pyomo parameter, with no unit in its index: x[staff, j] is ("x", ("staff",))."""

    parameter: str
    index: tuple[Any, ...]

    @property
    def key(self) -> Any:
        """The index as Pyomo and pandas write it: a tuple, a single value, or None for a scalar."""
        if not self.index:
            return None
        return self.index[0] if len(self.index) == 1 else self.index

    def in_model(self, instance: Any, unit: str | None = None) -> Any:
        """Look it up in an instance. A parameter over J needs a unit."""
        parameter = instance.component(self.parameter)
        if unit is None:
            return parameter[self.key]
        (key,) = keys_with_units(parameter, self.index, [unit])
        return parameter[key]


@dataclass(frozen=True, eq=False)
class UnitTable:
    """Numbers with a row for each unit. The first columns are the inputs and the outputs."""

    names: Sequence[str]
    columns: list[Element]
    values: Floats
    exact_data: Dataset | None = None
    """Has the exact inputs and outputs, if their floats do not tell them."""
    exact_columns: dict[int, Any] = field(default_factory=dict)
    """By position, further columns that were given as Python objects, such as fractions."""

    @classmethod
    def of(cls, data: Dataset, suffix: str = "") -> "UnitTable":
        """Start with the inputs and outputs, as the parameters x and y, or x_k and y_k."""
        inputs = [Element(f"x{suffix}", (i,)) for i in data.input_names]
        outputs = [Element(f"y{suffix}", (r,)) for r in data.output_names]
        return cls(data.names, inputs + outputs, data.values, None if floats_are_exact(data) else data)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Indices) -> "UnitTable":
        """Return some of the units."""
        data = None if self.exact_data is None else self.exact_data.subset(rows)
        exact_columns = {position: column[rows] for position, column in self.exact_columns.items()}
        return UnitTable(self._index[rows], self.columns, self.values[rows], data, exact_columns)

    def with_columns(self, columns: list[Element], cells: Any) -> "UnitTable":
        """Add the columns of one parameter, from an array whose rows are in the order of the units."""
        try:
            values = cells.astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{columns[0].parameter} must hold numbers: {error}.") from None
        is_finite = np.isfinite(values).all(axis=1)
        if not is_finite.all():
            unit = self.names[is_finite.argmin()]
            raise InputError(f"{columns[0].parameter} has no finite value for unit {unit!r}.")
        exact_columns = dict(self.exact_columns)
        if cells.dtype == object:
            exact_columns.update(enumerate(cells.T, start=len(self.columns)))
        widened = np.hstack([self.values, values])
        return replace(self, columns=self.columns + columns, values=widened, exact_columns=exact_columns)

    @property
    def exact(self) -> ExactRows | None:
        """What gives the exact numbers of some rows. None if each is the shortest decimal of its float."""
        return self._exact_rows if self.exact_data is not None or self.exact_columns else None

    def _exact_rows(self, rows: Iterable[int]) -> list[list[Fraction]]:
        rows = list(rows)
        table = [[] for _ in rows] if self.exact_data is None else self.exact_data.exact(rows)
        for row, numbers in zip(rows, table):
            numbers += [self._exact_cell(row, column) for column in range(len(numbers), len(self.columns))]
        return table

    def _exact_cell(self, row: int, column: int) -> Fraction:
        if column in self.exact_columns:
            number = self.exact_columns[column][row]
        else:
            number = self.values[row, column].item()
        return Fraction(repr(number) if isinstance(number, float) else number)

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.names)


def split_parameters(
    model: Callable[[], Any], abstract: Any, data: Dataset, reference: Dataset, parameters: Mapping[str, Any]
) -> tuple[UnitTable, UnitTable, dict[str, Any]]:
    """Return the table of the evaluated units, that of the reference units, and all else as Pyomo takes it.

    ``abstract`` is what the function ``model`` returns.
    """
    evaluated_table, reference_table = UnitTable.of(data, "_k"), UnitTable.of(reference)
    shared: dict[str, Any] = {"I": list(data.input_names), "R": list(data.output_names)}
    by_unit = {}
    for name, given in parameters.items():
        if _is_by_unit(abstract.component(name), given):
            by_unit[name] = given
        else:
            shared[name] = _as_pyomo_data(abstract.component(name), given)
    if not by_unit:
        return evaluated_table, reference_table, shared

    abstract = _with_sets_constructed(model, shared)
    tables = {}
    for name, given in by_unit.items():
        if not isinstance(given, Mapping):
            tables[name] = given
        elif (table := _as_frame(abstract.component(name), given, reference)) is not None:
            tables[name] = table
        else:  # the dict leaves some values to the parameter's default
            shared[name] = dict(given)
    of_evaluated, of_reference = tables_in_order(abstract, data, reference, tables)
    for name, table in of_reference.items():
        parameter = abstract.component(name)
        columns, cells = _columns_and_cells(parameter, table)
        # Text, such as each unit's category, is no coefficient. A rule can only read it.
        if parameter.domain is not pyo.Reals and any(isinstance(cell, str) for cell in cells.flat):
            keys = [keys_with_units(parameter, column.index, reference.names) for column in columns]
            rows = enumerate(cells.tolist())
            shared[name] = {keys[j][i]: cell for i, row in rows for j, cell in enumerate(row)}
            if f"{name}_k" not in parameters:
                of_evaluated.pop(f"{name}_k", None)
        else:
            reference_table = reference_table.with_columns(columns, cells)
    for name, table in of_evaluated.items():
        evaluated_table = evaluated_table.with_columns(*_columns_and_cells(abstract.component(name), table))
    return evaluated_table, reference_table, shared


def _is_by_unit(component: Any, given: Any) -> bool:
    """Tell whether a parameter is over J, or is given with one dimension more: that of the evaluated unit."""
    if component.ctype is not pyo.Param:
        return False
    if _position_of_J(component) is not None:
        return True
    if not isinstance(given, pd.Series | pd.DataFrame | np.ndarray | list):
        return False
    dimensions = np.ndim(given)
    return dimensions > len(index_sets(component)) or (component.name.endswith("_k") and dimensions > 1)


def _as_pyomo_data(component: Any, given: Any) -> Any:
    if component.ctype is pyo.Set:
        return given if isinstance(given, dict) else list(given)
    if isinstance(given, pd.Series):
        return given.to_dict()
    if isinstance(given, pd.DataFrame):
        return given.stack().to_dict()
    if isinstance(given, np.ndarray | list):
        raise InputError(f"Give {component.name} as a dict or a Series, so that each value has its index.")
    return given


def _with_sets_constructed(model: Callable[[], Any], shared: Mapping[str, Any]) -> Any:
    """Return a copy of the abstract model whose sets have their elements, which give a table's columns."""
    abstract = model().clone()
    for component in abstract.component_objects([pyo.Set, pyo.RangeSet, pyo.Param]):
        if not component.is_indexed():
            with suppress(Exception):  # it may need the data; a real fault shows when the instance is built
                component.construct({None: shared[component.name]} if component.name in shared else None)
    return abstract


def _as_frame(parameter: Any, given: Mapping[Any, Any], reference: Dataset) -> pd.DataFrame | None:
    """Tabulate a dict that is indexed as the parameter is, or return None if it leaves values out."""
    position, columns = _position_of_J(parameter), _elements(parameter)
    assert position is not None
    units = list(dict.fromkeys(key[position] if isinstance(key, tuple) else key for key in given))
    if parameter.default() is not pyo.Param.NoValue and set(units) < set(reference.names):
        return None
    keys = [keys_with_units(parameter, column.index, units) for column in columns]
    try:
        rows = [[given[of_column[row]] for of_column in keys] for row in range(len(units))]
    except KeyError:
        return None
    return pd.DataFrame(rows, pd.Index(units, name="dmu"), [column.key for column in columns])


def _columns_and_cells(parameter: Any, table: Any) -> tuple[list[Element], Any]:
    """Return the elements of a parameter, and its table as an array with a column for each of them."""
    name, columns = parameter.local_name, _elements(parameter)
    keys = [column.key for column in columns]
    if isinstance(table, pd.DataFrame) and keys != [None]:
        if missing := [key for key in keys if key not in table.columns]:
            raise InputError(f"{name} has no column {missing[0]!r}.")
        table = table[keys]
    cells = np.asarray(table)
    if cells.size != len(cells) * len(columns):
        raise InputError(
            f"{name} needs {len(columns)} values for each of {len(cells)} units, one row a unit, "
            f"and was given a table of shape {cells.shape}."
        )
    return columns, cells.reshape(len(cells), len(columns))


# --- Matching the rows of a table to the units ---


def tables_in_order(
    model: Any, data: Dataset, reference: Dataset, parameters: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Put the rows of each table in the order of its units. Return those of the evaluated units, and of J.

    A table ``price`` over J also gives ``price_k``, if the model has that and it is not given.
    """
    of_evaluated, of_reference = {}, {}
    for name, given in parameters.items():
        component = model.component(name)
        if isinstance(given, Mapping) or not _is_by_unit(component, given):
            continue
        if _position_of_J(component) is None:
            of_evaluated[name] = _in_order(name, given, data)
            continue
        of_reference[name] = _in_order(name, given, reference)
        if model.component(f"{name}_k") is not None and f"{name}_k" not in parameters:
            of_evaluated[f"{name}_k"] = _rows_of_evaluated(name, given, of_reference[name], data, reference)
    return of_evaluated, of_reference


def take_rows(table: Any, rows: Indices, names: pd.Index) -> Any:
    """Return some rows of an array, or of a pandas object, which is then indexed by these names."""
    return table[rows] if isinstance(table, np.ndarray) else table.iloc[rows].set_axis(names)


def _in_order(name: str, table: Any, units: Dataset) -> Any:
    if isinstance(table, pd.Series | pd.DataFrame):
        return take_rows(table, rows_for_units(name, table.index, units._parts), units.names)
    array = np.asarray(table)
    if array.ndim == 0 or len(array) != len(units):
        raise InputError(
            f"`{name}` needs one row for each of the {len(units):,} rows of the data, and has the shape "
            f"{array.shape}. A Series or a DataFrame can be indexed by the units' names instead."
        )
    return array


def _rows_of_evaluated(name: str, table: Any, in_order: Any, data: Dataset, reference: Dataset) -> Any:
    """Take the evaluated units' rows from a table of the reference set, as given and in that set's order."""
    if reference is data:
        return in_order
    is_pandas = isinstance(table, pd.Series | pd.DataFrame)
    if is_pandas and not may_hold_row_numbers(table.index, reference._parts):
        by_name = table.rename_axis("dmu") if table.index.nlevels == 1 else table
        return _in_order(name, by_name, data)
    rows = reference.names.get_indexer(data.names)
    if (rows < 0).any() or (reference.values[rows] != data.values).any():
        raise InputError(f"With a reference set, give {name}_k too, or label {name} by unit.")
    return take_rows(in_order, rows, data.names)


# --- The index of a parameter ---


def index_sets(component: Any) -> list[Any]:
    """List the sets that index a component. A scalar has none."""
    return list(component.index_set().subsets()) if component.is_indexed() else []


def keys_with_units(parameter: Any, index: tuple[Any, ...], units: Iterable[str]) -> list[Any]:
    """Complete the index of an Element with each of these units."""
    if not index:
        return list(units)
    position = _position_of_J(parameter)
    before, after = index[:position], index[position:]
    return [(*before, unit, *after) for unit in units]


def _position_of_J(parameter: Any) -> int | None:
    """Tell which of a parameter's index sets is J itself, if just one is. Only then has it a row a unit."""
    positions = [at for at, each in enumerate(index_sets(parameter)) if each is parameter.model().J]
    return positions[0] if len(positions) == 1 else None


def _elements(parameter: Any) -> list[Element]:
    other_sets = [list(each) for each in index_sets(parameter) if each is not parameter.model().J]
    return [Element(parameter.local_name, index) for index in product(*other_sets)]
