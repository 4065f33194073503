"""Solve a family of LPs at many points, on any solver and any number of cores."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import NamedTuple, get_args

import numpy as np

from pyomo_dea import __version__, progress
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.errors import choose
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.answers import Answers, Origin
from pyomo_dea.solvers.base import Solver, Status, Strategy, Work
from pyomo_dea.solvers.compiling.program import Labels, Program
from pyomo_dea.solvers.family import Family
from pyomo_dea.solvers.form import Form
from pyomo_dea.solvers.integers import solve_integer
from pyomo_dea.solvers.points import Points
from pyomo_dea.solvers.routes import solve_form
from pyomo_dea.solvers.row_generation import fits_one_form, generate_rows
from pyomo_dea.solvers.searching.blocks import Session
from pyomo_dea.solvers.workers import check_workers, spread

__all__ = ["Engine", "Points"]

# The most points in a chunk. It does not depend on the number of processes, so neither do the answers.
CHUNK = {"tuned": 2048, "persistent": 128, "fresh": 32}

log = logging.getLogger(__name__)


class _Job(NamedTuple):
    family: Family
    points: Points
    solver: Solver
    whole: bool
    rebuilt: bool
    batched: bool


@dataclass
class Engine:
    """A solver, a strategy and somewhere to run, with a tally of the work done so far."""

    solver: Solver
    strategy: Strategy = "tuned"
    jobs: int = 1
    executor: Executor | None = None
    work: Work = field(init=False, default_factory=Work)
    stages: dict[str, Work] = field(init=False, default_factory=dict)
    """The same work, by title."""
    observer: Callable[[str, Family, Points, Answers], None] | None = field(init=False, default=None)
    origins: Counter[int] = field(init=False, default_factory=Counter)

    def __post_init__(self) -> None:
        self.strategy = choose("strategy", self.strategy, get_args(Strategy))
        check_workers(self.jobs, self.executor)
        catalogue.version(self.solver.name)

    @property
    def name(self) -> str:
        """The solver to which the answers so far are due: ``exact`` if the chosen one found none of them."""
        names = {Origin.SOLVER: self.solver.name, Origin.HIGHS: "highs"}
        used = [name for origin, name in names.items() if self.origins[origin]]
        return "+".join(used) or ("exact" if self.origins[Origin.EXACT] else self.solver.name)

    @property
    def version(self) -> str:
        """The version of that solver."""
        return "+".join(
            __version__ if name == "exact" else catalogue.version(name) for name in self.name.split("+")
        )

    def solve(self, family: Family, points: Points, title: str) -> Answers:
        """Return the proved answer at each of one or more points, showing progress under a title."""
        started = time.perf_counter()
        rebuilt = family.program is None or self.strategy == "fresh"
        batched = family.program is not None and not rebuilt and fits_one_form(family.program, points)
        strategy = "fresh" if rebuilt else self.strategy if batched and family.form.size else "persistent"
        job = _Job(family, points, self.solver, self.strategy != "tuned", rebuilt, batched)
        chunks = _chunks(np.arange(len(points)), points.coordinates, CHUNK[strategy])
        work = Work(build_seconds=time.perf_counter() - started, strategy=strategy)

        done: dict[int, tuple[Answers, Work]] = {}
        with progress.stage(title, len(points)) as advance:
            if self.executor is None and min(self.jobs, len(chunks)) == 1:
                done = {k: _solve_chunk(job, chunk, advance) for k, chunk in enumerate(chunks)}
            else:
                for k, result in spread(
                    _solve_chunk,
                    job._replace(family=family if rebuilt else family.compiled()),
                    chunks,
                    self.jobs,
                    self.executor,
                ):
                    done[k] = result
                    advance(len(chunks[k]))
        parts, works = zip(*(done[k] for k in range(len(chunks))))
        answers = Answers.joined(parts, np.concatenate(chunks))
        if family.program is not None and not rebuilt:
            answers = _labelled(answers, family.program.variables, family.program.constraints)
        self._record(title, sum(works, work), answers)
        if self.observer:
            self.observer(title, family, points, answers)
        return answers

    def _record(self, title: str, work: Work, answers: Answers) -> None:
        self.work, self.stages[title] = self.work + work, self.stages.get(title, Work()) + work
        counts = np.bincount(answers.origin, minlength=len(Origin))
        self.origins.update(dict(enumerate(counts.tolist())))
        # A solver that is given an unbounded tie-break is right to find no optimum.
        if missed := np.count_nonzero((answers.origin == Origin.EXACT) & (answers.status == Status.OPTIMAL)):
            message = "%s found no optimum for %d LPs that have one; exact arithmetic solved them instead."
            log.warning(message, self.solver.name, missed)


def _chunks(points: Indices, coordinates: Floats | None, most: int) -> list[Indices]:
    """Halve the points, along their widest coordinate, into chunks of neighbours."""
    if len(points) <= most:
        return [points]
    if coordinates is not None:
        widest = coordinates[points[:: 1 + len(points) // 4096]].var(axis=0).argmax()
        points = points[np.argsort(coordinates[points, widest], kind="stable")]
    return [chunk for half in np.array_split(points, 2) for chunk in _chunks(half, coordinates, most)]


def _solve_chunk(
    job: _Job, chunk: Indices, advance: progress.Advance = progress.ignore
) -> tuple[Answers, Work]:
    family, points = job.family, job.points
    started = time.perf_counter()
    with closing(Session(job.solver, whole=job.whole)) as session:
        work = session.work
        if job.batched:
            answers = solve_form(session, family.form, points, chunk, advance)
        else:
            parts, program_at = [], family.rebuild if job.rebuilt else family.program_at
            for point in chunk.tolist():
                parts.append(_solve_point(session, program_at(points, point), points, point))
                advance(1)
            answers = Answers.joined(parts, np.arange(len(chunk)))
    work.build_seconds = time.perf_counter() - started - work.solve_seconds
    return answers if job.rebuilt else _labelled(answers, {}, {}), work  # labels can be long to send


def _solve_point(session: Session, program: Program, points: Points, point: int) -> Answers:
    if program.integer.any():
        answers = solve_integer(session, program, points, point)
        return replace(answers, origin=np.array([Origin.HIGHS if session.in_step else Origin.SOLVER]))
    if fits_one_form(program, points):
        return solve_form(session, Form(program), points, np.array([point]), progress.ignore)
    return generate_rows(session, program, points, point)


def _labelled(answers: Answers, variables: Labels, constraints: Labels) -> Answers:
    values, duals = answers.values._replace(labels=variables), answers.duals._replace(labels=constraints)
    return replace(answers, values=values, duals=duals)
