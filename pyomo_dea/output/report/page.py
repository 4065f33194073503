"""``write_report``: gather the parts of the page, and fill the template with them.

``contents.py`` chooses the results and their tables, and ``tables.py`` writes those as text. The other parts
are made here: the summary, the pictures, and the page of each unit.
"""

import base64
import io
import os
import platform
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from pyomo_dea import plot
from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.errors import DEAError, InputError, as_typed, check_switches
from pyomo_dea.facets.facet_set import (
    FacetSet,
    boundary_of,
    complete_list_of,
    fitting_pictures,
    frontier_of,
    numbers_of,
)
from pyomo_dea.output.files import check_destination, replacing
from pyomo_dea.output.report import tables
from pyomo_dea.output.report.contents import Contents, flags, sections_of
from pyomo_dea.output.report.tables import PageTable, packed_workbook, table_for_script
from pyomo_dea.plot.of_facets import viewpoint
from pyomo_dea.plot.of_scores import roles
from pyomo_dea.plot.scene import technology_scene
from pyomo_dea.plot.sections import Section, section_of
from pyomo_dea.plot.style import MISSING_LETTERS, detached
from pyomo_dea.results import Description, Finding, Result, describe
from pyomo_dea.results.cells import is_number, settings_in_words
from pyomo_dea.results.display import DIGITS, Rounding, Style, percent_change, percent_text
from pyomo_dea.scoring.scores import WHY_NO_SCORE, efficient_without_score

_LIBRARIES = ("pyomo", "numpy", "scipy", "pandas", "python-flint", "matplotlib")


def write_report(
    facets: Result,
    path: str | os.PathLike[str],
    *,
    scores: Result | None = None,
    title: str | None = None,
    digits: int = DIGITS,
    exact: bool = False,
) -> None:
    """Write a result as one web page that needs no network: tables, pictures and a page for each unit.

    Args:
        facets: any result: facets, the scores of any model, a Malmquist index or a bootstrap.
        scores: scores of the same data, to show as well. A bootstrap has radial ones by default, and
            facets have those of their own technology, if a built-in model has it.
        title: the page's heading.
        digits: how many digits to show. The page's downloads hold all of them.
        exact: show every facet in integers, however long.
    """
    check_switches(exact=exact)
    style = Style(digits=digits, exact=exact)
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"write_report() needs a file name as `path`, not {type(path).__name__}.",
            "To show scores as well, give them as `scores`.",
        )
    check_destination(path)
    write_page(Contents.of(facets, scores), path, title, style)


def write_page(contents: Contents, path: str | os.PathLike[str], title: str | None, style: Style) -> None:
    """Write the page, completely or not at all."""
    sections = sections_of(contents)
    page_tables = [table for section in sections for table in section.tables]
    workbook, not_in_workbook = packed_workbook(contents.descriptions[0], page_tables, style)
    versions = {"Python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template("page.html").render(
        title=title or "Data envelopment analysis",
        summaries=[_summary(description, contents, style) for description in contents.descriptions],
        notes=contents.notes,
        sections=sections,
        table_for_script=lambda table: table_for_script(table, style),
        workbook=workbook,
        not_in_workbook=not_in_workbook,
        units=_unit_pages(contents, page_tables, style),
        cone=_rotating_cone(contents.facets),
        pictures=still_pictures(contents),
        settings={each.heading: settings_in_words(each.provenance()) for each in contents.descriptions},
        versions=versions,
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")


# --- The summary and the pictures ---

_MOST_PERIODS = 8  # the latest periods of a panel, which each have a figure in the summary and a picture
_SHORT_NUMBER = re.compile(r"-?[\d.,]{1,11}")  # a longer number, or one with an exponent, is too wide


def _summary(description: Description, contents: Contents, style: Style) -> dict[str, Any]:
    """Write a result's findings as text: ``figures``, which are set in large type, and other ``facts``."""
    findings: dict[str, Any] = {}
    facets = contents.facets
    if facets is not None and description is contents.descriptions[-1]:
        listed = "exact, and proved to be all of them" if facets.proved else "exact, but only a part of them"
        findings = {"Strong facets": len(facets.strong), "Weak facets": len(facets.weak)}
        findings["The facets are"] = listed
    if description is contents.descriptions[0]:
        findings |= description.about_data()
    findings |= description.summary()
    for period, result in _latest_periods(description).items():
        for label, entry in describe(result).summary().items():
            if Finding.of(entry).main:
                findings[f"{label}, {period}"] = entry

    figures, facts = {}, {}
    for label, entry in findings.items():
        finding = Finding.of(entry)
        text = f"{finding.value:,}" if type(finding.value) is int else style.text(finding.value)
        if finding.headline or (is_number(finding.value) and _SHORT_NUMBER.fullmatch(text)):
            figures[label] = text
        else:
            facts[label] = text
    return {"heading": description.heading, "figures": figures, "facts": facts}


def _latest_periods(description: Description) -> dict[str, Any]:
    return dict(list(description.periods.items())[-_MOST_PERIODS:])


@dataclass(frozen=True)
class _Picture:
    """An image as a data URL, or a note on why there is none."""

    caption: str
    source: str = ""
    note: str = ""


def still_pictures(contents: Contents) -> list[_Picture]:
    """Draw each result's pictures. A panel has the main picture of each period, and all those of the last."""
    pictures = []
    for result, description in zip([*contents.results, contents.facets], contents.descriptions):
        captions = [(name, caption) for name, caption in description.pictures.items() if caption]
        periods = _latest_periods(description)
        if not periods:
            pictures += [_drawn(name, result, caption) for name, caption in captions]
        for number, (period, of_period) in enumerate(periods.items(), start=1):
            shown = captions if number == len(periods) else captions[:1]
            pictures += [_drawn(name, of_period, f"{caption}, {period}") for name, caption in shown]
    return pictures


def _drawn(name: str, result: Any, caption: str) -> _Picture:
    """Draw a result as SVG, with the function of ``plot`` that has this name."""
    image = io.BytesIO()
    try:
        with detached(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", MISSING_LETTERS)
            ax = getattr(plot, name)(result)
            from matplotlib import rc_context  # only now, because drawing gives our message if it is absent

            # Text stays text, so the browser finds a font for any script. The salt makes ids repeatable.
            with rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}):
                ax.figure.savefig(image, format="svg", dpi=150, metadata={"Date": None})
    except DEAError as error:
        return _Picture(caption, note=str(error))
    return _Picture(caption, f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}")


