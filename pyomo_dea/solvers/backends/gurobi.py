"""Gurobi, in process."""

from collections.abc import Iterator
from contextlib import contextmanager

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csc_array

from pyomo_dea import tolerances
from pyomo_dea.errors import InputError, SolverError, SolverLicenceError
from pyomo_dea.solvers.backends.one_sided import one_sided
from pyomo_dea.solvers.base import LinearProgram, Reply, Solver, Status

STATUS = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.UNBOUNDED: Status.UNBOUNDED,
    GRB.INF_OR_UNBD: Status.UNCLEAR,
    GRB.NUMERIC: Status.UNCLEAR,
    GRB.SUBOPTIMAL: Status.UNCLEAR,
}
STATUS_NAME = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
PIP_LICENCE_SIZE = 2000

PRECISE = {"OutputFlag": 0, "FeasibilityTol": tolerances.SOLVER, "OptimalityTol": tolerances.SOLVER}
PRECISE |= {"MIPGap": 0, "MIPGapAbs": 0}
QUICK = {"Presolve": 0, "Method": 1, "Threads": 1}


class Gurobi:
    """The Backend for Gurobi."""

    columns_per_call = PIP_LICENCE_SIZE
    rounds_answers = False

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        limit = {"TimeLimit": solver.time_limit} if solver.time_limit else {}
        self.environment = gurobipy.Env(empty=True)
        for name, value in {**PRECISE, **limit, **solver.options}.items():
            try:
                self.environment.setParam(name, value)
            except (gurobipy.GurobiError, TypeError, ValueError) as error:
                raise InputError(f"Gurobi does not accept the option {name}={value}: {error}") from None
        chosen = {name.lower() for name in solver.options}
        self.quick = {name: value for name, value in QUICK.items() if name.lower() not in chosen}
        with translated_errors():
            self.environment.start()

    def solve(self, lp: LinearProgram, *, careful: bool = False) -> Reply:
        with translated_errors(), gurobipy.Model(env=self.environment) as model:
            for name, value in ({} if careful else self.quick).items():
                model.setParam(name, value)
            form = one_sided(lp)
            sent = form.lp
            z = model.addMVar(
                len(sent.cost), sent.lower, sent.upper, sent.cost, np.where(sent.whole, "I", "C")
            )
            matrix = csc_array((sent.entries, sent.rows, sent.starts), shape=sent.shape)
            senses = np.array(list(form.senses.translate(str.maketrans("ELG", "=<>"))))
            rows = model.addMConstr(matrix.tocsr(), z, senses, form.rhs)
            model.optimize()
            if model.Status == GRB.TIME_LIMIT:
                raise self.solver.timed_out()
            if model.Status == GRB.INTERRUPTED:
                raise KeyboardInterrupt
            if model.Status not in STATUS:
                raise self.solver.stopped(STATUS_NAME[model.Status])
            if model.Status != GRB.OPTIMAL:
                return Reply(STATUS[model.Status], iterations=model.IterCount, solver_seconds=model.Runtime)
            return Reply.optimum(lp, z.X, [] if lp.has_integers else rows.Pi, model.IterCount, model.Runtime)

    def close(self) -> None:
        self.environment.dispose()


@contextmanager
def translated_errors() -> Iterator[None]:
    """Turn Gurobi's errors into the package's."""
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            hint = "The tuned strategy keeps each LP small enough."
            raise SolverLicenceError(f"Gurobi's licence is too small for this LP. {hint}") from None
        kind = SolverLicenceError if error.errno == GRB.Error.NO_LICENSE else SolverError
        raise kind(f"Gurobi said: {error}") from None


def licence() -> str:
    """Find the licence's limit by trying one variable more than the pip licence takes."""
    try:
        backend = Gurobi(Solver("gurobi"))
    except SolverLicenceError as error:
        return f"no valid licence. {error}"
    try:
        with translated_errors(), gurobipy.Model(env=backend.environment) as model:
            model.addVars(PIP_LICENCE_SIZE + 1)
            model.optimize()
    except SolverLicenceError:
        return f"{PIP_LICENCE_SIZE:,} variables and constraints"
    finally:
        backend.close()
    return "none"
