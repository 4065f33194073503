"""The whole command, with the paper's steps on HiGHS, beside the time to import Pyomo and pandas.

Then the same facets from ``models.additive`` as a user's technology, beside the steps in the same process.

Usage: python -m benchmarks.paper [MORE.csv ...]
"""

from benchmarks.timing import print_header, print_row, timed  # isort: skip

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import pyomo_dea as dea
from benchmarks.workloads import generate

ROUNDS = 3
BANK = Path(__file__).parents[1] / "data/bank.csv"


def python(*words: str | Path) -> bytes:
    """Run a new interpreter."""
    return subprocess.run([sys.executable, *words], capture_output=True, check=True).stdout


def as_a_technology(data: dea.Dataset) -> tuple[int, float, float]:
    """Count the facets, and time the steps and the technology, which take turns and must agree."""
    steps = technology = float("inf")
    for _ in range(ROUNDS):
        seconds, by_steps = timed(lambda: dea.find_facets(data, "paper"))
        steps = min(steps, seconds)
        seconds, of_model = timed(lambda: dea.find_facets(data, technology=dea.models.additive))
        technology = min(technology, seconds)
        if by_steps != of_model:
            sys.exit("The steps and the technology give different facets.")
    return len(by_steps), steps, technology


def main() -> None:
    imports, _ = timed(partial(python, "-c", "import pyomo.environ, pandas"), 5)
    print_header("Data", "Facets", "Time", f"Against the imports ({imports:.2f} s)")
    for path in [BANK, *map(Path, sys.argv[1:])]:
        command = partial(python, "-m", "pyomo_dea", "facets", path, "--method", "paper", "--format", "json")
        seconds, printed = timed(command, 5 if path == BANK else 1)
        print_row(
            path.stem, len(json.loads(printed)["facets"]), f"{seconds:.2f} s", f"{seconds / imports:.1f}"
        )

    print_header("Units", "Facets", "The paper's steps", "models.additive as a technology", "Ratio")
    facets, steps, technology = as_a_technology(dea.Dataset(*generate(300, 3, 3)))
    print_row("300, 3+3", f"{facets:,}", f"{steps:.2f} s", f"{technology:.2f} s", f"{technology / steps:.1f}")


if __name__ == "__main__":
    main()
