"""Models (1) and (2) solved for many units, with any fixed variables and weight restrictions."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np

from pyomo_dea import models
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.data.signs import check_radial
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.scoring.assembling import stacked
from pyomo_dea.scoring.restrictions import trade_offs
from pyomo_dea.scoring.solution import Solution
from pyomo_dea.scoring.statement import Statement, slack_weights
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.engine import Engine

Orientation: TypeAlias = Literal["input", "output"]


@dataclass(frozen=True, eq=False)
class Radial:
    """The envelopment model of some units against a reference set, which may be those same units."""

    data: Dataset
    reference: Dataset
    rts: ReturnsToScale
    orientation: Orientation
    engine: Engine
    epsilon: float | None = None
    fixed: tuple[str, ...] = ()
    restrict: tuple[str, ...] = ()
    leave_one_out: bool = False

    def __post_init__(self) -> None:
        check_radial(self.data, self.rts, self.orientation)
        if self.reference is not self.data:
            check_radial(self.reference, self.rts, self.orientation)
        if self.epsilon is not None and not (isinstance(self.epsilon, Real) and 0 <= self.epsilon < np.inf):
            raise InputError(f"`epsilon` must be a number of at least 0, not {self.epsilon!r}.")
        if not self.scored.any():
            other = "output" if self.orientation == "input" else "input"
            raise InputError(
                f"Every {self.orientation} is non-discretionary, so the score has nothing to change. "
                f'Take one out of `fixed`, or give `orientation="{other}"`.'
            )
        if self.orientation == "input" and not self.can_move.all():
            idle = self.data.names[~self.can_move]
            raise InputError(f"There is no positive input outside `fixed` for {listing(idle, quoted)}.")

    @cached_property
    def is_input(self) -> Mask:
        """The inputs among the variables."""
        return np.arange(len(self.data.variables)) < len(self.data.input_names)

    @cached_property
    def is_fixed(self) -> Mask:
        """The non-discretionary variables."""
        return np.array([name in self.fixed for name in self.data.variables])

    @cached_property
    def scored(self) -> Mask:
        """The variables that the score multiplies."""
        return (self.is_input == (self.orientation == "input")) & ~self.is_fixed

    @cached_property
    def stays_nonnegative(self) -> Mask:
        """The inputs whose targets trade-offs must not take below zero: no unit has a negative value."""
        never_negative = (self.data.values >= 0).all(axis=0) & (self.reference.values >= 0).all(axis=0)
        return self.is_input & ~self.is_fixed & never_negative

    @property
    def can_move(self) -> Mask:
        """The units that have some of those variables."""
        return np.any(self.data.values[:, self.scored], axis=1)

    @cached_property
    def statement(self) -> Statement:
        """The model and its parameters. Without a numeric epsilon, a slack counts relative to its mean."""
        model = partial(models.ccr_input if self.orientation == "input" else models.ccr_output, self.rts)
        parameters: dict[str, Any] = (
            {"epsilon": self.epsilon} if self.epsilon else slack_weights(self.reference)
        )
        if self.fixed or self.restrict:
            model = partial(models.radial, self.rts, self.orientation)
            parameters |= {"F": list(self.fixed), **trade_offs(self.restrict, self.data)}
        options = {"epsilon": self.epsilon, "fixed": list(self.fixed), "restrict": list(self.restrict)}
        return Statement(
            "radial",
            model,
            self.data,
            None if self.reference is self.data else self.reference,
            rts=self.rts,
            orientation=self.orientation,
            options={name: value for name, value in options.items() if value},
            parameters=parameters,
            leave_one_out=self.leave_one_out,
            screened=True,
        )

    def solve(self, title: str, *, slacks: bool) -> Solution:
        """Find the scores and, among their solutions, the largest ``slacks``."""
        found = self.statement.solve(
            self.engine, title, None, "total_slack" if slacks and not self.epsilon else None
        )
        unbounded = np.isinf(found._answers.objective) & self.can_move
        if unbounded.any():
            unit = self.data.names[unbounded][0]
            if self.epsilon:
                raise InputError(
                    f"epsilon = {self.epsilon:g} makes the model unbounded for unit {unit!r}: in these units "
                    "of measure its slacks gain more than its score can lose. Use a smaller epsilon, or none "
                    "for the non-Archimedean one."
                )
            raise InputError(
                f"The restrictions contradict the data: for unit {unit!r}, no weights obey them and rate "
                "every unit at most 1. Loosen those in `restrict` that link an input to an output."
            )
        return found

    def solve_for_targets(self, units: Indices, counted: Mask) -> Solution:
        """Solve some units again with no negative target, and maximise the ``counted`` slacks."""
        variables = np.array(self.data.variables, dtype=object)
        left_out = set(variables[~counted])
        parameters = {**self.statement.parameters, "N": variables[self.stays_nonnegative].tolist()}
        for side, weights in slack_weights(self.reference).items():
            parameters[side] = {name: 0.0 if name in left_out else weights[name] for name in weights}
        statement = replace(self.statement, parameters=parameters)
        return statement.solve(self.engine, "Targets", units, "total_slack")

    def unbounded_slacks(self, found: Solution) -> Mask:
        """Mark, by unit and variable, the slacks that have no maximum. Each is maximised alone."""
        variables = np.arange(len(self.data.variables))
        unbounded = np.zeros(self.data.values.shape, dtype=bool)
        units = np.flatnonzero(found._answers.status == Status.SECOND_PHASE_UNBOUNDED)
        if len(units):
            for variable in variables[~self.is_fixed & ~self.stays_nonnegative]:
                alone = self.solve_for_targets(units, variables == variable)
                unbounded[units, variable] = alone._answers.status == Status.SECOND_PHASE_UNBOUNDED
        return unbounded

    def moved(self, score: Floats) -> Floats:
        """Multiply by each unit's score the variables that the score applies to."""
        return self.data.values * np.where(self.scored, np.nan_to_num(score, posinf=0)[:, None], 1)

    def score(self, found: Solution) -> Floats:
        """Read theta or phi: NaN where the model is infeasible, infinite where a unit has no output."""
        value = stacked(found, "theta" if self.orientation == "input" else "phi")[:, 0]
        return np.where(np.isinf(found._answers.objective), np.inf, value)

    def slacks(self, found: Solution) -> Floats:
        """Read the slacks that count."""
        return stacked(found, "s_minus", "s_plus") * ~self.is_fixed

    def weights(self, found: Solution) -> tuple[Floats, Floats]:
        """Read (v, u) and w from the duals, so that u.y - v.x <= w for every unit."""
        sense = 1 if self.orientation == "input" else -1
        weights = sense * np.hstack([-stacked(found, "inputs"), stacked(found, "outputs")]) + 0.0
        if self.rts == "crs":
            return weights, 0 * weights[:, 0]
        return weights, -sense * stacked(found, "scale")[:, 0] + 0.0
