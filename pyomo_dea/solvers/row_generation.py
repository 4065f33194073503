"""Solve an LP that has many rows and many columns, on those of its rows that matter.

An optimum on some of the rows that meets all the others is an optimum of the whole LP, and the duals of those
others are zero. This pays only while few rows matter. If many do, as with an equation for each member, the LP
is solved whole.
"""

from dataclasses import replace

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Indices, Mask, nonzero
from pyomo_dea.progress import ignore
from pyomo_dea.solvers.answers import Answers
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.compiling.program import COST, RHS, TIE, Entries, Program
from pyomo_dea.solvers.form import Form
from pyomo_dea.solvers.points import NONE, Points
from pyomo_dea.solvers.routes import solve_form
from pyomo_dea.solvers.searching.blocks import Session

MANY_ROWS = 60
ROWS_ADDED = 16  # at first; then as many as there are


def fits_one_form(program: Program, points: Points) -> bool:
    """Tell whether a Program's LPs can share a Form, and be solved in batches."""
    if program.integer.any():
        return False
    rows, columns = np.ones(len(program.equal), dtype=bool), np.ones(len(program.free), dtype=bool)
    is_large = min(len(rows), len(columns)) > MANY_ROWS
    least_height = int((~_lazy_rows(program)).sum())
    if is_large and not _saves_little(least_height, _whole_height(program, rows, columns)):
        return False
    if (points.excluded is None and points.only is None) or not program.rounded:
        return True
    form = Form(program)
    return not (form.has_member_rows or form.has_own_members)


def generate_rows(
    session: Session, program: Program, points: Points, point: int, columns: Mask | None = None
) -> Answers:
    """Solve one LP without most of its inequalities, adding those that the answer does not surely meet."""
    kept_rows, kept_columns = program.kept(points, point)
    columns = kept_columns if columns is None else columns & kept_columns
    values = program.values_at(points, point)
    table = program.entries._replace(values=values).where(values != 0)
    entries = table.where(np.append(kept_rows, [False, False])[table.rows])
    barring = _barring(program, entries, columns)
    kept_rows[barring.rows] = columns[barring.columns] = False
    few = min(kept_rows.sum(), columns.sum()) <= MANY_ROWS and columns.all()
    rows = kept_rows if few or session.needs_all_rows else kept_rows & ~_lazy_rows(program)
    whole_height = _whole_height(program, kept_rows, columns)
    while True:
        if _saves_little(rows.sum(), whole_height):
            rows = kept_rows
        missing: Indices = np.flatnonzero(kept_rows & ~rows)
        # That a part of the LP is unbounded says nothing of the whole, and is slow to prove.
        asked = replace(points, proves_unbounded=len(missing) == 0)
        answers = solve_form(session, Form(program, rows, columns), asked, np.array([point]), ignore)
        if answers.status[0] == Status.OPTIMAL:  # otherwise, any missing row may bound it
            missing = _not_surely_met(program, entries, answers, missing)
        if answers.status[0] == Status.INFEASIBLE or not len(missing):
            break
        rows[missing[: max(ROWS_ADDED, rows.sum())]] = True
    if not answers.optimal[0]:
        return answers
    # A vertex needs a row for each nonzero variable, and the next point is likely to have as many.
    session.needs_all_rows = _saves_little(len(answers.values.values) - len(program.fixed), whole_height)
    return _with_duals_of(barring, program, table, answers)


def _lazy_rows(program: Program) -> Mask:
    """Mark the inequalities that are left out until they are needed."""
    return ~program.equal & ((program.row_member != NONE) | (len(program.equal) > 4 * MANY_ROWS))


def _whole_height(program: Program, rows: Mask, columns: Mask) -> int:
    """Return the size of a basis of the whole LP, in the form in which it would be solved."""
    can_take_dual = not (program.entries.rows == TIE).any()
    return int(min(rows.sum(), columns.sum()) if can_take_dual else rows.sum())


def _saves_little(height: int, whole_height: int) -> bool:
    """Tell whether one whole LP is quicker than several rounds on this many of its rows."""
    return height > MANY_ROWS / 2 and 2 * height >= whole_height


def _barring(program: Program, entries: Entries, columns: Mask) -> Entries:
    """Find the entries that are alone in a row and hold their variable at zero, as lambda[j] <= 0 does."""
    alone = np.bincount(entries.rows, minlength=len(program.equal))[entries.rows] == 1
    bars = program.equal[entries.rows] | ((entries.values < 0) & ~program.free[entries.columns])
    found = entries.where(alone & bars & (entries.columns != RHS) & columns[entries.columns])
    return found.where(np.unique(found.columns, return_index=True)[1])


def _not_surely_met(program: Program, entries: Entries, answers: Answers, rows: Indices) -> Indices:
    """Return those of the rows that the answer may miss, the worst first."""
    z = np.zeros(len(program.free) + 1)
    z[answers.values.positions], z[RHS] = answers.values.values, -1
    terms = entries.values * z[entries.columns]
    slack, size = (np.bincount(entries.rows, part, len(program.equal))[rows] for part in (terms, abs(terms)))
    order = np.argsort(slack / nonzero(size), kind="stable")
    return rows[order[(slack < tolerances.PROVED * size)[order]]]


def _with_duals_of(barring: Entries, program: Program, table: Entries, answers: Answers) -> Answers:
    """Give each barring row the dual that takes up the reduced cost of its variable."""
    duals, constraints = answers.duals, program.row_constraint
    known = np.bincount(
        duals.positions, duals.values, constraints.max(initial=0) + 2
    )  # the last is for bounds
    first = np.diff(constraints, prepend=NONE) != 0  # a constraint with two sides has two rows, and one dual
    weights = np.append(-known[constraints] * program.row_sign * first, [0, 0])
    weights[COST] = program.sense
    costs = np.bincount(table.columns + 1, weights[table.rows] * table.values, len(program.free) + 1)[1:]
    cost = costs[barring.columns]
    needed = ((program.sense * cost < 0) | program.equal[barring.rows]) & (cost != 0)
    needed &= constraints[barring.rows] != NONE
    positions = np.append(duals.positions, constraints[barring.rows[needed]])
    values = np.append(duals.values, (cost / (barring.values * program.row_sign[barring.rows]))[needed])
    return replace(answers, duals=duals._replace(points=0 * positions, positions=positions, values=values))
