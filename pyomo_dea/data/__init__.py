"""The Dataset, and reading and checking the files that it comes from."""

from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.reading import load_example, read_data

__all__ = ["Dataset", "load_example", "read_data"]
