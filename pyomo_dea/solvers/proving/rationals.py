"""The exact coefficients of the LPs of a Form, as FLINT's rational numbers."""

from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
from flint import fmpq

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.formulas import ARITHMETIC, Formula, evaluate
from pyomo_dea.solvers.compiling.program import TIE
from pyomo_dea.solvers.form import Form

Column = list[fmpq]
SHORT = 15  # a float that is written with more characters may be a rounded result


@lru_cache(2**16)
def shortest_decimal(value: float) -> fmpq:
    """Return the number that a float stands for: 0.1 is 1/10."""
    return fmpq(*Decimal(repr(value)).as_integer_ratio())


@lru_cache(2**16)
def before_rounding(value: float) -> fmpq:
    """The same for a float that may be a rounded result: 2 / 3 and 0.1 + 0.2 give 2/3 and 3/10."""
    if len(repr(value)) > SHORT:
        simple = Fraction(value).limit_denominator(max(1, int((1e12 / abs(value)) ** 0.5)))
        if abs(simple - value) <= tolerances.FEW_ROUNDINGS * abs(value):
            return fmpq(*simple.as_integer_ratio())
    return shortest_decimal(value)


def rounded(value: fmpq) -> float:
    """Round to a float, which is 1 or -1 only if the number is."""
    nearest = int(value.p) / int(value.q)
    if abs(nearest) == 1 and abs(value) != 1:
        return float(np.nextafter(nearest, nearest * (2 if abs(value) > 1 else 0)))
    return nearest


class Rationals:
    """Converts a Form's columns when they are first needed."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.number = cache(self._unrounded) if form.program.rounded else shortest_decimal
        self._pool: dict[int, Column] = {}
        self.whole_pool: dict[int, list[int]] = {}
        """Room for the exact simplex to keep multiples of the pool columns."""
        self._own = [[*map(self.number, column)] for column in form.own.T.tolist()]

    def pool(self, column: int) -> Column:
        """Return a pool column."""
        if column not in self._pool:
            form, floats = self.form, self.form.pool[column].tolist()
            self._pool[column] = entries = [*map(self.number, floats)]
            if form.program.exact is not None and not form.program.rounded:
                (numbers,) = form.program.exact([form.member[column]])
                for row, slot in enumerate(form.slots[column].tolist()):
                    if 0 <= slot < len(numbers):
                        entries[row] = _signed(numbers[slot], floats[row])
        return self._pool[column]

    def own(self, batch: Batch, lp: int) -> list[Column]:
        """Return the own columns of one LP, then its right-hand side."""
        program, points, point = self.form.program, batch.points, batch.point[lp]
        numbers = points.exact([point])[0] if points.exact and not program.rounded else []
        own = [list(column) for column in self._own]
        for row, column, sign, number, _ in zip(*(part.tolist() for part in self.form.varying)):
            formula, value = program.formulas[number], batch.own[lp, column, row].item()
            computed = program.rounded and formula.operation != "slot"
            like = self._like_pool(row, value) if computed else None
            own[column][row] = like or self.number(sign) * self._at(formula, points.values[point], numbers)
        if program.rounded and points.is_member:
            for column in batch.start[lp].tolist():
                self._match_own_member(own, batch.own[lp, :, :TIE], column)
        return own

    def _match_own_member(self, own: list[Column], floats: Floats, column: int) -> None:
        """Make equal what a unit has by two formulas: log(y[k] / c) in the pool, and log(y_k) - log(c)."""
        sizes = abs(self.form.pool[column, :TIE])
        for j, row in np.argwhere(abs(abs(floats) - sizes) < tolerances.TWO_FORMULAS * sizes).tolist():
            if j >= self.form.height:
                own[j][row] = abs(self.pool(column)[row]) * int(np.sign(floats[j, row]))

    def _unrounded(self, value: float) -> fmpq:
        """Take a float to be the member's number that it equals, or else a rounded result."""
        program = self.form.program
        if (program.exact is None and len(repr(value)) <= SHORT) or value.is_integer():
            return shortest_decimal(value)
        if (place := self.form.member_numbers.get(abs(value))) is None:
            return before_rounding(value)
        return (
            _signed(program.exact([place[0]])[0][place[1]], value)
            if program.exact
            else shortest_decimal(value)
        )

    def _like_pool(self, row: int, value: float) -> fmpq | None:
        """Find the pool entry that is this value but for rounding, as x[i, k] / size is x_k[i] / size."""
        distances = abs(abs(self.form.pool[:, row]) - abs(value))
        if distances[nearest := int(distances.argmin())] > tolerances.FEW_ROUNDINGS * abs(value):
            return None
        return abs(self.pool(nearest)[row]) * int(np.sign(value))

    def _at(self, formula: Any, point: Floats, numbers: list[Fraction]) -> fmpq:
        """Evaluate a formula, exactly as far as it is arithmetic. ``numbers`` are the point's, if known."""
        if not isinstance(formula, Formula):
            return self.number(float(formula))
        if formula.operation == "slot":
            slot = formula.terms[0]
            return _signed(numbers[slot], point[slot]) if numbers else self.number(point[slot].item())
        if formula.operation in ARITHMETIC:
            return reduce(
                ARITHMETIC[formula.operation], (self._at(term, point, numbers) for term in formula.terms)
            )
        return self.number(float(evaluate(formula, point[None])[0]))


def _signed(number: Fraction, like: float) -> fmpq:
    return fmpq(abs(number.numerator), number.denominator) * (-1 if like < 0 else 1)
