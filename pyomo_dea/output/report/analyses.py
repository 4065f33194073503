"""The report's analyses, each run only if it is cheap enough to wait for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

import pandas as pd

from pyomo_dea import analysis
from pyomo_dea.description import Description, Table
from pyomo_dea.errors import DEAError
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.output.report.tables import Entry

PAIRS = 50_000_000  # of a unit and a facet, for an analysis that projects every unit


@dataclass(frozen=True)
class Analysis:
    """One table of the report, with the largest job on which it takes only seconds."""

    title: str
    about: str
    command: str
    function: Callable[..., pd.DataFrame]
    oriented: bool = False
    values: float = inf
    """The most units times variables."""
    facets: float = inf


def _all_optimal_weights(facets: FacetSet, orientation: str) -> pd.DataFrame:
    tables = {unit: analysis.optimal_weights(facets, unit, orientation) for unit in facets.data.names}
    return pd.concat(tables, names=["dmu"])


ANALYSES = (
    Analysis(
        "Optimal weights",
        "The extreme optimal weights of each unit, and the rays along which they stay optimal.",
        "weights FILE --unit NAME",
        _all_optimal_weights,
        oriented=True,
        values=1_500,
        facets=2_000,
    ),
    Analysis(
        "Weight ranges",
        "The range of each weight over a unit's optimal solutions. A zero is forced if all of them have it.",
        "weight-ranges FILE",
        analysis.weight_ranges,
        oriented=True,
        values=100_000,
        facets=20_000,
    ),
    Analysis(
        "Trade-offs",
        "Marginal rates on each facet. On a weak facet a rate can be 0, ∞, or undefined (blank).",
        "trade-offs FILE",
        analysis.trade_offs,
        facets=50_000,
    ),
    Analysis(
        "Trade-off ranges",
        "The range of each marginal rate at a unit's projection. A blank rate is undefined there.",
        "trade-off-ranges FILE",
        analysis.trade_off_ranges,
        oriented=True,
        values=100_000,
        facets=20_000,
    ),
    Analysis(
        "Stability",
        "How far a value can move, all else fixed, before an efficient unit stops being so or another "
        "reaches the frontier.",
        "stability FILE",
        analysis.stability,
        values=2_000,
        facets=20_000,
    ),
    Analysis(
        "Efficient faces",
        "The maximal strongly efficient faces: strong facets, and lower faces that lie only in weak ones.",
        "faces FILE",
        analysis.efficient_faces,
        facets=20_000,
    ),
    Analysis(
        "Closest targets",
        "The nearest strongly efficient point that dominates each unit, by the sum of relative changes.",
        "targets FILE",
        analysis.closest_targets,
        values=5_000,
        facets=5_000,
    ),
    Analysis(
        "Extended-facet scores",
        "Scores against the strong facets alone, extended without end (Olesen and Petersen).",
        "extended FILE",
        analysis.extended_scores,
        oriented=True,
    ),
)


def analysis_entries(facets: FacetSet, orientation: str) -> list[Entry]:
    """Return a table for each analysis: its result, or why there is none."""
    return [_entry(one, facets, orientation) for one in ANALYSES]


def flags(rts: str, orientation: str | None = None) -> str:
    """Write the flags that differ from the command line's defaults.

    >>> flags("vrs", "input")
    ' --rts vrs'
    """
    return f" --rts {rts}" * (rts != "crs") + " --orientation output" * (orientation == "output")


def _entry(one: Analysis, facets: FacetSet, orientation: str) -> Entry:
    options = {"orientation": orientation} if one.oriented else {}
    about = one.about + f" It is {orientation}-oriented." * one.oriented
    table = Table(one.title, lambda: one.function(facets, **options), note=about)
    entry = Entry(Description(one.title, [table], data=facets.data), table)
    for size, limit, what in (
        (facets.data.values.size, one.values, "data values"),
        (len(facets), one.facets, "facets"),
        (len(facets.data) * len(facets) * one.oriented, PAIRS, "pairs of a unit and a facet"),
    ):
        if size > limit:
            note = f"Too costly for this page: there are {size:,} {what}, and its limit is {limit:,}."
            return replace(
                entry, missing=note, command=f"analyse {one.command}{flags(facets.rts, **options)}"
            )
    try:
        _ = table.frame
    except DEAError as error:
        return replace(entry, missing=str(error))
    return entry
