"""What is timed, in a solver's own process. Each function returns columns of a row, and its answers."""

import json
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, TypeAlias

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.bench import machine
from pyomo_dea.bench.accuracy import accuracy
from pyomo_dea.bench.cases import Task
from pyomo_dea.bench.contestants import as_shipped
from pyomo_dea.bench.stages import Stage, place_in_paper, run_paper, stages_of_scores
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.base import Backend, Solver, Status, Strategy, Work
from pyomo_dea.solvers.engine import Engine
from pyomo_dea.studies.measures import measure

Measured: TypeAlias = tuple[dict[str, Any], Floats]
BY_STEP = ("lps", "calls", "iterations", "solver_seconds", "solve_seconds", "build_seconds")


def timed(function: Callable[..., Measured], *arguments: Any) -> Measured:
    """Call one of the functions below, and add the time and memory of the whole call."""
    machine.forget_peak()
    started, cpu_started = time.perf_counter(), machine.cpu_seconds()
    columns, answers = function(*arguments)
    cost = {"seconds": time.perf_counter() - started, "cpu_seconds": machine.cpu_seconds() - cpu_started}
    return columns | cost | {"peak_megabytes": machine.peak_megabytes()}, answers


def whole_lps(stages: Sequence[Stage], solver: Solver, strategy: str) -> Measured:
    """Hand each LP to the solver as the model states it, and compare its answer with the proved one."""
    with closing(catalogue.open_backend(as_shipped(solver), warm=strategy == "warm")) as backend:
        works, statuses, objectives = zip(*(_one_by_one(stage, backend) for stage in stages))
    proved = (np.concatenate(part) for part in zip(*((stage.status, stage.objective) for stage in stages)))
    columns = _totals(sum(works, Work())) | accuracy(
        np.concatenate(statuses), np.concatenate(objectives), *proved
    )
    if stages[0].step:
        columns["steps"] = _by_step([((stage.step, stage.model), work) for stage, work in zip(stages, works)])
    return columns, objectives[0]


def _one_by_one(stage: Stage, backend: Backend) -> tuple[Work, list[Status], Floats]:
    work, statuses, objectives = Work(), [], np.full(len(stage.points), np.nan)
    started = time.perf_counter()
    for point in range(len(stage.points)):
        stated = stage.family.stated(stage.points, point)
        lp, called = stated.lp, time.perf_counter()
        reply = backend.solve(lp, careful=True)  # with the solver's own presolve and scaling
        work.record(reply, time.perf_counter() - called, lps=1, rows=lp.shape[0], columns=lp.shape[1])
        statuses.append(reply.status)
        if reply.optimal:
            objectives[point] = stated.sense * (lp.cost @ reply.values + stated.constant)
    work.build_seconds = time.perf_counter() - started - work.solve_seconds
    return work, statuses, objectives


def through_engine(task: Task, solver: Solver, strategy: Strategy) -> Measured:
    """Do the job as any user's is done, with every answer checked."""
    engine, data = Engine(solver, strategy), task.problem.data
    if task.job.job == "paper":
        facets, steps = run_paper(data, engine)
        by_step = _by_step([(place_in_paper(title, data)[:2], work) for title, work in engine.stages.items()])
        found = {"facets": facets, "repaired": steps.repaired, "efficient": efficient(steps.scores)}
        return _totals(engine.work) | found | {"steps": by_step}, steps.scores.score.to_numpy()
    if task.is_whole_measure:
        scores = whole_measure(task, solver, strategy)
        return _totals(scores.work) | {"efficient": efficient(scores)}, scores.score.to_numpy()
    stages = stages_of_scores(task.statements, task.problem.units, engine)
    return _totals(engine.work), stages[0].objective


def whole_measure(task: Task, solver: Solver, strategy: Strategy) -> Scores:
    """Call a standard model as a user would."""
    call = measure(task.job.model, slacks=task.job.slacks, **task.job.options)
    return call(task.problem.data, solver=solver, strategy=strategy)


def efficient(scores: Scores) -> int:
    """Count the efficient units."""
    return int(scores.efficient.sum())


def _totals(work: Work) -> dict[str, Any]:
    sizes = {"rows": work.rows / work.lps, "columns": work.columns / work.lps} if work.lps else {}
    return {name: value for name, value in vars(work).items() if name != "strategy"} | sizes


def _by_step(works: Sequence[tuple[tuple[str, ...], Work]]) -> str:
    """Add up the work of each step and model, as JSON."""
    totals: dict[tuple[str, ...], Work] = {}
    for place, work in works:
        totals[place] = totals.get(place, Work()) + work
    steps = []
    for (step, model), work in totals.items():
        figures = {name: None if np.isnan(value := getattr(work, name)) else value for name in BY_STEP}
        steps.append({"step": step, "model": model, **figures})
    return json.dumps(steps)
