"""From an LP to its proved solution. Start at ``_solve_batch`` to read the numerical methods.

A solver works with tolerances, and can call a wrong solution optimal. So its values and duals serve only to
guess a basis. The solution of that basis is computed again and proved optimal: in floats if they suffice, or
else exactly.

``solve_form`` does this for many LPs that share a StandardForm. ``generate_rows`` is for an LP that has too
many rows for that, or other rows than the next LP has. ``fits_one_form`` tells which of the two is needed.
"""

import time
from dataclasses import replace

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Indices, Mask, safe_divisor
from pyomo_dea.engine.batch import Batch
from pyomo_dea.engine.column_generation import Session, solve_by_column_generation
from pyomo_dea.engine.compiled_model import COST, NONE, RHS, CompiledModel, Entries, Points
from pyomo_dea.engine.exact_simplex import solve_exactly
from pyomo_dea.engine.float_certificate import prove
from pyomo_dea.engine.solutions import BasicSolutions, LPSolutions, Origin
from pyomo_dea.engine.standard_form import StandardForm
from pyomo_dea.engine.vector_simplex import vector_simplex
from pyomo_dea.progress import Advance, ignore
from pyomo_dea.solvers.interface import SolverOutput, Status

_MOST_ENTRIES = 2**22  # of the dense LPs in one batch
_LAMBDAS_PER_ROW = 8  # about how many an LP holds during column generation
MANY_ROWS = 60  # an LP with more rows and more columns than this may need row generation
_ROWS_ADDED = 16  # in one round of it, or as many as the LP has already if that is more


