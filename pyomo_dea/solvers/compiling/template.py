"""Make the Program of any number of members from an instance with two, whose numbers are left as symbols."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.solvers.compiling.formulas import evaluate, substituted
from pyomo_dea.solvers.compiling.program import RHS, Entries, Program
from pyomo_dea.solvers.points import NONE, ExactRows


@dataclass(frozen=True, eq=False)
class Template:
    """A Program whose slots are the point's, then the first member's, then the second's, then constants."""

    program: Program
    point_size: int
    member_size: int

    def check(self) -> None:
        """Raise TypeError if the members do not all enter by one formula of their own numbers."""
        program, entries = self.program, self.program.entries
        members = np.append(program.column_member, NONE)[entries.columns]
        for member, number in zip(members.tolist(), entries.formulas.tolist()):
            slots = program.formulas[number].slots if number != NONE else ()
            if {
                max(NONE, (slot - self.point_size) // self.member_size)
                for slot in slots
                if slot < self._constants
            } - {member}:
                raise TypeError("a coefficient depends on other data than its own member's")
        if (program.row_member != NONE).any() or program.fixed or program.integer.any() or program.references:
            raise TypeError("the model has a row for each member, fixed or integer variables, or a Reference")
        if any(len(indices) != 2 for name, indices in program.variables.items() if self._indexed[name]):
            raise TypeError("a variable has a further index beside its member")

    @property
    def _constants(self) -> int:
        return self.point_size + 2 * self.member_size

    def with_constants(self, values: Sequence[float]) -> "Template":
        """Put numbers in the slots of the constants."""
        numbers, entries = dict(enumerate(values, start=self._constants)), self.program.entries
        bound = [substituted(formula, numbers) for formula in self.program.formulas]
        is_number = np.array([formula is None for _, formula in bound] + [True])[entries.formulas]
        scaled = entries.values * np.array([factor for factor, _ in bound] + [1])[entries.formulas]
        entries = entries._replace(values=scaled, formulas=np.where(is_number, NONE, entries.formulas))
        formulas = tuple(new or old for (_, new), old in zip(bound, self.program.formulas))
        return replace(
            self, program=replace(self.program, entries=entries.where(scaled != 0), formulas=formulas)
        )

    @cached_property
    def _indexed(self) -> dict[str, bool]:
        return self.program.indexed_by_members()

    def filled(self, values: Floats, names: Sequence[str], exact: ExactRows | None = None) -> Program:
        """Return the Program of members with these numbers, one row each."""
        program, entries, count = self.program, self.program.entries, len(values)
        member = program.column_member
        copies = np.select([member == NONE, member == 0], [1, count], 0)
        first = np.append(copies.cumsum() - copies, RHS)
        own = entries.where(np.append(member, NONE)[entries.columns] == NONE)
        used, numbers = np.unique(np.append(own.formulas, NONE), return_inverse=True)
        parts = [Entries.of(own.rows, first[own.columns], own.values, numbers[:-1] - 1)]
        padded, rounded = np.hstack([np.zeros((count, self.point_size)), values]), False
        for row, column, value, number, _ in zip(
            *entries.where(np.append(member, NONE)[entries.columns] == 0)
        ):
            formula = 1.0 if number == NONE else program.formulas[number]
            bare = not isinstance(formula, float) and formula.operation == "slot"
            slot = program.formulas[number].terms[0] - self.point_size if bare else NONE
            rounded |= number != NONE and not (bare and abs(value) == 1)
            factors = value * evaluate(formula, padded)
            if not np.isfinite(factors).all():
                raise program.undefined(row, repr(names[int(np.isfinite(factors).argmin())]))
            parts.append(Entries.of(row, first[column] + np.arange(count), factors, NONE, slot))
        members = np.full(copies.sum(), NONE)
        for start in first[:-1][member == 0]:
            members[start : start + count] = np.arange(count)
        return replace(
            program,
            entries=Entries.joined(parts),
            formulas=tuple(program.formulas[number] for number in used[1:]),
            free=program.free.repeat(copies),
            integer=program.integer.repeat(copies),
            column_member=members,
            variables={
                name: names if self._indexed[name] else old for name, old in program.variables.items()
            },
            rounded=rounded,
            members=values,
            exact=exact,
        )
