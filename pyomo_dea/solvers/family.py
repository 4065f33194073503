"""A family of LPs: one Pyomo model, solved at many values of its mutable parameters."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.solvers.compiling.program import Program, Stated
from pyomo_dea.solvers.compiling.template import Template
from pyomo_dea.solvers.form import Form
from pyomo_dea.solvers.points import Points


@dataclass(frozen=True, eq=False)
class Family:
    """A model that is compiled once, if its rules allow that, and can be built afresh for one point."""

    program: Program | None
    rebuild: Callable[[Points, int], Program]
    name: str = ""
    template: Template | None = None
    priced: Indices | None = None
    """If given, no other member can improve a solution that these cannot."""

    @cached_property
    def form(self) -> Form:
        """The form that all its LPs share."""
        assert self.program is not None
        return Form(self.program, priced=self.priced)

    def program_at(self, points: Points, point: int) -> Program:
        """Return the compiled Program or, if there is none, the one built for a point."""
        return self.program or self.rebuild(points, point)

    def stated(self, points: Points, point: int) -> Stated:
        """Write out the whole LP of one point."""
        return self.program_at(points, point).stated(points, point)

    def with_members(self, values: Floats) -> "Family":
        """Return the family of other members, one row of numbers each, without building the model again."""
        assert self.template is not None
        program = self.template.filled(values, range(len(values)))  # type: ignore[arg-type]
        return replace(self, program=program, priced=None).compiled()

    def compiled(self) -> "Family":
        """Return the family without its Pyomo model, which a worker may be unable to import."""
        assert self.program is not None
        return replace(self, rebuild=Always(self.program))


@dataclass(frozen=True)
class Always:
    """In place of building a model afresh, gives one Program at every point."""

    program: Program

    def __call__(self, _points: Points, _point: int) -> Program:
        return self.program
