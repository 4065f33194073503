"""The report's table of scale efficiency, for scores that do not have it."""

from typing import Any

import pandas as pd

from pyomo_dea.description import Description, Table
from pyomo_dea.output.report import tables
from pyomo_dea.output.report.contents import allows, without_prices
from pyomo_dea.output.report.tables import Entry
from pyomo_dea.scoring.evaluation import evaluate

TITLE = "Scale efficiency"
HEADINGS = {"crs": "Constant returns", "vrs": "Variable returns"}
OTHER_TECHNOLOGIES = {"bad_outputs", "fixed", "restrict"}


def scale_entries(scores: Any, description: Description) -> list[Entry]:
    """Return the table, or why there is none; or nothing if the scores have it already."""
    if scores.scale is not None:
        return []
    data, orientation = scores.data, "output" if scores.orientation == "output" else "input"
    if OTHER_TECHNOLOGIES & set(description.settings) or "reference_units" in description.settings:
        return _none(
            description, "This page compares plain radial scores, whose frontier is not this model's."
        )
    if len(data) > tables.ROWS:
        return _none(description, f"This page computes it for at most {tables.ROWS:,} units.")
    if not allows(data, "crs", orientation):
        return _none(description, "It needs radial scores under constant returns, and these data allow none.")
    frame = _table(without_prices(data), orientation)
    counts = ", ".join(f"{n:,} {kind}" for kind, n in frame.returns_to_scale.value_counts().items() if kind)
    note = (
        f"Scale efficiency compares the radial {orientation}-oriented scores under constant and variable "
        "returns, and is 1 at the most productive size. A unit with increasing returns is smaller than that, "
        f"and one with decreasing returns is larger. Returns to scale: {counts}."
    )
    table = Table(TITLE, frame.copy, headings=HEADINGS, note=note, means=True)
    return [Entry(description, table, is_open=True, heads_unit=True)]


def _table(data: Any, orientation: Any) -> pd.DataFrame:
    """Use the default solver: proved scores do not depend on it, and the page's own may have needed none."""
    constant = evaluate(data, "crs", orientation, slacks=False)
    variable = evaluate(data, "vrs", orientation, slacks=False, scale=True)
    return pd.concat([constant.score.rename("crs"), variable.score.rename("vrs"), variable.scale], axis=1)


def _none(description: Description, why: str) -> list[Entry]:
    return [Entry(description, Table(TITLE, pd.DataFrame), missing=why)]
