"""The report's tables of what is already known: data, scores, facets and the paper's steps."""

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.facets.facet_set import FacetSet, boundary_of, numbers_of
from pyomo_dea.output.report import tables
from pyomo_dea.output.report.tables import Table, table_of
from pyomo_dea.scoring import Scores


def flags(rts: str, orientation: str | None = None) -> str:
    """Write the flags that differ from the command line's defaults.

    >>> flags("vrs", "input")
    ' --rts vrs'
    """
    return f" --rts {rts}" * (rts != "crs") + " --orientation output" * (orientation == "output")


def data_table(data: Dataset) -> Table:
    about = "The inputs and outputs as they were read, to 15 digits."
    return table_of(data.to_frame(), "Data", about, digits=15)


def score_table(scores: Scores) -> Table:
    kind = "super-efficiency scores" if scores.super_efficiency else "scores"
    about = (
        f"Radial {scores.orientation}-oriented {kind} under {scores.rts.upper()}. An efficient unit has no "
        "slack; a weakly efficient one lies on the frontier but has some."
    )
    command = f"scores FILE{flags(scores.rts, scores.orientation)}{' --super' * scores.super_efficiency}"
    return table_of(scores.to_frame(), "Scores", about, f"{command} --format csv")


def facet_table(facets: FacetSet) -> Table:
    about = (
        "Each facet is u·y \N{MINUS SIGN} v·x = w in exact coprime integers, with the units that lie on it. "
        "It is strong if no entry of v or u is zero, and otherwise weak."
    )
    frame = facets[: tables.ROWS].to_frame()
    frame.insert(1, "dmus", frame.pop("dmus"))  # in sight, however long the equations are
    command = f"facets FILE{flags(facets.rts)} --format csv"
    return table_of(frame, "Facets", about, command, total=len(facets))


def step_tables(facets: FacetSet) -> list[Table]:
    steps = {} if facets.steps is None else facets.steps.tables()
    command = "facets FILE --method paper --steps --output steps.xlsx"
    return [table_of(frame, title, command=command) for title, frame in steps.items()]


def unit_facets(facets: FacetSet) -> list[tuple[str, list[int]]]:
    """Pair the units that can be chosen, those listed and those on a facet, with their facets' numbers."""
    boundary, names = boundary_of(facets), facets.data.names
    on = pd.Series(numbers_of(facets)[boundary.facet]).groupby(boundary.generator).agg(list).to_dict()
    units = np.union1d(np.arange(min(len(names), tables.ROWS)), boundary.generator).tolist()
    return [(names[unit], on.get(unit, [])) for unit in units]
