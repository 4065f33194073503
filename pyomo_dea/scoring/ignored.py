"""The variables that a radial score ignores, found by LPs alone.

A score *ignores* a variable if that variable has zero weight in every optimal solution of the multiplier
model. By strict complementary slackness (Goldman and Tucker 1956, "Theory of linear programming"), that is so
exactly if the variable has slack in some optimal solution of the envelopment model.
"""

from dataclasses import replace

import numpy as np

from pyomo_dea.arrays import Mask
from pyomo_dea.engine.engine import Engine
from pyomo_dea.scoring.parameters import weights_of_some_slacks
from pyomo_dea.scoring.radial import RADIAL
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.scoring.solution import side_by_side


def ignored_variables(scores: Scores, engine: Engine) -> Mask:
    """Mark, by unit and variable, the weights that are zero in every optimal solution.

    The scores come with one optimal solution, which settles each variable that has slack or weight in it.
    For each of the others, we maximise its slack alone.
    """
    data = scores.data
    assert scores.slacks is not None
    assert scores.weights is not None
    ignored = scores.slacks.to_numpy() > 0
    in_doubt = ~ignored & (scores.weights.to_numpy() == 0)
    restrict = scores.options.get("restrict")
    [statement] = RADIAL.request(
        data, rts=scores.rts, orientation=scores.orientation, restrict=restrict
    ).statements
    for k, name in enumerate(data.variables):
        units = np.flatnonzero(in_doubt[:, k])
        if not len(units):
            continue
        parameters = {**statement.parameters, **weights_of_some_slacks(data, [name])}
        solution = replace(statement, parameters=parameters).solve(
            engine, f"Slack of {name}", units, "total_slack"
        )
        is_unbounded = solution.status.to_numpy() == "second_phase_unbounded"
        ignored[units, k] = (side_by_side(solution, "s_minus", "s_plus")[:, k] > 0) | is_unbounded
    return ignored
