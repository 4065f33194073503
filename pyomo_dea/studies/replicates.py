"""Build the replicates of a bootstrap and solve their LPs, a chunk of replicates at a time."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pyomo_dea import progress
from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.errors import SolverError
from pyomo_dea.solvers.base import Solver, Strategy, Work
from pyomo_dea.solvers.engine import CHUNK, Engine, Points
from pyomo_dea.solvers.family import Family
from pyomo_dea.solvers.workers import spread
from pyomo_dea.studies.smoothing import Smoother

# The size of a chunk does not depend on the number of processes, so neither does any digit of the result.
LPS_IN_A_CHUNK = CHUNK["tuned"]


@dataclass(frozen=True, eq=False)
class Replicates:
    """All that a process needs to draw and to score any replicate."""

    families: Mapping[str, Family]
    """The radial model, by returns to scale."""
    values: Floats
    """The observed units, one row each."""
    names: list[str]
    orientation: str
    scored: Mask
    """The variables that the score multiplies."""
    smoother: Smoother

    def units(self, numbers: range) -> Floats:
        """Return the units of some replicates: each moved to the frontier, then back by a drawn distance."""
        ratios = np.array([self.smoother.draw(number) for number in numbers]) / self.smoother.distances
        factors = ratios if self.orientation == "input" else 1 / ratios
        return self.values * np.where(self.scored, factors[:, :, None], 1)

    def scores(self, engine: Engine, numbers: range, *, rts: str, observed: bool) -> Floats:
        """Score the ``observed`` units, or else a replicate's own, against each replicate: a row for each."""
        count, size = len(numbers), len(self.values)
        members = self.units(numbers).reshape(count * size, -1)
        points = Points(
            np.tile(self.values, (count, 1)) if observed else members,
            names=self.names * count,
            group=np.arange(count).repeat(size),
            group_size=size,
            similar=np.arange(count * size)[:, None],
            is_member=not observed,
            objective_only=True,
        )
        answers = engine.solve(self.families[rts].with_members(members), points, "Replicates")
        scores = answers.objective.reshape(count, size)
        # A unit can always be compared with its own moved copy, so only a failure gives no score.
        for replicate, unit in np.argwhere(~(np.isfinite(scores) & (scores > 0)))[:1]:
            raise SolverError(
                f"{engine.solver.name} found no score for unit {self.names[unit]!r} in replicate "
                f"{numbers[replicate] + 1} with seed {self.smoother.seed}, although one exists."
            )
        return scores


Study: TypeAlias = Callable[[Replicates, Engine, range], Floats]
"""Gives a row of numbers for each of some replicates."""


def run(study: Study, replicates: Replicates, count: int, engine: Engine) -> Floats:
    """Apply a study to ``count`` replicates wherever the engine runs, and add the work to its tally."""
    size = max(1, LPS_IN_A_CHUNK // len(replicates.values))
    chunks = [range(start, min(start + size, count)) for start in range(0, count, size)]
    job = study, replicates, engine.solver, engine.strategy
    if engine.executor is None and min(engine.jobs, len(chunks)) == 1:
        finished = ((k, _run_chunk(job, chunk)) for k, chunk in enumerate(chunks))
    else:
        finished = (pair for pair in spread(_run_chunk, job, chunks, engine.jobs, engine.executor))
    rows = {}
    with progress.stage("Replicates", count) as advance:
        for k, (rows[k], work, origins) in finished:
            engine.work += work
            engine.origins.update(origins)
            advance(len(chunks[k]))
    return np.concatenate([rows[k] for k in range(len(chunks))])


def _run_chunk(
    job: tuple[Study, Replicates, Solver, Strategy], numbers: range
) -> tuple[Floats, Work, Counter[int]]:
    study, replicates, solver, strategy = job
    engine = Engine(solver, strategy)
    return study(replicates, engine, numbers), engine.work, engine.origins
