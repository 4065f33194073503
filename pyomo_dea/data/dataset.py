"""The observed units: their names, inputs and outputs."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.data.assembly import parts_of_table
from pyomo_dea.data.column import Column
from pyomo_dea.data.frames import frame_table
from pyomo_dea.data.names import as_index
from pyomo_dea.data.parts import Parts, parts_of_arrays, stack
from pyomo_dea.data.roles import Choice, Columns
from pyomo_dea.errors import InputError


class Dataset:
    """Units with their inputs and outputs, one row a unit. A Dataset never changes.

    ``inputs`` and ``outputs`` are arrays, nested lists, DataFrames or Series; one dimension means one
    column. Integers, Decimals, Fractions and strings such as "0.25" or "1/3" are kept exactly, and a float
    stands for its shortest decimal, so 0.1 is 1/10. Signs are checked by the model that uses the data.

    >>> data = Dataset([[1, 0.1], [2, "1/3"]], [3, 4])
    >>> data
    Dataset(2 units; inputs x1, x2; outputs y1)
    >>> data.exact([1])
    [[Fraction(2, 1), Fraction(1, 3), Fraction(4, 1)]]
    """

    names: pd.Index
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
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
    ) -> None:
        self._store(parts_of_arrays(inputs, outputs, names, input_names, output_names))

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        inputs: Columns = None,
        outputs: Columns = None,
        names: Columns = None,
        drop_incomplete: bool = False,
    ) -> "Dataset":
        """Take a DataFrame's columns as ``read_data`` takes a file's. An index of its own names the units.

        >>> frame = pd.DataFrame({"staff": [4, 7], "loans": [9, 8]}, index=["A", "B"])
        >>> Dataset.from_frame(frame, inputs=["staff"], outputs=["loans"]).names.tolist()
        ['A', 'B']
        """
        table = frame_table(frame)
        roles = Choice.of(inputs, outputs, names).roles(table)
        return cls._from_parts(parts_of_table(table, roles, decimal=None, drop_incomplete=drop_incomplete))

    @classmethod
    def _from_parts(cls, parts: Parts) -> "Dataset":
        data = cls.__new__(cls)
        data._store(parts)
        return data

    def _store(self, parts: Parts) -> None:
        self.names = as_index(parts.names)
        self.input_names, self.output_names = tuple(parts.input_names), tuple(parts.output_names)
        self.values = np.add(stack(parts.columns), 0.0, order="C")  # adding zero turns -0.0 into 0.0
        self.values.flags.writeable = False
        self._written = [column.written for column in parts.columns]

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

    def exact(self, rows: Iterable[int]) -> list[list[Fraction]]:
        """Return the exact inputs and outputs of the units at these positions."""
        positions = np.fromiter(rows, dtype=np.intp)
        columns = [Column(*column).fractions(positions) for column in zip(self.values.T, self._written)]
        return [list(row) for row in zip(*columns)]

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of ``values``, labelled by unit and variable."""
        return pd.DataFrame(self.values, index=self.names.copy(), columns=list(self.variables), copy=True)

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Dataset):
            return NotImplemented
        floats_decide = all(written is None for written in self._written + other._written)
        return (
            (self.input_names, self.output_names) == (other.input_names, other.output_names)
            and self.names.equals(other.names)
            and np.array_equal(self.values, other.values)
            and (floats_decide or self.exact(range(len(self))) == other.exact(range(len(other))))
        )

    def __hash__(self) -> int:
        return hash((self.variables, len(self), self.values[0].tobytes()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.values.flags.writeable = False

    def __repr__(self) -> str:
        inputs, outputs = ", ".join(self.input_names), ", ".join(self.output_names)
        return f"Dataset({len(self)} unit{'s' * (len(self) > 1)}; inputs {inputs}; outputs {outputs})"


def plain_values(data: Dataset) -> list[list[float | str]]:
    """Return values that the constructor reads back exactly: floats, or "p/q" where none will do."""
    rows = data.values.tolist()
    for k, written in enumerate(data._written):
        if written is not None:
            for row, value in zip(rows, Column(data.values[:, k], written).fractions(np.arange(len(rows)))):
                row[k] = row[k] if value == Fraction(repr(row[k])) else str(value)
    return rows


def check_same_variables(other: Dataset, data: Dataset, role: str) -> None:
    """Refuse units that cannot be set beside the data."""
    if (other.input_names, other.output_names) != (data.input_names, data.output_names):
        raise InputError(
            f"{role} need the same inputs and outputs, in the same order: {other} is not like {data}."
        )
