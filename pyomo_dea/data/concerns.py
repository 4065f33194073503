"""What a referee of a DEA study would ask about its data."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.wording import counted, listing, quoted

_EXTREME = 10
"""An outlier is this many times beyond every other value, or every other ratio of an output to an input."""
_MOST_OUTLIERS = 3
"""A few outliers can hide one another, so this many are set against the rest."""


def find_concerns(data: Dataset) -> list[str]:
    return [*_too_few_units(data), *_idle_columns(data), *_odd_units(data), *_outliers(data)]


def _too_few_units(data: Dataset) -> Iterator[str]:
    m, s = len(data.input_names), len(data.output_names) + len(data.bad_output_names)
    needed, count, where = max(m * s, 3 * (m + s)), len(data), ""
    if data.panel is not None:
        sizes = data.panel.get_level_values("period").value_counts()
        count, where = int(sizes.min()), f" in period {sizes.idxmin()}"
        if len(data) < len(sizes) * data.panel.get_level_values("dmu").nunique():
            yield "The panel is unbalanced: some units are absent from some periods."
    if count < needed:
        yield (
            f"There {'is' if count == 1 else 'are'} {counted(count, 'unit')}{where} for {m + s} variables. "
            f"A common rule asks for at least {needed}, or too many will seem efficient."
        )


def _idle_columns(data: Dataset) -> Iterator[str]:
    varying = {}
    for name, column in zip(data.variables + data.bad_output_names, [*data.values.T, *data.bad_outputs.T]):
        if (column != column[0]).any():
            varying[name] = column / np.abs(column).max()
        elif len(data) > 1:
            yield f"Column {quoted(name)} is constant."
    for a, b in combinations(varying, 2):
        if np.allclose(varying[a], varying[b], rtol=1e-9, atol=0):
            yield f"Columns {quoted(a)} and {quoted(b)} are the same, apart from any unit of measure."


def _odd_units(data: Dataset) -> Iterator[str]:
    oddities = {
        "Negative values, which only some models take": (data.values < 0).any(axis=1),
        "No positive input, which most models refuse": ~(data.inputs > 0).any(axis=1),
        "No positive output": ~(data.outputs > 0).any(axis=1),
        "The same values as an earlier row": pd.DataFrame(data.values).duplicated().to_numpy(),
    }
    for oddity, units in oddities.items():
        if units.any():
            yield f"{oddity}: {listing(data.names[units], quoted)}."
    for variable in data._parts.variables:
        if len(gaps := data.names[np.isnan(variable.column.values)]):
            column = f"price_{variable.name}" if variable.role == "price" else variable.name
            yield f"Column {quoted(column)} has no number for {listing(gaps, quoted)}."


def _outliers(data: Dataset) -> Iterator[str]:
    for name, column in zip(data.variables, data.values.T):
        if (units := _far_above(column)).any():
            named = listing(data.names[units], quoted)
            yield f"Outlier: {quoted(name)} of {named} is over {_EXTREME} times that of any other unit."
    told = np.zeros(len(data), dtype=bool)
    for (x, inputs), (y, outputs) in product(
        zip(data.input_names, data.inputs.T), zip(data.output_names, data.outputs.T)
    ):
        ratios = np.divide(outputs, inputs, out=np.zeros(len(data)), where=inputs > 0)
        if (units := _far_above(ratios) & ~told).any():
            told |= units
            yield (
                f"Outlier: {quoted(y)} per {quoted(x)} of {listing(data.names[units], quoted)} is over "
                f"{_EXTREME} times that of any other unit, which can lower many scores."
            )


def _far_above(values: Floats) -> Mask:
    """Mark the few greatest values, if a wide gap parts them from at least three other positive ones."""
    top = np.sort(values[values > 0])[2:][::-1][: _MOST_OUTLIERS + 1]
    gaps = np.flatnonzero(top[:-1] > _EXTREME * top[1:])
    return values >= (top[gaps[-1]] if len(gaps) else np.inf)
