"""The paper's tables, which ship with the package."""

from pathlib import Path

from pyomo_dea.errors import InputError

EXAMPLES = ("example1", "example2", "bank")


def table_path(file_name: str) -> Path:
    """Locate a shipped table: a wheel holds it beside this file, a checkout in its top-level ``data``."""
    here = Path(__file__).resolve().parent
    packaged = here / "tables" / file_name
    return packaged if packaged.exists() else here.parents[1] / "data" / file_name


def example_path(name: str) -> Path:
    if str(name).lower() not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    return table_path(f"{name.lower()}.csv")
