"""Run one case in a process of its own, so that its memory is its own and a time-out can end it."""

import concurrent.futures
import importlib.metadata
import os
import platform
import re
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

import pyomo_dea
from pyomo_dea import errors
from pyomo_dea.arrays import Floats
from pyomo_dea.bench.cases import Case, Problem
from pyomo_dea.data import Dataset
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.workers import ONE_THREAD
from pyomo_dea.synthetic import generate

OK = "ok"
FAILURES: dict[type[BaseException], str] = {
    errors.SolverMissingError: "missing",
    errors.SolverLicenceError: "licence",
    errors.SolverTimeoutError: "timeout",
    concurrent.futures.TimeoutError: "timeout",
    errors.LimitError: "limit",
    errors.SolverError: "error",
    BrokenProcessPool: "error",
}
WARM_UP_UNITS = 45  # enough to load all the code that a larger run needs


def measure(case: Case, timeout: float | None) -> tuple[dict[str, Any], Floats | None]:
    """Return the measured columns of a row, and the scores if the run finished."""
    row: dict[str, Any] = {}
    pool = ProcessPoolExecutor(1, env=ONE_THREAD)
    try:
        row["solver_version"] = catalogue.version(case.solver.name)
        small = Problem(Dataset(*generate(WARM_UP_UNITS, 1, 1)), "", 0)
        pool.submit(_run, replace(case, problem=small, strategy="tuned")).result()
        measured, scores = pool.submit(_run, case).result(timeout)
    except tuple(FAILURES) as error:
        status = next(name for kind, name in FAILURES.items() if isinstance(error, kind))
        return row | {"status": status, "message": str(error) or f"Stopped after {timeout:g} s."}, None
    finally:
        pool.shutdown(kill_workers=True)
    return row | {"status": OK} | measured, scores


def _run(case: Case) -> tuple[dict[str, Any], Floats]:
    job, data, found = case.job, case.problem.data, {}
    evaluate, find_facets = pyomo_dea.evaluate, pyomo_dea.find_facets
    started = time.perf_counter()
    if job.job == "scores":
        scores = evaluate(data, job.rts, job.orientation, case.solver, job.slacks, strategy=case.strategy)
        work = scores.work
    else:
        facets = find_facets(data, "paper", case.solver, strategy=case.strategy)
        assert facets.steps is not None
        scores, work = facets.steps.scores, facets.steps.work
        found = {"facets": len(facets), "repaired": facets.steps.repaired}
    measured = {
        "seconds": time.perf_counter() - started,
        **vars(work),
        "rows": work.rows / work.lps,
        "columns": work.columns / work.lps,
        "peak_megabytes": peak_megabytes(),
        "efficient": int((scores.status == "efficient").sum()),
    }
    return measured | found, scores.score.to_numpy()


def peak_megabytes() -> float | None:
    """Return the most memory that this process has held, where the system says."""
    if peak := _system_value("/proc/self/status", r"VmHWM:\s*(\d+)"):  # rusage would count the parent's too
        return int(peak) / 1024
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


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


def _system_value(path: str, pattern: str) -> str | None:
    match = re.search(pattern, Path(path).read_text()) if Path(path).exists() else None
    return match[1] if match else None
