"""The LPs of one Pyomo model for all evaluated units, as plain arrays.

Take the input row of the CCR model:  theta * x_k[i] - sum over j of lambda[j] * x[i, j] >= 0.  Only x_k[i]
changes from one evaluated unit to the next. So a ``CompiledModel`` stores each x[i, j] as a number, and the
coefficient of theta as a ``Formula`` that reads the parameter x_k[i]. ``Points`` holds the values of the
parameters, one row for each LP. Evaluating the formulas at a row gives that unit's LP, without Pyomo.

"Unit" in this file is a reference unit: an element j of the set J, by its position.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.errors import InputError

NONE = -1
"""No unit, column or formula. It also pads lists of them. As an index, it picks an item appended for it."""

# The two objectives are rows, and the right-hand side is a column. In a dense table they come last.
COST = -1
SECOND_COST = -2
"""The second objective, which is minimised among the optimal solutions. It is minus ``then_maximise``."""
RHS = -1

ExactRows: TypeAlias = Callable[[Iterable[int]], list[list[Fraction]]]
"""Gives some rows of a table as fractions. It is needed only if the floats do not tell those, as for 1/3."""
Labels: TypeAlias = dict[str, Sequence[Any]]
"""For each Pyomo component in turn, its indices. Those of a scalar are [None]."""
PyomoReferences: TypeAlias = dict[str, dict[Any, tuple[str, Any]]]
"""For each index of each Pyomo ``Reference``, the component and the index that it stands for."""


@dataclass(frozen=True, eq=False)
class Points:
    """The LPs to solve. A point is the values of the parameters for one LP: most often, one unit's data."""

    values: Floats
    """A row for each LP, and a column for each parameter."""
    exact: ExactRows | None = None
    names: Sequence[str] | None = None

    # Which reference units each LP has. By default, all. Pricing follows only one of these three rules.
    excluded: Indices | None = None
    """For each LP, a unit whose variables and constraints are left out, as for super-efficiency."""
    allowed_units: Indices | None = None
    """For each LP, a row of the only units that it may use, such as those of one face."""
    group: Indices | None = None
    """For each LP, the only group of ``group_size`` consecutive units that it may use: one replicate."""
    group_size: int = 0

    # What is known beforehand. It saves work.
    similar_units: Indices | None = None
    """For each LP, units of about the evaluated unit's size. The solver gets their columns first."""
    is_reference_unit: bool = False
    """Whether each evaluated unit is itself the first of those units."""
    coordinates: Floats | None = None
    """Points that are close in these tend to have the same optimal basis."""
    many_rows_bind: bool = False
    """Whether so many constraints hold with equality that row generation would not pay."""

    # How much is to be proved.
    objective_only: bool = False
    """Whether only the objective need be proved, and not the values and duals."""
    proved_above: float | None = None
    """An LP whose objective seems to be below this is left unclear, if its proof needs exact arithmetic."""
    proves_unbounded: bool = True
    """If not, an LP is left unclear where the solver says that the model is unbounded."""
    in_rationals: bool = False
    """Whether to solve each LP in exact arithmetic, so that equal results are equal floats."""
    unrounded: bool = False
    """Whether to do that, and to return the variables as fractions. The points are then ``exact`` too."""

    def __post_init__(self) -> None:
        if sum(rule is not None for rule in (self.excluded, self.allowed_units, self.group)) > 1:
            raise ValueError("Points takes only one of excluded, allowed_units and group.")

    def __len__(self) -> int:
        return len(self.values)

    def name(self, point: int) -> str:
        return f"point {point + 1}" if self.names is None else repr(self.names[point])

    def may_use(self, point: int, units: Indices) -> Mask:
        """Tell which of these units the LP of a point has. NONE counts as one of them."""
        if self.allowed_units is not None:
            allowed = np.isin(units, self.allowed_units[point])
        elif self.group is not None:
            allowed = units // self.group_size == self.group[point]
        elif self.excluded is not None:
            allowed = units != self.excluded[point]
        else:
            return np.ones(len(units), dtype=bool)
        return allowed | (units == NONE)


