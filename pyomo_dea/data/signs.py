"""Checks of the signs that a model needs. A Dataset itself may hold negative values."""

import numpy as np

from pyomo_dea.data.dataset import Dataset
from pyomo_dea.errors import InputError


def check_signs(data: Dataset, *, free_inputs: bool = False, free_outputs: bool = False) -> None:
    """Refuse negative values, and units with no positive input, unless that side is free in sign."""
    m, s = len(data.input_names), len(data.output_names)
    free = np.repeat([free_inputs, free_outputs], [m, s])
    for row, column in np.argwhere((data.values < 0) & ~free)[:1]:
        raise InputError(
            f"Unit {data.names[row]!r}, column {data.variables[column]!r}: {data.values[row, column]:g} is "
            "negative. Negative values need variable returns to scale (--rts vrs): facets then take any, "
            "input-oriented scores negative outputs, and output-oriented scores negative inputs."
        )
    if not free_inputs:
        for row in np.flatnonzero(~(data.inputs > 0).any(axis=1))[:1]:
            raise InputError(
                f"Unit {data.names[row]!r} has no positive input (columns {', '.join(data.input_names)})."
            )
