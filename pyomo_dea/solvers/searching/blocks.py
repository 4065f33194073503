"""Send many small LPs to a solver, scaled, as the independent blocks of a few large ones."""

import time
from dataclasses import dataclass

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.errors import SolverLicenceError
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.base import Backend, LinearProgram, Reply, Solver, Status, Work
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import RHS, TIE
from pyomo_dea.solvers.points import NONE


@dataclass(frozen=True, eq=False)
class Blocks:
    """Dense, scaled LPs of one shape, along the first axis: own columns, some of the pool, elastic ones."""

    columns: Floats
    """One column a row. Each has a largest entry of 1."""
    cost: Floats
    rhs: Floats
    free: Mask
    present: Mask
    """The others are padding, or fixed at zero."""

    @classmethod
    def of(cls, batch: Batch, pool: Indices, *, elastic: bool = False) -> "Blocks":
        """Take each LP on these pool columns. ``elastic`` lets it miss its rows, at a high cost."""
        form, rhs = batch.form, batch.rhs / batch.row_scale
        table = np.concatenate([batch.own[:, :RHS], form.pool[pool]], axis=1)
        columns = table[:, :, :TIE] / batch.row_scale[:, None, :]
        lengths = nonzero(abs(columns).max(axis=2))
        columns, cost = columns / lengths[:, :, None], np.matvec(table[:, :, TIE:], batch.objective) / lengths
        present = np.hstack([np.tile(~form.fixed, (len(batch), 1)), pool != NONE])
        if elastic:
            columns = np.concatenate([columns, np.sign(rhs)[:, :, None] * np.eye(form.height)], axis=1)
            cost = np.hstack([cost, np.full(rhs.shape, tolerances.ELASTIC_COST)])
            present = np.hstack([present, rhs != 0])
        return cls(columns, cost, rhs, np.pad(form.free, (0, cost.shape[1] - form.width)), present)

    def joined(self, lps: slice) -> LinearProgram:
        """Lay some blocks along the diagonal of one sparse LP."""
        present, rhs = self.present[lps], self.rhs[lps].ravel()
        block, column = present.nonzero()
        entries, height = self.columns[lps][block, column], self.rhs.shape[1]
        filled = abs(entries) > tolerances.NEGLIGIBLE
        rows = block[:, None] * height + np.arange(height)
        starts = np.append(0, filled.sum(axis=1).cumsum())
        lower, upper = np.where(self.free[column], -np.inf, 0), np.full(len(column), np.inf)
        cost = self.cost[lps][present].clip(-1 / tolerances.NEGLIGIBLE, 1 / tolerances.NEGLIGIBLE)
        return LinearProgram(cost, lower, upper, rhs, rhs, starts, rows[filled], entries[filled])


class Session:
    """A running solver, with a tally of its work."""

    def __init__(self, solver: Solver, *, whole: bool = False) -> None:
        """With ``whole``, each LP is sent alone and with all its columns."""
        self.solver, self.work, self.whole = solver, Work(), whole
        self.in_step = solver.name == "batch"
        """Whether the batch simplex comes first. The backend is then HiGHS."""
        self.needs_all_rows = False
        """Whether the last LP of row generation had so large a basis that the next should start whole."""
        self._opened = None if self.in_step else catalogue.open_backend(solver)
        self.columns_per_call = 0 if whole else np.inf
        if self.in_step:
            catalogue.open_backend(solver).close()  # it refuses any options

    @property
    def backend(self) -> Backend:
        """The solver that LPs are sent to."""
        self._opened = self._opened or catalogue.open_backend(Solver("highs", {}, self.solver.time_limit))
        return self._opened

    def close(self) -> None:
        """Release the solver."""
        if self._opened:
            self._opened.close()

    def check_time(self, seconds: float) -> None:
        """Raise if a call took longer than the limit."""
        if seconds > (self.solver.time_limit or np.inf):
            raise self.solver.timed_out()

    def solve(self, blocks: Blocks, *, insist: bool) -> tuple[Indices, Floats, Floats]:
        """Return what the solver says of each block: its status, values and duals.

        With ``insist``, a call with no optimum is halved until the blocks at fault stand alone. A call that
        is too large for the solver's licence always is.
        """
        count = len(blocks.rhs)
        status, values, duals = (
            np.zeros(count, dtype=int),
            np.zeros_like(blocks.cost),
            np.zeros_like(blocks.rhs),
        )
        size = max(1, int(blocks.present.sum(axis=1).max()))
        step = max(1, int(min(self.columns_per_call, self.backend.columns_per_call)) // size)
        calls = [slice(start, min(start + step, count)) for start in range(0, count, step)]
        while calls:
            part = calls.pop()
            lps, middle = part.stop - part.start, (part.start + part.stop) // 2
            try:
                reply = self.call(blocks.joined(part), lps)
            except SolverLicenceError as error:
                if lps == 1:
                    hint = " The tuned strategy keeps each LP small." * self.whole
                    raise SolverLicenceError(f"{error}{hint}") from None
                self.columns_per_call = min(self.columns_per_call, size * lps // 2)
                calls += [slice(part.start, middle), slice(middle, part.stop)]
                continue
            if lps == 1 and reply.status == Status.UNCLEAR:
                self.work.retries += 1
                reply = self.call(blocks.joined(part), careful=True)
            if reply.optimal:
                values[part][blocks.present[part]], duals[part] = reply.values, reply.duals.reshape(lps, -1)
            if reply.optimal or lps == 1:
                status[part] = reply.status
            elif insist:
                calls += [slice(part.start, middle), slice(middle, part.stop)]
        return status, values, duals

    def call(self, lp: LinearProgram, lps: int = 1, *, careful: bool = False) -> Reply:
        """Make one call to the solver, which holds this many LPs."""
        if not len(lp.cost):
            return Reply(Status.UNCLEAR)
        started = time.perf_counter()
        reply = self.backend.solve(lp, careful=careful)
        seconds = time.perf_counter() - started
        self.work.record(reply, seconds, lps=lps, rows=len(lp.row_lower), columns=len(lp.cost))
        return reply
