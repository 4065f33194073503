"""The one declaration of each analysis. The command, ``analyse``, the pictures and the report all read it.

This file imports no numpy, so the command's help can list the analyses. That is why it names each function,
and does not import it.
"""

from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from inspect import signature
from math import inf
from typing import TYPE_CHECKING, Any

from pyomo_dea.errors import argument_error

if TYPE_CHECKING:
    from pandas import DataFrame, Series


@dataclass(frozen=True)
class Analysis:
    """A question that the facets answer. Its options are the parameters of its function."""

    name: str
    """What follows ``pyomo-dea analyse``."""
    module: str
    function: str
    """It also names the table in JSON and in ``tables``."""
    title: str
    _: KW_ONLY
    help: str
    note: str
    """How to read the table."""
    findings: Callable[["DataFrame"], dict[str, Any]]
    picture: str
    """One of those in ``plot/of_analyses.py``."""
    with_work: str | None = None
    """If it solves LPs: the function that returns the table and their count."""
    projects_units: bool = False
    """Whether each row is about a radial projection."""
    lists_frontier: bool = False
    """Whether the rows are facets or faces. The orientation then serves only to choose those of a unit."""
    needs_unit: bool = False
    needs_varying_returns: bool = False
    """Whether it tells nothing under constant returns."""
    infinity_is_null: bool = False
    """In JSON. Otherwise an infinity is the text "inf"."""

    # The report makes the table only if that takes seconds.
    in_report: bool = True
    most_values: float = inf
    """Units times variables."""
    most_facets: float = inf

    def load(self, function: str) -> Any:
        """Import a function of this analysis."""
        return getattr(import_module(f"pyomo_dea.analysis.{self.module}"), function)

    @property
    def options(self) -> dict[str, Any]:
        """Each option with its default."""
        _, *parameters = signature(self.load(self.function)).parameters.values()
        return {parameter.name: parameter.default for parameter in parameters}

    def check_options(self, given: Collection[str]) -> None:
        """Refuse options that it does not take, or the lack of one that it needs."""
        for name in given:
            if name not in self.options:
                takes = ", ".join(f"`{option}`" for option in self.options)
                raise argument_error(f"`{name}` does not apply to {self.name}, which takes {takes}.")
        if self.needs_unit and "unit" not in given:
            raise argument_error(f"{self.name} needs `unit`. For all units, see weight-ranges.")
        if self.lists_frontier and "orientation" in given and "unit" not in given:
            raise argument_error(f"`orientation` does not apply to {self.name} without `unit`.")


# --- The findings of a summary, each from a table ---


def _share(is_counted: "Series") -> str:
    return f"{is_counted.sum():,} of {len(is_counted):,}"


def _spread(values: "Series") -> dict[str, Any]:
    """Sum up the finite values of a column, and count any others."""
    finite = values[values.abs() < inf]
    findings = {}
    if len(finite):
        findings[f"Mean {values.name}"] = float(finite.mean())
        findings[f"Least {values.name}"] = float(finite.min())
        findings[f"Greatest {values.name}"] = float(finite.max())
    if len(finite) < len(values):
        findings[f"Left out, with no finite {values.name}"] = len(values) - len(finite)
    return findings


def _of_radial_scores(table: "DataFrame") -> dict[str, Any]:
    return {"With a score of 1": _share(table.score == 1), **_spread(table.score)}


def _of_directional_scores(table: "DataFrame") -> dict[str, Any]:
    return {"With a score of 0": _share(table.score == 0), **_spread(table.score)}


def _of_weights(table: "DataFrame") -> dict[str, Any]:
    return {"Vertices": int((table.kind == "vertex").sum()), "Rays": int((table.kind == "ray").sum())}


def _of_weight_ranges(table: "DataFrame") -> dict[str, Any]:
    is_forced = table.zero_forced.drop("w", level="weight", errors="ignore")  # the intercept is no weight
    is_unique = table["min"] == table["max"]
    return {
        "Units with a forced zero weight": _share(is_forced.groupby("dmu").any()),
        "Units with unique weights": _share(is_unique.groupby("dmu").all()),
    }


def _of_trade_offs(table: "DataFrame") -> dict[str, Any]:
    return {"Strong facets": _share(table.kind == "strong")}


def _of_trade_off_ranges(table: "DataFrame") -> dict[str, Any]:
    is_single = (table["min"] == table["max"]) & (table["min"] != 0) & (table["min"].abs() < inf)
    return {
        "Rates with one finite value, not 0": _share(is_single),
        "Rates with a range of values": _share(table["min"] < table["max"]),
    }


def _of_scale(table: "DataFrame") -> dict[str, Any]:
    classes = ("increasing", "constant", "decreasing")
    return {f"{name.capitalize()} returns": _share(table.returns_to_scale == name) for name in classes}


def _of_stability(table: "DataFrame") -> dict[str, Any]:
    is_near = table[["decrease", "increase"]].min(axis=1) < 0.05 * table.value.abs()
    return {
        "Efficient units": _share(table.efficient.groupby("dmu").all()),
        "Units with a margin below 5% of a value": _share(is_near.groupby("dmu").any()),
    }


def _of_faces(table: "DataFrame") -> dict[str, Any]:
    counts = table.dimension.value_counts(sort=False)
    return {f"Faces of dimension {dimension}": int(count) for dimension, count in counts.items()}


