"""The tuned strategy: compiled matrices, column generation, and help from solved neighbours."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.progress import Advance
from pyomo_dea.solvers.answers import Answers, basis_matrices, check
from pyomo_dea.solvers.batch import Batch, union
from pyomo_dea.solvers.blocks import Sender
from pyomo_dea.solvers.generation import solve_batch
from pyomo_dea.solvers.pricing import NONE

SMALL_POOL = 40  # so few columns are simply all sent
FIRST_WAVE = 32
WAVE_GROWTH = 2
NEIGHBOURS = 8  # solved points that lend their columns
BASES_TRIED = 3  # the nearest of them, whose bases are tried before the solver is


def solve_tuned(
    sender: Sender, batch: Batch, start: Indices | None, places: Floats | None, advance: Advance
) -> Answers:
    """Solve the LPs in waves of growing size, each helped by the nearest points of those before."""
    pool, feasible = len(batch.compiled.pool), start is not None
    start = np.zeros((len(batch), 0), dtype=int) if start is None else start
    if pool <= SMALL_POOL:
        start = np.broadcast_to(np.arange(pool), (len(batch), pool))
    if pool <= SMALL_POOL or places is None:
        answers = solve_batch(sender, batch, start, feasible=feasible)
        advance(len(batch))
        return answers

    from scipy.spatial import KDTree

    answers, order = Answers.blank(batch), np.random.default_rng(0).permutation(len(batch))
    done = 0
    while done < len(batch):
        earlier, wave = order[:done], order[done : max(FIRST_WAVE, done * WAVE_GROWTH)]
        done, columns = done + len(wave), start[wave]
        size = len(wave)
        if len(earlier):
            nearest = earlier[KDTree(places[earlier]).query(places[wave], NEIGHBOURS)[1]]
            answers[wave] = _from_bases(batch[wave], answers.basis[nearest[:, :BASES_TRIED]])
            unsolved = ~answers.optimal[wave]
            columns = union(columns, answers.nearby[nearest].reshape(len(wave), -1))[unsolved]
            wave = wave[unsolved]
        answers[wave] = solve_batch(sender, batch[wave], columns, feasible=feasible)
        advance(size)
    return answers


def _from_bases(batch: Batch, bases: Indices) -> Answers:
    """Settle, with no solver, each LP for which one of these bases is feasible and passes the check."""
    basis, values = np.full(batch.rhs.shape, NONE), np.zeros(batch.rhs.shape)
    for tried in bases.transpose(1, 0, 2):
        allowed = ~(tried == batch.width + batch.excluded[:, None]).any(axis=1) | (batch.excluded == NONE)
        lps = np.flatnonzero((basis[:, 0] == NONE) & (tried[:, -1] != NONE) & allowed)
        matrices = basis_matrices(batch[lps], tried[lps])
        regular = np.linalg.slogdet(matrices).sign != 0  # a near miss is left to the check
        lps, matrices = lps[regular], matrices[regular]
        solution = np.linalg.solve(matrices, batch.rhs[lps, :, None])[:, :, 0]
        free = np.append(batch.free, False)[np.minimum(tried[lps], batch.width)]
        fits = (free | (solution * abs(matrices).max(axis=1) >= -tolerances.ROUNDING)).all(axis=1)
        basis[lps[fits]], values[lps[fits]] = tried[lps[fits]], solution[fits]

    answers, covered = Answers.blank(batch), basis[:, 0] != NONE
    if covered.any():
        answers[covered] = _check_bases(batch[covered], basis[covered], values[covered])
    return answers


def _check_bases(batch: Batch, basis: Indices, values: Floats) -> Answers:
    in_own = basis[:, :, None] == np.arange(batch.width)
    cost = (in_own * batch.cost[:, None, :]).sum(axis=2)
    duals = np.linalg.solve(basis_matrices(batch, basis).transpose(0, 2, 1), cost[:, :, None])[:, :, 0]
    spread = np.hstack([(in_own * values[:, :, None]).sum(axis=1), values * (basis >= batch.width)])
    return check(batch, np.maximum(basis - batch.width, NONE), spread, duals)[0]
