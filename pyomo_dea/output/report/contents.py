"""What a report shows: its results (``Contents``), and their tables in sections (``sections_of``).

A result's section holds the tables that the result describes. The report itself adds the scale efficiency of
scores, the analyses of facets, and the data.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from pyomo_dea.analysis.catalogue import ANALYSES, Analysis
from pyomo_dea.analysis.result import table_for_people
from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import check_radial
from pyomo_dea.data.dataset import without_prices
from pyomo_dea.errors import DEAError, InputError, as_typed, counted, listing, quoted
from pyomo_dea.facets.facet_set import (
    MOST_PAIRS,
    FacetSet,
    complete_list_of,
    describe_facets,
    proof_of,
    units_outside,
)
from pyomo_dea.facets.projections import allowed_orientation
from pyomo_dea.facets.steps import Steps
from pyomo_dea.output.report import tables
from pyomo_dea.output.report.tables import PageTable
from pyomo_dea.output.workbook import data_table
from pyomo_dea.plot.of_scores import can_draw
from pyomo_dea.results import Description, Result, Table, describe
from pyomo_dea.results.cells import name_of
from pyomo_dea.results.result import is_result_of_type
from pyomo_dea.scoring import find_measure
from pyomo_dea.scoring.directional import directional
from pyomo_dea.scoring.radial import evaluate
from pyomo_dea.scoring.restrictions import inequalities
from pyomo_dea.scoring.scores import Scores

_NO_RADIAL_SCORES = (
    "There are no radial scores. Input-oriented ones need non-negative inputs, some of them positive for "
    "each unit. Output-oriented ones need non-negative outputs. These data allow neither."
)
_OTHER_TECHNOLOGY = (
    "The scores and the facets on this page are not known to be of the same technology. A unit's target need "
    "not lie on a facet, and its score can differ from that of its projection."
)


@dataclass(frozen=True, eq=False)
class Contents:
    """The results on one page, which are all of the same data."""

    results: Sequence[Any]
    """All but the facets, to which the report adds their steps and analyses."""
    facets: FacetSet | None = None
    notes: Sequence[str] = ()
    """On what is missing, or could be misread."""
    asked_orientation: str = "none"
    """That of the projections and analyses, if there are no scores to give it."""

    @classmethod
    def of(cls, result: Any, scores: Any) -> "Contents":
        """Check the arguments of ``write_report``, and add the scores that a result has by default."""
        if not isinstance(result, Result):
            raise InputError(
                f"write_report() needs a result as its first argument, not {type(result).__name__}. "
                "Give it what evaluate(data), find_facets(data) or another model returns."
            )
        if scores is not None:
            _check_scores(scores, result)
        if isinstance(result, FacetSet):
            return cls.of_facets(result, _default_scores(result) if scores is None else scores)
        if scores is None and (default_scores := describe(result).default_scores):
            scores = default_scores()
        return cls([result] if scores is None else [result, scores])

    @classmethod
    def of_facets(cls, facets: FacetSet, scores: Any = None, orientation: str = "none") -> "Contents":
        """Put facets beside any scores, with the notes that a reader needs on the two."""
        notes = []
        if scores is None:
            notes.append(_why_no_scores(facets))
        elif isinstance(scores, Scores) and not _is_frontier_of(facets, scores):
            notes.append(_OTHER_TECHNOLOGY)
        outside = facets.data.names[units_outside(facets)]
        if len(outside):
            notes.append(
                f"These units lie outside the technology, and on no facet: {listing(outside, quoted)}."
            )
        return cls([] if scores is None else [scores], facets, notes, orientation)

    @cached_property
    def scores(self) -> Any:
        """The first result that is Scores or a panel of them, or None. A unit's page shows its targets."""
        return next((result for result in self.results if is_result_of_type(result, Scores)), None)

    @cached_property
    def orientation(self) -> str:
        """The orientation of the projections and analyses: that of the scores, if the facets allow it."""
        assert self.facets is not None
        data, rts = self.facets.data, proof_of(self.facets).technology.rts
        asked = self.asked_orientation if self.scores is None else self.scores.orientation
        if asked != "none" and _allows_radial(data, rts, asked):
            return asked
        return allowed_orientation(data, rts) or "input"

    @cached_property
    def descriptions(self) -> list[Description]:
        """Those of the results, then that of the facets."""
        descriptions = [describe(result) for result in self.results]
        facets = self.facets
        if facets is not None:
            is_cheap = len(complete_list_of(facets)) * len(facets.data) <= MOST_PAIRS
            rts = proof_of(facets).technology.rts
            projected = is_cheap and _allows_radial(facets.data, rts, self.orientation)
            descriptions.append(describe_facets(facets, self.orientation if projected else None))
        return descriptions

    @property
    def data(self) -> Dataset | None:
        """The data, as the first result used them."""
        return cast(Dataset | None, self.descriptions[0].data)


