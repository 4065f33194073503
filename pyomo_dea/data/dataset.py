"""The observed units: their names, inputs and outputs."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats


class Dataset:
    """Units with their inputs and outputs, one row a unit. A Dataset never changes.

    A float stands for its shortest decimal, so 0.1 is 1/10.

    >>> Dataset([[1, 4], [2, 2]], [[3], [4]])
    Dataset(2 units; inputs x1, x2; outputs y1)
    """

    def __init__(
        self,
        inputs: Any,
        outputs: Any,
        *,
        names: Iterable[object] | None = None,
        input_names: Iterable[str] | None = None,
        output_names: Iterable[str] | None = None,
    ) -> None:
        x, y = np.array(inputs, dtype=float), np.array(outputs, dtype=float)
        self.values: Floats = np.hstack([x, y])
        self.values.flags.writeable = False
        self.inputs, self.outputs = np.hsplit(self.values, [x.shape[1]])
        self.names = pd.Index(range(1, len(x) + 1) if names is None else names, name="dmu").astype(str)
        self.input_names = tuple(input_names or (f"x{i + 1}" for i in range(x.shape[1])))
        self.output_names = tuple(output_names or (f"y{r + 1}" for r in range(y.shape[1])))
        # The few values, by (row, column), that are not the shortest decimal of their float.
        self._long_values: dict[tuple[int, int], Fraction] = {}

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the inputs, then of the outputs: the columns of ``values``."""
        return self.input_names + self.output_names

    def exact(self, rows: Iterable[int]) -> list[list[Fraction]]:
        """Return the exact inputs and outputs of the units at these positions."""
        return [
            [
                self._long_values.get((row, column)) or Fraction(Decimal(repr(value)))
                for column, value in enumerate(self.values[row].tolist())
            ]
            for row in rows
        ]

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        inputs, outputs = ", ".join(self.input_names), ", ".join(self.output_names)
        return f"Dataset({len(self)} units; inputs {inputs}; outputs {outputs})"
