"""``write_report``: gather the parts and fill the template."""

import os
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

import jinja2

from pyomo_dea.data.switches import check_switches
from pyomo_dea.description import Result
from pyomo_dea.description.display import Style
from pyomo_dea.errors import InputError
from pyomo_dea.output.atomic import check_destination, replacing
from pyomo_dea.output.report.contents import Contents
from pyomo_dea.output.report.downloads import packed_workbook
from pyomo_dea.output.report.pictures import rotating_cone, still_pictures
from pyomo_dea.output.report.sections import sections_of
from pyomo_dea.output.report.summary import summary_of
from pyomo_dea.output.report.tables import on_page
from pyomo_dea.output.report.units import unit_pages

LIBRARIES = ("pyomo", "numpy", "scipy", "pandas", "python-flint", "matplotlib")


def write_report(
    facets: Result,
    path: str | os.PathLike[str],
    *,
    scores: Result | None = None,
    title: str | None = None,
    digits: int = Style.digits,
    exact: bool = False,
) -> None:
    """Write a result as one web page that needs no network: tables, pictures and a page for each unit.

    Args:
        facets: any result: facets, the scores of any model, a Malmquist index or a bootstrap.
        scores: scores of the same data, to show as well. Facets and a bootstrap have radial ones by default.
        title: the page's heading.
        digits: how many digits to show. The page's downloads hold all of them.
        exact: show every facet in integers, however long.
    """
    check_switches(exact=exact)
    style = Style(None, digits, exact)
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"write_report() needs a file name as `path`, not {type(path).__name__}. "
            "To show scores as well, give them as `scores`."
        )
    check_destination(path)
    write_page(Contents.of(facets, scores), path, title, style)


def write_page(contents: Contents, path: str | os.PathLike[str], title: str | None, style: Style) -> None:
    """Write the page, whole or not at all."""
    sections = sections_of(contents)
    entries = [entry for section in sections for entry in section.entries]
    workbook, left_out = packed_workbook(contents.descriptions[0], entries, style)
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
        summary=summary_of(contents, style),
        notes=contents.notes,
        sections=sections,
        on_page=lambda entry: on_page(entry, style),
        workbook=workbook,
        not_in_workbook=left_out,
        units=unit_pages(contents, entries, style),
        cone=rotating_cone(contents.facets),
        pictures=still_pictures(contents),
        settings={d.heading: d.settings_in_words() for d in contents.descriptions},
        versions=_versions(),
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="xmlcharrefreplace")


def _versions() -> dict[str, str]:
    found = {"Python": platform.python_version()}
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            found[library] = version(library)
    return found
