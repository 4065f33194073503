"""The revised simplex method in rational arithmetic, for the LPs that floats cannot prove.

It starts from the solver's basis, and most often only confirms it. That is the plan of Applegate, Cook, Dash
and Espinoza 2007, Exact solutions to linear programming problems, Operations Research Letters 35. Where the
basis is not optimal they solve again in higher precision, but our LPs have so few rows that we pivot exactly.

B is small, but there may be thousands of columns. So floats price the columns, and rational arithmetic
prices only those whose sign is within the rounding error.

Start at ``solve_exactly``. The last section says which rational number each float of the LP stands for.
"""

import random
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, reduce
from operator import mul

import numpy as np
from flint import fmpq, fmpq_mat

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask, safe_divisor
from pyomo_dea.engine.batch import Batch
from pyomo_dea.engine.compiled_model import ARITHMETIC, COST, RHS, SECOND_COST, Formula, evaluate
from pyomo_dea.engine.float_certificate import invert, relative_rounding
from pyomo_dea.engine.solutions import BasicSolutions
from pyomo_dea.engine.standard_form import CONSTRAINTS, StandardForm
from pyomo_dea.solvers.interface import Status

_Column = list[fmpq]  # fmpq is FLINT's rational number

_LOOKS_AHEAD = 4  # how often floats may propose a basis, for one objective
_COLUMNS_AHEAD = 500  # from how many columns
_LONGEST_TYPED = 15  # a float that is written with more characters may be the rounded result of a calculation


def solve_exactly(batch: Batch, basic: BasicSolutions, lps: Indices) -> None:
    """Replace these LPs' basic solutions by exact optima, rounded at the end, or record why there is none."""
    coefficients = _ExactCoefficients(batch.form)
    convert: Callable[[fmpq], float | Fraction] = _to_float
    if batch.points.unrounded:
        convert = _to_fraction
        basic.values, basic.duals = basic.values.astype(object), basic.duals.astype(object)
    for lp in lps.tolist():
        simplex = _Simplex(batch, lp, coefficients, basic.basis[lp].tolist())
        status = simplex.solve()
        if status == Status.INFEASIBLE:
            status = batch.form.status_if_infeasible(simplex.has_improving_ray)
        basic.status[lp] = status
        if status in (Status.OPTIMAL, Status.SECOND_PHASE_UNBOUNDED):
            basic.basis[lp] = simplex.basis
            basic.values[lp] = [convert(value) for value in simplex.x_B]
            basic.duals[lp] = [convert(dual) for dual in simplex.y]
            basic.objective[lp] = _to_float(simplex.objective())


