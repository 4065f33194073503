"""How far a solver's own answers, which nothing has checked, are from the proved ones."""

from typing import Any

import numpy as np

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.solvers.base import Status

WRONG = 1e-6
"""An optimum with a larger error is counted as wrong: it shows in six printed digits."""


def accuracy(
    status: Indices, objective: Floats, proved_status: Indices, proved_objective: Floats
) -> dict[str, Any]:
    """Return the largest error in an optimum, and count the wrong optima and the wrong statuses.

    An error is divided by the size of the optimum, if that is above 1. A solver that says "infeasible or
    unbounded", or gives up, is wrong only if the LP has an optimum.
    """
    both = (status == Status.OPTIMAL) & (proved_status == Status.OPTIMAL)
    truth = proved_objective[both]
    errors = np.nan_to_num(abs(objective[both] - truth) / np.maximum(1, abs(truth)), nan=np.inf)
    undecided = (status == Status.UNCLEAR) & (proved_status != Status.OPTIMAL)
    return {
        "largest_error": float(errors.max(initial=0)),
        "wrong_optima": int((errors > WRONG).sum()),
        "wrong_statuses": int(((status != proved_status) & ~undecided).sum()),
    }


def distance(ours: Floats, theirs: Floats) -> float:
    """Return the largest difference between two runs' answers, among those that both give."""
    differ = (ours != theirs) & ~np.isnan(ours) & ~np.isnan(theirs)  # equal infinities are no difference
    return float(abs(ours[differ] - theirs[differ]).max(initial=0))