def _check_scores(scores: Any, result: Result) -> None:
    if not can_draw("ranking", scores):  # which needs a number for each unit
        raise InputError(
            f"write_report() needs scores, such as those of evaluate(data), as `scores`, "
            f"not {type(scores).__name__}."
        )
    data = describe(result).data
    is_same = (
        isinstance(data, Dataset)
        and scores.data.input_names == data.input_names
        and scores.data.output_names == data.output_names
        and scores.data.names.equals(data.names)
        and np.array_equal(scores.data.values, data.values)
    )
    if not is_same:
        raise InputError(f"The `scores` are of other data than the first result: {scores.data} and {data}.")


def _allows_radial(data: Dataset, rts: str | None, orientation: str) -> bool:
    """Tell whether the signs of the data allow radial scores."""
    try:
        check_radial(data, rts, orientation)
    except InputError:
        return False
    return True


# --- Which scores and facets are of the same technology ---


def why_no_facets(scores: Any) -> str:
    """Say why no facets are the frontier of these scores. The text is empty if some are."""
    if scores.data.periods:
        return "each period of a panel has its own"
    if not isinstance(scores, Scores):
        return "a model of your own can have any frontier"
    return find_measure(scores.model).why_no_facets(describe(scores).settings)


def _is_frontier_of(facets: FacetSet, scores: Scores) -> bool:
    if facets.technology or why_no_facets(scores) or scores.reference is not None:
        return False
    data, restrict = facets.data, scores.options.get("restrict", ())
    return (
        scores.rts == facets.rts
        and np.array_equal(scores.data.bad_outputs, data.bad_outputs)
        and set(inequalities(restrict, data)) == set(inequalities(facets.restrict, data))
    )


def _default_scores(facets: FacetSet) -> Scores | None:
    """Score the units on the technology of the facets, if one of our models has it."""
    data = facets.data
    rts: Any = facets.rts
    if facets.technology or (facets.restrict and data.bad_output_names):
        return None
    orientation: Any = allowed_orientation(data, rts)
    if orientation is None:
        return None
    if data.bad_output_names:
        return directional(data, rts, "none" if orientation == "input" else "output")
    return evaluate(data, rts, orientation, restrict=facets.restrict)


def _why_no_scores(facets: FacetSet) -> str:
    if allowed_orientation(facets.data, proof_of(facets).technology.rts) is None:
        return _NO_RADIAL_SCORES
    if facets.technology:
        cause = "no built-in model is known to have the same technology"
    else:
        cause = "no built-in model takes both weight restrictions and undesirable outputs"
    return (
        f"This page has no section of scores, because {cause}. A unit's radial score on this technology is "
        "that of its projection onto the facets."
    )


# --- The sections ---


@dataclass(frozen=True)
class Section:
    """Tables under one heading."""

    name: str
    """Its word in the page's menu."""
    heading: str
    introduction: str
    tables: list[PageTable]

    @property
    def id(self) -> str:
        """Its address within the page."""
        return name_of(self.name)


