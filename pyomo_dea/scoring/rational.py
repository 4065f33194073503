"""Solve a unit's envelopment model again in rational arithmetic, where a solver's floats cannot decide it.

The matrices are those compiled from the Pyomo model, filled in with the exact, unscaled data.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from pyomo_dea.geometry import exact
from pyomo_dea.geometry.simplex import Columns, Simplex
from pyomo_dea.scoring.radial import Radial
from pyomo_dea.solvers.answers import Answers
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.pricing import NONE


@dataclass(frozen=True, eq=False)
class Exact:
    """An answer of one row, rounded only at the end, with its slacks maximised."""

    answer: Answers
    against_one: int = 0
    """The sign of the score minus 1."""


class Rational:
    """Models (1) and (2) against one reference set. No score is negative, so every variable is >= 0."""

    def __init__(self, radial: Radial) -> None:
        self.radial, compiled = radial, radial.first_phase.compiled
        self.own, self.pool_map = (
            part.astype(int).astype(object) for part in (compiled.own, compiled.pool_map)
        )
        self.width = len(compiled.free)
        units = [
            exact.whole([Fraction(1), *row]) for row in radial.reference.exact(range(len(radial.reference)))
        ]
        self.multiples = [row[0] for row in units]
        pool = exact.stack(units, len(self.pool_map)) @ self.pool_map
        exponents = np.frexp(np.append(1, radial.scales) @ abs(compiled.pool_map))[1]
        rows = np.vstack([np.ones((self.width, pool.shape[1]), dtype=object), pool])
        self.columns = Columns(rows, exponents, costed=self.width)
        self.slack_cost = np.zeros(self.width, dtype=object)
        self.slack_cost[: len(radial.scales)] = [
            fmpq(*(-1 / size).as_integer_ratio()) for size in radial.scales
        ]

    def solve(self, values: list[Fraction], excluded: int, guess: Answers) -> Exact:
        """Solve for a unit with these values. The columns of a solver's ``guess`` are tried first."""
        point = np.array(exact.whole([Fraction(1), *values]), dtype=object)
        table = np.tensordot(point, self.own, 1)  # a multiple of the LP, so own variables keep their values
        self.columns.rows[: self.width], cost = table[:-1, :-1].T, table[-1, :-1]
        allowed = np.arange(len(self.columns.rows)) != (NONE if excluded == NONE else self.width + excluded)
        likely = [self.width + j for j in guess.nearby[0].tolist()]
        simplex = Simplex(self.columns, table[:-1, -1], allowed, likely)
        answer = guess.cleared()
        if not simplex.feasible or (duals := simplex.minimise(cost)) is None:
            answer.status[:] = Status.UNBOUNDED if simplex.feasible else Status.INFEASIBLE
            return Exact(answer)
        simplex.stay_optimal(cost, duals)
        simplex.minimise(self.slack_cost)
        solution = simplex.values()

        peers = sorted(j - self.width for j in solution if j >= self.width)
        answer.status[:], answer.columns[0, : len(peers)] = Status.OPTIMAL, peers
        answer.weights[0, : len(peers)] = [
            solution[self.width + j] * self.multiples[j] / point[0] for j in peers
        ]
        answer.own[0] = [solution.get(j, 0) for j in range(self.width)]
        answer.own[0, : len(self.radial.scales)] /= self.radial.scales
        answer.prices[0] = -(self.pool_map @ duals).astype(float) * np.append(1, self.radial.scales)
        score = solution.get(self.radial.score_column, 0)
        return Exact(answer, int(score > 1) - int(score < 1))
