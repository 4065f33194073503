"""Scores and the bootstrap beside R's Benchmarking package, one core each.

Usage: python -m benchmarks.against_r [--full]     Needs R with the package Benchmarking.

Without --full, R's bootstrap is timed on fewer replicates and scaled up to 2,000. Ours always runs them all.
"""

from benchmarks.timing import print_header, print_row, timed  # isort: skip

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pyomo_dea as dea
from benchmarks.workloads import generate
from pyomo_dea.arrays import Floats

REPLICATES = 2000
BOOTSTRAPS = [(100, 400, 5), (500, 40, 15)]  # units, R's replicates in a short run, target
SCORES = [(2000, 3, 25), (100, 30, 1)]  # units, runs, target


def peer_version() -> str:
    """Return the version of Benchmarking, or nothing if R lacks it."""
    if not shutil.which("Rscript"):
        return ""
    asking = ["Rscript", "-e", 'cat(format(packageVersion("Benchmarking")))']
    return subprocess.run(asking, capture_output=True, text=True, check=False).stdout


def in_r(job: str, data: dea.Dataset, rts: str, count: int) -> tuple[float, int, Floats]:
    """Return R's time, the number of LPs that it gave up on, and its scores or corrected scores."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "inputs.txt"), data.inputs)
        np.savetxt(Path(folder, "outputs.txt"), data.outputs)
        command = ["Rscript", str(Path(__file__).with_name("benchmarking.R")), job, rts, str(count), folder]
        lines = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
    seconds, failed, *scores = (float(line.replace("NA", "nan")) for line in lines)
    return seconds, int(failed), np.array(scores)


def compare(job: str, ours: float, theirs: float, target: int, difference: float, remark: str = "") -> None:
    """Print one row of the comparison."""
    times = f"{ours:.3g} s", f"{theirs:,.0f} s{remark}" if theirs > 100 else f"{theirs:.3g} s{remark}"
    print_row(job, *times, f"{theirs / ours:.1f}", target, f"{difference:.0e}")


def main() -> None:
    if not (version := peer_version()):
        print('Skipped: R with Benchmarking is not installed. In R: install.packages("Benchmarking")')
        return
    print_header(
        "Job, 3+3", "pyomo_dea", f"Benchmarking {version}", "Times faster", "Target", "Largest difference"
    )
    dea.evaluate(dea.Dataset(*generate(20, 3, 3)), solver="batch", slacks=False)  # loads the code
    for units, runs, target in SCORES:
        data = dea.Dataset(*generate(units, 3, 3))
        theirs, _, expected = in_r("scores", data, "crs", runs)
        ours, scores = timed(partial(dea.evaluate, data, solver="batch", slacks=False), runs)
        compare(f"Scores, crs, {units:,} units", ours, theirs, target, abs(scores.score - expected).max())
    for units, few, target in BOOTSTRAPS:
        data, count = dea.Dataset(*generate(units, 3, 3)), REPLICATES if "--full" in sys.argv else few
        theirs, failed, expected = in_r("bootstrap", data, "vrs", count)
        ours, found = timed(partial(dea.bootstrap, data, "vrs", replicates=REPLICATES, seed=1))
        remark = f" (scaled up from {count} replicates)" * (count < REPLICATES)
        remark += f" ({failed:,} LPs dropped)" * (failed > 0)
        job, difference = f"Bootstrap, vrs, {units} units", abs(found.corrected - expected).max()
        compare(job, ours, theirs * REPLICATES / count, target, difference, remark)
    print("\nThe two bootstraps draw different random numbers, so their corrected scores differ by chance.")


if __name__ == "__main__":
    main()
