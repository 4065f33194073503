"""Models (1) and (2) solved for many units: the score first, then the slacks."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from pyomo_dea import models
from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import check_same_variables
from pyomo_dea.data.signs import check_radial
from pyomo_dea.errors import InputError, check_choice
from pyomo_dea.geometry.hull import screen
from pyomo_dea.geometry.technology import technology_of
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.scoring.families import column_scales, family_of
from pyomo_dea.solvers.answers import Answers
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.engine import Engine, Points
from pyomo_dea.solvers.family import Family
from pyomo_dea.solvers.pricing import NONE

Orientation: TypeAlias = Literal["input", "output"]

SCREEN_FROM = 6400  # below this many units, pricing them all is quicker than screening them


@dataclass(frozen=True, eq=False)
class Radial:
    """The envelopment model of some units against a reference set, which may be those same units."""

    data: Dataset
    reference: Dataset
    rts: ReturnsToScale
    orientation: Orientation
    engine: Engine
    epsilon: float | None = None

    def __post_init__(self) -> None:
        check_choice("rts", self.rts, get_args(ReturnsToScale))
        check_radial(self.data, self.rts, self.orientation)
        check_radial(self.reference, self.rts, self.orientation)
        check_same_variables(self.reference, self.data, "The reference units")
        if self.epsilon is not None and not 0 <= self.epsilon < np.inf:
            raise InputError(f"epsilon must be a number of at least 0, not {self.epsilon}.")

    @property
    def against_itself(self) -> bool:
        """Whether each unit is in its own reference set."""
        return self.reference is self.data

    @cached_property
    def scales(self) -> Floats:
        """What each variable is divided by."""
        return column_scales(self.reference)

    @cached_property
    def scored(self) -> Mask:
        """The variables that the score multiplies."""
        is_input = np.arange(len(self.data.variables)) < len(self.data.input_names)
        return is_input == (self.orientation == "input")

    @cached_property
    def frontier(self) -> Indices:
        """The reference units that may be on the frontier. The rest are proved to be strictly inside it."""
        if len(self.reference) < SCREEN_FROM:
            return np.arange(len(self.reference))
        return screen(technology_of(self.reference, self.rts))

    def solve(self) -> Answers:
        """Solve the model for every unit."""
        own = np.arange(len(self.data))[:, None] if self.against_itself else None
        return self.engine.solve(
            self.first_phase, Points(self._points, start=own, places=self._places), "Scores"
        )

    def solve_without_own(self, units: Indices) -> Answers:
        """Solve it for these units, each left out of the reference set (Andersen and Petersen)."""
        points = Points(self._points[units], excluded=units, places=self._places[units])
        return self.engine.solve(replace(self.first_phase, priced=None), points, "Super-efficiency")

    def maximise_slacks(self, units: Indices, first: Answers, excluded: Indices) -> Answers:
        """Hold the scores that ``first`` found for these units, and maximise the sum of scaled slacks.

        Holding a score at 1 for the projected point is the same, and keeps the LP affine in that point.
        """
        score = self.score(first)
        projected = self._points[units] * np.where(self.scored, score[:, None], 1)
        points = Points(projected, excluded, start=first.nearby, places=self._places[units])
        family = self._family(fixed=self._score_name, epsilon=1)
        family = family if (excluded == NONE).all() else replace(family, priced=None)
        second = self.engine.solve(family, points, "Slacks")
        return replace(
            second, own=np.insert(second.own, self.score_column, score, axis=1), prices=first.prices
        )

    def score(self, answers: Answers) -> Floats:
        """Read theta or phi: NaN where the model is infeasible, infinite where a unit has no output."""
        value = answers.own[:, self.score_column] + 0.0
        return np.select([answers.optimal, answers.status == Status.UNBOUNDED], [value, np.inf], np.nan)

    def slacks(self, answers: Answers) -> Floats:
        """Read the slacks, in the user's units."""
        return np.maximum(answers.own[:, : len(self.scales)], 0) * self.scales

    def weights(self, answers: Answers) -> tuple[Floats, Floats]:
        """Read (v, u) and w from the duals: the reduced cost of a unit is v.x - u.y + w."""
        signs = np.where(self.scored == (self.orientation == "input"), 1, -1)
        return np.maximum(answers.prices[:, 1:] * signs, 0) / self.scales, answers.prices[:, 0] + 0.0

    @property
    def score_column(self) -> int:
        """Where the score is among the model's own variables. The slacks come first."""
        return self.first_phase.compiled.names.index(self._score_name)

    @property
    def _score_name(self) -> str:
        return "theta" if self.orientation == "input" else "phi"

    @cached_property
    def _points(self) -> Floats:
        return self.data.values / self.scales

    @cached_property
    def _places(self) -> Floats:
        """Keep what decides a unit's projection: the mix of its scored side, and under crs of the other."""
        scored, other = self._points[:, self.scored], self._points[:, ~self.scored]
        return np.hstack([_mix(scored), _mix(other) if self.rts == "crs" else other / other.shape[1]])

    @cached_property
    def first_phase(self) -> Family:
        """The LPs that give the scores."""
        if self.epsilon is None:
            return self._family()
        units = dict(zip(self.data.variables, self.scales.tolist()))
        x_unit = {name: units[name] for name in self.data.input_names}
        y_unit = {name: units[name] for name in self.data.output_names}
        return self._family(epsilon=self.epsilon, x_unit=x_unit, y_unit=y_unit)

    def _family(self, **settings: Any) -> Family:
        model = partial(models.ccr_input if self.orientation == "input" else models.ccr_output, self.rts)
        family = family_of(model, self.data, self.reference.values / self.scales, **settings)
        return replace(family, priced=self.frontier)


def _mix(values: Floats) -> Floats:
    return values / nonzero(values.sum(axis=1, keepdims=True))
