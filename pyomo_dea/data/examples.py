"""The paper's tables, which ship with the package."""

from pathlib import Path

from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.reading import read_data
from pyomo_dea.errors import InputError

EXAMPLES = ("example1", "example2", "bank")


def table_path(file_name: str) -> Path:
    """Locate a shipped table: a wheel holds it beside this file, a checkout in its top-level ``data``."""
    here = Path(__file__).resolve().parent
    packaged = here / "tables" / file_name
    return packaged if packaged.exists() else here.parents[1] / "data" / file_name


def load_example(name: str) -> Dataset:
    """Return the data of the paper's example 4.1 (``example1``), 4.2 (``example2``) or 4.3 (``bank``).

    >>> len(load_example("bank"))
    20
    """
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    return read_data(table_path(f"{name}.csv"))
