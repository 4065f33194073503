"""The simplex method in rational arithmetic. It starts at a solver's basis, and often just confirms it."""

import random

import numpy as np
from flint import fmpq, fmpq_mat

from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import COST, RHS, TIE
from pyomo_dea.solvers.proving.proof import Vertices
from pyomo_dea.solvers.proving.rationals import Column, Rationals, rounded


def solve_exactly(batch: Batch, vertices: Vertices, lps: Indices) -> None:
    """Replace these vertices by exact optima, rounded only at the end, or by the reason why there is none."""
    rationals = Rationals(batch.form)
    for lp in lps.tolist():
        simplex = _Simplex(batch, lp, rationals, vertices.basis[lp].tolist())
        status = simplex.solve()
        if status == Status.INFEASIBLE and batch.form.is_dual:
            # The model is then unbounded, unless it is infeasible too, which a ray of its dual shows.
            simplex.own[RHS] = [fmpq()] * len(simplex.own[RHS])
            status = Status.UNBOUNDED if simplex.solve() == Status.UNBOUNDED else Status.INFEASIBLE
        vertices.status[lp] = status
        if status == Status.OPTIMAL:
            terms = (simplex.column(j)[COST] * value for j, value in zip(simplex.basis, simplex.values))
            vertices.objective[lp] = rounded(sum(terms, simplex.own[RHS][COST]))
            vertices.basis[lp], vertices.values[lp] = simplex.basis, [*map(rounded, simplex.values)]
            vertices.duals[lp] = [*map(rounded, simplex.duals)]


class _Simplex:
    """One LP. Floats price the columns, and rationals those whose sign a rounding bound cannot tell."""

    def __init__(self, batch: Batch, lp: int, rationals: Rationals, basis: list[int]) -> None:
        form, pool = batch.form, batch.open_columns(lp)
        self.form, self.rationals, self.own, self.basis = form, rationals, rationals.own(batch, lp), basis
        floats = (
            form.pricer.columns
            if batch.points.group is None and pool is form.pricer.order
            else form.pool[pool]
        )
        own = np.flatnonzero(~form.fixed)
        own_floats = batch.own[lp, own]
        if form.program.rounded:  # a formula's float can be far from its exact value, after a subtraction
            own_floats = np.array([[*map(float, self.own[j])] for j in own]).reshape(own_floats.shape)
        self.numbers, self.floats = np.append(own, form.width + pool), np.vstack([own_floats, floats])
        self.sizes, self.row_scale = abs(self.floats), batch.row_scale[lp]
        self.is_free = np.append(form.free[own], np.zeros(len(pool), dtype=bool))
        self.free, self.fixed = (set(np.flatnonzero(kind).tolist()) for kind in (form.free, form.fixed))
        self.random = random.Random(0)
        self.values: list[fmpq] = []
        self.duals: list[fmpq] = []

    def column(self, number: int) -> Column:
        width = self.form.width
        return self.own[number] if number < width else self.rationals.pool(number - width)

    def solve(self) -> Status:
        try:
            self._factor()
        except ZeroDivisionError:  # the basis is singular
            self.basis = list(range(self.form.height))
            self._factor()
        if not (self._descend(None) and not any(self._violations())):
            return Status.INFEASIBLE
        if not self._descend(COST):
            return Status.UNBOUNDED
        if self.form.has_tie_break and self.ties.any():
            duals, face = self.duals, self.ties | np.isin(self.numbers, self.basis)
            self.numbers, self.floats, self.sizes, self.is_free = (
                part[face] for part in (self.numbers, self.floats, self.sizes, self.is_free)
            )
            self._descend(TIE)
            self.duals = duals
        return Status.OPTIMAL

    def _factor(self) -> None:
        self.transposed = fmpq_mat([self.column(j)[:TIE] for j in self.basis])
        self.matrix = self.transposed.transpose()
        self.values = _solve(self.matrix, self.own[RHS][:TIE])

    def _violations(self) -> list[int]:
        """For each basic variable, the sign by which it misses its bounds."""
        return [
            0 if j in self.free else -1 if value < 0 else int(value > 0 and j in self.fixed)
            for j, value in zip(self.basis, self.values)
        ]

    def _descend(self, objective: int | None) -> bool:
        """Minimise an objective, or with None the infeasibility. Returns False if it is unbounded."""
        shifts: list[fmpq] = []  # a random change of the values, which breaks ties against cycling
        while True:
            violations = self._violations()
            if objective is None and not any(violations):
                return True
            costs = violations if objective is None else [self.column(j)[objective] for j in self.basis]
            self.duals = _solve(self.transposed, costs)
            factors = [fmpq(int(row == objective)) for row in (TIE, COST)]
            if (choice := self._entering([*(-dual for dual in self.duals), *factors])) is None:
                return True
            entering, direction = choice
            falls = [direction * rate for rate in _solve(self.matrix, self.column(entering)[:TIE])]
            shifts = shifts or [fmpq(self.random.randrange(1, 2**20)) for _ in falls]
            steps = [
                (self.values[row] / fall, shifts[row] / fall, row)
                for row, (j, fall, off) in enumerate(zip(self.basis, falls, violations))
                if j not in self.free and (fall * off > 0 if off else fall > 0 or (fall and j in self.fixed))
            ]
            if not steps:
                return False
            step, shift, row = min(steps)
            afresh = step or self.basis[row] in self.fixed or entering in self.free
            shifts = (
                [] if afresh else [shift if k == row else s - shift * falls[k] for k, s in enumerate(shifts)]
            )
            self.basis[row] = entering
            self._factor()

    def _entering(self, weights: list[fmpq]) -> tuple[int, int] | None:
        """Find a column whose reduced cost, weights . a, improves the objective, and its direction."""
        rough = _rounded_alike(weights)
        costs, sizes = self.floats @ rough, self.sizes @ abs(rough)
        outside = np.ones(len(self.form.columns), dtype=bool)
        outside[self.basis] = False
        nonbasic: Mask = outside[self.numbers]
        margin = (len(weights) + 8) * np.finfo(float).eps * sizes
        gains = np.where(self.is_free, abs(costs), -costs) * nonbasic
        if not (gains > margin).any():
            self.ties = nonbasic & (gains >= -margin)
            close = np.flatnonzero(self.ties & (sizes > 0))
            gains[:] = 0
            if len(close):
                columns = fmpq_mat([self.column(j) for j in self.numbers[close].tolist()])
                costs[close] = _rounded_alike((columns * fmpq_mat(len(weights), 1, weights)).entries())
                gains[close] = np.where(self.is_free[close], abs(costs[close]), -costs[close])
                self.ties[close] = costs[close] == 0
            margin = np.zeros_like(margin)
        if not len(helpful := np.flatnonzero(gains > margin)):
            return None
        lengths = nonzero(self.sizes[helpful, :TIE] @ (1 / self.row_scale))
        best = helpful[(gains[helpful] / lengths).argmax()]
        return int(self.numbers[best]), -1 if costs[best] > 0 else 1


def _solve(matrix: fmpq_mat, rhs: list[fmpq] | list[int]) -> list[fmpq]:
    return matrix.solve(fmpq_mat(len(rhs), 1, rhs)).entries()


def _rounded_alike(numbers: list[fmpq]) -> Floats:
    """Round a positive multiple of some numbers, chosen so that none overflows, and keep every sign."""
    largest = max(map(abs, numbers)) or 1
    floats = np.array([float(number / largest) for number in numbers])
    for k in np.flatnonzero(abs(floats) < 1e-200):
        floats[k] = 1e-200 * ((numbers[k] > 0) - (numbers[k] < 0))
    return floats