def _of_targets(table: "DataFrame") -> dict[str, Any]:
    return {"Efficient units": _share(table.score == 1), **_spread(table.score)}


def _of_distances(table: "DataFrame") -> dict[str, Any]:
    return {
        "Units on the frontier": _share(table.distance == 0),
        "Other units nearest to a weak facet": _share(table.kind[table.distance > 0] == "weak"),
        **_spread(table.distance),
    }


# --- The analyses, in the order of the help and of the report ---

_DECLARED = (
    Analysis(
        "points",
        "radial",
        "score_points",
        "Radial scores",
        help="radial scores of the units, or of --points",
        note="The facets are those through the radial projection.",
        findings=_of_radial_scores,
        picture="radial scores",
        projects_units=True,
        in_report=False,
    ),
    Analysis(
        "directional",
        "radial",
        "directional_scores",
        "Directional distances",
        help="their directional distances, in their own direction",
        note="The score is the share by which the variables that move can all improve together. It is 0 on "
        "the frontier. The facets are those through the point that is reached.",
        findings=_of_directional_scores,
        picture="directional scores",
        in_report=False,
    ),
    Analysis(
        "weights",
        "radial",
        "optimal_weights",
        "Optimal weights",
        help="all extreme optimal weights of --unit",
        note="A unit's optimal weights are the weighted averages of its vertices, plus any positive "
        "multiples of its rays.",
        findings=_of_weights,
        picture="weights",
        projects_units=True,
        needs_unit=True,
        most_values=1_500,
        most_facets=2_000,
    ),
    Analysis(
        "weight-ranges",
        "radial",
        "weight_ranges",
        "Weight ranges",
        help="the range of each optimal weight",
        note="The range of each weight over a unit's optimal solutions. A zero is forced if all of them "
        "have it.",
        findings=_of_weight_ranges,
        picture="weight ranges",
        projects_units=True,
        most_values=100_000,
        most_facets=20_000,
    ),
    Analysis(
        "trade-offs",
        "radial",
        "trade_offs",
        "Trade-offs",
        help="marginal rates on each facet",
        note="Marginal rates on each facet. On a weak facet a rate can be 0, infinite, or undefined (blank). "
        "It is negative if just one of its two weights is.",
        findings=_of_trade_offs,
        picture="rates",
        lists_frontier=True,
        most_facets=50_000,
    ),
    Analysis(
        "trade-off-ranges",
        "radial",
        "trade_off_ranges",
        "Trade-off ranges",
        help="their range at each unit",
        note="The range of each marginal rate at a unit's projection. A blank rate is undefined there.",
        findings=_of_trade_off_ranges,
        picture="rate ranges",
        projects_units=True,
        most_values=100_000,
        most_facets=20_000,
    ),
    Analysis(
        "scale",
        "scale",
        "scale_elasticities",
        "Scale elasticities",
        help="scale elasticities and returns to scale, with --rts vrs",
        note="At a unit's projection, 1% less of all inputs costs Left % of all outputs, and 1% more yields "
        "Right %. Returns are increasing if Right is above 1, and decreasing if Left is below 1. Any "
        "undesirable outputs change with the inputs.",
        findings=_of_scale,
        picture="elasticities",
        projects_units=True,
        needs_varying_returns=True,
        infinity_is_null=True,
        most_values=100_000,
        most_facets=20_000,
    ),
    Analysis(
        "stability",
        "margins",
        "stability",
        "Stability",
        help="how far a value can move before a unit's status changes",
        note="How far a value can move, all else fixed, before an efficient unit stops being so or another "
        "reaches the frontier.",
        findings=_of_stability,
        picture="margins",
        with_work="stability_with_work",
        most_values=2_000,
        most_facets=20_000,
    ),
    Analysis(
        "faces",
        "faces",
        "efficient_faces",
        "Efficient faces",
        help="the maximal strongly efficient faces",
        note="The maximal strongly efficient faces: strong facets, and lower faces that lie only in weak "
        "ones.",
        findings=_of_faces,
        picture="faces",
        lists_frontier=True,
        most_facets=20_000,
    ),
    Analysis(
        "targets",
        "targets",
        "closest_targets",
        "Closest targets",
        help="the closest strongly efficient targets",
        note="The nearest strongly efficient point that dominates each unit. The distance is the sum of the "
        "relative changes or, in the L-infinity norm, the largest. The score is 1 / (1 + d / D), where d is "
        "that distance, and D is that of a change of 100% in every variable.",
        findings=_of_targets,
        picture="changes",
        with_work="targets_with_work",
        most_values=5_000,
        most_facets=5_000,
    ),
    Analysis(
        "distance",
        "distance",
        "frontier_distances",
        "Distances to the frontier",
        help="the least distance to any facet, weak or strong",
        note="The least relative change that takes a unit to a facet, weak or strong. In the L1 norm, 0.1 is "
        "a change of 10% in one variable. A value of zero stays zero.",
        findings=_of_distances,
        picture="distances",
        infinity_is_null=True,
        most_values=20_000,
        most_facets=20_000,
    ),
    Analysis(
        "extended",
        "radial",
        "extended_scores",
        "Extended-facet scores",
        help="extended-facet efficiency",
        note="Scores against the strong facets alone, extended without end (Olesen and Petersen).",
        findings=_of_radial_scores,
        picture="radial scores",
        projects_units=True,
    ),
)
ANALYSES = {declared.name: declared for declared in _DECLARED}
