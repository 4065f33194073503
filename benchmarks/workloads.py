"""The synthetic data on which the speed figures are stated, as arrays or as a CSV file.

Usage: python -m benchmarks.workloads UNITS INPUTS OUTPUTS [SEED] > data.csv
"""

import sys

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.synthetic import generate

__all__ = ["as_csv", "generate"]


def as_csv(inputs: Floats, outputs: Floats) -> str:
    """Write the units as a CSV file with tagged headers."""
    tagged = [f"(I)x{i}" for i in range(1, inputs.shape[1] + 1)]
    tagged += [f"(O)y{r}" for r in range(1, outputs.shape[1] + 1)]
    names = pd.Index([f"U{j}" for j in range(1, len(inputs) + 1)], name="dmu")
    table = pd.DataFrame(np.column_stack([inputs, outputs]), index=names, columns=tagged)
    return table.to_csv(float_format="%.3f", lineterminator="\n")


if __name__ == "__main__":
    sys.stdout.write(as_csv(*generate(*map(int, sys.argv[1:]))))