def _rotating_cone(facets: FacetSet | None) -> dict[str, object] | None:
    """Describe a technology of three variables within the unit cube, for ``assets/cone.js`` to draw."""
    if facets is None or "cone" not in fitting_pictures(facets):
        return None
    scene = technology_scene(facets[: tables.MOST_ROWS])

    def in_cube(points: Floats) -> list[list[float]]:
        return ((points - scene.low) / (scene.high - scene.low)).round(4).tolist()

    axes = [(name, f"{low:.3g}", f"{high:.3g}") for name, low, high in zip(scene.axes, scene.low, scene.high)]
    shown = np.flatnonzero(scene.on_facet | (scene.units < tables.MOST_ROWS))
    units = zip(facets.data.names[shown], scene.on_facet[shown].tolist(), in_cube(scene.points[shown]))
    is_complete = len(shown) == len(facets.data) and len(facets) <= tables.MOST_ROWS
    return {
        "axes": axes,
        "view": viewpoint(facets),
        "facets": [(piece.number, piece.kind, in_cube(piece.corners)) for piece in scene.pieces],
        "units": list(units),
        "command": "" if is_complete else f"plot cone FILE{flags(facets)} --output cone.png",
    }


# --- What the page of each unit holds, beyond its rows in the tables. ``assets/unit.js`` shows it ---

_MOST_COMPARISONS = 30_000  # units times periods
_MOST_SECTIONS = 1_000
_MOST_SECTION_WORK = 5_000_000  # sections times the facets and units, which each section reads once


