"""Read a Dataset from a file."""

from pathlib import Path

import pandas as pd

from pyomo_dea.data.dataset import Dataset


def read_data(source: str | Path) -> Dataset:
    """Read a CSV file whose headers start with (I) and (O)."""
    frame = pd.read_csv(source, index_col=0, float_precision="round_trip")
    x, y = (frame.filter(like=tag) for tag in ("(I)", "(O)"))
    return Dataset(
        x, y, names=frame.index, input_names=[c[3:] for c in x], output_names=[c[3:] for c in y]
    )
