"""Models (1) and (2) solved for many units."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, TypeAlias, get_args

import numpy as np

from pyomo_dea import models
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import check_same_variables
from pyomo_dea.data.signs import check_radial
from pyomo_dea.errors import InputError, check_choice
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.scoring.families import column_scales
from pyomo_dea.scoring.solution import Solution
from pyomo_dea.scoring.solving import solve_units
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

    def __post_init__(self) -> None:
        check_choice("rts", self.rts, get_args(ReturnsToScale))
        check_radial(self.data, self.rts, self.orientation)
        check_radial(self.reference, self.rts, self.orientation)
        check_same_variables(self.reference, self.data, "The reference units")
        if self.epsilon is not None and not 0 <= self.epsilon < np.inf:
            raise InputError(f"epsilon must be a number of at least 0, not {self.epsilon}.")

    @cached_property
    def scored(self) -> Mask:
        """The variables that the score multiplies."""
        is_input = np.arange(len(self.data.variables)) < len(self.data.input_names)
        return is_input == (self.orientation == "input")

    def solve(
        self, title: str, *, slacks: bool, leave_one_out: bool = False, units: Indices | None = None
    ) -> Solution:
        """Find the scores and, among their solutions, the largest ``slacks``, each relative to its mean."""
        data, parameters = self.data, {"epsilon": self.epsilon or 0}
        if not self.epsilon:
            worth = dict(zip(data.variables, (1 / column_scales(self.reference)).tolist()))
            parameters["x_unit"] = {name: worth[name] for name in data.input_names}
            parameters["y_unit"] = {name: worth[name] for name in data.output_names}
        return solve_units(
            partial(models.ccr_input if self.orientation == "input" else models.ccr_output, self.rts),
            data,
            self.engine,
            title,
            reference=self.reference,
            units=units,
            leave_one_out=leave_one_out,
            then_maximise="total_slack" if slacks and not self.epsilon else None,
            screen=self.rts,
            parameters=parameters,
        )

    def score(self, found: Solution) -> Floats:
        """Read theta or phi: NaN where the model is infeasible, infinite where a unit has no output."""
        value = found.value("theta" if self.orientation == "input" else "phi").to_numpy()
        return np.where(found.status == "unbounded", np.inf, value)

    def slacks(self, found: Solution) -> Floats:
        """Read the slacks."""
        return np.hstack([found.value("s_minus"), found.value("s_plus")])

    def weights(self, found: Solution) -> tuple[Floats, Floats]:
        """Read (v, u) and w from the duals, so that u.y - v.x <= w for every unit."""
        sense = 1 if self.orientation == "input" else -1
        weights = sense * np.hstack([-found.dual("inputs"), found.dual("outputs")]) + 0.0
        if self.rts == "crs":
            return weights, 0 * weights[:, 0]
        return weights, -sense * found.dual("scale").to_numpy() + 0.0


def radial_scores(
    data: Dataset,
    reference: Dataset,
    rts: ReturnsToScale,
    orientation: Orientation,
    engine: Engine,
    title: str,
) -> Floats:
    """Return theta or phi alone."""
    radial = Radial(data, reference, rts, orientation, engine)
    return radial.score(radial.solve(title, slacks=False))
