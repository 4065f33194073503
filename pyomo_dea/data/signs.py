"""Checks of the signs that a model needs. A Dataset itself may hold negative values."""

import numpy as np

from pyomo_dea.arrays import Indices
from pyomo_dea.data.cells import text_of
from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.wording import listing
from pyomo_dea.errors import InputError, check_choice


def check_signs(data: Dataset, *, free_inputs: bool = False, free_outputs: bool = False) -> None:
    """Refuse negative values, and units with no positive input, unless that side is free in sign."""
    if not isinstance(data, Dataset):
        kind = type(data).__name__
        raise InputError(f"The units must be a Dataset, not a {kind}. Use read_data or Dataset.from_frame.")

    def describe(cell: Indices) -> str:
        row, column = cell
        value = text_of(data.values[row, column])
        return f"unit {data.names[row]!r}, column {data.variables[column]!r} is {value}"

    free = np.repeat([free_inputs, free_outputs], [len(data.input_names), len(data.output_names)])
    if len(negative := np.argwhere((data.values < 0) & ~free)):
        raise InputError(
            f"Some values are negative: {listing(negative, describe)}. Negative values need variable "
            "returns to scale (--rts vrs): facets then take any, input-oriented scores negative outputs, "
            "and output-oriented scores negative inputs."
        )
    if not free_inputs and len(idle := data.names[~(data.inputs > 0).any(axis=1)]):
        subject = f"Unit {idle[0]!r} has" if len(idle) == 1 else f"Units {listing(idle, repr)} have"
        raise InputError(f"{subject} no positive input (columns {', '.join(data.input_names)}).")


def check_radial(data: Dataset, rts: str, orientation: str) -> None:
    """Accept negative values just where a shift of that variable would leave every radial score as it is."""
    check_choice("orientation", orientation, ("input", "output"))
    model = (rts, orientation)
    check_signs(data, free_inputs=model == ("vrs", "output"), free_outputs=model == ("vrs", "input"))
