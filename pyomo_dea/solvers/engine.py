"""Solve a family of LPs at many points."""

import time
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from pyomo_dea import progress
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.errors import InputError, check_choice
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.answers import Answers
from pyomo_dea.solvers.base import Solver, Strategy, Work
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.blocks import Sender
from pyomo_dea.solvers.family import Family
from pyomo_dea.solvers.plain import solve_plain
from pyomo_dea.solvers.pricing import NONE
from pyomo_dea.solvers.tuned import solve_tuned
from pyomo_dea.solvers.workers import spread

# The most points in a share. It does not depend on the number of processes, so neither do the answers.
SHARE = {"tuned": 2048, "persistent": 512, "fresh": 32}


@dataclass(frozen=True, eq=False)
class Points:
    """Where to solve a family, one row a point, with what the caller knows that helps."""

    values: Floats
    excluded: Indices | None = None
    """A pool column that the LP may not use."""
    start: Indices | None = None
    """Pool columns, padded with NONE, that are known to make the LP feasible."""
    places: Floats | None = None
    """Coordinates in which points that are close tend to have the same optimal basis."""

    def __getitem__(self, rows: Indices) -> "Points":
        return replace(self, **{name: part[rows] for name, part in vars(self).items() if part is not None})


@dataclass
class Engine:
    """A solver, a strategy and somewhere to run, with a tally of the work done so far."""

    solver: Solver
    strategy: Strategy = "tuned"
    jobs: int = 1
    executor: Executor | None = None
    version: str = field(init=False)
    work: Work = field(init=False, default_factory=Work)

    def __post_init__(self) -> None:
        check_choice("strategy", self.strategy, get_args(Strategy))
        if self.jobs < 1:
            raise InputError(f"jobs must be at least 1, not {self.jobs}.")
        if self.jobs > 1 and self.executor is not None:
            raise InputError("Give jobs or an executor (--jobs or --scheduler), not both.")
        self.version = catalogue.version(self.solver.name)

    def solve(self, family: Family, points: Points, title: str) -> Answers:
        """Return the checked answer at each of one or more points, showing progress under a title."""
        started, _ = time.perf_counter(), family.compiled
        self.work += Work(build_seconds=time.perf_counter() - started)
        job = (family, self.solver, self.strategy)
        shares = _shares(np.arange(len(points.values)), points.places, SHARE[self.strategy])
        done: dict[int, tuple[Answers, Work]] = {}
        with progress.stage(title, len(points.values)) as advance:
            if self.executor is None and min(self.jobs, len(shares)) == 1:
                done = {k: _solve_share(job, points[rows], advance) for k, rows in enumerate(shares)}
            else:
                parts = [points[rows] for rows in shares]
                for k, result in spread(_solve_share, job, parts, self.jobs, self.executor):
                    done[k] = result
                    advance(len(shares[k]))
        answers, works = zip(*(done[k] for k in range(len(shares))))
        self.work = sum(works, self.work)
        return Answers.joined(answers)[np.argsort(np.concatenate(shares))]


def _shares(rows: Indices, places: Floats | None, most: int) -> list[Indices]:
    """Halve the points, along their widest coordinate, into shares of neighbours."""
    if len(rows) <= most:
        return [rows]
    if places is not None:
        rows = rows[np.argsort(places[rows, places[rows].var(axis=0).argmax()], kind="stable")]
    return [share for half in np.array_split(rows, 2) for share in _shares(half, places, most)]


def _solve_share(
    job: tuple[Family, Solver, Strategy], points: Points, advance: progress.Advance = progress.ignore
) -> tuple[Answers, Work]:
    family, solver, strategy = job
    started, work = time.perf_counter(), Work()
    excluded = np.full(len(points.values), NONE) if points.excluded is None else points.excluded
    batch = Batch.at(family.compiled, points.values, excluded)
    with closing(catalogue.open_backend(solver)) as backend:
        sender = Sender(backend, work)
        if strategy == "tuned":
            answers = solve_tuned(sender, batch, points.start, points.places, advance)
        else:
            answers = solve_plain(sender, solver, family, batch, points.values, strategy == "fresh", advance)
    work.build_seconds = time.perf_counter() - started - work.solve_seconds
    return answers, work
