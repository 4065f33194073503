"""The tables that each command can give, so that a wrong name in ``--tables`` is refused before the work."""

from collections.abc import Sequence
from fnmatch import filter as matching
from typing import TYPE_CHECKING

from pyomo_dea.errors import choose, no_such_table

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset

OWN_MODEL = ("objectives", "variables", "duals", "variable_*", "dual_*")
FACETS = ("facets", "coefficients", "shares", "projections")
STEPS = (
    "step_1_scores_and_slacks",
    "step_1_the_efficient_units_e",
    "step_2_tak_and_tao",
    "step_2_the_virtual_units_f",
    "steps_3_4_the_coplanar_sets_g_j",
    "steps_5_8_spanning_units",
)
MALMQUIST = ("productivity_change", "means_by_period", "means_by_unit", "cumulative", "distances")
BOOTSTRAP = ("scores", "samples")
RTS_TEST = ("test", *BOOTSTRAP)
BENCH = ("summary", "steps", "by_solver", "by_problem", "runs")


def of_scores(model: str, *, slacks: bool) -> list[str]:
    """Name the tables of a standard model."""
    from pyomo_dea.studies.measures import MEASURES

    model, names = choose("model", model, MEASURES), ["scores"]
    if model == "cross":
        names.append("matrix")
    if slacks:
        names += ["slacks", "targets"]
    if model in ("radial", "cross"):
        names.append("weights")
    return [*names, "peers", "peer_counts", "lambdas"]


def with_periods(names: Sequence[str], data: "Dataset") -> list[str]:
    """Add the table that a result has if its data are a panel."""
    return [*names, "periods"] if data.periods else list(names)


def check_names(asked: Sequence[str], possible: Sequence[str], *, only_one: bool) -> None:
    """Refuse a name that is none of the possible ones. In those, * stands for any text."""
    for name in asked:
        if not any(matching([name], pattern) for pattern in ("all", *possible)):
            raise no_such_table(name, [each.replace("*", "NAME") for each in possible], only_one=only_one)
