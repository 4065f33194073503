"""Ways to prove a degenerate solution in floats, where error bounds cannot tell a value from zero."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import COST, TIE
from pyomo_dea.solvers.form import is_whole


def smallest_nonzero(batch: Batch, matrix: Floats) -> Floats:
    """For LPs of short decimals, return a number that no nonzero value is below (Cramer's rule); else 0."""
    steps = batch.form.steps
    if steps is None or batch.points.exact is not None:
        return np.zeros(len(batch))
    whole = np.delete(is_whole(batch.own, steps), TIE, axis=2).all(axis=(1, 2))
    determinant = abs(np.linalg.det(matrix * steps[:TIE, None]))
    return np.where(whole & (determinant > 0.5), 0.5 / determinant, 0)


def cancels(batch: Batch, basis: Indices, matrix: Floats, z: Floats) -> Mask:
    """Prove the zeros and ones of a solution, such as that of a unit that is its own only peer.

    Some rows are met exactly. If the other rows are as many as the nonzero variables that are not 1 or -1, an
    exact solution with these zeros and ones exists.
    """
    one, met = abs(z) == 1, _met_exactly(batch, basis, matrix, z)
    pinned = np.vecmat(met * 1.0, abs(matrix)) > 0
    return (pinned | ~one).all(axis=1) & (((z != 0) & ~one).sum(axis=1) == (~met).sum(axis=1))


def feasible_nearby(batch: Batch, basis: Indices, matrix: Floats, z: Floats, objective: Floats) -> Mask:
    """Prove that a feasible solution has about the objective of z, which may itself miss rows by a rounding.

    Each row is met exactly, or has a slack that takes up what is missed: one that is positive already, or one
    that a small move of the free variable makes so.
    """
    form, lps = batch.form, np.arange(len(batch))
    if not (form.free.any() and form.slack_sign.any()):
        return np.zeros(len(batch), dtype=bool)
    is_slack = np.append(form.is_slack, False)[np.minimum(basis, form.width)]
    room = (batch.rhs - np.matvec(matrix, z * ~is_slack)) * form.slack_sign
    error = tolerances.FEW_ROUNDINGS * form.height * (np.matvec(abs(matrix), abs(z)) + abs(batch.rhs))
    free = batch.own[lps, form.free.argmax()]
    touched, rate = free[:, :TIE] != 0, free[:, :TIE] * form.slack_sign
    one_way = ((rate > 0) == touched).all(axis=1) | ((rate < 0) == touched).all(axis=1)
    move = np.where(touched, np.maximum(error - room, 0) / abs(rate), 0).max(axis=1)
    rows = touched | (room > error) | _met_exactly(batch, basis, matrix, z)
    return one_way & rows.all(axis=1) & (move * abs(free[:, COST]) <= tolerances.PROVED / 2 * abs(objective))


def zero_duals(matrix: Floats, cost: Floats, tiny: Mask) -> Mask:
    """Mark the duals that the pattern of the basis makes exactly zero. Only ``tiny`` ones can be.

    A basic column ``a`` with no cost has y . a = 0. So if all its entries but one are in rows whose duals are
    zero, the dual of the last row is zero too. The slack of a row starts such a chain.
    """
    filled, zero = (matrix != 0) * 1.0, np.zeros(cost.shape, dtype=bool)
    while True:
        has_one_left = (np.vecmat(~zero * 1.0, filled) == 1) & (cost == 0)
        more = (np.matvec(filled, has_one_left * 1.0) > 0) & ~zero
        zero |= more
        if not (more.any() and (tiny & ~zero).any()):
            return zero


def _met_exactly(batch: Batch, basis: Indices, matrix: Floats, z: Floats) -> Mask:
    """Mark the rows that have no term, or two equal ones that come from variables at 1 or -1."""
    form, points, one = batch.form, batch.points, abs(z) == 1
    if points.exact is not None or form.program.exact is not None:  # equal floats may hide unequal numbers
        one &= points.is_member & ((basis < form.width) | (basis == form.width + batch.start[:, :1]))
    terms = np.matvec((matrix != 0) * 1.0, np.where(one, 1.0, 3.0 * (z != 0))) + (batch.rhs != 0)
    return (terms <= 2) & (np.matvec(matrix, z * one) == batch.rhs)