def _unit_pages(contents: Contents, page_tables: Sequence[PageTable], style: Style) -> dict[str, Any]:
    """List the units that have a page, which are those in the tables and those on a facet.

    Each has its name, the number of facets that it lies on, those of them that the tables list, its
    comparison with its target for each period, and its section.
    """
    data, scores = contents.data, contents.scores
    if data is None:
        return {"pages": []}
    all_names = data.names if data.panel is None else data.panel.get_level_values("dmu").unique()
    facets_of_unit = {} if contents.facets is None else _facets_by_unit(contents.facets, page_tables)
    most = min(tables.MOST_ROWS, _MOST_COMPARISONS // max(1, len(data.periods)))
    names = dict.fromkeys([*all_names[:most].tolist(), *facets_of_unit])

    scores_by_period: dict[str, Any] = {}
    if scores is not None and data.periods and scores.data.periods:
        scores_by_period |= describe(scores).periods
    elif scores is not None:
        scores_by_period[""] = scores
    comparisons = defaultdict(list)
    for period, of_period in scores_by_period.items():
        for name, comparison in _comparisons(of_period, of_period.score.index.isin(names), style).items():
            comparisons[name].append({"period": period, **comparison})

    sections, about_sections = _sections(contents)
    pages = []
    for name in names:
        facet_count, listed_facets = facets_of_unit.get(name, (0, []))
        pages.append((style.text(name), facet_count, listed_facets, comparisons[name], sections.get(name)))
    has_targets = scores is not None and scores.targets is not None
    return {
        "variables": list(zip(scores.targets.columns, roles(scores))) if has_targets else [],
        "all": len(names) == len(all_names),
        "ownPeers": all(of_period.reference is None for of_period in scores_by_period.values()),
        "sections": about_sections,
        "pages": pages,
    }


def _sections(contents: Contents) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Give the first units their sections. Also returns what the page tells the other units."""
    if contents.facets is None:
        return {}, None
    facets, orientation = complete_list_of(contents.facets), contents.orientation
    frontier, data = frontier_of(facets), facets.data
    count = min(_MOST_SECTIONS, _MOST_SECTION_WORK // (len(facets) + len(data)))
    along = _two_of_one_side(data, orientation) if not facets.w.any() else None
    sections = {}
    for unit, name in enumerate(data.names[:count]):
        try:
            sections[name] = _section_for_script(section_of(frontier, data, unit, along, orientation))
        except InputError as error:  # the unit has no outputs, or no inputs
            sections[name] = {"notes": [error.message.cause]}
    choice = f" --along {as_typed(','.join(along))}" if along else ""
    command = f"plot section FILE --unit NAME{choice}{flags(facets, orientation)} --output section.png"
    return sections, {"count": count, "command": command, "isCurve": along is None}


def _two_of_one_side(data: Dataset, orientation: str) -> tuple[str, ...] | None:
    """Choose the axes under constant returns, where every production curve is just a straight line."""
    sides = [data.input_names, data.output_names]
    if orientation == "output":
        sides.reverse()
    return next((names[:2] for names in sides if len(names) > 1), None)


def _section_for_script(section: Section) -> dict[str, Any]:
    """Describe a section in thousandths of its view, for ``assets/section.js`` to draw."""

    def in_view(points: Floats) -> Any:
        return (1000 * (points - section.low) / (section.high - section.low)).round().astype(int).tolist()

    return {
        "axes": section.axes,
        "low": section.low.tolist(),
        "high": section.high.tolist(),
        "region": in_view(section.region),
        "thin": len(section.region) <= 2,
        "edges": [(edge.kind, section.label_of(edge), in_view(edge.corners)) for edge in section.edges],
        "unit": in_view(section.unit),
        "target": None if section.target is None else in_view(section.target),
        "targetLabel": section.target_label,
        "notes": section.notes,
    }


def _facets_by_unit(facets: FacetSet, page_tables: Sequence[PageTable]) -> dict[str, tuple[int, list[int]]]:
    """Give each unit on a facet the number of its facets, and those of them that the page's tables list."""
    listed = []
    for table in page_tables:
        if not table.why_missing and table.shown_rows.index.name == "facet":
            listed += table.shown_rows.index.tolist()
    boundary = boundary_of(facets)
    numbers = pd.Series(numbers_of(facets)[boundary.facet], index=boundary.generator)  # labelled by unit
    listed_by_unit = numbers[numbers.isin(listed)].groupby(level=0).agg(list)
    counts = numbers.groupby(level=0).size()
    return {facets.data.names[unit]: (count, listed_by_unit.get(unit, [])) for unit, count in counts.items()}


def _comparisons(scores: Any, chosen: Mask, style: Style) -> dict[str, dict[str, Any]]:
    """Give each chosen unit its peers with their lambdas, and a row of texts for each variable."""
    names = scores.score.index
    comparisons: dict[str, dict[str, Any]] = {name: {"peers": [], "rows": []} for name in names[chosen]}
    for name in names[chosen & efficient_without_score(scores)]:
        comparisons[name]["remark"] = f"This unit is efficient. It has no score, because {WHY_NO_SCORE}."
    peers = scores.peers[scores.peers.dmu.isin(comparisons)]
    peers = peers.sort_values("weight", ascending=False, kind="stable")
    for unit, peer, weight in zip(peers.dmu.tolist(), peers.peer.tolist(), peers.weight.tolist()):
        comparisons[unit]["peers"].append((style.text(peer), style.text(weight)))
    if scores.targets is not None:
        actual, targets = scores.actual[chosen], scores.targets[chosen]
        by_unit = np.dstack([actual, targets, percent_change(actual, targets)]).tolist()
        for comparison, variables in zip(comparisons.values(), by_unit):
            comparison["rows"] = [_comparison_row(*numbers, digits=style.digits) for numbers in variables]
    return comparisons


def _comparison_row(actual: float, target: float, percent: float, *, digits: int) -> list[str]:
    """Write a variable's actual value, its target, the change, and the change in percent."""
    rounding = Rounding.of([actual, target], digits)
    if not np.isfinite(target):
        return [rounding.text(actual), "", "", ""]
    sign = "+" if target > actual else ""
    change = sign + rounding.text(target - actual)
    return [rounding.text(actual), rounding.text(target), change, percent_text(percent)]
