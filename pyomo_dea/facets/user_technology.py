"""The technology of a user's Pyomo model: the points (x_k, y_k, z_k) at which the model is feasible.

That set is a projection of the model's feasible set. We find it by the convex hull method of Lassez and
Lassez (1992), "Quantifier elimination for conjunctions of linear constraints via a convex hull algorithm":

1. Take the hull of some points and rays that are known to be in the technology.
2. For each facet of that hull, solve an LP that looks for a point or ray beyond it.
3. If there is none, the hull is the technology. Otherwise add those that were found, and start again.

The LPs go to the user's solver, and the engine then makes each solution exact. Start at ``find_generators``.
"""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo

from pyomo_dea.arrays import Floats, Indices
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
    Points,
    Term,
    flat_names,
)
from pyomo_dea.engine.engine import Engine
from pyomo_dea.engine.exact_simplex import is_rounded
from pyomo_dea.engine.parametric_lp import ParametricLP
from pyomo_dea.errors import InputError, LimitError, counted, listing, quoted
from pyomo_dea.facets.assumptions import SEARCH
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.candidates import default_limit, too_many_facets
from pyomo_dea.geometry.cone import Boundary, Cone
from pyomo_dea.geometry.pointed import extreme_generators, facets_of_cone
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.models.units import is_uniform, uniform
from pyomo_dea.scoring.families import Statement, abstract_model
from pyomo_dea.scoring.solve import is_user_model, statements

_DEFAULT_WORK = 5_000_000  # gives a limit of 50,000 facets, at up to ten variables: a few minutes
_SMALL_SOLUTION = 30  # nonzero variables. Beyond this, the time for an LP grows with their square.
_MARGIN = 1.5  # the hull of a part of the technology can have a few more facets than the whole
_FEWEST_LPS = 64  # in one round, if there are so many facets to test
_FACETS_PER_LP = 20  # one LP takes about as long as the hull takes for so many facets
_GENERATOR = "(generator)"  # the name of the variables that we add to the model
_HOW_TO_STATE = (
    "State the technology with x_k and y_k in the constant terms only, as pyomo_dea.models.additive does."
)

_Vector: TypeAlias = tuple[int, ...]

log = logging.getLogger(__name__)


def state_model(model: Any, data: Dataset, rts: str | None, bad_outputs: Sequence[str]) -> Statement:
    """Give a model its data, as ``solve`` does. Its function gets ``rts``, if that is given."""
    if isinstance(model, str) and not is_user_model(model):
        raise InputError(
            f"`technology` names a function that returns a Pyomo model, as PATH.py:FUNCTION; not {model!r}."
        )
    if not (isinstance(model, str | pyo.AbstractModel) or callable(model)) or isinstance(
        model, pyo.ConcreteModel
    ):
        kind = type(model).__name__
        raise InputError(f"`technology` must be a function that returns a Pyomo AbstractModel, not {kind}.")
    data = one_period(with_bad_outputs(data, bad_outputs) if bad_outputs else data, SEARCH)
    [statement] = statements(model, data, rts=rts)
    name = abstract_model(statement.model).local_name
    if bad_outputs and not statement.data.bad_output_names:
        raise InputError(
            f"The model {name} has no undesirable outputs, so it cannot take {listing(bad_outputs, quoted)}.",
            ["Declare them in it as z over a set B", "leave out `bad_outputs`"],
        )
    return replace(statement, name=name, model=_without_objective(statement.model))


