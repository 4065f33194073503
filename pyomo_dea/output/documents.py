"""What each kind of result has to show, in a form that every writer takes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.description import Description
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.finding import checked_technology
from pyomo_dea.facets.saved import SCHEMA, to_document
from pyomo_dea.output import latex, polyhedra
from pyomo_dea.output.cells import records

if TYPE_CHECKING:
    from pyomo_dea.scoring import Scores

BRIEF_ROWS = 200  # a longer table is cut on the terminal


@dataclass(frozen=True)
class Document:
    """A result's tables by title, and its other forms. Each is made only when a writer asks for it."""

    summary: str
    tables: Callable[[], dict[str, pd.DataFrame]]
    json: Callable[[], dict[str, Any]]
    flat: Callable[[], pd.DataFrame]
    """The one table that a CSV file holds."""
    brief: Callable[[], dict[str, tuple[pd.DataFrame, int]]] | None = None
    """For the terminal, where the full tables would be too wide or slow: first rows, and how many in all."""
    texts: Mapping[str, Callable[[], Iterator[str]]] = field(default_factory=dict)
    """By format, lines that the result writes for itself."""


def of_tables(tables: dict[str, pd.DataFrame], summary: str = "", **fields: Any) -> Document:
    """Present plain tables, the first being the main one. In JSON each is a list under its title."""

    def json() -> dict[str, Any]:
        lists = {title.lower().replace(" ", "_"): records(table) for title, table in tables.items()}
        return {"schema": SCHEMA, **fields, **lists}

    return Document(summary, lambda: tables, json, lambda: next(iter(tables.values())))


def of_facets(facets: FacetSet, *, steps: bool = False) -> Document:
    """Present facets, after the tables of Steps 1-8 if these are wanted."""
    if steps and facets.steps is None:
        raise InputError("There are steps only where the paper's method ran.")
    earlier = facets.steps.tables() if steps and facets.steps else {}
    strong, data = len(facets.strong), facets.data
    summary = (
        f"{len(facets):,} facets: {len(facets) - strong:,} weak and {strong:,} strong"
        f"{', proved complete' if facets.proved else ''} "
        f"({len(data):,} units, {facets.rts}, method {facets.method})."
    )

    def frame() -> pd.DataFrame:
        table = facets.to_frame()
        return table.astype(dict.fromkeys(table.columns[2 : 3 + len(data.variables)], str))

    def brief() -> dict[str, tuple[pd.DataFrame, int]]:
        first = facets[:BRIEF_ROWS].to_frame()[["kind", "equation", "dmus"]]
        return {title: (table, len(table)) for title, table in earlier.items()} | {
            "Facets": (first, len(facets))
        }

    def json() -> dict[str, Any]:
        tables = {title: records(table) for title, table in earlier.items()}
        return to_document(facets) | ({"steps": tables} if steps else {})

    def latex_lines() -> Iterator[str]:
        yield from latex.tables(earlier | {"Facets": facets.to_frame()[["kind", "dmus"]]})
        yield from latex.equations(facets)

    texts = {
        "latex": latex_lines,
        "ine": lambda: polyhedra.inequalities(facets),
        "ext": lambda: polyhedra.generators(data, facets.rts),
    }
    return Document(summary, lambda: {"Facets": frame()} | earlier, json, frame, brief, texts)


def of_generators(data: Dataset, rts: str) -> Document:
    """Present a technology by its units, which takes no facets."""
    checked_technology(data, rts)
    return replace(
        of_tables({"Units": data.to_frame()}), texts={"ext": lambda: polyhedra.generators(data, rts)}
    )


def of_scores(scores: "Scores") -> Document:
    """Present scores, then slacks, targets and weights."""
    counts = ", ".join(
        f"{n:,} {status.replace('_', ' ')}" for status, n in sorted(scores.status.value_counts().items())
    )
    model = f"{scores.rts}, {scores.orientation}-oriented" + ", super-efficiency" * scores.super_efficiency
    summary = f"{len(scores):,} units: {counts} ({model}, {scores.solver} {scores.solver_version})."
    main = pd.concat([scores.score, scores.status, scores.scale], axis=1)
    optional = {"slacks": scores.slacks, "targets": scores.targets, "weights": scores.weights}
    details = {name: table for name, table in optional.items() if table is not None}

    def tables() -> dict[str, pd.DataFrame]:
        shown = {"Scores": main.assign(peers=scores.peer_lists())}
        shown |= {name.title(): table for name, table in details.items()}
        if scores.rts != "crs":
            shown["Weights"] = pd.concat([scores.weights, scores.intercept], axis=1)
        return shown

    def json() -> dict[str, Any]:
        units: dict[str, Any] = {
            unit["dmu"]: unit | {"peers": {}} for unit in records(main.assign(intercept=scores.intercept))
        }
        for name, table in details.items():
            for unit, values in zip(units.values(), records(table, index=False)):
                unit[name] = values
        for name, peer, weight in scores.peers.itertuples(index=False):
            units[name]["peers"][peer] = weight
        for unit in units.values():
            unit["score"] = None if unit["score"] == "inf" else unit["score"]
        settings = ("rts", "orientation", "super_efficiency", "solver", "solver_version")
        return {
            "schema": SCHEMA,
            "inputs": scores.data.input_names,
            "outputs": scores.data.output_names,
            **{name: getattr(scores, name) for name in settings},
            "units": list(units.values()),
        }

    return Document(summary, tables, json, scores.to_frame)


def of_description(description: Description) -> Document:
    """Present any result."""
    tables = [table for table in description.tables if table.shown != "on request"]
    return Document(
        description.conclusion,
        lambda: {table.title: table.frame for table in tables},
        description.json_fields,
        description.flat_table,
        texts=description.texts,
    )
