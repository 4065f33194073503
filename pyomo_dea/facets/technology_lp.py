"""From a user's Pyomo model to the LP with which ``user_technology`` tests a facet.

``state_model`` gives the model its data. ``homogeneous_lp`` compiles it, refuses it if it states no
polyhedral technology, and makes the evaluated unit a variable.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import MaxExpression, MinExpression

from pyomo_dea.arrays import Floats
from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import one_period
from pyomo_dea.data.dataset import all_names, exact_values, floats_are_exact, with_bad_outputs
from pyomo_dea.engine.compiled_model import (
    COST,
    NONE,
    RHS,
    CompiledModel,
    Entries,
    Formula,
    Term,
    flat_names,
)
from pyomo_dea.engine.exact_simplex import is_rounded
from pyomo_dea.engine.parametric_lp import ParametricLP
from pyomo_dea.errors import InputError, listing, quoted
from pyomo_dea.facets.assumptions import SEARCH
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.models.units import is_uniform, uniform
from pyomo_dea.scoring.families import Statement, abstract_model
from pyomo_dea.scoring.solve import is_user_model, statements

GENERATOR = "(generator)"  # the name of the variables that we add to the model
_HOW_TO_STATE = (
    "State the technology with x_k and y_k in the constant terms only, as pyomo_dea.models.additive does."
)

log = logging.getLogger(__name__)


def state_model(model: Any, data: Dataset, rts: str | None, bad_outputs: Sequence[str]) -> Statement:
    """Give a model its data, as ``solve`` does. Its function gets ``rts``, if that is given."""
    if isinstance(model, str) and not is_user_model(model):
        raise InputError(
            f"`technology` names a function that returns a Pyomo model, as PATH.py:FUNCTION; not {model!r}."
        )
    if isinstance(model, pyo.ConcreteModel) or not (
        isinstance(model, str | pyo.AbstractModel) or callable(model)
    ):
        kind = type(model).__name__
        raise InputError(f"`technology` must be a function that returns a Pyomo AbstractModel, not {kind}.")
    data = one_period(with_bad_outputs(data, bad_outputs) if bad_outputs else data, SEARCH)
    [statement] = statements(model, data, rts=rts)
    name = abstract_model(statement.model).local_name or "unnamed"
    if bad_outputs and not statement.data.bad_output_names:
        raise InputError(
            f"The model {name} has no undesirable outputs, so it cannot take {listing(bad_outputs, quoted)}.",
            ["Declare them in it as z over a set B", "leave out `bad_outputs`"],
        )
    return replace(statement, name=name)


def homogeneous_lp(statement: Statement, technology: Technology) -> ParametricLP:
    """State the LP of ``_FacetTest``. Its parameters are n, and then n - h.

    A row of the model reads  A a >= D p + b,  with its variables a and the evaluated unit p. We make p a
    variable too, and multiply b by a new variable tau >= 0. A solution with tau > 0 is the point p / tau, and
    one with tau = 0 is a ray. So g = (p, tau) is a generator, once the outputs have changed their sign.
    """
    model = _linear_in_the_unit(statement)
    width, first = technology.width, len(model.free)
    g = first + np.arange(width)

    entries = model.entries.where(model.entries.rows >= 0)
    sides = entries.where(entries.columns == RHS)
    terms = [_terms_of(statement, model, *side) for side in zip(sides.rows, sides.values, sides.formulas)]
    coefficients = np.reshape(terms, (-1, width)) * -np.append(technology.signs, 1)
    side, coordinate = coefficients.nonzero()
    of_g = Entries.of(sides.rows[side], g[coordinate], coefficients[side, coordinate])
    constraints = Entries.joined([entries.where(entries.columns != RHS), of_g])

    # A template tells only whether the units' entries are rounded, and not the constants, such as 2 / 3.
    constants = np.unique(constraints.values[constraints.data_index == NONE]).tolist()
    may_be_rounded = model.may_be_rounded or not all(map(_is_short, constants))
    objective = Entries.of(COST, g, 1, np.arange(width))
    lp = replace(
        model,
        entries=Entries.joined([constraints, objective]),
        formulas=tuple(Formula.parameter(position) for position in range(2 * width)),
        free=np.concatenate([model.free, np.arange(width) < width - 1]),
        integer=np.zeros(first + width, dtype=bool),
        column_unit=np.append(model.column_unit, [NONE] * width),
        sense=1,
        variables=model.variables | {GENERATOR: range(width)},
        fixed={},
        may_be_rounded=may_be_rounded,
    )
    _notice_rounding(statement, lp, constraints)
    bound = [Entries.of(0, g, 1, width + np.arange(width)), Entries.of(0, RHS, -1)]
    return ParametricLP(statement.name, lp.with_rows(Entries.joined(bound), np.array([False])), None)


def _linear_in_the_unit(statement: Statement) -> CompiledModel:
    """Compile the model. Refuse it if its technology need not be one polyhedron for all evaluated units."""
    try:
        parametric_lp, points = replace(
            statement, model=_constraints_of(statement.model, builds_objectives=False)
        ).prepare()
    except InputError:  # a rule may refer to an objective
        parametric_lp, points = replace(
            statement, model=_constraints_of(statement.model, builds_objectives=True)
        ).prepare()
    model, name = parametric_lp.compiled, statement.name
    if model is None:
        raise InputError(
            f"A rule of the model {name} reads k, or the value of x_k or y_k, as an if, value() and "
            "initialize= do. So its constraints may change from unit to unit.",
            _HOW_TO_STATE,
        )
    if points.excluded is not None:
        raise InputError(
            f"The model {name} leaves the evaluated unit out, so each unit has another technology.",
            "Take out without_k=True.",
        )
    variables = flat_names(model.variables)
    if model.integer.any():
        raise InputError(
            f"The model {name} has integer variables, such as {variables[model.integer.argmax()]}. Its "
            "technology need not be convex, and then has no facets.",
            "To get the facets of its relaxation, make them continuous.",
        )
    entries = model.entries
    products = entries.where((entries.formulas != NONE) & (entries.columns != RHS) & (entries.rows >= 0))
    if len(products.rows):
        raise InputError(
            f"In {model.place_of(products.rows[0])} of the model {name}, the evaluated unit multiplies the "
            f"variable {variables[products.columns[0]]}. Such a model states a score, and not a technology.",
            _HOW_TO_STATE,
        )
    return model


def _constraints_of(model: Callable[[], Any], *, builds_objectives: bool) -> Callable[[], Any]:
    """Switch off the model's objectives. The sum of all variables replaces them, so each bound is read.

    An objective that is not built cannot fail, as it would if its rule read the value of x_k.
    """

    def finish(m: Any) -> None:
        for objective in m.component_objects(pyo.Objective):
            if objective is not m._all_variables:
                objective.deactivate()
        # Pyomo joins a domain and a bound that reads x_k into max(0, x_k), which is two linear bounds.
        for variable in m.component_data_objects(pyo.Var, active=True):
            if isinstance(variable.lower, MaxExpression):
                for bound in variable.lower.args:
                    m._bounds.add(variable >= bound)
                variable.setlb(None)
            if isinstance(variable.upper, MinExpression):
                for bound in variable.upper.args:
                    m._bounds.add(variable <= bound)
                variable.setub(None)

    def constraints_only() -> Any:
        m = abstract_model(model).clone()
        if not builds_objectives:
            for objective in list(m.component_objects(pyo.Objective, descend_into=False)):
                m.del_component(objective)
        m._all_variables = pyo.Objective(rule=lambda m: sum(m.component_data_objects(pyo.Var, active=True)))
        m._bounds = pyo.ConstraintList()
        m._finish = pyo.BuildAction(rule=finish)
        return m

    return uniform(constraints_only) if is_uniform(model) else constraints_only


def _terms_of(statement: Statement, model: CompiledModel, row: int, factor: float, formula: int) -> Floats:
    """Return the coefficient of each variable of the evaluated unit in a row's side, then the constant."""
    try:
        return factor * _affine(1.0 if formula == NONE else model.formulas[formula], statement.data)
    except _NotAffineError as error:
        raise InputError(
            f"The model {statement.name} states no technology with facets: {model.place_of(row)} {error}.",
            _HOW_TO_STATE,
        ) from None