class Entries(NamedTuple):
    """The nonzero coefficients of an LP, one in each position. (COST, RHS) is the objective's constant."""

    rows: Indices
    columns: Indices
    values: Floats
    formulas: Indices
    """The number of the formula by which the value is multiplied, or NONE."""
    data_index: Indices
    """If the value is, but for its sign, one of the data of its column's unit: which one. Otherwise NONE."""

    @classmethod
    def of(
        cls, rows: Any, columns: Any, values: Any, formulas: Any = NONE, data_index: Any = NONE
    ) -> "Entries":
        """Make entries from arrays, or from numbers that all of them share."""
        shape = np.broadcast(rows, columns, values, formulas, data_index).shape
        return cls(
            np.full(shape, rows, np.int32).ravel(),
            np.full(shape, columns, np.int32).ravel(),
            np.full(shape, values, float).ravel(),
            np.full(shape, formulas, np.int32).ravel(),
            np.full(shape, data_index, np.int16).ravel(),
        )

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        return cls._make(np.concatenate(arrays) for arrays in zip(*parts))

    def where(self, chosen: Mask | Indices) -> "Entries":
        return Entries._make(array[chosen] for array in self)


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """min cost . z + constant, where each row is = or >= its right-hand side, and z >= 0 unless free.

    Any other bound on a variable is a row.
    """

    entries: Entries
    formulas: tuple["Formula", ...]

    # For each column.
    free: Mask
    integer: Mask
    column_unit: Indices
    """The unit by which the variable is indexed, as j for lambda[j]; or NONE."""

    # For each row.
    is_equation: Mask
    row_unit: Indices
    row_constraint: Indices
    """The position of the row among ``constraints``, or NONE for a bound."""
    row_sign: Floats
    """-1 where the model's row was <=, and has been negated."""

    # The way back to the Pyomo model.
    sense: int
    """-1 if the model maximises, and its objective has been negated."""
    variables: Labels
    constraints: Labels
    fixed: dict[int, float]
    """The nonzero values of the variables that the model fixes. Their columns are empty."""
    pyomo_references: PyomoReferences = field(default_factory=dict)

    # What exact arithmetic needs, to recover the numbers that the floats stand for.
    may_be_rounded: bool = True
    """Whether some values may be the rounded results of the model's own arithmetic, such as x[i, j] / 3."""
    unit_data: Floats | None = None
    """The data of the units as they were given, one row each."""
    exact: ExactRows | None = None
    """The same as fractions."""

    @property
    def has_second_objective(self) -> bool:
        return bool((self.entries.rows == SECOND_COST).any())

    def kept(self, points: Points, point: int) -> tuple[Mask, Mask]:
        """Mark the rows and the columns that the LP of a point has."""
        return points.may_use(point, self.row_unit), points.may_use(point, self.column_unit)

    def entries_at(self, points: Points, point: int) -> Entries:
        """Return the entries with their values at a point. Some may be zero there."""
        factors = np.append(self.formula_values(points, np.array([point]))[0], 1)  # the last is for NONE
        return self.entries._replace(values=self.entries.values * factors[self.entries.formulas])

    def formula_values(self, points: Points, chosen: Indices) -> Floats:
        """Tabulate each formula at some points, and refuse a point at which one is undefined."""
        parameters = points.values[chosen]
        table = np.empty((len(chosen), len(self.formulas)))
        for number, formula in enumerate(self.formulas):
            table[:, number] = evaluate(formula, parameters)
        if not np.isfinite(table).all():
            lp, number = np.argwhere(~np.isfinite(table))[0]
            row = self.entries.rows[self.entries.formulas == number][0]
            raise self.undefined(row, points.name(chosen[lp]))
        return table

    def place_of(self, row: Any) -> str:
        """Name the part of the Pyomo model that a row came from."""
        if row in (COST, SECOND_COST):
            return "the objective"
        if self.row_constraint[row] == NONE:
            return "a variable's bound"
        return f"the constraint {flat_names(self.constraints)[self.row_constraint[row]]}"

    def undefined(self, row: Any, unit: str) -> InputError:
        """Word the error for a coefficient of this row that is no finite number."""
        return InputError(
            f"A coefficient of {self.place_of(row)} is not a finite number for {unit}. "
            "Look for a division by zero, or the logarithm of zero."
        )

    def with_rows(self, entries: Entries, is_equation: Mask) -> "CompiledModel":
        """Add rows, which ``entries`` numbers from 0. They belong to no unit and to no constraint."""
        renumbered = entries._replace(rows=entries.rows + len(self.is_equation))
        nothing = np.full(len(is_equation), NONE)
        return replace(
            self,
            entries=Entries.joined([self.entries, renumbered]),
            is_equation=np.append(self.is_equation, is_equation),
            row_unit=np.append(self.row_unit, nothing),
            row_constraint=np.append(self.row_constraint, nothing),
            row_sign=np.append(self.row_sign, np.ones(len(is_equation))),
        )

    def indexed_by_units(self) -> set[str]:
        """Name the variables and constraints that have an element for some unit."""
        return set(self._units_by_component())

    def components_by_reference_unit(self) -> frozenset[str]:
        """Name those that run over the units. One inside the Block of a single unit does not."""
        by_component = self._units_by_component()
        has_one_unit = all(units.max() == 0 for units in by_component.values())
        return frozenset(
            name for name, units in by_component.items() if has_one_unit or units.min() < units.max()
        )

    def _units_by_component(self) -> dict[str, Indices]:
        count = sum(len(indices) for indices in self.constraints.values())
        constraint_unit = np.full(count + 1, NONE)  # the last is for NONE: the bounds
        constraint_unit[self.row_constraint] = self.row_unit
        by_component = {}
        for labels, all_units in ((self.variables, self.column_unit), (self.constraints, constraint_unit)):
            start = 0
            for name, indices in labels.items():
                units = all_units[start : start + len(indices)]
                start += len(indices)
                if (units != NONE).any():
                    by_component[name] = units[units != NONE]
        return by_component


