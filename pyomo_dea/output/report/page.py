"""``write_report``: gather the parts and fill the template."""

import os
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

import jinja2

from pyomo_dea import __version__
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.output.atomic import check_destination, replacing
from pyomo_dea.output.report.analyses import analysis_tables
from pyomo_dea.output.report.pictures import rotating_cone, still_pictures
from pyomo_dea.output.report.results import data_table, facet_table, score_table, step_tables, unit_facets
from pyomo_dea.output.report.tables import Table
from pyomo_dea.scoring import Scores, evaluate

LIBRARIES = ("pyomo", "numpy", "scipy", "pandas", "python-flint", "matplotlib")
NO_SCORES = (
    "There are no scores: input-oriented ones need non-negative inputs, some of them positive for each unit, "
    "output-oriented ones need non-negative outputs, and these data allow neither."
)


def write_report(
    facets: FacetSet, path: str | os.PathLike[str], *, scores: Scores | None = None, title: str | None = None
) -> None:
    """Write the facets, scores, analyses and pictures as one HTML page that needs no network.

    Args:
        scores: scores of the same data, whose orientation the analyses then take. By default they are
            input-oriented, or output-oriented if negative inputs rule that out.
        title: the page's heading.
    """
    check_destination(path)
    if scores is None:
        scores = _default_scores(facets)
    elif scores.data != facets.data:
        raise InputError(f"The scores are of other data than the facets: {scores.data} and {facets.data}.")
    sections = {
        "scores": [Table("Scores", note=NO_SCORES) if scores is None else score_table(scores)],
        "facets": [facet_table(facets)],
        "steps": step_tables(facets),
        "analyses": analysis_tables(facets, "input" if scores is None else scores.orientation),
        "data": [data_table(facets.data)],
    }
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
        facets=facets,
        scores=scores,
        sections=sections,
        units=unit_facets(facets),
        cone=rotating_cone(facets),
        pictures=still_pictures(facets, scores),
        versions=_versions(scores),
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")


def _default_scores(facets: FacetSet) -> Scores | None:
    for orientation in ("input", "output"):
        with suppress(InputError):
            return evaluate(facets.data, "vrs" if facets.rts == "vrs" else "crs", orientation)
    return None


def _versions(scores: Scores | None) -> dict[str, str]:
    found = {"pyomo-dea": __version__, "Python": platform.python_version()}
    if scores is not None:
        found[f"{scores.solver} (scores)"] = scores.solver_version
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            found[library] = version(library)
    return found
