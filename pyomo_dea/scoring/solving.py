"""``solve``: any Pyomo model that is built on ``unit_model``, for every unit."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, cast

from pyomo_dea.data import Dataset
from pyomo_dea.data.admission import for_model
from pyomo_dea.data.dataset import check_same_variables
from pyomo_dea.data.switches import check_switches
from pyomo_dea.progress import shown
from pyomo_dea.scoring.families import abstract_model, check_given
from pyomo_dea.scoring.panel_result import PanelResult
from pyomo_dea.scoring.panels import each_period, reference_in, tables_in
from pyomo_dea.scoring.solution import Solution
from pyomo_dea.scoring.statement import Statement, check_dataset, check_reference
from pyomo_dea.scoring.unit_tables import tables_in_order
from pyomo_dea.solvers.base import Solver, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine

ROLES = {"z": "bad_outputs", "x_price": "input_prices", "y_price": "output_prices"}
"""The parameters that the Dataset fills, if a model declares them with ``add_unit_data``."""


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
    check_dataset("solve", data)
    check_switches(leave_one_out=leave_one_out, progress=progress)
    check_reference(reference)
    plain = {name: value for name, value in parameters.items() if isinstance(value, int | float | str)}
    settings = {"leave_one_out": leave_one_out, "then_maximise": then_maximise, "parameters": plain or None}

    def solve_on(units: Dataset, members: Dataset | None, given: Mapping[str, Any]) -> Solution:
        statement = state_user_model(model, units, members, leave_one_out, given)
        engine = Engine(as_solver(solver), strategy, jobs, executor)
        with shown(progress):
            solution = statement.solve(engine, "Solving", then_maximise=then_maximise)
        return replace(solution, _settings=settings)

    if not data.periods:
        return solve_on(data, reference, parameters)

    abstract = abstract_model(model)
    check_given(abstract, parameters)
    of_evaluated, of_reference = tables_in_order(abstract, data, reference or data, parameters)

    def solve_period(period: str) -> Solution:
        members = reference_in(period, reference)
        tables = tables_in(period, of_evaluated, data) | tables_in(period, of_reference, reference or data)
        return solve_on(data.subset(period=period), members, parameters | tables)

    return cast(Solution, PanelResult(data, each_period(data.periods, solve_period)))


def state_user_model(
    model: Any, data: Dataset, reference: Dataset | None, leave_one_out: bool, parameters: Mapping[str, Any]
) -> Statement:
    """Check the data for a user's model, and give it the undesirable outputs and prices that it declares."""
    abstract = abstract_model(model)
    declared = [
        name for name in ROLES if abstract.component(f"{name}_k") is not None and name not in parameters
    ]
    if "z" in declared and abstract.component("B") is None:
        declared.remove("z")

    uses, any_sign = [ROLES[name] for name in declared], ("inputs", "outputs", "bad_outputs")
    is_own_reference = reference is None or reference is data
    data = members = for_model(data, f"The model {abstract.local_name}", uses, any_sign)
    if reference is not None and not is_own_reference:
        members = for_model(reference, "The reference set", uses, any_sign)
        check_same_variables(members, data, "The reference units")

    roles: dict[str, Any] = {"B": list(data.bad_output_names)} if "z" in declared else {}
    for name in declared:
        roles[name], roles[f"{name}_k"] = _role_table(name, members), _role_table(name, data)
    return Statement(
        abstract.local_name,
        model,
        data,
        None if is_own_reference else members,
        parameters=roles | dict(parameters),
        leave_one_out=bool(leave_one_out),
    )


def _role_table(name: str, units: Dataset) -> Any:
    if name == "z":
        return units.bad_outputs
    return units.prices[list(units.input_names if name == "x_price" else units.output_names)].to_numpy()