class _Simplex:
    """The simplex method for one LP. It solves its systems with B afresh at each pivot."""

    x_B: list[fmpq]
    y: list[fmpq]
    _is_tied: Mask
    """The nonbasic candidates whose reduced cost is zero, once an optimum is reached."""

    def __init__(self, batch: Batch, lp: int, coefficients: "_ExactCoefficients", basis: list[int]) -> None:
        self.form = form = batch.form
        self.basis = basis
        self._batch, self._row_scale = batch[lp : lp + 1], batch.row_scale[lp]
        self._coefficients = coefficients
        self._core_columns = coefficients.core_columns(batch, lp)
        self._free = set(np.flatnonzero(form.free).tolist())
        self._fixed_at_zero = set(np.flatnonzero(form.fixed_at_zero).tolist())
        self._random = random.Random(0)

        # The candidates are the columns that may enter. Their floats are for pricing.
        core = np.flatnonzero(~form.fixed_at_zero)
        core_floats = batch.core_columns[lp, core]
        if form.compiled.may_be_rounded:  # after a subtraction, a float can be far from its exact value
            for place, number in enumerate(core):
                core_floats[place] = [float(entry) for entry in self._core_columns[number]]
        lambdas, lambda_floats = batch.allowed.for_one_lp(lp)
        self._set_candidates(np.append(core, form.n_core + lambdas), np.vstack([core_floats, lambda_floats]))

    def _set_candidates(self, numbers: Indices, floats: Floats) -> None:
        self._candidates, self._is_free = numbers, self.form.is_free(numbers)
        self._floats, self._abs_floats = floats, abs(floats)

    def solve(self) -> Status:
        """Find a feasible basis (phase 1), minimise COST, and then minimise SECOND_COST among the optima."""
        if not self._move_to(self.basis):
            self._move_to(list(range(self.form.n_rows)))
        self._minimise(None)
        if any(self._violations()):
            return Status.INFEASIBLE
        if not self._minimise(COST):
            return Status.UNBOUNDED
        if not (self.form.has_second_objective and self._is_tied.any()):
            return Status.OPTIMAL

        # Only columns of zero reduced cost may now enter, so COST stays optimal, and its duals stay too.
        y = self.y
        kept = self._is_tied | ~self._is_nonbasic()
        self._set_candidates(self._candidates[kept], self._floats[kept])
        is_bounded = self._minimise(SECOND_COST)
        self.y = y
        return Status.OPTIMAL if is_bounded else Status.SECOND_PHASE_UNBOUNDED

    def has_improving_ray(self) -> bool:
        """Tell whether the LP is unbounded when its right-hand side is zero. That change is not undone."""
        self._core_columns[RHS] = [fmpq()] * (self.form.n_rows + 2)
        return self.solve() == Status.UNBOUNDED

    def objective(self) -> fmpq:
        """Return c_B . x_B plus the objective's constant."""
        terms = (self._column(number)[COST] * value for number, value in zip(self.basis, self.x_B))
        return sum(terms, self._core_columns[RHS][COST])

    def _minimise(self, objective: int | None) -> bool:
        """Minimise COST or SECOND_COST or, with None, the infeasibility. Return False if unbounded."""
        shifts: list[fmpq] = []  # against cycling: see _ratio_test
        looks_left = 0 if objective is None else _LOOKS_AHEAD
        while objective is not None or any(self._violations()):
            reduced_costs = self._price(objective)
            gains = np.where(self._is_free, abs(reduced_costs), -reduced_costs)
            if not (gains > 0).any():
                break
            gains /= safe_divisor(self._abs_floats[:, CONSTRAINTS] @ (1 / self._row_scale))  # per length
            if looks_left and self._look_ahead(reduced_costs, gains):
                looks_left -= 1
                continue
            looks_left = 0

            best = gains.argmax()
            entering = int(self._candidates[best])
            d = _solve(self._B, self._column(entering)[CONSTRAINTS])  # as it enters, x_B falls at these rates
            if reduced_costs[best] > 0:  # a free variable, which enters downwards
                d = [-rate for rate in d]
            shifts = shifts or [fmpq(self._random.randrange(1, 2**20)) for _ in d]
            row = self._ratio_test(d, shifts)
            if row is None:
                return False
            objective_falls = self.x_B[row] != 0
            if objective_falls or self.basis[row] in self._fixed_at_zero or entering in self._free:
                shifts = []  # this pivot can never be undone
            else:  # they change as x_B does
                step = shifts[row] / d[row]
                shifts = [shift - step * rate for shift, rate in zip(shifts, d)]
                shifts[row] = step
            self._move_to([*self.basis[:row], entering, *self.basis[row + 1 :]])
        return True

    def _ratio_test(self, d: list[fmpq], shifts: list[fmpq]) -> int | None:
        """Return the row whose variable is the first to reach zero, or None if none does.

        Ties are broken as if x_B were x_B + epsilon * shifts, for an infinitely small epsilon and random
        positive shifts. In that LP each pivot makes progress, so no basis comes back. This is perturbation,
        as in Wolfe 1963, A technique for resolving degeneracy in linear programming, J. SIAM 11.
        """
        ratios = []
        for row, (number, rate, violation) in enumerate(zip(self.basis, d, self._violations())):
            if violation:
                blocks = rate * violation > 0  # it moves towards zero, and is feasible there
            elif number in self._fixed_at_zero:
                blocks = rate != 0
            else:
                blocks = rate > 0 and number not in self._free
            if blocks:
                ratios.append((self.x_B[row] / rate, shifts[row] / rate, row))
        return min(ratios)[-1] if ratios else None

    def _move_to(self, basis: list[int]) -> bool:
        """Take a basis, and compute its x_B. If it is singular, change nothing and return False."""
        B_transposed = fmpq_mat([self._column(number)[CONSTRAINTS] for number in basis])
        B = B_transposed.transpose()
        try:
            self.x_B = _solve(B, self._core_columns[RHS][CONSTRAINTS])
        except ZeroDivisionError:
            return False
        self.basis, self._B, self._B_transposed = basis, B, B_transposed
        return True

    def _column(self, number: int) -> _Column:
        if number < self.form.n_core:
            return self._core_columns[number]
        return self._coefficients.lambda_column(number - self.form.n_core)

    def _is_nonbasic(self) -> Mask:
        is_nonbasic = np.ones(len(self.form.column_source), dtype=bool)
        is_nonbasic[self.basis] = False
        return is_nonbasic[self._candidates]

    def _violations(self) -> list[int]:
        """For each basic variable: -1 if it is too low, 1 if it is too high, or 0. They are phase 1's c_B."""
        signs = []
        for number, value in zip(self.basis, self.x_B):
            if number not in self._free and value < 0:
                signs.append(-1)
            elif number in self._fixed_at_zero and value > 0:
                signs.append(1)
            else:
                signs.append(0)
        return signs

    def _price(self, objective: int | None) -> Floats:
        """Compute the duals y, and return a positive multiple of the candidates' reduced costs.

        One that is within its rounding error of zero is returned as 0, while any column surely improves the
        objective. When none does, those are computed exactly, so that no wrong basis passes as optimal.
        """
        c_B = self._violations() if objective is None else [self._column(j)[objective] for j in self.basis]
        self.y = _solve(self._B_transposed, c_B)
        objective_weights = [fmpq(int(row == objective)) for row in (SECOND_COST, COST)]
        integer_weights, _ = _over_one_denominator([-dual for dual in self.y] + objective_weights)
        largest = max(map(abs, integer_weights)) or 1
        weights = np.array([_quotient(weight, largest) for weight in integer_weights])

        is_nonbasic, size_of_terms = self._is_nonbasic(), self._abs_floats @ abs(weights)
        reduced_costs = (self._floats @ weights) * is_nonbasic
        self._is_tied = is_nonbasic & (abs(reduced_costs) <= relative_rounding(len(weights)) * size_of_terms)
        reduced_costs[self._is_tied] = 0
        if not (np.where(self._is_free, -abs(reduced_costs), reduced_costs) < 0).any():
            unsure = np.flatnonzero(self._is_tied & (size_of_terms > 0))
            numbers = self._candidates[unsure].tolist()
            reduced_costs[unsure] = [self._price_exactly(j, integer_weights, largest) for j in numbers]
            self._is_tied[unsure] = reduced_costs[unsure] == 0
        return reduced_costs

    def _price_exactly(self, number: int, weights: list[int], divisor: int) -> float:
        """Return weights . a / divisor for one column a. Integers are much quicker than rationals here."""
        if number < self.form.n_core:
            numerators, denominator = _over_one_denominator(self._core_columns[number])
        else:
            numerators, denominator = self._coefficients.lambda_integers(number - self.form.n_core)
        return _quotient(sum(map(mul, numerators, weights)), denominator * divisor)

    def _look_ahead(self, reduced_costs: Floats, gains: Floats) -> bool:
        """Move to the basis that floats propose, if it is another and is exactly feasible."""
        basis = self.basis
        others = np.flatnonzero(self._is_nonbasic() & ~self._is_free)
        others = others[np.argsort(-gains[others], kind="stable")[:_COLUMNS_AHEAD]]
        places = _pivot_in_floats(
            basic_columns=self._batch.columns(np.array([basis]))[0, :, CONSTRAINTS] / self._row_scale,
            x_B=np.array([_to_float(value) for value in self.x_B]),
            is_free=self.form.is_free(np.array(basis)),
            other_columns=self._floats[others, CONSTRAINTS] / self._row_scale,
            reduced_costs=reduced_costs[others],
        )
        proposed = np.append(basis, self._candidates[others])[places].tolist()
        if proposed == basis or not self._move_to(proposed):
            return False
        if any(self._violations()):
            self._move_to(basis)
            return False
        return True


