"""Targets of the radial model under weight restrictions.

Trade-offs can lead to a target with a negative input, or to a slack with no maximum.
``with_efficient_targets`` corrects that. Here ``moved`` holds each unit after it is moved by its score.
"""

import logging
from dataclasses import replace

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.engine.engine import Engine
from pyomo_dea.errors import Message, listing, quoted
from pyomo_dea.scoring.families import Statement
from pyomo_dea.scoring.parameters import discretionary, signs, weights_of_some_slacks
from pyomo_dea.scoring.scores import Findings, Peers
from pyomo_dea.scoring.solution import Solution, side_by_side

log = logging.getLogger(__name__)


def with_efficient_targets(
    statement: Statement, solution: Solution, findings: Findings, moved: Floats, engine: Engine
) -> Findings:
    """Give efficient targets to the units that trade-offs took below zero, or without limit.

    The second phase is solved again with the targets bounded by zero (Podinovski 2007, "Computation of
    efficient targets in DEA models with production trade-offs and weight restrictions"). A target that met
    this bound without being asked to is optimal with it too, so the other units are not solved again.

    A slack that has no maximum is infinite, and is left out of the sum that is maximised. The units that
    leave out the same slacks are solved together.
    """
    data, nonnegative = statement.data, _stays_nonnegative(statement)
    has_no_maximum = _second_phase_is_unbounded(solution)
    again = _may_be_negative(statement, findings) | has_no_maximum
    unbounded = _unbounded_slacks(statement, np.flatnonzero(has_no_maximum), engine)
    slacks, targets = findings.slacks.copy(), findings.targets.copy()
    peers = [findings.peers.without(again)]
    for left_out in np.unique(unbounded[again], axis=0):
        units = np.flatnonzero(again & (unbounded == left_out).all(axis=1))
        bounded = _solve_with_bounded_targets(statement, units, ~left_out, engine)
        finite_slacks = side_by_side(bounded, "s_minus", "s_plus") * discretionary(data)
        slacks[units] = np.where(left_out, np.inf, finite_slacks)
        targets[units] = moved[units] - signs(data) * slacks[units]
        if nonnegative.any():  # as variables of the LP, these are exactly 0 at the bound
            targets[np.ix_(units, nonnegative)] = side_by_side(bounded, "x_target")
        peers.append(Peers.of(bounded).renumbered(units))
    return replace(findings, slacks=slacks, targets=targets, peers=Peers.joined(peers))


def with_targets_of(
    non_archimedean: Findings, statement: Statement, findings: Findings, moved: Floats
) -> Findings:
    """Where a numeric epsilon gave a negative target, take that of the non-Archimedean epsilon.

    That target is efficient. Its score is at least as demanding, so slacks of the right sign lead to it.
    """
    replaced = _may_be_negative(statement, findings)
    slacks = -signs(statement.data) * (non_archimedean.targets - moved)
    slacks[slacks < tolerances.SAME_SCORE * abs(moved)] = 0
    return replace(
        findings,
        slacks=np.where(replaced[:, None], slacks, findings.slacks),
        targets=np.where(replaced[:, None], non_archimedean.targets, findings.targets),
        peers=Peers.joined([findings.peers.without(replaced), non_archimedean.peers.without(~replaced)]),
    )


def give_notices(data: Dataset, findings: Findings, can_move: Mask) -> None:
    """Name the units for which the trade-offs give something for nothing."""
    free = data.names[(findings.score <= 0) & data.outputs.any(axis=1) & can_move]
    if len(free):
        log.warning(f"The restrictions are so tight that the score is 0 or less for {listing(free, quoted)}.")
    unbounded = np.isinf(findings.slacks)
    if unbounded.any():
        variables = [name for name, column in zip(data.variables, unbounded.T) if column.any()]
        log.warning(
            Message(
                f"The restrictions let {listing(variables, quoted)} improve without limit and at no "
                "cost. So the slack is infinite for "
                f"{listing(data.names[unbounded.any(axis=1)], quoted)}, and no such unit is efficient.",
                "Loosen the bounds in `restrict`.",
            )
        )


def _stays_nonnegative(statement: Statement) -> Mask:
    """Mark the inputs whose targets must not fall below zero: no unit has a negative value there."""
    data, reference_set = statement.data, statement.reference or statement.data
    never_negative = (data.values >= 0).all(axis=0) & (reference_set.values >= 0).all(axis=0)
    return (signs(data) > 0) & discretionary(data) & never_negative


def _may_be_negative(statement: Statement, findings: Findings) -> Mask:
    """Mark the units whose target has such an input below zero, or too near zero for its sign to be sure."""
    doubtful = findings.targets < tolerances.SAME_SCORE * findings.slacks
    return np.any(doubtful[:, _stays_nonnegative(statement)], axis=1)


def _unbounded_slacks(statement: Statement, units: Indices, engine: Engine) -> Mask:
    """Mark the slacks of these units that have no maximum. To find them, each is maximised alone."""
    data = statement.data
    unbounded = np.zeros(data.values.shape, dtype=bool)
    if len(units):
        variables = np.arange(len(data.variables))
        for variable in variables[discretionary(data) & ~_stays_nonnegative(statement)]:
            alone = _solve_with_bounded_targets(statement, units, variables == variable, engine)
            unbounded[units, variable] = _second_phase_is_unbounded(alone)
    return unbounded


def _solve_with_bounded_targets(
    statement: Statement, units: Indices, counted: Mask, engine: Engine
) -> Solution:
    """Solve some units again with no negative target, and maximise the sum of the ``counted`` slacks."""
    variables = np.array(statement.data.variables, dtype=object)
    parameters = {**statement.parameters, "N": variables[_stays_nonnegative(statement)].tolist()}
    parameters |= weights_of_some_slacks(statement.reference or statement.data, set(variables[counted]))
    return replace(statement, parameters=parameters).solve(engine, "Targets", units, "total_slack")


def _second_phase_is_unbounded(solution: Solution) -> Mask:
    return (solution.status == "second_phase_unbounded").to_numpy()
