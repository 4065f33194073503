"""Scores and slacks of a million units at 3+3, on one core and on two.

Usage: python -m benchmarks.million [SOLVER]     The default is batch.
"""

from benchmarks.timing import in_own_process, print_header, print_row, timed  # isort: skip

import sys
from functools import partial

import pyomo_dea as dea
from benchmarks.workloads import generate


def score(solver: str, jobs: int) -> tuple[float, str, int]:
    data = dea.Dataset(*generate(1_000_000, 3, 3))
    seconds, scores = timed(partial(dea.evaluate, data, solver=solver, jobs=jobs))
    return seconds, scores.solver, scores.work.exact


def main(solver: str = "batch") -> None:
    print_header("Processes", "Solver", "Time", "Gain", "Solved exactly", "Peak memory of the main process")
    times = []
    for jobs in (1, 2):
        (seconds, name, exact), megabytes = in_own_process(score, solver, jobs)
        times.append(seconds)
        print_row(jobs, name, f"{seconds:.0f} s", f"{times[0] / seconds:.2f}", exact, f"{megabytes:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
