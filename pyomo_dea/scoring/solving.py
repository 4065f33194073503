"""``solve``: any Pyomo model that is built on ``unit_model``, for every unit."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from pyomo_dea.arrays import Indices
from pyomo_dea.data import Dataset
from pyomo_dea.data.admission import for_model
from pyomo_dea.data.dataset import check_same_variables
from pyomo_dea.errors import check_type
from pyomo_dea.progress import shown
from pyomo_dea.scoring.families import abstract_model, prepare
from pyomo_dea.scoring.panels import by_period
from pyomo_dea.scoring.solution import Solution
from pyomo_dea.solvers.base import Solver, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine

__all__ = ["prepare", "solve", "solve_units"]


@by_period
def solve(
    model: Any,
    data: Dataset,
    solver: str | Solver = "highs",
    strategy: Strategy = "tuned",
    reference: Dataset | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    *,
    leave_one_out: bool = False,
    then_maximise: str | None = None,
    progress: bool = False,
    **parameters: Any,
) -> Solution:
    """Solve a linear Pyomo model for every unit, and prove each answer.

    Args:
        model: a function that returns an AbstractModel begun with ``models.unit_model``, or such a model.
        reference: the units of the set J, if they are not the data themselves.
        leave_one_out: drop the variables and constraints that are indexed by the evaluated unit.
        then_maximise: the name of an Expression to maximise among the optimal solutions.
        parameters: the model's own parameters and sets. Give data by unit as a table, a row for each.

    The other arguments are those of ``evaluate``.

    >>> from pyomo_dea import load_example, models
    >>> found = solve(models.multiplier_input, load_example("example1"))
    >>> found.objective.round(6).to_dict()
    {'D1': 1.0, 'D2': 1.0, 'D3': 1.0, 'D4': 0.4}
    """
    check_type("solve", "data", data, Dataset, "Make one with read_data or Dataset.from_frame.")
    settings = {name: value for name, value in parameters.items() if isinstance(value, int | float | str)}
    data, reference, parameters = with_roles(model, data, reference, parameters)
    engine = Engine(as_solver(solver), strategy, jobs, executor)
    with shown(progress):
        return solve_units(
            model,
            data,
            engine,
            "Solving",
            reference=reference,
            leave_one_out=leave_one_out,
            then_maximise=then_maximise,
            parameters=parameters,
            settings={
                "leave_one_out": leave_one_out,
                "then_maximise": then_maximise,
                "parameters": settings or None,
            },
        )


def with_roles(
    model: Any, data: Dataset, reference: Dataset | None, parameters: Mapping[str, Any]
) -> tuple[Dataset, Dataset | None, dict[str, Any]]:
    """Admit the data to a user's model, and give it the undesirable outputs and prices that it declares.

    These are ``z`` over the set ``B``, ``x_price`` and ``y_price``, each made with ``add_unit_data``.
    """
    abstract = abstract_model(model)
    roles = {"z": "bad_outputs", "x_price": "input_prices", "y_price": "output_prices"}
    declared = {name for name in roles if abstract.component(f"{name}_k") is not None} - set(parameters)
    declared -= {"z"} if abstract.component("B") is None else set()
    uses, any_sign = [roles[name] for name in declared], ("inputs", "outputs", "bad_outputs")
    itself = reference is None or reference is data
    data = for_model(data, f"The model {abstract.local_name}", uses, any_sign)
    members = (
        data if reference is None or itself else for_model(reference, "The reference set", uses, any_sign)
    )
    check_same_variables(members, data, "The reference units")
    given: dict[str, Any] = {"B": list(data.bad_output_names)} if "z" in declared else {}
    for suffix, units in (("", members), ("_k", data)):
        for name in declared:
            side = list(data.input_names if name == "x_price" else data.output_names)
            given[name + suffix] = units.bad_outputs if name == "z" else units.prices[side].to_numpy()
    return data, None if itself else members, given | dict(parameters)


def solve_units(
    model: Any,
    data: Dataset,
    engine: Engine,
    title: str,
    *,
    units: Indices | None = None,
    settings: Mapping[str, Any] | None = None,
    **how: Any,
) -> Solution:
    """Solve a model on an engine, showing progress under a title. The keywords are those of ``prepare``."""
    family, points = prepare(model, data, units=units, **how)
    answers = engine.solve(family, points, title)
    program = family.program_at(points, 0)
    names = data.names if units is None else data.names[np.asarray(units)]
    return Solution(
        family.name,
        data,
        engine.name,
        engine.version,
        engine.work,
        names,
        answers,
        frozenset(name for name, is_long in program.indexed_by_members().items() if is_long),
        not program.integer.any(),
        settings or {},
    )
