"""The facets of shares that sum to 100 in floats, against those of smooth data of the same size.

Usage: python -m benchmarks.tied_facets [FILE]    (by default, 100 generated units at 3+3)
"""

import sys
from functools import partial

from benchmarks.timing import print_header, print_row, timed

# isort: split
import numpy as np

import pyomo_dea as dea
from benchmarks.workloads import generate


def shares(units: int, inputs: int, outputs: int) -> dea.Dataset:
    """Turn random counts into percentages, of the inputs and of the outputs."""
    counts = np.random.default_rng(0).integers(1, 30, (units, inputs + outputs))
    x, y = (100 * side / side.sum(axis=1, keepdims=True) for side in np.hsplit(counts, [inputs]))
    return dea.Dataset(x, y)


def main(tied: dea.Dataset) -> None:
    """Print both times and their ratio."""
    smooth = dea.Dataset(*generate(len(tied), len(tied.input_names), len(tied.output_names)))
    print_header("Returns", "Smooth: facets", "Seconds", "Shares: facets", "Seconds", "Ratio")
    for rts in ("crs", "vrs"):
        base, few = timed(partial(dea.find_facets, smooth, "hull", rts=rts), 9)
        seconds, many = timed(partial(dea.find_facets, tied, "hull", rts=rts), 9)
        print_row(rts, len(few), f"{base:.3f}", len(many), f"{seconds:.3f}", f"{seconds / base:.1f}")


if __name__ == "__main__":
    main(dea.read_data(sys.argv[1]) if sys.argv[1:] else shares(100, 3, 3))
