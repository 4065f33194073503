"""The directions of the directional distance function."""

import logging
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.data import Dataset
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError, suggestion
from pyomo_dea.scoring.statement import all_values

Direction: TypeAlias = str | Mapping[str, float]

log = logging.getLogger(__name__)


def parsed_direction(direction: Direction) -> str | dict[str, float]:
    """Return ``own``, ``range`` or the steps by variable.

    >>> parsed_direction("Range"), parsed_direction("staff=1, loans=2.5")
    ('range', {'staff': 1.0, 'loans': 2.5})
    """
    if isinstance(direction, str) and direction.strip().lower() in ("own", "range"):
        return direction.strip().lower()
    pairs: list[tuple[Any, Any]]
    if isinstance(direction, str) and all("=" in part for part in direction.split(",")):
        pairs = [part.rpartition("=")[::2] for part in direction.split(",")]
    elif hasattr(direction, "items"):
        pairs = list(direction.items())
    else:
        raise InputError(
            f"`direction` must be own, range, or steps such as staff=1,loans=50; not {direction!r}."
        )
    steps: dict[str, float] = {}
    for name, text in ((str(name).strip(), text) for name, text in pairs):
        try:
            step = float(text)
        except (TypeError, ValueError):
            step = np.nan
        if not 0 <= step < np.inf:
            raise InputError(
                f"In `direction`, the step of {quoted(name)} must be a number of at least 0, not {text!r}. "
                "Inputs and undesirable outputs fall by their steps, and outputs rise."
            )
        if name in steps:
            raise InputError(f"`direction` gives {quoted(name)} twice.")
        steps[name] = step
    return steps


def given_steps(data: Dataset, steps: Mapping[str, float], orientation: str) -> Floats:
    """Repeat the given direction for each unit. A variable that it does not name has the step 0."""
    names = data.variables + data.bad_output_names
    for name in steps:
        if name not in names:
            advice = suggestion(name, names) or f" The variables are {listing(names, quoted)}."
            raise InputError(f"`direction` names {quoted(name)}, which is not a variable.{advice}")
    moving = {"input": data.input_names, "output": names[len(data.input_names) :], "none": names}[orientation]
    if not any(steps.get(name) for name in moving):
        raise InputError(f"`direction` needs a positive step for at least one of {listing(moving, quoted)}.")
    if unnamed := [name for name in moving if name not in steps]:
        log.warning(f"`direction` gives no step for {listing(unnamed, quoted)}, so the step there is 0.")
    if unused := [name for name in names if steps.get(name) and name not in moving]:
        log.warning(f'`orientation="{orientation}"` makes the step of {listing(unused, quoted)} zero.')
    return np.tile([steps.get(name, 0.0) for name in names], (len(data), 1))


def steps_to_best(data: Dataset, reference: Dataset | None) -> Floats:
    """Return each unit's distance from the best value of each variable, or 0 where it is better still."""
    sign = np.repeat([1, -1, 1], [len(data.input_names), len(data.output_names), len(data.bad_output_names)])
    best = (sign * all_values(reference or data)).min(axis=0)
    return np.maximum(sign * all_values(data) - best, 0)
