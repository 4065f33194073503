"""Time score_points against what evaluate with the persistent strategy would take.

Usage: python -m benchmarks.points [UNITS [SAMPLE]]

The persistent figure is extrapolated from a sample of units, scored against the whole set. Building the
Pyomo instance is left out of it, by taking the difference between the sample and a single unit.
"""

import sys
import time

from benchmarks.workloads import generate
from pyomo_dea import Dataset, evaluate, find_facets
from pyomo_dea.analysis import score_points
from pyomo_dea.arrays import Floats

TARGET = 10  # times faster


def persistent(data: Dataset, count: int) -> tuple[float, Floats]:
    """Return the seconds taken to score the first units against them all, and their scores."""
    sample, started = Dataset(data.inputs[:count], data.outputs[:count]), time.perf_counter()
    scores = evaluate(sample, slacks=False, reference=data, strategy="persistent")
    return time.perf_counter() - started, scores.score.to_numpy()


def main(units: int = 100_000, sample: int = 20) -> None:
    data = Dataset(*generate(units, 2, 2, 0))
    started = time.perf_counter()
    facets = find_facets(data, "hull")
    found = time.perf_counter()
    scores = score_points(facets).score.to_numpy()
    finding, scoring = found - started, time.perf_counter() - found
    print(f"{units:,} units, 2 inputs and 2 outputs, {len(facets):,} facets")
    print(f"find_facets {finding:.2f} s, score_points {scoring:.2f} s")

    persistent(Dataset(*generate(10, 2, 2, 0)), 1)  # loads the solver
    more, theirs = persistent(data, 1 + sample)
    each = (more - persistent(data, 1)[0]) / sample
    whole = each * units
    print(f"persistent {each:.3f} s a unit (sample of {sample}, no build); extrapolated, {whole:,.0f} s")
    print(f"{whole / scoring:,.0f} times faster, or {whole / (finding + scoring):,.0f} with find_facets")
    print(f"The target is {TARGET}. Scores differ by up to {abs(scores[: 1 + sample] - theirs).max():.0e}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
