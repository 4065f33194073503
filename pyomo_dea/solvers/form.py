"""A Program in the form that the engine solves: few rows, a few own columns, and a large constant pool."""

from functools import cached_property

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.compiling.program import COST, RHS, TIE, Program
from pyomo_dea.solvers.points import NONE
from pyomo_dea.solvers.pricing import Pricer

SMALL_POOL = 40  # so few columns are simply all sent to the solver
COARSE_DECIMALS, COARSE_STEPS = 2, 1000  # numbers this short are likely to tie


class Form:
    """min cost . z  subject to  A z = rhs, for a Program or, if that has fewer rows, for its dual.

    Columns are numbered: first a logical one for each row, which is the slack of an inequality and is fixed
    at zero for an equation; then the other own columns, which may depend on the point or be free; then the
    pool. A column has two more entries than there are rows, TIE and COST.
    """

    def __init__(
        self,
        program: Program,
        rows: Mask | None = None,
        columns: Mask | None = None,
        priced: Indices | None = None,
    ) -> None:
        """Take these rows and columns, by default all. Only the members ``priced`` can improve a solution."""
        self.program, entries = program, program.entries
        rows = np.ones(len(program.equal), dtype=bool) if rows is None else rows
        columns = np.ones(len(program.free), dtype=bool) if columns is None else columns
        if not (rows.all() and columns.all()):
            entries = entries.where(
                np.append(rows, [1, 1])[entries.rows] & np.append(columns, 1)[entries.columns] > 0
            )
        columns = np.bincount(entries.columns + 1, minlength=len(columns) + 1)[1:] > 0
        self.has_tie_break = bool((entries.rows == TIE).any())
        self.is_dual = 0 < columns.sum() < rows.sum() and not self.has_tie_break and program.rounded
        equal, free, row_member, member = (
            program.equal,
            program.free,
            program.row_member,
            program.column_member,
        )
        if self.is_dual:
            entries = entries._replace(rows=entries.columns, columns=entries.rows, values=-entries.values)
            rows, columns, equal, free, row_member, member = columns, rows, free, equal, member, row_member

        constant = columns & ~free
        constant[entries.columns[(entries.formulas != NONE) & (entries.columns != RHS)]] = False
        if (row_member[rows] != NONE).any():  # a column with one entry is then the slack of a member's row
            constant &= (
                np.bincount(entries.columns[entries.rows >= 0] + 1, minlength=len(columns) + 1)[1:] > 1
            )
        pooled = constant & ((member != NONE) | ((constant & (member == NONE)).sum() > 4 * SMALL_POOL))
        own = np.flatnonzero(columns & ~pooled)
        self.rows = np.flatnonzero(rows)
        self.height = height = max(1, len(self.rows))  # an LP with no rows gets an empty one
        self.width = height + len(own)
        self.columns = np.concatenate([np.full(height, NONE), own, np.flatnonzero(pooled)])
        """Where each column is in the Program, as ``rows`` says for each row. The dual swaps the two."""
        self.free = np.append(np.zeros(height, dtype=bool), free[own])
        self.fixed = np.zeros(self.width, dtype=bool)
        self.fixed[: len(self.rows)] = equal[rows]
        self.size = int(pooled.sum())
        self.member = np.append(member[pooled], NONE)
        self.has_member_rows = bool((row_member[rows] != NONE).any())
        self.has_own_members = bool((member[own] != NONE).any())

        place = np.full(len(columns) + 1, RHS, dtype=np.int32)
        place[self.columns[height:]] = np.arange(height, len(self.columns))
        row, column = (
            np.append(rows.cumsum() - 1, [-2, -1]).astype(np.int32)[entries.rows],
            place[entries.columns],
        )
        in_pool, varying = column >= self.width, entries.formulas != NONE
        self.varying = entries._replace(rows=row, columns=column).where(varying)
        self.varies = np.bincount(self.varying.columns + 1, minlength=self.width + 1)[1:] > 0
        self.own = np.zeros((height + 2, self.width + 1))
        """The constant entries of the own columns, then of the right-hand side."""
        self.own[:height, :height] = -np.eye(height)
        plain = ~in_pool & ~varying
        self.own[row[plain], column[plain]] = entries.values[plain]
        self.pool = np.zeros((self.size + 1, height + 2))
        """One pool column a row. The last is all zeros, for NONE."""
        at = column[in_pool] - self.width, row[in_pool]
        self.pool[at] = entries.values[in_pool]
        if program.exact is not None and not program.rounded:
            self.slots = np.full(self.pool.shape, NONE, dtype=np.int16)
            self.slots[at] = entries.slots[in_pool]
        self._priced = priced

    @cached_property
    def pricer(self) -> Pricer:
        """Prices the pool columns that can improve a solution."""
        priced = np.arange(self.size)
        if self._priced is not None:
            priced = np.flatnonzero(np.isin(self.member[:-1], [NONE, *self._priced]))
        return Pricer(self.pool, priced, self.member)

    def columns_of(self, members: Indices) -> Indices:
        """For each row of members, list their pool columns, padded with NONE."""
        table = self._by_member
        return table[np.where(members < len(table), members, NONE)].reshape(
            len(members), -1 if len(members) else 0
        )

    @cached_property
    def _by_member(self) -> Indices:
        order = np.argsort(self.member, kind="stable")[(self.member == NONE).sum() :]
        members = self.member[order]
        rank = np.arange(len(order)) - np.searchsorted(members, members)
        table = np.full((members.max(initial=NONE) + 2, rank.max(initial=0) + 1), NONE)
        table[members, rank] = order
        return table

    @cached_property
    def is_slack(self) -> Mask:
        """Mark the own columns that are constant, cost nothing and have one entry."""
        plain = ~(self.free | self.fixed | self.varies)
        return plain & (np.count_nonzero(self.own[:TIE, :RHS], axis=0) == 1) & (self.own[COST, :RHS] == 0)

    @cached_property
    def slack_sign(self) -> Floats:
        """For each row, the sign of its slack's entry, or 0 if it has none."""
        return np.sign(np.sign(self.own[:TIE, :RHS][:, self.is_slack]).sum(axis=1))

    @cached_property
    def member_numbers(self) -> dict[float, tuple[int, int]]:
        """By the size of each number that the members have, a member and a slot that hold it."""
        rows = [] if self.program.members is None else abs(self.program.members).tolist()
        return {size: (member, slot) for member, row in enumerate(rows) for slot, size in enumerate(row)}

    @cached_property
    def typical(self) -> Floats:
        """The geometric mean of the nonzero pool entries in each row, or 0 if it has none."""
        sizes = abs(self.pool[:: 1 + self.size // 4096])
        count = np.count_nonzero(sizes, axis=0)
        return np.exp(np.log(nonzero(sizes)).sum(axis=0) / nonzero(count)) * (count > 0)

    @cached_property
    def steps(self) -> Floats | None:
        """Where the pool holds short decimals only: for each row, the power of ten that makes them whole."""
        steps = np.zeros(self.height + 2)
        for power in 10.0 ** np.arange(COARSE_DECIMALS, -1, -1) if self.program.exact is None else ():
            for pool in (self.pool[:SMALL_POOL], self.pool):  # most data fail on the first few
                fits = (is_whole(pool, power) & (abs(pool) * power <= COARSE_STEPS)).all(axis=0)
                if not fits.any():
                    break
            steps[fits] = power
        steps[TIE] = 1
        return steps if steps.all() else None


def is_whole(values: Floats, steps: Floats | float) -> Mask:
    """Tell where a float's shortest decimal, times a power of ten, is a whole number."""
    return (np.rint(values * steps) / steps == values) & (abs(values) < 1e12)
