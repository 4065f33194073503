"""Plain tables as a Description."""

from typing import Any

import pandas as pd

from pyomo_dea.description import Description, Table

Document = Description


def of_tables(tables: dict[str, pd.DataFrame], summary: str = "", **fields: Any) -> Description:
    """Present plain tables, the first being the main one. In JSON each is a list under its title."""
    parts = [Table(title, frame.copy) for title, frame in tables.items()]
    return Description(parts[0].title, parts, settings=fields, conclusion=summary)
