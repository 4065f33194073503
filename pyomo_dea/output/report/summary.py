"""The figures at the top of the page."""

import re
from dataclasses import dataclass
from typing import Any

from pyomo_dea.description import describe
from pyomo_dea.description.display import Style
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.output.report.contents import Contents, latest_periods

_FIGURE = re.compile(r"-?[\d.,]{1,11}|[\d,]+ of [\d,]+")


@dataclass(frozen=True)
class Findings:
    """What one result found, by label."""

    heading: str
    figures: dict[str, str]
    """Short numbers, which are set in large type."""
    facts: dict[str, str]


def summary_of(contents: Contents, style: Style) -> list[Findings]:
    """Return the findings of each result. The first also names the variables."""
    parts = []
    for k, (result, description) in enumerate(
        zip([*contents.results, contents.facets], contents.descriptions)
    ):
        found = dict(description.summary()) if k else description.findings()
        found = _counts(result) | found if isinstance(result, FacetSet) else found | _means_by_period(result)
        if "Projections" in found:  # the reader of a page cannot follow the advice after the semicolon
            found["Projections"] = found["Projections"].partition(";")[0]
        texts = {
            label: f"{v:,}" if type(v) is int and label != "Seed" else style.text(v)
            for label, v in found.items()
        }
        short = [
            label for label in texts if _FIGURE.fullmatch(texts[label]) and type(found[label]) is not tuple
        ]
        parts.append(Findings(description.heading, {label: texts.pop(label) for label in short}, texts))
    return parts


def _counts(facets: FacetSet) -> dict[str, Any]:
    listed = "exact, and proved to be all of them" if facets.proved else "exact, but only a part of them"
    return {"Strong facets": len(facets.strong), "Weak facets": len(facets.weak), "The facets are": listed}


def _means_by_period(result: Any) -> dict[str, Any]:
    means = {}
    for period, part in latest_periods(result).items():
        found = describe(part).summary()
        if label := next((label for label in found if label.startswith("Mean")), None):
            means[f"{label}, {period}"] = found[label]
    return means
