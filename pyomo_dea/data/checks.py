"""The data as one model takes them: the roles that it uses, and the signs that it accepts.

Start with ``for_model``. A Dataset may hold more than a model can use: several periods, undesirable outputs,
prices, negative values. Whatever a model leaves out is named in a notice, and whatever it cannot take is an
error that says which models can.
"""

import logging
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_dea.arrays import Indices
from pyomo_dea.data.dataset import Dataset, with_fixed, with_prices
from pyomo_dea.data.parts import SIDES, Variable
from pyomo_dea.data.values import text_of
from pyomo_dea.errors import InputError, Message, choose, listing, quoted

log = logging.getLogger(__name__)


def for_model(
    data: Dataset,
    model: str,
    uses: Collection[str] = (),
    negative: Collection[str] = (),
    tagged: bool = True,
    fixed: str | Iterable[str] | None = None,
    prices: Any = None,
) -> Dataset:
    """Check the data for a model, and return them with just the roles that it uses. A notice names the rest.

    Args:
        model: Its name, as it starts a sentence.
        uses: Any of "bad_outputs", "fixed", "input_prices", "output_prices" and "periods".
        negative: Those of "inputs", "outputs" and "bad_outputs" that may be negative.
        tagged: Whether to take the inputs and outputs that only tags such as (ND) and (OGood) declare.
        fixed, prices: Further ones, as the constructor of Dataset takes them, or as text: "a,b", "a=2.5".
    """
    check_is_dataset(data)
    if fixed is not None:
        data = Dataset._from_parts(with_fixed(data._parts, fixed))
    if prices is not None:
        data = Dataset._from_parts(with_prices(data._parts, prices))
    if "periods" not in uses:
        data = one_period(data, model)
    data = with_roles(data, model, uses, tagged)
    refuse_signs(data, negative)
    for side, names in (("input", data.input_names), ("output", data.output_names)):
        if f"{side}_prices" in uses:
            _check_prices(data, model, side, names)
    return data


def check_radial(data: Dataset, rts: str | None, orientation: str) -> None:
    """Refuse inputs and outputs whose signs leave a radial score without meaning."""
    check_is_dataset(data)
    refuse_signs(data, ["bad_outputs", *radial_negatives(rts, orientation)])


def check_is_dataset(data: object) -> None:
    """Refuse anything but a Dataset."""
    if not isinstance(data, Dataset):
        raise InputError(
            f"The units must be a Dataset, not a {type(data).__name__}. "
            "Use Dataset(inputs, outputs), Dataset.from_frame or read_data."
        )


def one_period(data: Dataset, model: str) -> Dataset:
    """Refuse a panel, unless it has a single period."""
    if not data.periods:
        return data
    first = data.periods[0]
    if len(data.periods) == 1:
        return data.subset(period=first)
    raise InputError(
        f"{model} cannot take a panel of {len(data.periods)} periods.",
        "Choose one period with `where` when you read the data.",
        'If the periods are blocks of rows, give `where="period=1"`.' if first == "1" else "",
        f'`data.subset(period="{first}")` takes one too, and `data.pooled()` pools all periods.',
    )


# --- Roles ---


def with_roles(data: Dataset, model: str, uses: Collection[str] = (), tagged: bool = True) -> Dataset:
    """Drop the roles that a model does not use, and take in the optional columns that it does.

    The arguments are those of ``for_model``. No column of the result is optional.
    """
    variables = data._parts.variables
    if all(v.role in SIDES and not (v.fixed or v.tagged_fixed or v.optional) for v in variables):
        return data

    used = []
    for variable in variables:
        if variable.role == "price":
            continue
        if reason := _why_left_out(variable, uses, tagged):
            log.warning(reason.after(f"{model} leaves out "))
        else:
            used.append(variable)

    prices = [v for v in variables if v.role == "price"]
    needed = {v.name for v in used if f"{v.role}_prices" in uses}
    if unused := [price.name for price in prices if price.name not in needed and not price.optional]:
        log.warning(f"{model} has no use for the prices of {listing(unused, quoted)}.")
    used += [price for price in prices if price.name in needed]

    settled = []
    for variable in used:
        is_fixed = _is_held_fixed(variable, uses, tagged)
        if not is_fixed and (variable.fixed or variable.tagged_fixed):
            what = f"the non-discretionary {variable.role} {quoted(variable.name)}"
            log.warning(Message(f"{model} treats {what} like any other.", _how_to_fix(variable, uses)))
        settled.append(Variable(variable.name, variable.role, variable.column, fixed=is_fixed))
    return _without_gaps(Dataset._from_parts(replace(data._parts, variables=settled)), used)


def _is_held_fixed(variable: Variable, uses: Collection[str], tagged: bool) -> bool:
    return "fixed" in uses and (variable.fixed or (tagged and variable.tagged_fixed))