def solve_form(
    session: Session, form: StandardForm, points: Points, chosen: Indices, advance: Advance = ignore
) -> LPSolutions:
    """Solve the LPs of the chosen points, in batches that fit in memory."""
    n_lambdas = form.n_lambdas if session.sends_all_columns else _LAMBDAS_PER_ROW * form.n_rows
    entries_per_lp = (form.n_rows + 2) * (form.n_core + n_lambdas)
    n_batches = min(len(chosen), 1 + len(chosen) * entries_per_lp // _MOST_ENTRIES)
    batches = (Batch.of(form, points, part) for part in np.array_split(chosen, n_batches))
    parts = [_solve_batch(session, batch, advance) for batch in batches]
    return parts[0] if n_batches == 1 else LPSolutions.joined(parts, np.arange(len(chosen)))


def _solve_batch(session: Session, batch: Batch, advance: Advance) -> LPSolutions:
    form, points = batch.form, batch.points
    origin = np.full(len(batch), Origin.SOLVER)

    # Find a basis for each LP, and try to prove it in floats.
    if session.uses_vector_simplex:
        basic, solver_status, sent_to_highs = _solve_by_vector_simplex(session, batch)
        origin[sent_to_highs] = Origin.HIGHS
        advance(len(batch))
    else:
        basic, solver_status = solve_by_column_generation(session, batch, advance)

    # Solve the rest exactly, but for those that the caller allows to stay unclear.
    needs_exact = ~basic.optimal | points.in_rationals | points.unrounded
    if not points.proves_unbounded:
        needs_exact &= form.model_status(solver_status) != Status.UNBOUNDED
    if points.proved_above is not None:
        seems_below = form.model_objective(basic.objective) < points.proved_above
        needs_exact &= ~((solver_status == Status.OPTIMAL) & seems_below)
    unproved = np.flatnonzero(needs_exact)
    if len(unproved):
        solve_exactly(batch, basic, unproved)
        session.work.exact += len(unproved)

    origin[solver_status != Status.OPTIMAL] = Origin.EXACT
    origin[~basic.optimal] = Origin.NO_OPTIMUM
    return LPSolutions.of(form, basic, origin)


def _solve_by_vector_simplex(session: Session, batch: Batch) -> tuple[BasicSolutions, Indices, Indices]:
    """Return the basic solutions, the solver's own statuses, and the LPs that had to go to HiGHS."""
    form, n_lps = batch.form, len(batch)
    started = time.perf_counter()
    seems_optimal, basis, pivots = vector_simplex(batch)
    seconds = time.perf_counter() - started
    output = SolverOutput(Status.OPTIMAL, iterations=pivots, solver_seconds=seconds)
    n_columns = form.n_core + batch.allowed.count
    session.work.record(output, seconds, lps=n_lps, rows=n_lps * form.n_rows, columns=n_lps * n_columns)
    if seconds > (session.solver.time_limit or np.inf):
        raise session.solver.timed_out()

    basic = prove(batch, basis)
    solver_status = np.full(n_lps, Status.OPTIMAL)
    failed = np.flatnonzero(~seems_optimal & ~basic.optimal)
    if len(failed):
        basic[failed], solver_status[failed] = solve_by_column_generation(session, batch[failed], ignore)
        session.work.retries += len(failed)
    return basic, solver_status, failed


# --- Row generation ---


def fits_one_form(compiled: CompiledModel, points: Points) -> bool:
    """Tell whether the LPs of all points can share one StandardForm, and so be solved in batches."""
    if compiled.integer.any():
        return False
    n_rows, n_columns = len(compiled.is_equation), len(compiled.free)
    if min(n_rows, n_columns) > MANY_ROWS and not points.many_rows_bind:
        n_first_rows = int((~_lazy_rows(compiled)).sum())
        if _generation_pays(n_first_rows, _basis_size(compiled, n_rows, n_columns)):
            return False
    if points.excluded is None and points.allowed_units is None:
        return True
    # A batch can leave out a unit's lambda columns, but not its rows or core columns.
    if not compiled.may_be_rounded:  # from a Template, so a unit has no rows, and its columns are constant
        return not (compiled.free & (compiled.column_unit != NONE)).any()
    return StandardForm(compiled).units_index_only_lambdas


def generate_rows(
    session: Session, compiled: CompiledModel, points: Points, point: int, columns: Mask | None = None
) -> LPSolutions:
    """Solve the LP of one point by row generation. If ``columns`` is given, the others are held at zero.

    The LP is solved without most of its inequalities. Those that the solution breaks are added, and it is
    solved again. An optimum on some of the rows that meets all the others is an optimum of the complete LP,
    and the duals of those others are zero (Bertsimas and Tsitsiklis 1997, Introduction to Linear
    Optimization, ch. 6). This pays only while few rows matter. If many do, we start with all.
    """
    all_rows, kept_columns = compiled.kept(points, point)
    columns = kept_columns if columns is None else columns & kept_columns
    entries = compiled.entries_at(points, point)
    entries = entries.where(entries.values != 0)
    in_rows = entries.where(np.append(all_rows, [False, False])[entries.rows])  # without the two objectives

    # A row such as lambda[j] <= 0 is taken out with its variable, and its dual is worked out afterwards.
    forcing = _entries_forcing_zero(compiled, in_rows, columns)
    all_rows[forcing.rows] = False
    columns[forcing.columns] = False

    complete_size = _basis_size(compiled, all_rows.sum(), columns.sum())
    is_small = min(all_rows.sum(), columns.sum()) <= MANY_ROWS and columns.all()
    rows = all_rows if is_small or session.needs_all_rows else all_rows & ~_lazy_rows(compiled)
    while True:
        if not _generation_pays(rows.sum(), complete_size):
            rows = all_rows
        missing: Indices = np.flatnonzero(all_rows & ~rows)
        # That a part of the LP is unbounded says nothing of the complete LP, and is slow to prove.
        asked = replace(points, proves_unbounded=len(missing) == 0)
        solutions = solve_form(session, StandardForm(compiled, rows, columns), asked, np.array([point]))
        if solutions.status[0] == Status.OPTIMAL:  # if it is unbounded, any missing row may bound it
            missing = _not_surely_met(compiled, in_rows, solutions, missing)
        if solutions.status[0] == Status.INFEASIBLE or not len(missing):
            break
        rows[missing[: max(_ROWS_ADDED, rows.sum())]] = True
    if not solutions.optimal[0]:
        return solutions

    # A vertex needs a row for each nonzero variable, and the next point is likely to have as many.
    n_nonzero = len(solutions.values.values) - len(compiled.fixed)
    session.needs_all_rows = not _generation_pays(n_nonzero, complete_size)
    return _with_duals_of_forcing_rows(compiled, entries, forcing, solutions)


def _lazy_rows(compiled: CompiledModel) -> Mask:
    """Mark the inequalities that are left out at first: those of the units, or all if there are very many."""
    if len(compiled.is_equation) > 4 * MANY_ROWS:
        return ~compiled.is_equation
    return ~compiled.is_equation & (compiled.row_unit != NONE)


def _basis_size(compiled: CompiledModel, n_rows: int, n_columns: int) -> int:
    """Return the size of a basis of an LP or, if it can be taken and is smaller, of its dual."""
    return int(n_rows if compiled.has_second_objective else min(n_rows, n_columns))


def _generation_pays(n_rows: int, complete_size: int) -> bool:
    """Tell whether several rounds on this many rows are quicker than one on a basis of the complete size."""
    return n_rows <= MANY_ROWS / 2 or 2 * n_rows < complete_size


def _not_surely_met(
    compiled: CompiledModel, entries: Entries, solutions: LPSolutions, rows: Indices
) -> Indices:
    """Return those of the inequalities whose surplus is within the error of the values, the worst first."""
    x = np.zeros(len(compiled.free) + 1)
    x[solutions.values.positions] = solutions.values.values
    x[RHS] = -1  # so that the terms of a row add up to A x - b
    terms = entries.values * x[entries.columns]
    surplus = np.bincount(entries.rows, terms, len(compiled.is_equation))[rows]
    size = np.bincount(entries.rows, abs(terms), len(compiled.is_equation))[rows]
    order = np.argsort(surplus / safe_divisor(size), kind="stable")
    is_doubtful = surplus < tolerances.PROVED * size
    return rows[order[is_doubtful[order]]]


def _entries_forcing_zero(compiled: CompiledModel, entries: Entries, columns: Mask) -> Entries:
    """Find the entries that are alone in a row and hold their variable at zero, one for each variable."""
    is_alone = np.bincount(entries.rows, minlength=len(compiled.is_equation))[entries.rows] == 1
    forces = compiled.is_equation[entries.rows] | ((entries.values < 0) & ~compiled.free[entries.columns])
    forcing = entries.where(is_alone & forces & (entries.columns != RHS) & columns[entries.columns])
    _, first_of_column = np.unique(forcing.columns, return_index=True)
    return forcing.where(first_of_column)


def _with_duals_of_forcing_rows(
    compiled: CompiledModel, entries: Entries, forcing: Entries, solutions: LPSolutions
) -> LPSolutions:
    """Give each forcing row the dual that makes the reduced cost of its variable zero.

    An inequality needs one only if its variable would otherwise improve the objective.
    """
    # The reduced costs c - y A, with the signs of the model's own objective and duals.
    row_constraint, duals = compiled.row_constraint, solutions.duals
    y = np.bincount(duals.positions, duals.values, row_constraint.max(initial=0) + 2)  # the last is for NONE
    is_first_row = np.diff(row_constraint, prepend=NONE) != 0  # a two-sided constraint has only one dual
    weights = np.append(-y[row_constraint] * compiled.row_sign * is_first_row, [0, 0])
    weights[COST] = compiled.sense
    terms = weights[entries.rows] * entries.values
    sums = np.bincount(entries.columns + 1, terms, len(compiled.free) + 1)  # RHS, column -1, comes first
    reduced_costs = sums[forcing.columns + 1]

    constraints = row_constraint[forcing.rows]
    needed = (compiled.sense * reduced_costs < 0) | compiled.is_equation[forcing.rows]
    needed &= (reduced_costs != 0) & (constraints != NONE)
    new_duals = reduced_costs / (forcing.values * compiled.row_sign[forcing.rows])

    positions = np.append(duals.positions, constraints[needed])
    values = np.append(duals.values, new_duals[needed])
    duals = duals._replace(points=np.zeros_like(positions), positions=positions, values=values)
    return replace(solutions, duals=duals)