def find_generators(
    statement: Statement, start: Technology, engine: Engine, max_facets: int | None
) -> Technology:
    """Return the model's technology, by its extreme points and rays. ``start`` has any trade-offs to add."""
    test = _FacetTest(_homogeneous_lp(statement, start), start.exponents, engine)
    axes = np.eye(start.width, dtype=int)
    generators = [*start.others, *test.beyond(np.vstack([axes, -axes]).tolist(), "The first points")]
    if not any(generator[-1] for generator in generators):
        raise InputError(
            f"The technology of the model {statement.name} is empty: on these data, its constraints cannot "
            "be met at any x_k and y_k."
        )

    random = np.random.default_rng(0)
    while True:
        cone = Cone(exact.distinct(generators, start.width)[0], start.exponents, None)
        boundary = _inner_hull(cone, max_facets, test.largest_solution)
        generators = [tuple(row) for row in cone.rows[extreme_generators(cone, boundary)].tolist()]
        normals = boundary.normals[random.permutation(len(boundary))].tolist()
        untested = [normal for normal in normals if tuple(normal) not in test.valid]

        # Many false facets would lead to the same generator. So while few have passed, we test only a few
        # before we take the hull again. A technology that is too large then shows after few LPs.
        new: list[_Vector] = []
        while untested and not new:
            count = max(_FEWEST_LPS, len(boundary) // _FACETS_PER_LP, len(test.valid))
            new = test.beyond(untested[:count], f"Testing a hull of {counted(len(boundary), 'facet')}")
            untested = untested[count:]
        if not new:
            return replace(start, others=tuple(sorted(generators)))
        generators += new


def _inner_hull(cone: Cone, max_facets: int | None, largest_solution: int) -> Boundary:
    """Find the facets of the generators so far, and refuse the technology if they are far too many."""
    slowness = max(1, largest_solution / _SMALL_SOLUTION) ** 2
    limit = max_facets or math.ceil(default_limit(cone.width - 1, _DEFAULT_WORK) / slowness)
    allowed = int(_MARGIN * limit) + _FEWEST_LPS
    with suppress(LimitError):
        boundary = facets_of_cone(cone, allowed)
        if len(boundary) <= allowed:
            return boundary
    error = too_many_facets(f"an estimated {allowed:,} or more", limit)
    if max_facets is None and slowness > 1:
        reason = (
            f"It is so low because the model's LPs are slow: {largest_solution:,} variables can be nonzero."
        )
        raise LimitError(f"{error.message.cause} {reason}", *error.message.advice)
    raise error


class _FacetTest:
    """Tests whether the technology's cone C lies on the inner side of a hyperplane with normal n::

        min   n . g
        s.t.  g in C,   (h - n) . g <= 1

    The optimum is 0 if it does, and otherwise g is a generator beyond the hyperplane. The vector h is a mean
    of the normals that have passed, so h . g >= 0 in all of C. The last row then keeps n . g at -1 or above,
    and no LP is unbounded or infeasible. It makes the optimum the generator with the least n . g / h . g.

    A basic solution is an extreme ray of the model's own cone. There are finitely many, so the method ends.
    """

    def __init__(self, lp: ParametricLP, exponents: Indices, engine: Engine) -> None:
        self.lp, self.exponents, self.engine = lp, exponents, engine
        at_infinity = (0,) * (len(exponents) - 1) + (1,)
        self.valid = {at_infinity}
        """The normals that have passed."""
        self._sum = self._scaled(at_infinity)
        self.largest_solution = 0
        """The most variables that were nonzero in one LP."""

    def beyond(self, normals: list[list[int]], title: str) -> list[_Vector]:
        """Return a generator beyond each hyperplane that has one, and add the other normals to ``valid``."""
        h = self._sum / 2 ** (len(self.valid) - 1).bit_length()
        n = np.array([self._scaled(normal) for normal in normals])
        parameters = np.hstack([n, n - h])
        floats = parameters.astype(float)
        directions = np.ldexp(floats[:, : len(h)], self.exponents)
        points = Points(floats, partial(_rows, parameters), coordinates=directions, unrounded=True)
        # Row generation needs a round for each bound that binds, as in a model with lambda_j <= 1.
        many_rows_bind = 2 * self.largest_solution > len(self.lp.compiled_at(points, 0).is_equation)
        solutions = self.engine.solve(self.lp, replace(points, many_rows_bind=many_rows_bind), title)
        assert solutions.optimal.all()
        self.largest_solution = int(np.bincount(solutions.values.points).max(initial=self.largest_solution))

        optima = np.zeros(n.shape, dtype=object)
        lps, coordinates, values = solutions.values.cells(_GENERATOR)
        optima[lps, coordinates] = values
        generators = []
        for normal, scaled, optimum in zip(normals, n, optima.tolist()):
            generator = exact.to_integers(optimum)
            if sum(a * b for a, b in zip(normal, generator)) < 0:
                generators.append(tuple(generator))
            else:
                self.valid.add(tuple(normal))
                self._sum += scaled
        return generators

    def _scaled(self, normal: Sequence[int]) -> Any:
        """Divide a normal by a power of 2, so that its largest term with typical data is near 1."""
        bits = max(c.bit_length() + exponent for c, exponent in zip(normal, self.exponents.tolist()) if c)
        return np.array(normal, dtype=object) * Fraction(2) ** -bits


def _rows(table: Any, rows: Iterable[int]) -> list[list[Fraction]]:
    return [table[row].tolist() for row in rows]


# --- From the user's model to those LPs ---


def _without_objective(model: Callable[[], Any]) -> Callable[[], Any]:
    """Replace the model's objectives by the sum of all variables, so that the bounds of each are read."""

    def switch_off(m: Any) -> None:
        for objective in m.component_objects(pyo.Objective):  # those that the rule of a Block has made
            if objective is not m._all_variables:
                objective.deactivate()

    def constraints_only() -> Any:
        m = abstract_model(model).clone()
        for objective in list(m.component_objects(pyo.Objective)):
            objective.parent_block().del_component(objective)
        m._all_variables = pyo.Objective(rule=lambda m: sum(m.component_data_objects(pyo.Var)))
        m._no_other_objective = pyo.BuildAction(rule=switch_off)
        return m

    return uniform(constraints_only) if is_uniform(model) else constraints_only


def _homogeneous_lp(statement: Statement, technology: Technology) -> ParametricLP:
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

    objective = Entries.of(COST, g, 1, np.arange(width))
    lp = replace(
        model,
        entries=Entries.joined([constraints, objective]),
        formulas=tuple(Formula.parameter(position) for position in range(2 * width)),
        free=np.concatenate([model.free, np.arange(width) < width - 1]),
        integer=np.zeros(first + width, dtype=bool),
        column_unit=np.append(model.column_unit, [NONE] * width),
        sense=1,
        variables=model.variables | {_GENERATOR: range(width)},
        fixed={},
        may_be_rounded=model.may_be_rounded or not all(each.is_parameter for each in model.formulas),
    )
    _notice_rounding(statement, lp, constraints)
    bound = [Entries.of(0, g, 1, width + np.arange(width)), Entries.of(0, RHS, -1)]
    return ParametricLP(statement.name, lp.with_rows(Entries.joined(bound), np.array([False])), None)


def _linear_in_the_unit(statement: Statement) -> CompiledModel:
    """Compile the model. Refuse it if its technology need not be one polyhedron for all evaluated units."""
    parametric_lp, points = statement.prepare()
    model, name = parametric_lp.compiled, statement.name
    if model is None:
        raise InputError(
            f"A rule of the model {name} reads k, or the value of x_k or y_k. So its constraints change from "
            "unit to unit, and state no single technology.",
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


def _floats_confuse(data: Dataset) -> bool:
    """Tell whether some value has the same float as another, or as a short number that a model may hold."""
    if floats_are_exact(data):
        return False
    values = {abs(value) for row in exact_values(data, range(len(data))) for value in row}
    values |= {
        Fraction(repr(float(value))) for value in values if float(f"{float(value):.14e}") == float(value)
    }
    return len({float(value) for value in values}) < len(values)
