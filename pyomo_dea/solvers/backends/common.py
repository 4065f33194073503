"""What the backends share: warm starts, and telling a hard LP from a solver that does not run."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_dea.errors import SolverError
from pyomo_dea.solvers.backends.one_sided import one_sided
from pyomo_dea.solvers.base import LinearProgram, Reply, Solver, Status


def sums_to_one(columns: int) -> LinearProgram:
    """Return an LP that any working solver solves: the cheapest of some variables that sum to one."""
    one, each = np.ones(1), np.ones(columns)
    starts, rows = np.arange(columns + 1), np.zeros(columns, dtype=np.intp)
    return LinearProgram(1.0 + np.arange(columns), 0 * each, np.inf * each, one, one, starts, rows, each)


class BaseBackend(ABC):
    """A Backend, given one method that runs its solver."""

    columns_per_call = 4000

    def __init__(self, solver: Solver, warm: bool = False) -> None:
        self.solver, self.warm = solver, warm
        self.said = ""
        """The solver's own words on how the last call ended."""
        self._bases: dict[tuple[int, ...], Any] = {}
        self._has_solved = False

    @abstractmethod
    def run(self, lp: LinearProgram, careful: bool, basis: Any) -> tuple[Reply, Any]:
        """Solve once, from the basis unless it is None. Also return the optimal basis, if one is wanted."""

    def wants_basis(self, lp: LinearProgram) -> bool:
        """Whether the optimal basis of this LP is to be kept for the next."""
        return self.warm and not lp.has_integers

    def solve(self, lp: LinearProgram, *, careful: bool = False) -> Reply:
        """Solve an LP. An unclear end is an error if the solver cannot solve a trivial LP either."""
        if (lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any():  # some solvers fail on these
            return Reply(Status.UNCLEAR, iterations=0, solver_seconds=0)
        shape = (*lp.shape, *one_sided(lp).lp.shape) if self.wants_basis(lp) else ()
        start = self._bases.get(shape)
        reply, basis = self.run(lp, careful, start)
        if start is not None and reply.status == Status.UNCLEAR:  # the basis may be singular in this LP
            cold, basis = self.run(lp, careful, None)
            seconds = reply.solver_seconds + cold.solver_seconds
            reply = replace(cold, iterations=reply.iterations + cold.iterations, solver_seconds=seconds)
        if basis is not None:
            self._bases = {shape: basis}
        if reply.status == Status.UNCLEAR and not self._has_solved:
            self.require_running(careful)
        self._has_solved |= reply.optimal
        return reply

    def require_running(self, careful: bool) -> None:
        """Raise unless the solver, with the options given, solves a trivial LP."""
        if not self.run(sums_to_one(2), careful, None)[0].optimal:
            options = ", ".join(f"{name}={value}" for name, value in self.solver.options.items())
            how = f" with the options {options}" if options else ""
            raise SolverError(
                f"{self.solver.name} does not solve even a trivial LP{how}. It said: {self.said}"
            )
        self._has_solved = True

    def close(self) -> None:
        """Release what the solver holds."""
        self._bases = {}
