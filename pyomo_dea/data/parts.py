"""The checked parts of a Dataset, and how arrays become them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.data.cells import Cells, cells_of, text_of
from pyomo_dea.data.column import Column, check_numbers
from pyomo_dea.data.headings import Heading
from pyomo_dea.data.names import index_levels, join_names, name_fault
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError


@dataclass(frozen=True, eq=False)
class Parts:
    names: Cells
    input_names: list[str]
    output_names: list[str]
    columns: list[Column]


def stack(columns: Iterable[Column]) -> Floats:
    """Set columns side by side, each still in one piece of memory."""
    return np.array([column.values for column in columns]).T


def parts_of_arrays(
    inputs: Any,
    outputs: Any,
    names: Iterable[object] | None,
    input_names: Iterable[str] | None,
    output_names: Iterable[str] | None,
) -> Parts:
    x, y = _split(inputs, "input"), _split(outputs, "output")
    if len(x[0]) != len(y[0]):
        raise InputError(
            f"The inputs have {len(x[0])} rows and the outputs {len(y[0])}. Give one row a unit."
        )
    x_names = _variable_names(inputs, input_names, len(x), "input", "x")
    y_names = _variable_names(outputs, output_names, len(y), "output", "y")
    variables = x_names + y_names
    if repeated := sorted({name for name in variables if variables.count(name) > 1}):
        raise InputError(f"Repeated column names: {listing(repeated, quoted)}.")
    units = _unit_names(names, [inputs, outputs], len(x[0]))
    columns = [Column.parse(cells) for cells in x + y]
    check_numbers(
        stack(columns), x + y, lambda row, column: f"unit {units[row]!r}, column {variables[column]!r}"
    )
    return Parts(units, x_names, y_names, columns)


def _split(data: Any, role: str) -> list[Cells]:
    """Return the columns of an array, a nested list, a DataFrame or a Series."""
    if isinstance(data, pd.Series | pd.DataFrame):
        columns = [cells_of(column) for _, column in pd.DataFrame(data).items()]
    else:
        if np.ma.is_masked(data):
            data = data.tolist()  # masked cells become None
        array = np.asarray(data) if isinstance(data, np.ndarray) else np.array(data, dtype=object)
        ragged = array.ndim == 1 and array.dtype == object and any(map(pd.api.types.is_list_like, array))
        if ragged or array.ndim not in (1, 2):
            raise InputError(f"The {role}s must be a table with one row a unit, and rows of equal length.")
        columns = [array] if array.ndim == 1 else list(array.T)
    if not columns:
        raise InputError(f"There are no {role} columns.")
    if not len(columns[0]):
        raise InputError("There are no units.")
    return columns


def _variable_names(data: Any, given: Iterable[str] | None, count: int, role: str, letter: str) -> list[str]:
    if given is None and isinstance(data, pd.Series | pd.DataFrame):
        labels = pd.DataFrame(data).columns
        given = list(join_names(index_levels(labels))) if index_levels(labels) else None
    texts = [""] * count if given is None else [given] if isinstance(given, str) else list(given)
    if len(texts) != count:
        raise InputError(f"There are {len(texts)} {role} names for {count} {role} columns.")
    return [Heading.parse(text_of(text)).name or f"{letter}{i}" for i, text in enumerate(texts, 1)]


def _unit_names(given: Iterable[object] | None, sides: list[Any], count: int) -> Cells:
    """Take the names given, else those in a pandas index, else numbers from 1."""
    rows = np.arange(1, count + 1)
    indexes = [s.index for s in sides if isinstance(s, pd.Series | pd.DataFrame) and index_levels(s.index)]
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
        raise InputError("The inputs and the outputs have different indexes. Put their units in one order.")
    if given is not None:
        names = join_names([np.fromiter([given] if isinstance(given, str) else given, dtype=object)])
    elif indexes:
        names = join_names(index_levels(indexes[0]))
    else:
        return join_names([rows])
    if len(names) != count:
        raise InputError(f"There are {len(names)} names for {count} units.")
    if fault := name_fault(names, rows):
        raise InputError(fault)
    return names
