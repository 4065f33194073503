"""A hyperplane u.y = v.x + w as a cell of a table: in integers, or in short decimals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pyomo_dea.description.cells import worded
from pyomo_dea.description.numbers import DIGITS

SHORT = 100_000  # integers below this are easier to read than decimals

Term: TypeAlias = Callable[[float, str], str]
"""Writes a coefficient with the name of its variable. The intercept has the name ""."""


def plain_term(coefficient: float | str, name: str) -> str:
    """Write a term as text."""
    return name if coefficient == 1 and name else f"{coefficient} {name}" if name else str(coefficient)


def equation(
    v: Sequence[float], u: Sequence[float], w: float, variables: Sequence[str], term: Term = plain_term
) -> str:
    """Write u.y = v.x + w.

    >>> equation([23, 0], [6, 1], 0, ["x1", "x2", "y1", "y2"])
    '6 y1 + y2 = 23 x1'
    """
    terms = [term(c, name) if c else "" for c, name in zip([*v, *u], variables)]
    inputs, outputs = (" + ".join(filter(None, side)) for side in (terms[: len(v)], terms[len(v) :]))
    if not inputs or not outputs:
        return f"{outputs} = {term(w, '')}" if outputs else f"{inputs} = {term(-w, '')}"
    return f"{outputs} = {inputs}" + (f" {'+' if w > 0 else '-'} {term(abs(w), '')}" if w else "")


@dataclass(frozen=True)
class Equation:
    """The same coefficients (v, u, w) twice. A writer chooses between them, and rounds."""

    integers: Sequence[int]
    decimals: Sequence[float]
    inputs: int
    variables: Sequence[str]

    def text(
        self, digits: int = DIGITS, exact: bool = False, term: Callable[[str, str], str] = plain_term
    ) -> str:
        """Write it in integers if they are short or ``exact`` is asked for, else to significant digits."""
        whole = exact or max(map(abs, self.integers)) < SHORT
        *weights, w = self.integers if whole else self.decimals

        def rounded(coefficient: float, name: str) -> str:
            number = "" if whole and coefficient == 1 and name else worded(coefficient, digits)
            return term(number, name).lstrip()

        return equation(weights[: self.inputs], weights[self.inputs :], w, self.variables, rounded)

    def __str__(self) -> str:
        return self.text()