class _NotAffineError(Exception):
    """Its text says what is wrong with the constraint."""


def _affine(term: Term, data: Dataset) -> Floats:
    """Split a formula of the evaluated unit into a coefficient for each variable, and a constant."""
    count = len(all_names(data))
    if not isinstance(term, Formula):
        return np.append(np.zeros(count), term)
    if term.is_parameter:
        if term.terms[0] >= count:  # the unit's inputs, outputs and undesirable outputs come first
            raise _NotAffineError("reads the prices of the evaluated unit")
        return np.eye(count + 1)[term.terms[0]]

    parts = [_affine(inner, data) for inner in term.terms]
    constants = [part[-1] for part in parts if not part[:-1].any()]
    others = [part for part in parts if part[:-1].any()] or [_affine(1.0, data)]
    if term.operation == "+":
        return np.asarray(np.sum(parts, axis=0))
    if term.operation == "*" and len(others) == 1:
        return reduce(np.multiply, constants, others[0])
    if term.operation == "/" and not parts[1][:-1].any():
        return parts[0] / parts[1][-1]
    raise _NotAffineError("is not linear in x_k and y_k")


def _notice_rounding(statement: Statement, lp: CompiledModel, entries: Entries) -> None:
    """Say so if the engine cannot tell the exact value of a coefficient from its float."""
    if not lp.may_be_rounded:
        return
    assert lp.unit_data is not None
    computed = entries.where(~np.isin(abs(entries.values), abs(lp.unit_data)))
    rounded = [
        (row, value) for row, value in zip(computed.rows, computed.values.tolist()) if is_rounded(value)
    ]
    if rounded:
        row, value = rounded[0]
        cause = f"computes coefficients that floats must round, such as {abs(value)!r} in {lp.place_of(row)}"
    elif _floats_confuse(statement.data):
        cause = "gets the data as floats, which cannot hold all their digits"
    else:
        return
    log.warning(
        f"The model {statement.name} {cause}. The facets are exact for the rounded numbers. A unit may then "
        "lie just beside a facet that it would otherwise lie on."
    )


def _is_short(value: float) -> bool:
    """Tell a number of at most 13 digits, which was surely typed and not rounded."""
    return float(f"{value:.12e}") == value


def _floats_confuse(data: Dataset) -> bool:
    """Tell whether some value has the same float as another, or as a short number that a model may hold."""
    if floats_are_exact(data):
        return False
    values = {abs(value) for row in exact_values(data, range(len(data))) for value in row}
    floats = {float(value) for value in values}
    values |= {Fraction(repr(value)) for value in floats if _is_short(value) or value.is_integer()}
    return len(floats) < len(values)