def _why_left_out(variable: Variable, uses: Collection[str], tagged: bool) -> Message | None:
    """Return the end of the notice about a variable that the model leaves out, or None if it uses it."""
    name = quoted(variable.name)
    if variable.role == "bad output":
        if "bad_outputs" in uses:
            return None
        return Message(f"the undesirable output {name}.", "The sbm and directional models use it.")
    if not variable.optional or _is_held_fixed(variable, uses, tagged):
        return None
    if variable.tagged_fixed:
        cause = f"{name}, which is tagged as a non-discretionary {variable.role}."
        return Message(cause, _how_to_fix(variable, uses))
    if tagged:
        return None
    return Message(f"{name}, which is tagged (OGood).", "To use it, list it in `outputs`.")


def _how_to_fix(variable: Variable, uses: Collection[str]) -> str:
    """Advise how to use a variable as non-discretionary: in this model if it can, else in the radial one."""
    if "fixed" in uses:
        return f'Use it as such with `fixed="{variable.name}"`.'
    return f'Radial scores can hold it fixed: `evaluate(data, fixed="{variable.name}")`.'


def _without_gaps(data: Dataset, used: list[Variable]) -> Dataset:
    """Refuse gaps in the optional columns that are used, or leave their units out if that was asked for."""
    incomplete = np.zeros(len(data), dtype=bool)
    for variable in used:
        if variable.optional:
            gaps = np.isnan(variable.column.values)
            if gaps.any() and variable.error_if_used:
                raise InputError(variable.error_if_used)
            incomplete |= gaps
    if incomplete.all():
        raise InputError("There are no units left: each has a missing value.")
    if incomplete.any():
        log.warning(f"Leaving out, for missing values: {listing(data.names[incomplete], quoted, most=50)}.")
        return data.subset(~incomplete)
    return data


def _check_prices(data: Dataset, model: str, side: str, names: tuple[str, ...]) -> None:
    prices = data.prices
    if lacking := [name for name in names if name not in prices]:
        example = ",".join(f"{name}=2.5" for name in lacking)
        by_column = f"Add a column such as price_{lacking[0]} for each"
        raise InputError(
            f"{model} needs the price of each {side}, and has none for {listing(lacking, quoted)}.",
            [by_column, f'give a column or a number for each: `prices="{example}"`'],
        )
    for name in names:
        negative = prices.index[prices[name] < 0]
        if len(negative):
            raise InputError(f"The price of {quoted(name)} is negative for {listing(negative, quoted)}.")


# --- Signs ---


def radial_negatives(rts: str | None, orientation: str) -> list[str]:
    """Return the side that may be negative in a radial model, if there is one.

    Under variable returns the lambdas sum to 1, so adding a constant to a variable that is not scaled adds it
    to both sides of its constraint. Such a shift makes the variable positive and changes no score. A user's
    technology, whose ``rts`` is None, may have negative values there too.
    """
    orientation = choose("orientation", orientation, ("input", "output"))
    if rts not in ("vrs", None):
        return []
    return ["outputs"] if orientation == "input" else ["inputs"]


def refuse_signs(data: Dataset, negative: Collection[str] = ()) -> None:
    """Refuse negative values on other sides, and units with no positive input where one is needed."""
    sides = {
        "inputs": (data.input_names, data.inputs),
        "outputs": (data.output_names, data.outputs),
        "bad_outputs": (data.bad_output_names, data.bad_outputs),
    }
    with_negatives = [side for side, (_, values) in sides.items() if (values < 0).any()]
    if refused := [side for side in with_negatives if side not in negative]:
        columns = [name for side in refused for name in sides[side][0]]
        values = np.hstack([sides[side][1] for side in refused])

        def describe(cell: Indices) -> str:
            row, column = cell
            return f"unit {data.names[row]!r}, column {columns[column]!r} is {text_of(values[row, column])}"

        cells = listing(np.argwhere(values < 0), describe)
        raise InputError(f"Some values are negative: {cells}.", *_advice_on_signs(with_negatives, refused))
    if "inputs" in negative:
        return
    has_input = (data.inputs > 0).any(axis=1)
    if not has_input.all():
        names = data.names[~has_input]
        subject = f"Unit {names[0]!r} has" if len(names) == 1 else f"Units {listing(names, repr)} have"
        raise InputError(
            f"{subject} no positive input (columns {', '.join(data.input_names)}).",
            "`exclude` leaves units out.",
        )


def _advice_on_signs(with_negatives: list[str], refused: list[str]) -> list[str]:
    """Name the calls that take data with negative values on these sides."""
    calls = (
        '`directional(data, rts="vrs", direction="range")`, `additive(data, rts="vrs")`, '
        '`find_facets(data, rts="vrs")`.'
    )
    if "bad_outputs" in refused:
        as_input = "If an undesirable output can be negative, list it in `inputs` instead."
        return [as_input, f"Each of these then takes it: {calls}"]
    for orientation in ("input", "output"):
        if with_negatives == radial_negatives("vrs", orientation):
            calls = f'`evaluate(data, rts="vrs", orientation="{orientation}")`, {calls}'
    return [f"Each of these takes them: {calls}"]
