"""Scores of tied data, against those of smooth data of the same size.

Usage: python -m benchmarks.tied_scores [FILE ...]     By default, generated data of each kind.
"""

from benchmarks.timing import print_header, print_row, timed  # isort: skip

import sys
from functools import partial
from pathlib import Path

import numpy as np

import pyomo_dea as dea
from benchmarks.tied_facets import shares
from benchmarks.workloads import generate


def generated() -> dict[str, dea.Dataset]:
    random = np.random.default_rng(0)
    likert, index = random.integers(1, 6, (3000, 6)), random.uniform(size=(120, 17))
    x, y = generate(1000, 2, 2)
    sizes = 10 ** random.uniform(0, 12, (1000, 1))
    return {
        "Survey scale, 1 to 5": dea.Dataset(*np.hsplit(likert, 2)),
        "Index, one constant input": dea.Dataset(
            np.ones(120), (index - index.min(axis=0)) / np.ptp(index, axis=0)
        ),
        "Shares that sum to 100": shares(100, 3, 3),
        "A third of outputs zero": dea.Dataset(x, y * (random.uniform(size=y.shape) > 1 / 3)),
        "Sizes from 1 to 1e12": dea.Dataset((x * sizes).round(3), (y * sizes).round(3)),
    }


def main(sets: dict[str, dea.Dataset]) -> None:
    print_header("Data", "Units, inputs + outputs", "crs", "Against smooth", "vrs", "Against smooth")
    for name, tied in sets.items():
        size, cells = (len(tied), len(tied.input_names), len(tied.output_names)), []
        for rts in ("crs", "vrs"):
            seconds, smooth = (
                timed(partial(dea.evaluate, data, rts), 5)[0]
                for data in (tied, dea.Dataset(*generate(*size)))
            )
            cells += [f"{seconds:.2f} s", f"{seconds / smooth:.1f}"]
        print_row(name, "{:,}, {}+{}".format(*size), *cells)


if __name__ == "__main__":
    main({Path(file).name: dea.read_data(file) for file in sys.argv[1:]} or generated())
