"""The report's tables, in their sections."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pyomo_dea.description import Description, Table
from pyomo_dea.description.words import name_of
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.output.report.analyses import analysis_entries
from pyomo_dea.output.report.contents import Contents
from pyomo_dea.output.report.scale import scale_entries
from pyomo_dea.output.report.tables import Entry
from pyomo_dea.output.workbook import data_table
from pyomo_dea.plot.results import has, percent_change
from pyomo_dea.plot.style import counted

FACETS = (
    "A facet is a flat piece of the frontier. It is strong if every input and output has a positive weight "
    "in its equation. It is weak if some weight is zero, so that a unit on it may still have slack."
)
STATUSES = (
    "A unit's target is the point that it is compared with, a mix of its peers. A peer's lambda is its "
    "weight in that mix. A weakly efficient unit is on the frontier, but can improve some variable."
)


@dataclass(frozen=True)
class Section:
    """Tables under one heading."""

    name: str
    """Its word in the page's menu."""
    heading: str
    about: str
    entries: list[Entry]

    @property
    def id(self) -> str:
        """Its address within the page."""
        return name_of(self.name)


def sections_of(contents: Contents) -> list[Section]:
    """Put the results first, then the facets with what follows from them, then the data."""
    sections = [_result(*pair, contents) for pair in zip(contents.results, contents.descriptions)]
    if (facets := contents.facets) is not None:
        described = contents.descriptions[-1]
        sections.append(Section("Facets", described.heading, FACETS, _entries(described)))
        if facets.steps is not None:
            sections.append(_steps(facets, described))
        about = "What the facets tell about the units."
        sections.append(
            Section("Analyses", "Analyses", about, analysis_entries(facets, contents.orientation))
        )
    if contents.data is not None:
        sections.append(_data(contents.descriptions[0]))
    return sections


def _entries(description: Description) -> list[Entry]:
    tables = description.chosen(None)
    return [Entry(description, t, is_open=t is tables[0] or t.shown == "always") for t in tables]


def _result(result: Any, description: Description, contents: Contents) -> Section:
    main, *others = _entries(description)
    entries = [replace(main, heads_unit=True), *others]
    if has(result, "objective"):  # a model of the user's own has no targets, but its variables tell as much
        entries = [replace(entry, heads_unit=entry.table.title != "Periods") for entry in entries]
    if result is not contents.scores:
        name = (
            "Bootstrap"
            if has(result, "corrected")
            else "Malmquist"
            if has(result, "technical_change")
            else "Results"
        )
        return Section(name, description.heading, "", entries)
    if result.targets is not None:
        note = "From each actual value to its target, in percent. It is blank for a change from zero."
        change = Table("Percent change", lambda: percent_change(result.actual, result.targets), note=note)
        after = [entry.table.title for entry in entries].index("Targets") + 1
        entries.insert(after, Entry(description, change))
    entries[1:1] = scale_entries(result, description)
    about = STATUSES + " Status, targets and peers are those of the CCR model." * (result.model == "cross")
    return Section("Scores", description.heading, about, entries)


def _steps(facets: FacetSet, description: Description) -> Section:
    steps = facets.steps
    assert steps is not None
    about = (
        f"{counted(steps.work.lps, 'LP')} on {steps.scores.solver} {steps.scores.solver_version}, and "
        f"{counted(steps.subsets, 'subset')} tried. "
        + f"The proof added {counted(steps.repaired, 'facet')} that the steps missed. " * bool(steps.repaired)
        + "A virtual unit such as D1[+x2] is a unit with more of one input, or less of one output."
    )
    entries = [Entry(description, Table(title, frame.copy)) for title, frame in steps.tables().items()]
    return Section("Steps", "The paper's steps", about, entries)


def _data(description: Description) -> Section:
    assert description.data is not None
    frame = data_table(description.data)

    def statistics() -> pd.DataFrame:
        table = frame.agg(["mean", "std", "min", "median", "max"])
        words = ["Mean", "Standard deviation", "Least", "Median", "Greatest"]
        return table.set_axis(pd.Index(words, name="statistic"))

    entries = [
        Entry(description, Table("Variables", statistics), is_open=True),
        Entry(description, Table("Data", frame.copy), is_open=True, is_data=True),
    ]
    return Section("Data", "Data", "", entries)