@np.errstate(all="ignore")
def _pivot_in_floats(
    basic_columns: Floats, x_B: Floats, is_free: Mask, other_columns: Floats, reduced_costs: Floats
) -> Indices:
    """Propose a better basis, as places among the basic columns followed by the others.

    A solver cannot see a reduced cost that differs from zero only in the 16th digit of its terms. But once
    the reduced costs are known accurately, they can serve as the objective: it has the same optimum, and no
    large terms to cancel. A tableau in floats then saves many exact pivots. Iterative refinement uses the
    same change of objective (Gleixner, Steffy and Wolter 2016, Iterative refinement for linear programming,
    INFORMS Journal on Computing 28).
    """
    n_rows, columns = len(basic_columns), np.vstack([basic_columns, other_columns])
    lengths = safe_divisor(abs(columns).max(axis=1))
    columns = columns / lengths[:, None]
    directions = (columns @ invert(columns[None, :n_rows])[0]).T  # B^-1 A
    table = np.vstack([directions, np.append(np.zeros(n_rows), reduced_costs) / lengths])
    x_B = x_B * lengths[:n_rows]
    x_B = x_B + tolerances.SHIFT * abs(x_B).max() * np.linspace(1, 2, n_rows)  # against cycling
    x_B[is_free] = np.inf  # so that a free variable never leaves

    basis, threshold = np.arange(n_rows), tolerances.SOLVER * table[-1].min()
    for _ in range(10 * n_rows):
        entering = table[-1].argmin()
        d = table[:, entering].copy()  # with the reduced cost last
        row = (d[:-1] / x_B).argmax()
        if not (d[-1] < threshold and d[row] > tolerances.SOLVER):
            break
        step, pivot_row = x_B[row] / d[row], table[row] / d[row]
        x_B -= step * d[:-1]
        x_B[row] = step
        table -= d[:, None] * pivot_row
        table[row] = pivot_row
        basis[row] = entering
    return basis


