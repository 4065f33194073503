"""The phases of scoring. Where an answer hangs on a tie or a tolerance, exact arithmetic decides."""

import logging
from functools import cached_property

import numpy as np

from pyomo_dea import progress, tolerances
from pyomo_dea.arrays import Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.scoring.radial import Radial
from pyomo_dea.scoring.rational import Exact, Rational
from pyomo_dea.solvers.answers import Answers
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.pricing import NONE

EFFICIENT = "efficient"
WEAKLY_EFFICIENT = "weakly_efficient"
INEFFICIENT = "inefficient"
INFEASIBLE = "infeasible"

log = logging.getLogger(__name__)


class Assessment:
    """The answer and status of every unit, brought up to date as each phase is solved."""

    def __init__(self, radial: Radial) -> None:
        self.radial, self.answers = radial, radial.solve()
        count = len(radial.data)
        self.status = np.full(count, INEFFICIENT, dtype=object)
        self.excluded = np.full(count, NONE)
        self.is_exact = np.zeros(count, dtype=bool)
        self._judge(np.arange(count))

    def leave_own_out(self) -> None:
        """Turn to super-efficiency. An inefficient unit is not its own peer, so it is unaffected."""
        if len(units := np.flatnonzero(self.status != INEFFICIENT)):
            self.answers[units] = self.radial.solve_without_own(units)
            self.excluded[units], self.is_exact[units] = units, False
            self._judge(units)

    def maximise_slacks(self) -> None:
        """Solve the second phase, unless it is proved needless."""
        settled = self.own_peer | ~self.answers.optimal
        if self.radial.engine.strategy == "tuned":  # the others send every solver the same LPs
            settled |= self.is_exact | self.answers.unique
        if len(units := np.flatnonzero(~settled)):
            second = self.radial.maximise_slacks(units, self.answers[units], self.excluded[units])
            sound = second.optimal & ~second.shaky & ~self.is_exact[units]
            self.answers[units[sound]] = second[sound]
            self._settle(units[~sound & ~self.is_exact[units]])

    @property
    def own_peer(self) -> Mask:
        """Where the unit itself is an optimal solution."""
        return (self.status == EFFICIENT) & (self.excluded == NONE) & self.radial.against_itself

    def _judge(self, units: Indices) -> None:
        answers, radial = self.answers[units], self.radial
        gap = (radial.score(answers) - 1) * self._worse
        self.status[units] = np.select([np.isnan(gap), gap > 0], [INFEASIBLE, INEFFICIENT], EFFICIENT)
        # With the unit's own column in a clear-cut basis, the only optimum is that column alone.
        alone = (answers.basis == (units + answers.own.shape[1])[:, None]).any(axis=1) & radial.against_itself
        self.status[units[alone]] = EFFICIENT
        if failed := int((answers.status == Status.UNCLEAR).sum()):
            name = radial.engine.solver.name
            log.warning(
                "%s gave no answer that passes the check for %d units; they are solved exactly.", name, failed
            )
        doubtful = (answers.status == Status.UNCLEAR) | answers.shaky
        doubtful |= ~alone & ((abs(gap) <= tolerances.ON_FRONTIER) | self._hidden_tie(units, answers))
        self._settle(units[doubtful])

    def _hidden_tie(self, units: Indices, answers: Answers) -> Mask:
        """Find degenerate optima among numbers so long that what floats see as a tie may not be one.

        Under constant returns, with the unit in its own reference set, that could hardly move a score.
        """
        radial, hidden = self.radial, np.zeros(len(units), dtype=bool)
        if radial.rts == "crs" and radial.against_itself and (self.excluded == NONE).all():
            return hidden
        in_use = (abs(answers.own) > tolerances.ROUNDING).sum(axis=1) + (answers.columns != NONE).sum(axis=1)
        tied = np.flatnonzero(answers.optimal & (in_use < answers.basis.shape[1]))
        peers = answers.columns[tied]
        long_peers = np.zeros(len(radial.reference) + 1, dtype=bool)  # the last entry answers for NONE
        listed = np.unique(peers[peers != NONE])
        long_peers[listed] = _has_long_numbers(radial.reference, listed)
        hidden[tied] = long_peers[peers].any(axis=1) | _has_long_numbers(radial.data, units[tied])
        return hidden

    def _settle(self, units: Indices) -> None:
        """Solve these units exactly, repeated ones once."""
        known: dict[object, Exact] = {}
        with progress.stage("Exact arithmetic", len(units)) as advance:
            for unit, values in zip(units.tolist(), self.radial.data.exact(units)):
                at, key = np.array([unit]), (self.excluded[unit], *values)
                if key not in known:
                    known[key] = self._rational.solve(values, self.excluded[unit], self.answers[at])
                self.answers[at], self.status[unit] = known[key].answer, self._status_of(known[key])
                advance(1)
        self.is_exact[units] = True
        self.radial.engine.work.exact += len(known)

    def _status_of(self, result: Exact) -> str:
        if not result.answer.optimal[0]:
            return INFEASIBLE if result.answer.status[0] == Status.INFEASIBLE else INEFFICIENT
        if result.against_one:
            return INEFFICIENT if result.against_one == self._worse else EFFICIENT
        return WEAKLY_EFFICIENT if result.answer.own[0, : len(self.radial.scales)].any() else EFFICIENT

    @property
    def _worse(self) -> int:
        return -1 if self.radial.orientation == "input" else 1

    @cached_property
    def _rational(self) -> Rational:
        return Rational(self.radial)


def _has_long_numbers(data: Dataset, units: Indices) -> Mask:
    sizes = [max(max(abs(value.numerator), value.denominator) for value in row) for row in data.exact(units)]
    return np.array([size * tolerances.ROUNDING > 1 for size in sizes], dtype=bool)
