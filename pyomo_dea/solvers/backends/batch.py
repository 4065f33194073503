"""The solver ``batch`` for one LP at a time, as ``bench`` sends them. The engine gives it batches."""

import time

import numpy as np

from pyomo_dea.errors import InputError
from pyomo_dea.solvers.base import LinearProgram, Reply, Solver, Status
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import COST, RHS, TIE, Entries, Program
from pyomo_dea.solvers.form import Form
from pyomo_dea.solvers.points import NONE, Points
from pyomo_dea.solvers.proving.enclosure import invert
from pyomo_dea.solvers.searching.lockstep import solve_in_step


class BatchSimplex:
    """The Backend for the package's own simplex method."""

    columns_per_call = 0

    def __init__(self, solver: Solver) -> None:
        for name in solver.options:
            raise InputError(f"The solver batch has no options, and was given {name}.")
        self.solver = solver

    def solve(self, lp: LinearProgram, *, careful: bool = False) -> Reply:
        if lp.has_integers:
            return Reply(Status.UNCLEAR, iterations=0, solver_seconds=0)
        form = Form(program := _as_program(lp))
        batch, started = Batch.at(form, Points(np.zeros((1, 0))), np.zeros(1, dtype=int)), time.perf_counter()
        solved, basis, pivots = solve_in_step(batch)
        seconds = time.perf_counter() - started
        (columns,) = batch.columns(basis)
        (inverse,) = invert(columns[None, :, :TIE])
        if not solved[0] or np.isnan(inverse).any():
            return Reply(Status.UNCLEAR, iterations=pivots, solver_seconds=seconds)
        z, y = np.zeros((2, max(len(program.free), len(program.equal)) + 1))  # the last place is for NONE
        z[form.columns[basis[0]]] = batch.rhs[0] @ inverse
        y[form.rows] = (inverse @ columns[:, COST])[: len(form.rows)]
        z, y = (y, z) if form.is_dual else (z, y)
        by_side = y[: len(program.equal)] * program.row_sign
        duals = np.bincount(program.row_constraint + 1, by_side, lp.shape[0] + 1)[1:].astype(float)
        return Reply(Status.OPTIMAL, z[: len(lp.cost)], duals, pivots, seconds)

    def close(self) -> None:
        """It holds nothing."""


def _as_program(lp: LinearProgram) -> Program:
    """Restate an LP with a row for each side of a constraint, and for each bound but z >= 0."""
    height, width = lp.shape
    rows = np.append(lp.rows, height + np.arange(width))
    columns, values = np.append(lp.columns, np.arange(width)), np.append(lp.entries, np.ones(width))
    lower = np.append(lp.row_lower, np.where(lp.lower == 0, -np.inf, lp.lower))
    upper = np.append(lp.row_upper, lp.upper)
    uppers = np.flatnonzero(np.isfinite(upper) & (lower != upper))
    source = np.append(np.flatnonzero(np.isfinite(lower)), uppers)
    sign = np.repeat([1.0, -1.0], [len(source) - len(uppers), len(uppers)])
    parts = [Entries.of(COST, np.arange(width), lp.cost)]
    for side, bounds in ((1, lower), (-1, upper)):
        new = np.full(height + width, NONE)
        new[source[sign == side]] = np.flatnonzero(sign == side)
        kept = new[rows] != NONE
        parts += [Entries.of(new[rows[kept]], columns[kept], side * values[kept])]
        parts += [Entries.of(new[new != NONE], RHS, side * bounds[new != NONE])]
    return Program(
        entries=Entries.joined(parts),
        formulas=(),
        free=lp.lower < 0,
        integer=np.zeros(width, dtype=bool),
        column_member=np.full(width, NONE),
        equal=(lower == upper)[source],
        row_member=np.full(len(source), NONE),
        row_constraint=np.where(source < height, source, NONE),
        row_sign=sign,
        sense=1,
        variables={},
        constraints={},
        fixed={},
    )
