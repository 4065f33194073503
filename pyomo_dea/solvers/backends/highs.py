"""HiGHS, in process."""

from typing import Any

import highspy
import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.errors import InputError
from pyomo_dea.solvers.base import LinearProgram, Reply, Solver, Status

Ended = highspy.HighsModelStatus
STATUS = {
    Ended.kOptimal: Status.OPTIMAL,
    Ended.kInfeasible: Status.INFEASIBLE,
    Ended.kUnbounded: Status.UNBOUNDED,
    Ended.kUnboundedOrInfeasible: Status.UNCLEAR,
    Ended.kUnknown: Status.UNCLEAR,
    Ended.kSolveError: Status.UNCLEAR,
    Ended.kNotset: Status.UNCLEAR,
}

PRECISE = {
    "output_flag": False,
    "primal_feasibility_tolerance": tolerances.SOLVER,
    "dual_feasibility_tolerance": tolerances.SOLVER,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0,
    "mip_abs_gap": 0,
}
# The LPs arrive scaled, and take a handful of pivots: presolve, scaling and edge weights do not pay.
QUICK = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 0}


class Highs:
    """The Backend for HiGHS."""

    columns_per_call = 600
    rounds_answers = False

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.quick = _configured({**PRECISE, **QUICK, **solver.options})

    def solve(self, lp: LinearProgram, *, careful: bool = False) -> Reply:
        highs = _configured({**PRECISE, **self.solver.options}) if careful else self.quick
        columns, rows = len(lp.cost), len(lp.row_lower)
        integer = np.zeros(columns, dtype=np.int32) if lp.integer is None else lp.integer.astype(np.int32)
        passed = highs.passModel(
            *(columns, rows, len(lp.entries), highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0),
            *(lp.cost, lp.lower, lp.upper, lp.row_lower, lp.row_upper),
            *(lp.starts, lp.rows, lp.entries, integer),
        )
        if passed == highspy.HighsStatus.kError:
            return Reply(Status.UNCLEAR)  # coefficients out of its range
        if self.solver.time_limit:  # its clock runs on from one solve to the next
            highs.setOptionValue("time_limit", highs.getRunTime() + self.solver.time_limit)
        before = highs.getRunTime()
        highs.run()
        seconds = highs.getRunTime() - before
        ended = highs.getModelStatus()
        if ended == Ended.kTimeLimit:
            raise self.solver.timed_out()
        iterations = max(0, highs.getInfo().simplex_iteration_count)
        if ended not in STATUS:
            raise self.solver.stopped(highs.modelStatusToString(ended))
        if ended != Ended.kOptimal:
            return Reply(STATUS[ended], iterations=iterations, solver_seconds=seconds)
        solution = highs.getSolution()
        duals = np.array([] if integer.any() else solution.row_dual)
        return Reply(Status.OPTIMAL, np.array(solution.col_value), duals, iterations, seconds)

    def close(self) -> None:
        self.quick.clear()


def _configured(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in options.items():
        if highs.setOptionValue(name, str(value)) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS does not accept the option {name}={value}.")
    return highs
