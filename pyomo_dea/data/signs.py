"""Checks of the signs that a model needs. A Dataset itself may hold negative values."""

from collections.abc import Collection

import numpy as np

from pyomo_dea.arrays import Indices
from pyomo_dea.data.cells import text_of
from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.wording import listing
from pyomo_dea.errors import InputError, choose

_RADIAL_FOR: dict[tuple[str, ...], str] = {  # by the sides that have negative values
    ("outputs",): '`evaluate(data, rts="vrs", orientation="input")`, ',
    ("inputs",): '`evaluate(data, rts="vrs", orientation="output")`, ',
}
_ANY_SIGN = (
    '`directional(data, rts="vrs", direction="range")`, `additive(data, rts="vrs")`, '
    '`find_facets(data, rts="vrs")`.'
)


def refuse_signs(data: Dataset, negative: Collection[str] = ()) -> None:
    """Refuse negative values on other sides, and units with no positive input where one is needed."""
    sides = {"inputs": data.inputs, "outputs": data.outputs, "bad_outputs": data.bad_outputs}
    signed = tuple(side for side, values in sides.items() if (values < 0).any())
    if refused := [side for side in signed if side not in negative]:
        values, names = np.hstack(list(sides.values())), data.variables + data.bad_output_names
        checked = np.repeat([side in refused for side in sides], [v.shape[1] for v in sides.values()])

        def describe(cell: Indices) -> str:
            row, column = cell
            return f"unit {data.names[row]!r}, column {names[column]!r} is {text_of(values[row, column])}"

        places = listing(np.argwhere((values < 0) & checked), describe)
        advice = f"Each of these takes them: {_RADIAL_FOR.get(signed, '')}{_ANY_SIGN}"
        if "bad_outputs" in refused:
            advice = (
                "If an undesirable output can be negative, list it in `inputs` instead. "
                f"Each of these then takes it: {_ANY_SIGN}"
            )
        raise InputError(f"Some values are negative: {places}. {advice}")
    if "inputs" not in negative and not (active := (data.inputs > 0).any(axis=1)).all():
        idle = data.names[~active]
        subject = f"Unit {idle[0]!r} has" if len(idle) == 1 else f"Units {listing(idle, repr)} have"
        raise InputError(
            f"{subject} no positive input (columns {', '.join(data.input_names)}). "
            "`exclude` leaves units out."
        )


def radial_negatives(rts: str, orientation: str) -> list[str]:
    """Return the side that may be negative: the one whose shift would leave every radial score as it is."""
    side = {"input": "outputs", "output": "inputs"}[choose("orientation", orientation, ("input", "output"))]
    return [side] if rts == "vrs" else []


def check_dataset(data: object) -> None:
    if not isinstance(data, Dataset):
        raise InputError(
            f"The units must be a Dataset, not a {type(data).__name__}. "
            "Use Dataset(inputs, outputs), Dataset.from_frame or read_data."
        )


def check_radial(data: Dataset, rts: str, orientation: str) -> None:
    check_dataset(data)
    refuse_signs(data, ["bad_outputs", *radial_negatives(rts, orientation)])
