"""The whole command, with the paper's steps on HiGHS, beside the time to import Pyomo and pandas.

Usage: python -m benchmarks.paper [MORE.csv ...]
"""

from benchmarks.timing import print_header, print_row, timed  # isort: skip

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

BANK = Path(__file__).parents[1] / "data/bank.csv"


def python(*words: str | Path) -> bytes:
    """Run a new interpreter."""
    return subprocess.run([sys.executable, *words], capture_output=True, check=True).stdout


def main() -> None:
    imports, _ = timed(partial(python, "-c", "import pyomo.environ, pandas"), 5)
    print_header("Data", "Facets", "Time", f"Against the imports ({imports:.2f} s)")
    for path in [BANK, *map(Path, sys.argv[1:])]:
        command = partial(python, "-m", "pyomo_dea", "facets", path, "--method", "paper", "--format", "json")
        seconds, printed = timed(command, 5 if path == BANK else 1)
        print_row(
            path.stem, len(json.loads(printed)["facets"]), f"{seconds:.2f} s", f"{seconds / imports:.1f}"
        )


if __name__ == "__main__":
    main()
