"""``analyse``: run any analysis by its name, and make a result of its table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pyomo_dea.analysis.catalogue import ANALYSES, Analysis
from pyomo_dea.analysis.distance import checked_norm
from pyomo_dea.data.values import text_of
from pyomo_dea.errors import check_type, choose
from pyomo_dea.facets.facet_set import FacetSet, technology_in_words, technology_settings
from pyomo_dea.results import Description, Result, Table, records
from pyomo_dea.results.cells import in_words
from pyomo_dea.solvers.interface import Work, as_solver

_MOST_LISTED = 5  # facets in a cell. For people, a longer list becomes a count.
_NORMS = {1: "L1", 2: "L2", "inf": "L-infinity"}


def analyse(facets: FacetSet, what: str, **options: Any) -> "AnalysisResult":
    """Run an analysis as ``pyomo-dea analyse`` does. The result can be shown, saved and plotted.

    Args:
        what: points, directional, weights, weight-ranges, trade-offs, trade-off-ranges, scale, stability,
            faces, targets, distance or extended.
        options: those of its function in ``pyomo_dea.analysis``. Every analysis takes ``unit``.

    >>> from pyomo_dea import find_facets, load_example
    >>> analyse(find_facets(load_example("example1"), "hull"), "distance").summary()["Units on the frontier"]
    '3 of 4'
    """
    check_type("analyse", "facets", facets, FacetSet, "Get one from find_facets(data).")
    declared = ANALYSES[choose("what", what, ANALYSES)]
    given = {name: value for name, value in options.items() if value is not None}
    declared.check_options(given)
    options = declared.options | given
    if declared.with_work:
        table, work = declared.load(declared.with_work)(facets, **options)
    else:
        table, work = declared.load(declared.function)(facets, **options), None
    return AnalysisResult(declared.name, facets, _settings(declared, options), work, table)


def _settings(declared: Analysis, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that shaped a table, each in one spelling and in JSON's types."""
    settings: dict[str, Any] = {}
    if "orientation" in options and not (declared.lists_frontier and options["unit"] is None):
        settings["orientation"] = choose("orientation", options["orientation"], ("input", "output", "none"))
    if options["unit"] is not None:
        settings["unit"] = text_of(options["unit"])
    if "solver" in options:
        settings["solver"] = as_solver(options["solver"]).name
    if "norm" in options:
        p = checked_norm(options["norm"])
        settings["norm"] = "inf" if p == math.inf else int(p)
    if options.get("weights") is not None:
        settings["weights"] = {name: float(weight) for name, weight in options["weights"].items()}
    return settings


@dataclass(frozen=True, eq=False, repr=False)
class AnalysisResult(Result):
    """The table of an analysis, with what made it."""

    what: str
    facets: FacetSet
    settings: Mapping[str, Any]
    work: Work | None
    """None if the analysis needs no LP."""
    _table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Return the table, as the function in ``pyomo_dea.analysis`` gives it."""
        return self._table.copy()

    def _description(self) -> Description:
        declared = ANALYSES[self.what]
        note, conclusion = declared.note, ""
        if declared.lists_frontier and "unit" in self.settings:
            note += " These are at the unit or, if it lies on no facet, at its radial projection."
            if self._table.empty:
                conclusion = f"There are no {declared.title.lower()} at this unit or its radial projection."
        return Description(
            self._heading(),
            [table_for_people(in_words(declared.function), self._table, note)],
            settings=technology_settings(self.facets) | dict(self.settings),
            stated=("rts", "technology", "orientation", "unit", "norm"),
            summary=lambda: declared.findings(self._table) if len(self._table) > 1 else {},
            conclusion=conclusion,
            data=self.facets.data,
            work=self.work,
            flat=self.to_frame,
            json=self._json,
            pictures={"analysis": declared.title},
            section="Analysis",
        )

    def _heading(self) -> str:
        parts = [ANALYSES[self.what].title, technology_in_words(self.facets)]
        if orientation := self.settings.get("orientation"):
            parts.append("non-oriented" if orientation == "none" else f"{orientation}-oriented")
        if "norm" in self.settings:
            weighted = "weighted " if self.settings.get("weights") else ""
            parts.append(f"{weighted}{_NORMS[self.settings['norm']]} norm")
        if "unit" in self.settings:
            parts.append(f"unit {self.settings['unit']}")
        return ", ".join(parts)

    def _json(self) -> dict[str, Any]:
        """Return the first fields. The other settings follow the rows."""
        declared, table = ANALYSES[self.what], self._table
        if declared.infinity_is_null:
            table = table.mask(table.isin([math.inf, -math.inf]))
        return {"rts": self.facets.rts, declared.function: records(table)}

    def __repr__(self) -> str:
        return f"{self._heading()}\n{_for_people(self._table)!r}"


def table_for_people(title: str, frame: pd.DataFrame, note: str) -> Table:
    """Describe the table of an analysis. It counts long lists of facets; a workbook or download has them."""
    return Table(
        title, lambda: _for_people(frame), note=note, in_heading=True, in_full=frame.copy, in_json=frame.copy
    )


def _for_people(frame: pd.DataFrame) -> pd.DataFrame:
    if "peers" in frame:  # the score and the peers of a target, before its many values
        frame = frame[["score", "peers", *frame.columns.drop(["score", "peers"])]]
    if "facets" not in frame:
        return frame
    cells = [f"{len(each):,} facets" if len(each) > _MOST_LISTED else each for each in frame["facets"]]
    return frame.assign(facets=pd.Series(cells, frame.index, dtype=object))
