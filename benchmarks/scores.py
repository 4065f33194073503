"""Scores beside dealib and deapack, beside a fresh instance a unit, and as the set grows.

Usage: python -m benchmarks.scores     Installs the peers in a temporary environment. Needs GLPK and CBC.
"""

from benchmarks.timing import in_own_process, print_header, print_row, timed  # isort: skip

import json
import subprocess
import tempfile
import venv
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pyomo_dea as dea
from benchmarks.workloads import generate

PEERS = ["dealib==1.0.0", "deapack==2.0.1"]
FRESH_SAMPLE = 32


def peers(data: dea.Dataset, script: str = "peer_scores.py") -> dict[str, Any]:
    """Return each peer's time and scores."""
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python, units = Path(folder, "bin/python"), Path(folder, "units.npz")
        subprocess.run([python, "-m", "pip", "install", *PEERS], check=True, capture_output=True)
        np.savez(units, data.inputs, data.outputs)
        command = [python, Path(__file__).with_name(script), units]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def with_slacks(units: int) -> float:
    """Time HiGHS on this many units, after a small run that loads the code."""
    dea.evaluate(dea.Dataset(*generate(100, 3, 3)))
    return timed(partial(dea.evaluate, dea.Dataset(*generate(units, 3, 3))))[0]


def main() -> None:
    data = dea.Dataset(*generate(2000, 3, 3))
    print_header("2,000 units", "pyomo_dea", "Peer", "Times faster", "Largest difference in a score")
    for (peer, (theirs, expected)), slacks in zip(peers(data).items(), (False, True)):
        seconds, scores = timed(partial(dea.evaluate, data, slacks=slacks), 3)
        job, difference = "With slacks" if slacks else "Scores only", abs(scores.score - expected).max()
        print_row(
            job, f"{seconds:.2f} s", f"{peer} {theirs:.1f} s", f"{theirs / seconds:.0f}", f"{difference:.0e}"
        )

    print_header("2,000 units, scores only", "Tuned, a unit", "Fresh, a unit", "Times faster")
    # Inefficient units only, so that the time is that of the LPs and holds no exact arithmetic.
    chosen = np.flatnonzero(scores.score < 0.99)[:FRESH_SAMPLE]
    sample = dea.Dataset(data.inputs[chosen], data.outputs[chosen])
    for solver in dea.list_solvers().query("installed and licence_limit == 'none'").index:
        score = partial(dea.evaluate, solver=solver, slacks=False)
        tuned = timed(partial(score, data))[0] / len(data)
        fresh = timed(partial(score, sample, reference=data, strategy="fresh"))[0] / len(sample)
        print_row(solver, f"{1000 * tuned:.2f} ms", f"{1000 * fresh:.0f} ms", f"{fresh / tuned:.0f}")

    print_header("Units, with slacks", "Time", "Against 10,000", "Peak memory")
    times = []
    for units in (10_000, 100_000):
        seconds, megabytes = in_own_process(with_slacks, units)
        times.append(seconds)
        print_row(f"{units:,}", f"{seconds:.1f} s", f"{seconds / times[0]:.1f}", f"{megabytes:.0f} MB")


if __name__ == "__main__":
    main()
