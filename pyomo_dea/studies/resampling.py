"""What the bootstrap and the test of returns to scale share: the observed sample, and the record of a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pyomo_dea import models
from pyomo_dea.arrays import Floats
from pyomo_dea.data import Dataset
from pyomo_dea.data.admission import for_model
from pyomo_dea.data.signs import radial_negatives
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.description import Result
from pyomo_dea.errors import InputError
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.scoring.families import prepare
from pyomo_dea.solvers.base import Work
from pyomo_dea.solvers.engine import Engine
from pyomo_dea.studies.replicates import Replicates, Study, run
from pyomo_dea.studies.smoothing import NEARLY_ONE, Smoother, default_bandwidth


def as_distances(scores: Floats, orientation: str) -> Floats:
    """Turn theta or phi into distances, which are at least 1 within the frontier; or the reverse."""
    with np.errstate(divide="ignore"):
        return 1 / scores if orientation == "input" else scores


class Sample:
    """The observed units, scored under some returns to scale. Replicates are drawn under the first."""

    def __init__(
        self, data: Dataset, returns: Sequence[ReturnsToScale], orientation: str, engine: Engine
    ) -> None:
        self.rts, self.orientation, self.engine = returns[0], orientation, engine
        negative = radial_negatives(self.rts, orientation)
        self.data = for_model(data, "The bootstrap", negative=negative, tagged=False)
        model = models.ccr_input if orientation == "input" else models.ccr_output
        self.families, self.scores = {}, {}
        for rts in reversed(returns):
            family, points = prepare(partial(model, rts), self.data)
            self.families[str(rts)] = family.compiled()
            self.scores[rts] = engine.solve(family, points, "Scores").objective
        self.distances = as_distances(self.scores[self.rts], orientation)
        self._check_distances()

    def resample(
        self, study: Study, replicates: int, seed: int, alpha: float, bandwidth: float | None
    ) -> tuple[Floats, dict[str, Any]]:
        """Return what a study finds in each replicate, and the fields of ``Resampled``."""
        if bandwidth is None:
            bandwidth = default_bandwidth(self.scores[self.rts], self.distances)
        is_input = np.arange(len(self.data.variables)) < len(self.data.input_names)
        scored, smoother = (
            is_input == (self.orientation == "input"),
            Smoother(self.distances, bandwidth, seed),
        )
        names = self.data.names.tolist()
        source = Replicates(self.families, self.data.values, names, self.orientation, scored, smoother)
        found = run(study, source, replicates, self.engine)
        return found, {
            "data": self.data,
            "rts": self.rts,
            "orientation": self.orientation,
            "replicates": int(replicates),
            "seed": seed,
            "alpha": float(alpha),
            "bandwidth": float(bandwidth),
            "solver": self.engine.name,
            "solver_version": self.engine.version,
            "work": self.engine.work,
        }

    def _check_distances(self) -> None:
        if len(stuck := self.data.names[~np.isfinite(self.distances)]):
            score = "0" if self.orientation == "input" else "infinite"
            raise InputError(
                f"The score of {listing(stuck, quoted)} is {score}, as it is for a unit with no output. "
                "The bootstrap cannot move such a unit to the frontier. Leave it out with `exclude`."
            )
        if not (self.distances > NEARLY_ONE).any():
            raise InputError(
                "Every unit is efficient, so there is no inefficiency to resample. "
                "Use more units or fewer variables."
            )


@dataclass(frozen=True, eq=False, repr=False)
class Resampled(Result):
    """The settings of a result that comes from replicates."""

    data: Dataset
    rts: str
    orientation: str
    replicates: int
    seed: int
    """The seed that was given, or else the one drawn."""
    alpha: float
    bandwidth: float
    solver: str
    solver_version: str
    work: Work

    def _settings(self) -> dict[str, Any]:
        names = ("rts", "orientation", "replicates", "seed", "alpha", "bandwidth", "solver", "solver_version")
        return {name: getattr(self, name) for name in names}

    def _resampling(self) -> dict[str, Any]:
        return {"Replicates": self.replicates, "Seed": str(self.seed), "Bandwidth": self.bandwidth}
