"""What a benchmark measures, within a solver's process. Start at ``timed``.

There are two kinds of run. ``full_lps`` hands the solver each LP as the model states it, and so compares
solvers. ``through_engine`` does the job as it is done for a user, and so compares methods.
"""

import importlib.metadata
import json
import os
import platform
import re
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import pyomo_dea
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.bench.cases import Task, as_shipped
from pyomo_dea.bench.stages import Stage, paper_job, stages_of_scores
from pyomo_dea.engine.engine import Engine
from pyomo_dea.scoring import find_measure
from pyomo_dea.solvers import installed
from pyomo_dea.solvers.interface import Backend, Solver, Status, Strategy, Work

if sys.platform != "win32":
    import resource

WRONG = 1e-6
"""An optimum with a larger error is counted as wrong: it shows in six printed digits."""


class Measured(NamedTuple):
    """Some columns of a run's row, and the run's answer for each evaluated unit."""

    columns: dict[str, Any]
    answers: Floats


def timed(work: Callable[[], Measured]) -> Measured:
    """Do a run, and add the time and memory of all of it to its columns."""
    with suppress(OSError), Path("/proc/self/clear_refs").open("r+b", buffering=0) as control:
        control.write(b"5")  # this makes the peak memory count from now, which only Linux can do
    started, cpu_started = time.perf_counter(), _cpu_seconds()
    columns, answers = work()
    times = {"seconds": time.perf_counter() - started, "cpu_seconds": _cpu_seconds() - cpu_started}
    return Measured(columns | times | {"peak_megabytes": peak_megabytes()}, answers)


def full_lps(stages: Sequence[Stage], solver: Solver, strategy: str) -> Measured:
    """Hand each LP to the solver as the model states it, and compare its answer with the proved one."""
    with closing(installed.open_backend(as_shipped(solver), warm=strategy == "warm")) as backend:
        works, statuses, objectives = zip(*(_solve_one_by_one(stage, backend) for stage in stages))
    errors = accuracy(
        np.concatenate(statuses),
        np.concatenate(objectives),
        np.concatenate([stage.status for stage in stages]),
        np.concatenate([stage.objective for stage in stages]),
    )
    columns = _work_columns(sum(works, Work())) | errors
    if stages[0].step:  # only the paper's job has steps
        columns["steps"] = _by_step([((stage.step, stage.model), work) for stage, work in zip(stages, works)])
    return Measured(columns, objectives[0])


def _solve_one_by_one(stage: Stage, backend: Backend) -> tuple[Work, list[Status], Floats]:
    work = Work()
    statuses = []
    objectives = np.full(len(stage.points), np.nan)
    started = time.perf_counter()
    for point in range(len(stage.points)):
        stated = stage.parametric_lp.explicit_lp(stage.points, point)
        lp = stated.lp
        called = time.perf_counter()
        solver_output = backend.solve(lp, careful=True)  # with the solver's own presolve and scaling
        work.record(solver_output, time.perf_counter() - called, lps=1, rows=lp.shape[0], columns=lp.shape[1])
        statuses.append(solver_output.status)
        if solver_output.optimal:
            objectives[point] = stated.sense * (lp.cost @ solver_output.values + stated.constant)
    work.build_seconds = time.perf_counter() - started - work.solve_seconds
    return work, statuses, objectives


def accuracy(
    status: Indices, objective: Floats, proved_status: Indices, proved_objective: Floats
) -> dict[str, Any]:
    """Return the largest error in an optimum, and count the wrong optima and the wrong statuses.

    An error is divided by the size of the optimum, if that is above 1. A solver that says "infeasible or
    unbounded", or gives up, is wrong only if the LP has an optimum.
    """
    both_optimal = (status == Status.OPTIMAL) & (proved_status == Status.OPTIMAL)
    optima = proved_objective[both_optimal]
    errors = np.nan_to_num(abs(objective[both_optimal] - optima) / np.maximum(1, abs(optima)), nan=np.inf)
    undecided = (status == Status.UNCLEAR) & (proved_status != Status.OPTIMAL)
    return {
        "largest_error": float(errors.max(initial=0)),
        "wrong_optima": int((errors > WRONG).sum()),
        "wrong_statuses": int(((status != proved_status) & ~undecided).sum()),
    }