def _solve(matrix: fmpq_mat, rhs: list[fmpq] | list[int]) -> list[fmpq]:
    return matrix.solve(fmpq_mat(len(rhs), 1, rhs)).entries()


def _over_one_denominator(numbers: list[fmpq]) -> tuple[list[int], int]:
    """Return the numerators of some numbers over their common denominator, and that denominator."""
    numerators, denominator = fmpq_mat(1, len(numbers), numbers).numer_denom()
    return [int(numerator) for numerator in numerators.entries()], int(denominator)


def _quotient(dividend: int, divisor: int) -> float:
    """Divide by a positive integer, and keep the sign of a quotient that is too small for a float."""
    quotient = dividend / divisor
    if dividend == 0 or abs(quotient) > 1e-200:
        return quotient
    return 1e-200 if dividend > 0 else -1e-200


def _to_fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _to_float(number: fmpq) -> float:
    """Round to a float, which is 1 or -1 only if the number is. So a score of 1 always means efficient."""
    nearest = int(number.p) / int(number.q)
    if abs(nearest) == 1 and abs(number) != 1:
        towards = 2 * nearest if abs(number) > 1 else 0
        return float(np.nextafter(nearest, towards))
    return nearest


# --- The rational number that each float stands for ---


class _ExactCoefficients:
    """The columns of a StandardForm as rational numbers. A lambda column is converted when first needed.

    A number in the data means the decimal that the user wrote. A number that the model computed
    may have lost digits, and we restore what we can, so that what ties on paper also ties here.
    """

    def __init__(self, form: StandardForm) -> None:
        self.form, self.compiled = form, form.compiled
        self._number = cache(self._data_or_result) if form.compiled.may_be_rounded else _shortest_decimal
        self._constant_core = [[self._number(a) for a in column] for column in form.core_columns.tolist()]
        self._lambda_columns: dict[int, _Column] = {}
        self._lambda_integers: dict[int, tuple[list[int], int]] = {}

    def lambda_column(self, j: int) -> _Column:
        if j not in self._lambda_columns:
            floats = self.form.lambda_columns[j].tolist()
            column = [self._number(entry) for entry in floats]
            if self.compiled.exact is not None and not self.compiled.may_be_rounded:
                (unit_data,) = self.compiled.exact([self.form.lambda_unit[j]])
                for row, index in enumerate(self.form.lambda_data_index[j].tolist()):
                    if 0 <= index < len(unit_data):
                        column[row] = _with_sign_of(floats[row], unit_data[index])
            self._lambda_columns[j] = column
        return self._lambda_columns[j]

    def lambda_integers(self, j: int) -> tuple[list[int], int]:
        """Return a lambda column as integer numerators and their denominator."""
        if j not in self._lambda_integers:
            self._lambda_integers[j] = _over_one_denominator(self.lambda_column(j))
        return self._lambda_integers[j]

    def core_columns(self, batch: Batch, lp: int) -> list[_Column]:
        """Return the core columns of one LP, and then its right-hand side."""
        compiled, points, point = self.compiled, batch.points, batch.point[lp]
        floats, varying = batch.core_columns[lp], self.form.varying_entries
        point_data = []
        if points.exact and (points.unrounded or not compiled.may_be_rounded):
            point_data = points.exact([point])[0]
        columns = [list(column) for column in self._constant_core]
        cells = zip(varying.columns.tolist(), varying.rows.tolist())
        for (number, row), factor, formula_number in zip(cells, varying.values.tolist(), varying.formulas):
            formula, entry = compiled.formulas[formula_number], None
            if compiled.may_be_rounded and not formula.is_parameter:
                entry = self._equal_lambda_entry(row, floats[number, row].item())
            if entry is None:
                entry = self._number(factor) * self._evaluate(formula, points.values[point], point_data)
            columns[number][row] = entry

        # Make the evaluated unit's entries equal to those of its lambda column, where they nearly are. A
        # model may compute them by two formulas, such as log(y[k] / c) and log(y_k) - log(c).
        if compiled.may_be_rounded and points.is_reference_unit:
            for j in batch.similar_lambdas[lp].tolist():
                sizes = abs(self.form.lambda_columns[j, CONSTRAINTS])
                is_near = abs(abs(floats[:, CONSTRAINTS]) - sizes) < tolerances.TWO_FORMULAS * sizes
                is_near[: self.form.n_rows] = False  # the logical columns
                for number, row in np.argwhere(is_near).tolist():
                    columns[number][row] = abs(self.lambda_column(j)[row]) * int(np.sign(floats[number, row]))
        return columns

    def _equal_lambda_entry(self, row: int, value: float) -> fmpq | None:
        """Find in a row the lambda entry that is this value but for rounding and sign, if there is one.

        If the model computes x[i, j] / size and x_k[i] / size, the two must be the same number for j = k.
        """
        distances = abs(abs(self.form.lambda_columns[:, row]) - abs(value))
        j = int(distances.argmin())
        if value == 0 or distances[j] > tolerances.FEW_ROUNDINGS * abs(value):
            return None
        return abs(self.lambda_column(j)[row]) * int(np.sign(value))

    def _evaluate(self, formula: Formula | float, point: Floats, point_data: list[Fraction]) -> fmpq:
        """Evaluate a formula, exactly as far as it is arithmetic. ``point_data`` is exact, or is empty."""
        if not isinstance(formula, Formula):
            return self._number(float(formula))
        if formula.is_parameter:
            index = formula.terms[0]
            if point_data:
                return _with_sign_of(point[index], point_data[index])
            return self._number(point[index].item())
        if formula.operation in ARITHMETIC:
            terms = (self._evaluate(term, point, point_data) for term in formula.terms)
            return reduce(ARITHMETIC[formula.operation], terms)
        return self._number(float(evaluate(formula, point[None])[0]))

    def _data_or_result(self, value: float) -> fmpq:
        """Take a float to be the number in the data that it equals, or else a rounded result."""
        exact_data = self.compiled.exact
        if value.is_integer() or (exact_data is None and len(repr(value)) <= _LONGEST_TYPED):
            return _shortest_decimal(value)
        if abs(value) not in self.form.place_in_data:
            return _before_rounding(value)
        if exact_data is None:
            return _shortest_decimal(value)
        unit, index = self.form.place_in_data[abs(value)]
        return _with_sign_of(value, exact_data([unit])[0][index])