def flat_labels(labels: Labels) -> list[tuple[str, Any]]:
    """List the components' elements in order, each as its component's name and its index."""
    return [(component, index) for component, indices in labels.items() for index in indices]


def flat_names(labels: Labels) -> list[str]:
    return [element_name(component, index) for component, index in flat_labels(labels)]


def element_name(component: str, index: Any) -> str:
    """Name an element as Pyomo does, such as ``inputs[staff]``."""
    if index is None:
        return component
    parts = index if isinstance(index, tuple) else (index,)
    return f"{component}[{','.join(map(str, parts))}]"


# --- Formulas ---

ARITHMETIC: dict[str, Callable[..., Any]] = {"+": operator.add, "*": operator.mul, "/": operator.truediv}
_PARAMETER = "parameter"


class Formula(NamedTuple):
    """An expression in the parameters. Unlike one of Pyomo's, it can be evaluated at many points at once."""

    operation: str
    """A key of ARITHMETIC, the name of a numpy function, or the mark of a single parameter."""
    terms: tuple[Any, ...]
    """Formulas and numbers. A single parameter has only its position in a point."""

    @classmethod
    def parameter(cls, position: int) -> "Formula":
        return cls(_PARAMETER, (position,))

    @property
    def is_parameter(self) -> bool:
        return self.operation == _PARAMETER

    @property
    def parameters(self) -> set[int]:
        """The positions of the parameters that it reads."""
        if self.is_parameter:
            return set(self.terms)
        return {position for term in self.terms if isinstance(term, Formula) for position in term.parameters}


Term: TypeAlias = Formula | float
Coefficient: TypeAlias = tuple[float, Formula | None]
"""A number, or a sign times a formula."""


def evaluate(term: Term, points: Floats) -> Any:
    """Evaluate a formula at each row of parameters. Where it is undefined, the result is not finite."""
    if not isinstance(term, Formula):
        return term
    if term.is_parameter:
        return points[:, term.terms[0]]
    arguments = [evaluate(inner, points) for inner in term.terms]
    function = ARITHMETIC.get(term.operation) or getattr(np, term.operation)
    with np.errstate(all="ignore"):
        if len(arguments) == 1 or function is np.where:
            return function(*arguments)
        return reduce(function, arguments)


def applied(operation: str, terms: list[Term]) -> Term:
    """Apply an operation and simplify, so that 1 * x + 0 is a single parameter, and known to be exact."""
    if not any(isinstance(term, Formula) for term in terms):
        numbers = tuple(np.array(terms))  # numpy's floats divide by zero with no exception
        return float(evaluate(Formula(operation, numbers), np.zeros((0, 0))))
    if operation == "*" and 0 in terms:
        return 0.0
    if operation in ("+", "*"):
        neutral = 0 if operation == "+" else 1
        terms = [term for term in terms if term != neutral]
        if len(terms) == 1:
            return terms[0]
    if operation == "*" and terms[-1] == -1:  # ``as_coefficient`` looks for the sign in front
        terms = terms[::-1]
    return Formula(operation, tuple(terms))


def substituted(term: Term, numbers: Mapping[int, float]) -> Term:
    """Put numbers in the place of some parameters, which are given by position."""
    if not isinstance(term, Formula):
        return term
    if term.is_parameter:
        return numbers.get(term.terms[0], term)
    return applied(term.operation, [substituted(inner, numbers) for inner in term.terms])


def as_coefficient(term: Term) -> Coefficient:
    """Take the sign out of a formula, so that -x is a single parameter too."""
    sign = 1.0
    while isinstance(term, Formula) and term.operation == "*" and term.terms[0] == -1:
        term, sign = term.terms[1], -sign
    return (sign, term) if isinstance(term, Formula) else (sign * term, None)
