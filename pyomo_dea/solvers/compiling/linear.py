"""Split a Pyomo expression into a coefficient for each variable, without evaluating any parameter.

Pyomo's own ``generate_standard_repn`` needs the value of a divisor, and turns a / b into a * (1 / b), which
can round to another float than the same quotient elsewhere in the model.
"""

from typing import Any

from pyomo.core import expr

CONSTANT = None


class NotLinearError(Exception):
    """The expression is not linear in its variables."""


def linear_terms(expression: Any) -> dict[int | None, Any]:
    """Map the ``id`` of each variable that is not fixed to its coefficient, and CONSTANT to the rest."""
    terms: dict[int | None, Any] = {}
    _collect(expression, terms)
    return terms


def _collect(node: Any, terms: dict[int | None, Any]) -> None:
    if isinstance(node, expr.MonomialTermExpression) and not node.args[1].fixed:
        _add(terms, id(node.args[1]), node.args[0])
    elif type(node) in expr.numvalue.native_types or not node.is_potentially_variable():
        _add(terms, CONSTANT, node)
    elif node.is_variable_type():
        _add(terms, *((CONSTANT, node()) if node.fixed else (id(node), 1)))
    elif isinstance(node, expr.SumExpression) or node.is_named_expression_type():
        for argument in node.args:
            _collect(argument, terms)
    else:
        for key, factor in _combined(node, [linear_terms(argument) for argument in node.args]).items():
            _add(terms, key, factor)


def _combined(node: Any, parts: list[dict[int | None, Any]]) -> dict[int | None, Any]:
    numbers = [part.get(CONSTANT, 0) if part.keys() <= {CONSTANT} else None for part in parts]
    if all(number is not None for number in numbers):
        return {CONSTANT: node.create_node_with_local_data(tuple(numbers))}
    if isinstance(node, expr.Expr_ifExpression) and numbers[0] is not None:
        _, then, otherwise = parts
        return {
            key: expr.Expr_if(numbers[0], then.get(key, 0), otherwise.get(key, 0)) for key in then | otherwise
        }
    if isinstance(node, expr.NegationExpression):
        return {key: -factor for key, factor in parts[0].items()}
    if isinstance(node, expr.DivisionExpression) and numbers[1] is not None:
        return {key: factor / numbers[1] for key, factor in parts[0].items()}
    if isinstance(node, expr.ProductExpression):
        for number, other in zip(numbers, reversed(parts)):
            if number is not None:
                return {key: number * factor for key, factor in other.items()}
    raise NotLinearError


def _add(terms: dict[int | None, Any], key: int | None, factor: Any) -> None:
    terms[key] = terms[key] + factor if key in terms else factor
