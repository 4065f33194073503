"""The tables that each command can give, so that a wrong name in ``--tables`` is refused before the work."""

from collections.abc import Sequence
from fnmatch import filter as matching

from pyomo_dea.errors import no_such_table

SCORES = ("scores", "slacks", "targets", "weights", "peers", "peer_counts", "lambdas", "matrix", "periods")
OWN_MODEL = ("objectives", "variables", "duals", "variable_*", "dual_*", "periods")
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
BOOTSTRAP = ("scores", "samples", "periods")
RTS_TEST = ("test", *BOOTSTRAP)
BENCH = ("summary", "steps", "by_solver", "by_problem", "runs")


def check_names(asked: Sequence[str], possible: Sequence[str]) -> None:
    """Refuse a name that is none of the possible ones. In those, * stands for any text."""
    for name in asked:
        if not any(matching([name], pattern) for pattern in ("all", *possible)):
            raise no_such_table(name, possible)
