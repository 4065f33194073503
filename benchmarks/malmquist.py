"""The Malmquist index beside scoring each period once. The target is at most 6 times as long.

Usage: python -m benchmarks.malmquist [UNITS [PERIODS]]
"""

from benchmarks.timing import print_header, print_row, timed  # isort: skip

import sys
from functools import partial

import numpy as np

import pyomo_dea as dea
from benchmarks.workloads import generate

GROWTH = 1.03  # of the frontier, in each period


def panel(units: int, periods: int) -> dea.Dataset:
    """Return a balanced panel at 3+3, drawn afresh in each period from a frontier that grows."""
    drawn = [generate(units, 3, 3, period) for period in range(periods)]
    return dea.Dataset(
        np.vstack([inputs for inputs, _ in drawn]),
        np.vstack([(outputs * GROWTH**period).round(3) for period, (_, outputs) in enumerate(drawn)]),
        names=np.tile([f"U{unit}" for unit in range(units)], periods),
        periods=np.repeat(2001 + np.arange(periods), units),
    )


def main(units: int = 3000, periods: int = 8) -> None:
    data = panel(units, periods)
    dea.malmquist(panel(20, 2))  # loads the code
    once, _ = timed(partial(dea.evaluate, data, slacks=False))
    print_header(f"{units:,} units, {periods} periods", "Time", "Against scoring each period")
    print_row("Scores of each period, without slacks", f"{once:.1f} s", "1.0")
    for frontier in ("adjacent", "global", "sequential"):
        seconds, _ = timed(partial(dea.malmquist, data, frontier))
        print_row(f"Malmquist, {frontier}", f"{seconds:.1f} s", f"{seconds / once:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