def through_engine(task: Task, solver: Solver, strategy: Strategy) -> Measured:
    """Do the job as any user's is done, with every answer checked."""
    engine = Engine(solver, strategy)
    job, data = task.job, task.problem.data
    if job.job == "paper":
        run = paper_job(data, engine)
        scores = run.steps.scores
        columns = _work_columns(run.steps.work) | {
            "facets": len(run.proof.boundary),
            "repaired": run.steps.repaired,
            "steps": _by_step([((used.step, used.model), used.work) for used in run.engines]),
        }
    elif task.has_public_call:
        call = find_measure(job.model).call_with(slacks=job.slacks, **job.options)
        scores = call(data, solver=solver, strategy=strategy)
        columns = _work_columns(scores.work)
    else:  # a user's model, or a sample of the units: there are optima, but no Scores
        stages = stages_of_scores(task.statements, task.problem.units, engine)
        return Measured(_work_columns(engine.work), stages[0].objective)
    return Measured(columns | {"efficient": int(scores.efficient.sum())}, scores.score.to_numpy())


def _work_columns(work: Work) -> dict[str, Any]:
    """Return the totals of a run. Its ``rows`` and ``columns`` are means over the LPs."""
    return {
        "lps": work.lps,
        "calls": work.calls,
        "rows": work.rows / work.lps if work.lps else work.rows,
        "columns": work.columns / work.lps if work.lps else work.columns,
        "iterations": work.iterations,
        "retries": work.retries,
        "exact": work.exact,
        "build_seconds": work.build_seconds,
        "solve_seconds": work.solve_seconds,
        "solver_seconds": work.solver_seconds,
    }


def _by_step(works: Sequence[tuple[tuple[str, ...], Work]]) -> str:
    """Add up the work of each pair (step, model), as JSON."""
    totals: dict[tuple[str, ...], Work] = defaultdict(Work)
    for step_and_model, work in works:
        totals[step_and_model] += work
    steps = []
    for (step, model), work in totals.items():
        columns = _work_columns(work)
        entry: dict[str, Any] = {"step": step, "model": model}
        for name in ("lps", "calls", "iterations", "solver_seconds", "solve_seconds", "build_seconds"):
            entry[name] = None if np.isnan(columns[name]) else columns[name]  # JSON has no NaN
        steps.append(entry)
    return json.dumps(steps)


# --- What the operating system reports ---


@cache
def environment() -> dict[str, Any]:
    """Describe the software and the hardware."""
    return {
        "pyomo_dea_version": pyomo_dea.__version__,
        "pyomo_version": importlib.metadata.version("pyomo"),
        "python_version": platform.python_version(),
        "system": platform.platform(),
        "cpu": _system_value("/proc/cpuinfo", r"model name\s*: (.*)") or platform.processor(),
        "cores": os.cpu_count(),
    }


def _cpu_seconds() -> float:
    """Read the CPU time of this process and, except on Windows, of the programs that it has run."""
    if sys.platform == "win32":
        return time.process_time()
    programs = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + programs.ru_utime + programs.ru_stime


def peak_megabytes() -> float | None:
    """Return the most memory that this process has held, where the system says."""
    kilobytes = _system_value("/proc/self/status", r"VmHWM:\s*(\d+)")  # rusage would count the parent's too
    if kilobytes:
        return int(kilobytes) / 1024
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


def _system_value(path: str, pattern: str) -> str | None:
    """Return what the pattern's group matches in a system file, if there is such a file."""
    match = re.search(pattern, Path(path).read_text()) if Path(path).exists() else None
    return match[1] if match else None
