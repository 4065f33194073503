"""A coefficient that depends on a model's parameters, as plain data that can be sent to a worker."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr

from pyomo_dea.arrays import Floats

DEEPEST = 100  # formulas are evaluated and pickled by recursion
ARITHMETIC: dict[str, Callable[..., Any]] = {"+": operator.add, "*": operator.mul, "/": operator.truediv}
_OPERATIONS = {
    expr.SumExpression: "+",
    expr.ProductExpression: "*",
    expr.DivisionExpression: "/",
    expr.PowExpression: "power",
    expr.MaxExpression: "maximum",
    expr.MinExpression: "minimum",
    expr.EqualityExpression: "equal",
    expr.Expr_ifExpression: "where",
}


class Formula(NamedTuple):
    """An operation on terms: one of ARITHMETIC, a numpy function, or ``slot``, which reads one parameter."""

    operation: str
    terms: tuple[Any, ...]

    @property
    def slots(self) -> set[int]:
        """The parameters that it reads."""
        if self.operation == "slot":
            return set(self.terms)
        return {slot for term in self.terms if isinstance(term, Formula) for slot in term.slots}


Coefficient: TypeAlias = tuple[float, Formula | None]
"""A number, or a number times a formula. A bare parameter keeps its sign in the number."""


def coefficient(expression: Any, slots: Mapping[int, int]) -> Coefficient:
    """Translate a Pyomo expression with no free variable. ``slots`` numbers the parameters, by ``id``."""
    term = _translate(expression, slots)
    if _depth(term) > DEEPEST:
        raise TypeError("a coefficient is nested too deeply to be evaluated for many units at once")
    return _signed(term)


def _depth(term: Any) -> int:
    if not isinstance(term, Formula):
        return 0
    return 1 + max([_depth(inner) for inner in term.terms])


def substituted(formula: Formula, numbers: Mapping[int, float]) -> Coefficient:
    """Put numbers in some slots of a formula."""

    def filled(term: Formula | float) -> Formula | float:
        if not isinstance(term, Formula):
            return term
        if term.operation == "slot":
            return numbers.get(term.terms[0], term)
        return _applied(term.operation, [*map(filled, term.terms)])

    return _signed(filled(formula))


def _signed(term: Formula | float) -> Coefficient:
    sign = 1.0
    while isinstance(term, Formula) and term.operation == "*" and term.terms[0] == -1:
        term, sign = term.terms[1], -sign
    return (sign, term) if isinstance(term, Formula) else (sign * term, None)


def _translate(node: Any, slots: Mapping[int, int]) -> Formula | float:
    if id(node) in slots:
        return Formula("slot", (slots[id(node)],))
    if type(node) in (int, float):
        return float(node)
    if not (hasattr(node, "is_expression_type") and node.is_expression_type()):
        return float(pyo.value(node))
    terms = [_translate(argument, slots) for argument in node.args]
    if node.is_named_expression_type():
        return terms[0]
    if isinstance(node, expr.NegationExpression):
        return _applied("*", [-1.0, *terms])
    if (operation := _operation(node)) is not None:
        return _applied(operation, terms)
    if any(isinstance(term, Formula) for term in terms):
        raise TypeError(f"a {type(node).__name__} cannot be evaluated for many units at once")
    return float(pyo.value(node))


def _applied(operation: str, terms: list[Formula | float]) -> Formula | float:
    """Apply an operation, and simplify, so that 1 * x + 0 is still a bare parameter."""
    if not any(isinstance(term, Formula) for term in terms):
        return float(evaluate(Formula(operation, tuple(np.array(terms))), np.zeros((0, 0))))
    if operation == "*" and 0 in terms:
        return 0.0
    if operation in ("+", "*"):
        terms = [term for term in terms if term != float(operation == "*")]
        if len(terms) == 1:
            return terms[0]
    return Formula(operation, tuple(terms[::-1] if operation == "*" and terms[-1] == -1 else terms))


def _operation(node: Any) -> str | None:
    if isinstance(node, expr.InequalityExpression):
        return "less" if node.strict else "less_equal"
    if isinstance(node, expr.UnaryFunctionExpression):
        return str(node.getname())  # numpy has each of Pyomo's functions under the same name
    for kind, name in _OPERATIONS.items():
        if isinstance(node, kind):
            return name
    return None


def evaluate(formula: Formula | float, points: Floats) -> Any:
    """Evaluate a formula at each row of parameters. Where it is undefined, the result is not finite."""
    if not isinstance(formula, Formula):
        return formula
    if formula.operation == "slot":
        return points[:, formula.terms[0]]
    terms = [evaluate(term, points) for term in formula.terms]
    with np.errstate(all="ignore"):
        function = ARITHMETIC.get(formula.operation) or getattr(np, formula.operation)
        return function(*terms) if len(terms) == 1 or function is np.where else reduce(function, terms)
