"""What the models share: the observed units, the evaluated unit k, and how to fill them in."""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.data import Dataset
from pyomo_dea.errors import InputError


def unit_model(name: str) -> pyo.AbstractModel:
    """Start a model with the paper's data.

    Sets ``I`` (inputs), ``R`` (outputs) and ``J`` (units); parameters ``x[i, j]`` and ``y[r, j]``. The
    evaluated unit is the mutable pair ``x_k[i]`` and ``y_k[r]``, which starts as unit ``k`` if that is given.
    """
    m = pyo.AbstractModel(name=name)
    m.I = pyo.Set(doc="inputs")
    m.R = pyo.Set(doc="outputs")
    m.J = pyo.Set(doc="units")
    m.x = pyo.Param(m.I, m.J, within=pyo.Reals)
    m.y = pyo.Param(m.R, m.J, within=pyo.Reals)
    m.k = pyo.Param(within=pyo.Any, default=None, mutable=True, doc="the evaluated unit")
    m.x_k = pyo.Param(m.I, mutable=True, initialize=lambda m, i: _of_k(m, m.x, i), within=pyo.Reals)
    m.y_k = pyo.Param(m.R, mutable=True, initialize=lambda m, r: _of_k(m, m.y, r), within=pyo.Reals)
    return m


def _of_k(m: Any, table: Any, variable: Any) -> float:
    return 0 if m.k.value is None else table[variable, m.k.value]


def add_intensities(m: pyo.AbstractModel, *, without_k: bool = False) -> None:
    """Add ``lambda_[j] >= 0``. With ``without_k``, that of unit k is held at 0: sums run over J - {k}."""
    m.without_k = pyo.Param(initialize=without_k, within=pyo.Boolean)
    m.lambda_ = pyo.Var(m.J, bounds=lambda m, j: (0, 0 if without_k and j == m.k.value else None))


def set_unit(instance: pyo.ConcreteModel, k: str) -> None:
    """Make ``k`` the evaluated unit of an instance, which can then be solved again."""
    if k not in instance.J:
        raise InputError(f"The model has no unit {k!r}.")
    if getattr(instance, "without_k", False):
        if instance.k.value is not None:
            instance.lambda_[instance.k.value].setub(None)
        instance.lambda_[k].setub(0)
    instance.k = k
    instance.x_k.store_values({i: instance.x[i, k] for i in instance.I})
    instance.y_k.store_values({r: instance.y[r, k] for r in instance.R})


def instantiate(model: pyo.AbstractModel, data: Dataset, **parameters: Any) -> pyo.ConcreteModel:
    """Build an instance on a Dataset. Keywords set the model's other parameters, such as ``k``."""
    for name in parameters.keys() - model.component_map(pyo.Param).keys():
        raise InputError(f"{model.name} has no parameter {name!r}.")
    units = data.names.tolist()
    if parameters.get("k", units[0]) not in units:
        raise InputError(f"The data have no unit {parameters['k']!r}. Unit names are strings.")

    def table(variables: tuple[str, ...], columns: Any) -> dict[tuple[str, str], float]:
        return {(v, j): value for v, column in zip(variables, columns) for j, value in zip(units, column)}

    given = {
        "I": list(data.input_names),
        "R": list(data.output_names),
        "J": units,
        "x": table(data.input_names, data.inputs.T.tolist()),
        "y": table(data.output_names, data.outputs.T.tolist()),
        **parameters,
    }
    return model.create_instance(
        {None: {name: value if isinstance(value, dict) else {None: value} for name, value in given.items()}}
    )


def display(instance: pyo.ConcreteModel, **_: object) -> None:
    """Show the solution at the end of ``pyomo solve``, whose own ``--summary`` fails with HiGHS."""
    instance.display()