def sections_of(contents: Contents) -> list[Section]:
    """Put the results first, then the facets with what follows from them, then the data."""
    sections = []
    for result, description in zip(contents.results, contents.descriptions):
        if result is not contents.scores and is_result_of_type(result, Scores):  # shown as a plain result
            usual_tables = description.chosen(None)
            description = replace(description, tables=usual_tables, section="Results", introduction="")
        section = _section(description)
        if result is contents.scores and result.scale is None:
            section.tables.insert(1, _scale_table(result, description))
        sections.append(section)

    if contents.facets is not None:
        description = _with_facets_reached(contents.descriptions[-1])
        if not contents.results:
            description = _with_projections_as_scores(description)
        sections.append(_section(description, main_on_unit_page=False))
        if contents.facets.steps is not None:
            sections.append(_steps_section(contents.facets.steps, description))
        sections.append(_analyses_section(contents.facets, contents.orientation))

    if contents.data is not None:
        description, frame = contents.descriptions[0], data_table(contents.data)
        words = ["Mean", "Standard deviation", "Least", "Median", "Greatest"]
        statistics = frame.agg(["mean", "std", "min", "median", "max"])
        statistics.index = pd.Index(words, name="statistic")
        variables = PageTable(description, Table("Variables", statistics.copy), is_open=True)
        values = PageTable(description, Table("Data", frame.copy), is_open=True, is_data=True)
        sections.append(Section("Data", "Data", "", [variables, values]))
    return sections


def _section(description: Description, *, main_on_unit_page: bool = True) -> Section:
    """Make the section that a result describes. The tables that a terminal would show are open."""
    main, *others = description.tables_shown("always", "in files", "only in the report")
    page_tables = [PageTable(description, replace(main, on_unit_page=main_on_unit_page), is_open=True)]
    page_tables += [PageTable(description, table, is_open=table.shown == "always") for table in others]
    return Section(description.section, description.heading, description.introduction, page_tables)


def _with_facets_reached(description: Description) -> Description:
    """Add to the projections the facets of each unit that has to move. ``unit.js`` reads them there."""

    def with_numbers(table: Table) -> Table:
        full = table.full_frame()
        reached = [() if score == 1 else numbers for score, numbers in zip(full.score, full.facets)]
        headings = {**table.headings, "facets": "Projects onto"}
        return replace(table, make=table.frame.assign(facets=reached).copy, headings=headings)

    shown = [with_numbers(table) if table.name == "projections" else table for table in description.tables]
    return replace(description, tables=shown)


def _with_projections_as_scores(description: Description) -> Description:
    """Open the table of projections, and let it head a unit's page. It has the only scores of this page."""
    shown = [
        replace(table, shown="always", on_unit_page=True) if table.name == "projections" else table
        for table in description.tables
    ]
    return replace(description, tables=shown)


def _steps_section(steps: Steps, description: Description) -> Section:
    introduction = (
        f"{counted(steps.work.lps, 'LP')} on {steps.scores.solver} {steps.scores.solver_version}, and "
        f"{counted(steps.subsets, 'subset')} tried. "
    )
    if steps.repaired:
        introduction += f"The proof added {counted(steps.repaired, 'facet')} that the steps missed. "
    page_tables = [PageTable(description, table) for table in describe(steps).tables]
    return Section("Steps", "The paper's steps", introduction.strip(), page_tables)


# --- Scale efficiency, for scores that do not have it ---

_OTHER_FRONTIER = {"bad_outputs", "fixed", "restrict", "reference_units"}  # settings that change the frontier