@lru_cache(2**16)
def _shortest_decimal(value: float) -> fmpq:
    """Return the shortest decimal that rounds to this float: 0.1 gives 1/10."""
    return fmpq(*Decimal(repr(value)).as_integer_ratio())


@lru_cache(2**16)
def _before_rounding(value: float) -> fmpq:
    """Return the simple number within a few roundings, if any: 2 / 3 and 0.1 + 0.2 give 2/3 and 3/10.

    Simple is a fraction whose numerator times its denominator is at most about 1e12, or a decimal of at most
    12 digits. Such numbers are so sparse that few floats are this close to one by chance.
    """
    if len(repr(value)) > _LONGEST_TYPED:
        fraction = Fraction(value).limit_denominator(max(1, int((1e12 / abs(value)) ** 0.5)))
        for simple in (fraction, Fraction(f"{value:.11e}")):
            if abs(simple - value) <= tolerances.FEW_ROUNDINGS * abs(value):
                return fmpq(*simple.as_integer_ratio())
    return _shortest_decimal(value)


def is_rounded(value: float) -> bool:
    """Tell whether a coefficient that a model computed has lost digits that we cannot restore."""
    if len(repr(value).removesuffix(".0")) <= _LONGEST_TYPED:
        return False
    is_restored = not value.is_integer() and _before_rounding(value) != _shortest_decimal(value)
    return not is_restored and float(f"{value:.11e}") != value


def _with_sign_of(value: float, number: Fraction) -> fmpq:
    size = fmpq(abs(number.numerator), number.denominator)
    return -size if value < 0 else size
