"""Models with integer variables. The solver chooses those, and the LP that remains is solved and proved."""

from dataclasses import replace

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Mask, nonzero
from pyomo_dea.errors import SolverError
from pyomo_dea.solvers.answers import Answers
from pyomo_dea.solvers.base import LinearProgram, Status
from pyomo_dea.solvers.compiling.program import RHS, Entries, Program
from pyomo_dea.solvers.points import Points
from pyomo_dea.solvers.row_generation import generate_rows
from pyomo_dea.solvers.searching.blocks import Session

MOST_CUTS = 100
MOST_NODES = 300


def solve_integer(session: Session, program: Program, points: Points, point: int) -> Answers:
    """Solve one point. A binary choice that holds only within a tolerance is cut off, and another sought."""
    best: Answers | None = None
    integer, searched = np.flatnonzero(program.integer), program
    for _ in range(MOST_CUTS):
        stated = searched.stated(points, point)
        lp, scale = _scaled(stated.lp)
        reply = session.call(lp)
        if not reply.optimal:
            return _branch(session, program, points, point, best, reply.status)
        chosen = np.rint(reply.values[integer])
        found = _fixed_at(session, program, points, point, chosen)
        if found.status[0] == Status.UNBOUNDED:
            return found
        if found.optimal[0] and (best is None or program.sense * (found.objective - best.objective) < 0):
            best = found
        terms = np.append(stated.lp.cost * reply.values * scale, stated.constant)
        allowance = tolerances.INTEGER_GAP * max(abs(terms).sum(), abs(stated.lp.cost * scale).max() * 1e-3)
        if best is not None and program.sense * best.objective[0] <= terms.sum() + allowance:
            return best
        if (lp.lower[integer] < 0).any() or (lp.upper[integer] > 1).any():
            break
        cut = Entries.of(0, np.append(integer, RHS), np.append(1 - 2 * chosen, 1 - chosen.sum()))
        searched = searched.with_rows(cut, np.array([False]))
    raise SolverError(
        f"The solver's integer solution for {points.name(point)} holds only within its tolerances. "
        "Try another solver, or smaller constants in the constraints on the integer variables."
    )


def _fixed_at(session: Session, program: Program, points: Points, point: int, chosen: Floats) -> Answers:
    fixed, rows = np.flatnonzero(program.integer)[chosen != 0], np.arange(np.count_nonzero(chosen))
    entries = Entries.joined([Entries.of(rows, fixed, 1), Entries.of(rows, RHS, chosen[chosen != 0])])
    columns: Mask = ~program.integer
    columns[fixed] = True
    return generate_rows(
        session, program.with_rows(entries, np.ones(len(rows), bool)), points, point, columns
    )


def _branch(
    session: Session, program: Program, points: Points, point: int, best: Answers | None, said: Status
) -> Answers:
    """Test a solver's "no solution" by branch and bound on proved LPs. It can be false."""
    nodes, known = [program], best
    for _ in range(MOST_NODES):
        relaxed = generate_rows(session, node := nodes.pop(), points, point)
        if relaxed.status[0] == Status.UNBOUNDED:
            if said != Status.INFEASIBLE:
                return relaxed
            break
        if relaxed.optimal[0] and (best is None or program.sense * (relaxed.objective - best.objective) < 0):
            z = np.bincount(relaxed.values.positions, relaxed.values.values, len(program.free))
            parts = (z - np.floor(z)) * program.integer
            if parts.any():
                column = int(parts.argmax())
                sides = ([-1, -np.floor(z[column])], [1, np.ceil(z[column])])
                nodes += [
                    node.with_rows(Entries.of(0, [column, RHS], side), np.array([False])) for side in sides
                ]
            else:
                best = relaxed
        if not nodes:
            break
    else:
        if said != Status.INFEASIBLE or best is not known:
            raise SolverError(
                f"The solver failed on the integer model for {points.name(point)}. Try another."
            )
    return best or replace(relaxed, status=np.array([Status.INFEASIBLE]), objective=np.array([np.nan]))


def _scaled(lp: LinearProgram) -> tuple[LinearProgram, Floats]:
    """Bring the entries near 1 by geometric means. Also returns each variable's scale: 1 for an integer."""
    height, width = len(lp.row_lower), len(lp.cost)
    columns, logs = np.repeat(np.arange(width), np.diff(lp.starts)), np.log(abs(lp.entries))
    whole = np.zeros(width, dtype=bool) if lp.integer is None else lp.integer
    row, column, known = np.zeros(height), np.zeros(width), whole[columns]
    for _ in range(8):  # outwards from the integer variables
        count = np.bincount(lp.rows, known, height)
        row = np.bincount(lp.rows, (logs + column[columns]) * known, height) / nonzero(count)
        known = count[lp.rows] > 0
        count = np.bincount(columns, known, width)
        column = np.bincount(columns, (row[lp.rows] - logs) * known, width) / nonzero(count) * ~whole
        known = (count[columns] > 0) | ~known.any()
    rows, scale = np.exp(row), np.exp(column)
    cost = lp.cost * scale
    return replace(
        lp,
        cost=cost / (abs(cost).max() or 1),
        lower=lp.lower / scale,
        upper=lp.upper / scale,
        row_lower=lp.row_lower / rows,
        row_upper=lp.row_upper / rows,
        entries=lp.entries * scale[columns] / rows[lp.rows],
    ), scale