def _scale_table(scores: Any, description: Description) -> PageTable:
    """Return the table, or why there is none."""

    def missing(why: str) -> PageTable:
        return PageTable(description, Table("Scale efficiency", pd.DataFrame), why_missing=why)

    orientation: Any = "output" if scores.orientation == "output" else "input"
    if _OTHER_FRONTIER & set(description.settings):
        return missing("This page compares plain radial scores, whose frontier is not this model's.")
    if len(scores.data) > tables.MOST_ROWS:
        return missing(f"This page computes it for at most {tables.MOST_ROWS:,} units.")
    if not _allows_radial(scores.data, "crs", orientation):
        return missing("It needs radial scores under constant returns, and these data allow none.")

    # We use the default solver. Proved scores do not depend on it, and these scores may have needed none.
    data = without_prices(scores.data)
    constant = evaluate(data, "crs", orientation, slacks=False)
    variable = evaluate(data, "vrs", orientation, slacks=False, scale=True)
    frame = pd.concat([constant.score.rename("crs"), variable.score.rename("vrs"), variable.scale], axis=1)
    counts = ", ".join(f"{n:,} {kind}" for kind, n in frame.returns_to_scale.value_counts().items() if kind)
    note = (
        f"Scale efficiency compares the radial {orientation}-oriented scores under constant and variable "
        "returns, and is 1 at the most productive size. A unit with increasing returns is smaller than that, "
        f"and one with decreasing returns is larger. Returns to scale: {counts}."
    )
    headings = {"crs": "Constant returns", "vrs": "Variable returns"}
    table = Table("Scale efficiency", frame.copy, headings=headings, note=note, means=True, on_unit_page=True)
    return PageTable(description, table, is_open=True)


# --- The analyses of facets, each run only if it takes seconds ---

_ANALYSES = [declared for declared in ANALYSES.values() if declared.in_report]
_MOST_ANALYSED_PAIRS = 50_000_000  # of a unit and a facet, for an analysis that projects every unit


def _analyses_section(facets: FacetSet, orientation: str) -> Section:
    is_crs = proof_of(facets).technology.rts == "crs"
    wanted = [declared for declared in _ANALYSES if not (is_crs and declared.needs_varying_returns)]
    page_tables = [_analysis_table(declared, facets, orientation) for declared in wanted]
    return Section("Analyses", "Analyses", "What the facets tell about the units.", page_tables)


def _analysis_table(wanted: Analysis, facets: FacetSet, orientation: str) -> PageTable:
    """Return the result of an analysis, or why there is none."""
    options, note = {}, wanted.note
    sizes = [
        (facets.data.values.size, wanted.most_values, "data values"),
        (len(facets), wanted.most_facets, "facets"),
    ]
    if wanted.projects_units:
        options["orientation"] = orientation
        note += f" It is {orientation}-oriented."
        if facets.data.bad_output_names:
            note += " The projection holds undesirable outputs fixed."
        sizes.append((len(facets.data) * len(facets), _MOST_ANALYSED_PAIRS, "pairs of a unit and a facet"))
    table = Table(wanted.title, pd.DataFrame, note=note)
    description = Description(wanted.title, [table], data=facets.data)
    for size, limit, what in sizes:
        if size > limit:
            why = f"Too costly for this page: there are {size:,} {what}, and its limit is {limit:,}."
            unit = " --unit NAME" if wanted.needs_unit else ""
            command = f"analyse {wanted.name} FILE{unit}{flags(facets, **options)}"
            return PageTable(description, table, why_missing=why, command=command)
    function = wanted.load(wanted.function)
    try:
        if wanted.needs_unit:
            by_unit = {name: function(facets, unit=name, **options) for name in facets.data.names}
            frame = pd.concat(by_unit, names=["dmu"])
        else:
            frame = function(facets, **options)
    except DEAError as error:
        return PageTable(description, table, why_missing=str(error))
    return PageTable(description, table_for_people(wanted.title, frame, note))


def flags(facets: FacetSet, orientation: str = "input") -> str:
    """Write the flags that give a command this technology and orientation, each with a space before it."""
    text = ""
    if facets.technology:  # the facets do not know the model's file, nor its default returns to scale
        text += " --technology PATH.py:FUNCTION"
    if facets.rts and (facets.rts != "crs" or facets.technology):
        text += f" --rts {facets.rts}"
    for restriction in facets.restrict:
        text += f" --restrict {as_typed(restriction)}"
    if facets.data.bad_output_names:
        text += f" --bad-outputs {as_typed(','.join(facets.data.bad_output_names))}"
    if orientation == "output":
        text += " --orientation output"
    return text
