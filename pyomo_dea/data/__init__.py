"""The Dataset and its checks. The guesses that only files need are in ``reading``."""

from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.reading import load_example, read_data

__all__ = ["Dataset", "load_example", "read_data"]
