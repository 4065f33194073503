"""Solve the LPs of a Form to proved answers: search for each basis, prove it in floats, or go on exactly."""

import time

import numpy as np

from pyomo_dea.arrays import Indices
from pyomo_dea.progress import Advance, ignore
from pyomo_dea.solvers.answers import Answers, Origin
from pyomo_dea.solvers.base import Reply, Status
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.form import Form
from pyomo_dea.solvers.points import Points
from pyomo_dea.solvers.proving.exact import solve_exactly
from pyomo_dea.solvers.proving.proof import Vertices, prove
from pyomo_dea.solvers.searching.blocks import Session
from pyomo_dea.solvers.searching.lockstep import solve_in_step
from pyomo_dea.solvers.searching.tuned import solve_batch

MOST_ENTRIES = 2**22  # of the dense LPs that are held at a time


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
    doubtful = ~vertices.optimal | batch.points.in_rationals
    if not batch.points.proves_unbounded:
        doubtful &= said != (Status.INFEASIBLE if form.is_dual else Status.UNBOUNDED)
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
