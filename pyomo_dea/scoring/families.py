"""Present a Pyomo model of the paper to the solvers: units are the pool, and the evaluated unit the point."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyomo_dea.arrays import Floats, nonzero
from pyomo_dea.data import Dataset
from pyomo_dea.models import instantiate
from pyomo_dea.solvers.family import Family


def column_scales(data: Dataset) -> Floats:
    """Return the mean size of each variable. Solvers see data divided by it, whatever its unit of measure."""
    return nonzero(abs(data.values).mean(axis=0))


def family_of(
    model: Callable[[], Any], data: Dataset, units: Floats, fixed: str | None = None, **parameters: Any
) -> Family:
    """Make the family of a model over these units, which have the variables of ``data``.

    The variable named by ``fixed`` is held at 1. Keywords set the model's parameters.
    """
    build = partial(_build, model, data.input_names, data.output_names, fixed, parameters)
    return Family(build, units, pool_variable="lambda_", parameters=("x_k", "y_k"))


def _build(
    model: Callable[[], Any],
    inputs: tuple[str, ...],
    outputs: tuple[str, ...],
    fixed: str | None,
    parameters: dict[str, Any],
    units: Floats,
) -> Any:
    x, y = np.hsplit(units, [len(inputs)])
    instance = instantiate(model(), Dataset(x, y, input_names=inputs, output_names=outputs), **parameters)
    if fixed:
        instance.component(fixed).fix(1)
    return instance
