"""Solve Pyomo instances as they stand."""

import math
import operator
import re
import subprocess
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from pyomo_dea.errors import InputError, SolverError
from pyomo_dea.solvers.backends.through_pyomo import using_pyomo
from pyomo_dea.solvers.base import Reply, Solver, Status

Ended = pyo.TerminationCondition
OPTIMUM = {Ended.optimal, Ended.locallyOptimal, Ended.globallyOptimal}
NO_OPTIMUM = {Ended.infeasible, Ended.unbounded, Ended.infeasibleOrUnbounded, Ended.other, Ended.unknown}
COMPARE = {"E": operator.eq, "L": operator.le, "G": operator.ge}
PYOMO_NAME = {"gurobi": "gurobi_persistent_v2"}  # plain "gurobi" would write a file for each solve
# The LPs arrive scaled and take a handful of pivots, so presolve and scaling do not pay. HiGHS would
# print to standard output, past Pyomo, as its coefficients change.
QUICK: dict[str, dict[str, Any]] = {
    "glpk": {"nopresol": "", "noscale": ""},
    "cbc": {"presolve": "off"},
    "highs": {"output_flag": False},
}


def pyomo_solver(name: str) -> Any:
    """Ask Pyomo for a solver, whether or not it is installed."""
    with using_pyomo():
        return pyo.SolverFactory(PYOMO_NAME.get(name, name))


class Instances:
    """The Backend for solvers with no in-process one. It also solves Pyomo instances as they stand."""

    columns_per_call = 4000  # most such solvers start a process for each call
    rounds_answers = True

    def __init__(self, solver: Solver, warm: bool = False) -> None:
        self.solver = solver
        self.engine = pyomo_solver(solver.name)

    def solve_model(
        self, model: Any, variables: Sequence[Any], constraints: Sequence[Any], *, careful: bool = False
    ) -> Reply:
        """Solve an instance, and read these values and duals from this solve alone."""
        with using_pyomo():
            if not hasattr(model, "dual"):
                model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
            # GLPK can cycle for ever on near ties. Given no limit, it gets one far above a sound solve.
            watched = self.solver.name == "glpk" and not self.solver.time_limit
            limit = 2 + len(variables) / 1000 if watched else self.solver.time_limit
            results = self._run(model, {} if careful else QUICK.get(self.solver.name, {}), limit)
            ended, iterations = results.solver.termination_condition, self._iterations(results)
            if ended in NO_OPTIMUM or (watched and ended == Ended.maxTimeLimit):
                return Reply(Status.UNCLEAR, iterations=iterations)
            if ended == Ended.maxTimeLimit:
                raise self.solver.timed_out()
            if ended not in OPTIMUM:
                raise self.solver.stopped(str(ended))
            if not len(results.solution):
                return Reply(Status.UNCLEAR, iterations=iterations)
            model.dual.clear()
            model.solutions.load_from(results)
        if constraints and not model.dual:
            raise SolverError(
                f"{self.solver.name} returns no dual values, and answers are checked with them."
            )
        values = np.array([_value(variable) for variable in variables], dtype=float)
        duals = np.array([model.dual.get(constraint, 0.0) for constraint in constraints], dtype=float)
        return Reply(Status.OPTIMAL, values, duals, iterations)

    def close(self) -> None:
        self.engine = None

    def _run(self, model: Any, defaults: dict[str, Any], limit: float | None) -> Any:
        name = self.solver.name
        arguments: dict[str, Any] = {"load_solutions": False, "options": {**defaults, **self.solver.options}}
        if limit:  # GLPK counts whole seconds
            arguments["timelimit"] = math.ceil(limit) if name == "glpk" else limit
        try:
            with warnings.catch_warnings():
                # The only suffix is the one that receives the duals.
                warnings.filterwarnings("ignore", ".* does not detect changes to suffixes")
                if isinstance(self.engine, PersistentSolver):
                    self.engine.set_instance(model)
                results = self.engine.solve(model, **arguments)
        except subprocess.TimeoutExpired:
            raise self.solver.timed_out() from None
        except SolverError:
            raise
        except Exception as error:  # each of Pyomo's plugins fails in its own way
            if "size-limited" in str(error):
                raise self.solver.too_large() from None
            raise SolverError(f"{name} failed: {error}\n{self._log()[-400:]}".strip()) from error
        for line in self._log().splitlines() if self.solver.options else ():
            if line.startswith("No match for"):  # CBC carries on without the option
                raise InputError(f"{name} does not accept an option: {line}")
        return results

    def _log(self) -> str:
        return getattr(self.engine, "_log", None) or ""

    def _iterations(self, results: Any) -> float:
        """Count the simplex iterations. Pyomo reports CBC's alone, so the others are asked directly."""
        native = getattr(self.engine, "_solver_model", None)
        if self.solver.name == "highs" and native:
            return max(0, native.getInfo().simplex_iteration_count)
        if self.solver.name == "gurobi" and native:
            return native.IterCount
        if self.solver.name == "glpk":
            return max(map(int, re.findall(r"(\d+): obj =", self._log())), default=0)
        count = getattr(results.solver.statistics.black_box, "number_of_iterations", None)
        return count if isinstance(count, int) else np.nan


def _value(variable: Any) -> float:
    """Read a variable. Pyomo sends none that is in no row and has no cost."""
    return float(np.clip(0.0, variable.lb, variable.ub)) if variable.stale else variable.value
