"""Send many small LPs to a solver as the independent blocks of a few large ones."""

import time
from dataclasses import dataclass

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.solvers.base import Backend, LinearProgram, Reply, Status, Work


@dataclass(frozen=True, eq=False)
class Blocks:
    """Dense LPs of one shape, along the first axis. Columns that are not present are padding."""

    matrix: Floats
    cost: Floats
    rhs: Floats
    free: Mask
    present: Mask

    def __getitem__(self, lps: slice) -> "Blocks":
        return Blocks(self.matrix[lps], self.cost[lps], self.rhs[lps], self.free, self.present[lps])

    def joined(self) -> LinearProgram:
        """Lay the blocks along the diagonal of one sparse LP."""
        block, column = self.present.nonzero()
        entries = self.matrix[block, :, column]
        filled = entries != 0
        rows = block[:, None] * self.rhs.shape[1] + np.arange(self.rhs.shape[1])
        starts = np.append(0, filled.sum(axis=1).cumsum())
        cost, free = self.cost[self.present], self.free[column]
        bounds, rhs = (np.where(free, -np.inf, 0), np.full(len(free), np.inf)), self.rhs.ravel()
        return LinearProgram(cost, *bounds, rhs, rhs, starts, rows[filled], entries[filled])


class Sender:
    """Solves Blocks on a backend, and counts the work."""

    def __init__(self, backend: Backend, work: Work) -> None:
        self.backend, self.work = backend, work

    def solve(self, blocks: Blocks, *, careful: bool = False) -> tuple[Indices, Floats, Floats]:
        """Return each block's status, values and duals. The blocks must be feasible.

        A call with no optimum is halved until the blocks at fault stand alone.
        """
        sizes = _column_sizes(blocks.matrix)
        scaled = Blocks(
            blocks.matrix / sizes[:, None, :], blocks.cost / sizes, blocks.rhs, blocks.free, blocks.present
        )
        count = len(blocks.rhs)
        status, values, duals = np.zeros(count, dtype=int), np.zeros_like(sizes), np.zeros_like(blocks.rhs)
        step = 1 if careful else max(1, self.backend.columns_per_call // blocks.present.sum(axis=1).max())
        calls = [slice(start, min(start + step, count)) for start in range(0, count, step)]
        while calls:
            part = calls.pop()
            reply = self._call(scaled[part], careful)
            if reply.optimal:
                status[part] = Status.OPTIMAL
                values[part][blocks.present[part]] = reply.values
                duals[part] = reply.duals.reshape(-1, duals.shape[1])
            elif part.stop - part.start > 1:
                middle = (part.start + part.stop) // 2
                calls += [slice(part.start, middle), slice(middle, part.stop)]
            elif self._has_ray(scaled[part]):
                status[part] = Status.UNBOUNDED
        if self.backend.rounds_answers:
            values, duals = restore_digits(scaled.matrix, scaled.cost, scaled.rhs, values, duals)
        return status, values / sizes, duals

    def _call(self, blocks: Blocks, careful: bool) -> Reply:
        lp = blocks.joined()
        started = time.perf_counter()
        reply = self.backend.solve(lp, careful=careful)
        seconds = time.perf_counter() - started
        self.work.record(reply, seconds, lps=len(blocks.rhs), rows=len(lp.row_lower), columns=len(lp.cost))
        return reply

    def _has_ray(self, block: Blocks) -> bool:
        """Show a feasible LP unbounded, whatever the solver said: find A d = 0, cost . d = -1."""
        matrix = np.concatenate([block.matrix, block.cost[:, None, :]], axis=1)
        rhs = np.append(np.zeros_like(block.rhs), -1)
        reply = self._call(Blocks(matrix, 0 * block.cost, rhs[None], block.free, block.present), careful=True)
        if not reply.optimal:
            return False
        ray = np.where(block.free[block.present[0]], reply.values, np.maximum(reply.values, 0))
        terms = matrix[0][:, block.present[0]] * ray
        return bool((abs(terms.sum(axis=1) - rhs) <= tolerances.ACCEPTED * abs(terms).max()).all())


def _column_sizes(matrix: Floats) -> Floats:
    """Take the geometric mean of the nonzero entries of each column."""
    filled = matrix != 0
    logs = np.log(abs(matrix) + ~filled)
    return np.exp(logs.sum(axis=1) / np.maximum(1, filled.sum(axis=1)))


def restore_digits(
    matrix: Floats, cost: Floats, rhs: Floats, values: Floats, duals: Floats
) -> tuple[Floats, Floats]:
    """Recover what a solution file cut off (CBC keeps 8 digits), by one least-squares step on each side.

    Values that are only the solver's noise become 0. The others move
    so as to meet the rows, and the nonzero duals so that tight columns price at zero.
    """
    values = np.where(abs(values) * abs(matrix).max(axis=1) > 10 * tolerances.SOLVER, values, 0)
    missed = rhs - np.einsum("brc,bc->br", matrix, values)
    step = np.linalg.pinv(matrix * (values != 0)[:, None, :], rtol=tolerances.SINGULAR) @ missed[:, :, None]
    prices = cost - np.einsum("br,brc->bc", duals, matrix)
    tight = abs(prices) <= tolerances.TIGHT * np.einsum("br,brc->bc", abs(duals), abs(matrix))
    inverse = np.linalg.pinv(matrix * tight[:, None, :] * (duals != 0)[:, :, None], rtol=tolerances.SINGULAR)
    return values + step[:, :, 0] * (values != 0), duals + np.einsum("bc,bcr->br", prices * tight, inverse)
