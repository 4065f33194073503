"""Read a Pyomo instance into a Program, keeping each coefficient as a formula of the parameters."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_dea.errors import InputError
from pyomo_dea.solvers.compiling.formulas import Formula, coefficient
from pyomo_dea.solvers.compiling.linear import CONSTANT, NotLinearError, linear_terms
from pyomo_dea.solvers.compiling.program import COST, RHS, TIE, Entries, Labels, Program
from pyomo_dea.solvers.points import NONE


def compile_instance(
    instance: Any,
    parameters: Sequence[Any],
    members_of: Callable[[Any], list[int]],
    then_maximise: str | None = None,
) -> Program:
    """Compile an instance. The ``parameters``, which need no values, become the slots of a point.

    ``members_of`` tells for a component by which member each of its elements is indexed.
    """
    for component in instance.component_objects(active=True):
        if component.ctype.__name__ in (
            "SOSConstraint",
            "Disjunction",
            "LogicalConstraint",
            "Complementarity",
        ):
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}. State it as linear constraints."
            )
    variables = list(instance.component_objects(pyo.Var))
    constraints = list(instance.component_objects(pyo.Constraint, active=True))
    columns = [variable for component in variables for variable in component.values()]
    column_member = [member for component in variables for member in members_of(component)]
    for variable in columns:
        if all(type(bound) in (int, float) and bound == 0 for bound in (variable.lower, variable.upper)):
            variable.fix(0)
    reader = _Reader(columns, parameters)

    sense = reader.read_objective(instance)
    if then_maximise is not None:
        if (expression := instance.component(then_maximise)) is None or expression.is_indexed():
            raise InputError(f"{instance.local_name} has no single expression {then_maximise!r} to maximise.")
        reader.add(TIE, reader.linear(expression, expression), -1)
    rows = (zip(component.values(), members_of(component)) for component in constraints)
    for number, (constraint, member) in enumerate(row for part in rows for row in part):
        if constraint.active:
            reader.read_constraint(constraint, number, member)
    free = [reader.read_bounds(variable, member) for variable, member in zip(columns, column_member)]

    equal, row_member, row_constraint, row_sign = np.array(reader.rows, dtype=int).reshape(-1, 4).T
    entries = Entries.of(*np.array(reader.entries).reshape(-1, 4).T)
    program = Program(
        entries=entries,
        formulas=tuple(reader.formulas),
        free=np.array(free, dtype=bool),
        integer=np.array([not (column.is_continuous() or column.fixed) for column in columns], dtype=bool),
        column_member=np.array(column_member, dtype=int),
        equal=equal.astype(bool),
        row_member=row_member,
        row_constraint=row_constraint,
        row_sign=row_sign.astype(float),
        sense=sense,
        variables=_labels(variables),
        constraints=_labels(constraints),
        fixed={j: float(column.value) for j, column in enumerate(columns) if column.fixed and column.value},
    )
    for row in entries.rows[~np.isfinite(entries.values)][:1]:
        raise program.undefined(row, "these data")
    return program


def _labels(components: Sequence[Any]) -> Labels:
    return {component.name: list(component.keys()) for component in components}


class _Reader:
    """Collects the entries, row by row."""

    def __init__(self, variables: Sequence[Any], parameters: Sequence[Any]) -> None:
        self.columns = {id(variable): column for column, variable in enumerate(variables)}
        self.slots = {id(parameter): slot for slot, parameter in enumerate(parameters)}
        self.formulas: dict[Formula, int] = {}
        self.entries: list[tuple[int, int, float, int]] = []
        self.rows: list[tuple[bool, int, int, int]] = []

    def linear(self, expression: Any, component: Any) -> Any:
        try:
            return linear_terms(expression)
        except NotLinearError:
            raise InputError(
                f"{component.name} is not linear in the variables. Only linear models can be solved; "
                "a ratio can be made linear by the Charnes-Cooper transformation."
            ) from None

    def add(self, row: int, terms: Any, sign: int) -> None:
        for variable, factor in terms.items():
            if variable is not CONSTANT:
                self._put(row, self.columns[variable], factor, sign)

    def read_objective(self, instance: Any) -> int:
        objectives = list(instance.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"{instance.local_name} needs one active objective, and has {len(objectives)}.")
        terms, sense = self.linear(objectives[0].expr, objectives[0]), int(objectives[0].sense)
        self.add(COST, terms, sense)
        self._put(COST, RHS, terms.get(CONSTANT, 0), sense)
        return sense

    def read_constraint(self, constraint: Any, number: int, member: int) -> None:
        lower, body, upper = constraint.to_bounded_expression()
        terms = self.linear(body, constraint)
        for bound, sign in self._sides(lower, None if constraint.equality else upper):
            self.add(len(self.rows), terms, sign)
            self._put(len(self.rows), RHS, bound - terms.get(CONSTANT, 0), sign)
            self.rows.append((constraint.equality, member, number, sign))

    def read_bounds(self, variable: Any, member: int) -> bool:
        """Add a row for each bound but z >= 0. Returns whether the variable may be negative."""
        if variable.fixed:
            return False
        free = True
        for bound, sign in self._sides(variable.lower, variable.upper):
            value, formula = coefficient(bound, self.slots)
            at_least = sign == 1 and formula is None
            free &= not (at_least and value >= 0)
            if not (at_least and value == 0):
                self._put(len(self.rows), self.columns[id(variable)], 1, sign)
                self._put(len(self.rows), RHS, bound, sign)
                self.rows.append((False, member, NONE, sign))
        return free

    def _put(self, row: int, column: int, factor: Any, sign: int) -> None:
        value, formula = (factor, None) if type(factor) in (float, int) else coefficient(factor, self.slots)
        if value:
            number = NONE if formula is None else self.formulas.setdefault(formula, len(self.formulas))
            self.entries.append((row, column, sign * value, number))

    def _sides(self, lower: Any, upper: Any) -> Iterator[tuple[Any, int]]:
        for bound, sign in ((lower, 1), (upper, -1)):
            if bound is not None and coefficient(bound, self.slots) != (-sign * np.inf, None):
                yield bound, sign
