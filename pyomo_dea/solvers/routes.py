"""Solve the LPs of a Program to a proved answer: in batches or, if they have many rows too, one by one."""

import time

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Indices, Mask, nonzero
from pyomo_dea.progress import Advance, ignore
from pyomo_dea.solvers.answers import Answers, Origin
from pyomo_dea.solvers.base import Reply, Status
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import RHS, Program
from pyomo_dea.solvers.form import Form
from pyomo_dea.solvers.points import NONE, Points
from pyomo_dea.solvers.proving.exact import solve_exactly
from pyomo_dea.solvers.proving.proof import Vertices, prove
from pyomo_dea.solvers.searching.blocks import Session
from pyomo_dea.solvers.searching.lockstep import solve_in_step
from pyomo_dea.solvers.searching.tuned import solve_batch

MOST_ENTRIES = 2**22  # of the dense LPs that are held at a time
MANY_ROWS = 60
ROWS_ADDED = 16  # at a time, by row generation


def fits_one_form(program: Program, points: Points) -> bool:
    """Tell whether a Program's LPs can share a Form, and be solved in batches."""
    if program.integer.any():
        return False
    height, width = len(program.equal), len(program.free)
    if min(height, width) > MANY_ROWS and _lazy_rows(program).any():
        return False
    if (points.excluded is None and points.only is None) or not program.rounded:
        return True
    form = Form(program)
    return not (form.has_member_rows or form.has_own_members)


def solve_form(session: Session, form: Form, points: Points, chosen: Indices, advance: Advance) -> Answers:
    """Solve the LPs of some points. What floats cannot prove is solved exactly."""
    entries = (form.height + 2) * (form.width + (form.size if session.whole else 8 * form.height))
    parts = np.array_split(chosen, min(len(chosen), 1 + len(chosen) * entries // MOST_ENTRIES))
    answers = [_solve_part(session, Batch.at(form, points, part), advance) for part in parts]
    return answers[0] if len(parts) == 1 else Answers.joined(answers, np.arange(len(chosen)))


def _solve_part(session: Session, batch: Batch, advance: Advance) -> Answers:
    form, floor = batch.form, batch.points.proved_above
    origin = np.full(len(batch), Origin.SOLVER)
    if session.in_step:
        vertices, said = _solve_in_step(session, batch, origin)
        advance(len(batch))
    else:
        vertices, said = solve_batch(session, batch, advance)
    doubtful = ~vertices.optimal
    if floor is not None:
        sign = form.program.sense * (-1 if form.is_dual else 1)
        doubtful &= ~((said == Status.OPTIMAL) & (sign * vertices.objective < floor))
    if doubtful.any():
        solve_exactly(batch, vertices, np.flatnonzero(doubtful))
        session.work.exact += int(doubtful.sum())
    origin[said != Status.OPTIMAL] = Origin.EXACT
    return Answers.of(form, vertices, np.where(vertices.optimal, origin, Origin.PROOF))


def _solve_in_step(session: Session, batch: Batch, origin: Indices) -> tuple[Vertices, Indices]:
    """Use the batch simplex, and HiGHS for the LPs that it cannot solve. Their ``origin`` is changed."""
    started, form = time.perf_counter(), batch.form
    solved, basis, pivots = solve_in_step(batch)
    seconds, count = time.perf_counter() - started, len(batch)
    reply, width = (
        Reply(Status.OPTIMAL, iterations=pivots, solver_seconds=seconds),
        batch.points.group_size or form.size,
    )
    session.work.record(
        reply, seconds, lps=count, rows=count * form.height, columns=count * (form.width + width)
    )
    session.check_time(seconds)
    vertices, said = prove(batch, basis), np.full(count, Status.OPTIMAL)
    if len(failed := np.flatnonzero(~solved & ~vertices.optimal)):
        vertices[failed], said[failed] = solve_batch(session, batch[failed], ignore)
        origin[failed] = Origin.HIGHS
        session.work.retries += len(failed)
    return vertices, said


def generate_rows(
    session: Session, program: Program, points: Points, point: int, columns: Mask | None = None
) -> Answers:
    """Solve one LP without most of its inequalities, adding those that the answer does not surely meet."""
    kept_rows, kept_columns = program.kept(points, point)
    columns = kept_columns if columns is None else columns & kept_columns
    few = min(kept_rows.sum(), columns.sum()) <= MANY_ROWS and columns.all()
    rows = kept_rows & (few | ~_lazy_rows(program))
    entries = program.entries._replace(values=program.values_at(points, point)).where(
        program.entries.rows >= 0
    )
    while True:
        answers = solve_form(session, Form(program, rows, columns), points, np.array([point]), ignore)
        missing = np.flatnonzero(kept_rows & ~rows)
        if answers.optimal[0]:
            z = np.zeros(len(columns) + 1)
            z[answers.values.positions], z[RHS] = answers.values.values, -1
            terms = entries.values * z[entries.columns]
            slack, size = (
                np.bincount(entries.rows, part, len(rows))[missing] for part in (terms, abs(terms))
            )
            order = np.argsort(slack / nonzero(size), kind="stable")
            missing = missing[order[(slack < tolerances.PROVED * size)[order]]]
        if answers.status[0] == Status.INFEASIBLE or not len(missing):
            return answers
        rows[missing[: max(ROWS_ADDED, rows.sum())]] = True


def _lazy_rows(program: Program) -> Mask:
    return ~program.equal & ((program.row_member != NONE) | (len(program.equal) > 4 * MANY_ROWS))
