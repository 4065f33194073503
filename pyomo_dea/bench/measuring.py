"""Give each solver a process of its own, which starts once, and which a time-out can end."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, wait
from contextlib import ExitStack, closing
from typing import Any

from pyomo_dea import errors
from pyomo_dea.arrays import Floats
from pyomo_dea.bench import timing
from pyomo_dea.bench.cases import Case, Job, Task
from pyomo_dea.bench.columns import OK
from pyomo_dea.bench.contestants import as_shipped
from pyomo_dea.bench.problems import PLAIN, Shape, generated
from pyomo_dea.bench.stages import Stage
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.backends.common import sums_to_one
from pyomo_dea.solvers.base import Solver
from pyomo_dea.solvers.known import Facts
from pyomo_dea.solvers.workers import process_pool
from pyomo_dea.waiting import TURN

FAILURES: dict[type[BaseException], str] = {
    errors.SolverMissingError: "missing",
    errors.SolverLicenceError: "licence",
    errors.SolverTimeoutError: "timeout",
    errors.LimitError: "limit",
    errors.SolverError: "error",
}
WARM_UP = Shape(PLAIN, 45, 1, 1, 0)  # enough units to load all the code that a larger run needs


class Process:
    """One solver's process. It starts when it is first needed, and again after it had to be ended."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self._stack = ExitStack()
        self._pool: Executor | None = None
        self._warmed: set[bool] = set()

    def measure(
        self, case: Case, stages: Callable[[], Sequence[Stage]], timeout: float
    ) -> tuple[dict[str, Any], Floats | None]:
        """Return the measured columns of a row, and the answers if the run finished."""
        facts = catalogue.facts(self.solver.name)
        row = {"route": facts.route, "clock": clock_in_words(facts), "timeout": timeout}
        try:
            row["solver_version"] = catalogue.version(self.solver.name)
            run = (timing.whole_lps, stages()) if case.whole_lps else (timing.through_engine, case.task)
            if case.whole_lps not in self._warmed:
                self.call(None, _warm_up, case.task.job.job, self.solver, case.whole_lps)
                self._warmed.add(case.whole_lps)
            columns, answers = self.call(timeout, timing.timed, *run, self.solver, case.strategy)
        except tuple(FAILURES) as error:
            status = next(name for kind, name in FAILURES.items() if isinstance(error, kind))
            return row | {"status": status, "message": str(error)}, None
        return row | {"status": OK} | columns, answers

    def close(self) -> None:
        """End the process, and any program that it runs."""
        self._stack.close()
        self._pool, self._warmed = None, set()

    def call(self, timeout: float | None, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a function there. A time-out or a crash is a SolverError, and ends the process."""
        self._pool = self._pool or self._stack.enter_context(process_pool(1))
        try:
            future, started = self._pool.submit(function, *arguments), time.monotonic()
            while not wait([future], min(TURN, timeout or TURN)).done:  # Windows hears Ctrl-C between waits
                if timeout and time.monotonic() - started >= timeout:
                    self.close()
                    raise errors.SolverTimeoutError(f"Stopped after {timeout:g} s.")
            return future.result()
        except BrokenExecutor:
            self.close()
            raise errors.SolverError("The solver's process died. It may have run out of memory.") from None


def clock_in_words(facts: Facts) -> str:
    """Say how a solver's own time is taken, and how fine that is."""
    return facts.clock + (f", to {1000 * facts.tick:g} ms" if facts.tick else "")


def _warm_up(job: str, solver: Solver, whole_lps: bool) -> None:
    """Do a small job of the same kind, so that no run pays for imports or for starting a licence."""
    if whole_lps:
        with closing(catalogue.open_backend(as_shipped(solver))) as backend:
            backend.solve(sums_to_one(2), careful=True)
    else:
        timing.through_engine(Task(Job(job), next(generated([WARM_UP], [0]))), solver, "tuned")
