"""Find a proved basis for each LP of a batch: whole, or by column generation, helped by solved neighbours."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.progress import Advance
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.batch import Batch, union
from pyomo_dea.solvers.compiling.program import TIE
from pyomo_dea.solvers.form import SMALL_POOL
from pyomo_dea.solvers.points import NONE
from pyomo_dea.solvers.proving.enclosure import invert
from pyomo_dea.solvers.proving.proof import Vertices, prove
from pyomo_dea.solvers.searching.blocks import Session
from pyomo_dea.solvers.searching.generation import generate

FIRST_WAVE = 32
WAVE_GROWTH = 2
NEIGHBOURS = 8  # solved points that lend their columns
BASES_TRIED = 3  # the nearest of them, whose bases are tried before the solver is


def solve_batch(session: Session, batch: Batch, advance: Advance) -> tuple[Vertices, Indices]:
    """Return a vertex of each LP, proved optimal where floats can do that, and the solver's own status.

    The LPs are solved in waves of growing size, each helped by the nearest points of those before.
    """
    form, points, start = batch.form, batch.points, batch.start
    # A basis may need the whole of a pool that has no more columns than there are rows.
    is_small = (points.group_size or form.size) <= max(SMALL_POOL, form.height)
    everything = points.only is None and (session.whole or is_small)
    if everything and points.group is not None:
        start = form.columns_of(points.members_of(points.group[batch.point]))
    elif everything:
        start = np.broadcast_to(np.arange(form.size), (len(batch), form.size))
    if (
        everything
        or points.only is not None
        or points.group is not None
        or points.coordinates is None
        or len(batch) <= FIRST_WAVE
    ):
        said, basis = generate(session, batch, start)
        advance(len(batch))
        return prove(batch, basis), said

    vertices, said = Vertices.blank(batch), np.full(len(batch), Status.OPTIMAL)
    coordinates, order = points.coordinates[batch.point], np.random.default_rng(0).permutation(len(batch))
    done = 0
    while done < len(batch):
        earlier, wave = order[:done], order[done : max(FIRST_WAVE, done * WAVE_GROWTH)]
        done, columns = done + len(wave), start[wave]
        advance(len(wave))
        if len(earlier):
            bases = vertices.basis[earlier[nearest(coordinates[earlier], coordinates[wave], NEIGHBOURS)]]
            columns = union(columns, np.maximum(bases - form.width, NONE).reshape(len(wave), -1))
            fits, basis = _feasible_basis(batch[wave], bases[:, :BASES_TRIED])
            if len(fits):
                vertices[wave[fits]] = prove(batch[wave[fits]], basis)
            columns, wave = columns[~vertices.optimal[wave]], wave[~vertices.optimal[wave]]
        if len(wave):
            said[wave], basis = generate(session, batch[wave], columns)
            vertices[wave] = prove(batch[wave], basis)
    return vertices, said


def nearest(known: Floats, wanted: Floats, count: int) -> Indices:
    """For each wanted point, list the nearest known ones, in order."""
    distances = (np.vecdot(known, known) - 2 * wanted @ known.T).astype(np.float32)
    points, found = np.arange(len(wanted)), np.empty((len(wanted), count), dtype=int)
    for k in range(count):
        found[:, k] = distances.argmin(axis=1)
        distances[points, found[:, k]] = np.inf
    return found


@np.errstate(all="ignore")
def _feasible_basis(batch: Batch, bases: Indices) -> tuple[Indices, Indices]:
    """Return the LPs for which one of these bases seems to be feasible, and the first such basis."""
    form, chosen = batch.form, np.full(len(batch), NONE)
    for k, basis in enumerate(bases.transpose(1, 0, 2)):
        lps = np.flatnonzero((chosen == NONE) & ~batch.barred(basis - form.width).any(axis=1))
        part = batch[lps]
        matrix = (part.columns(basis[lps])[:, :, :TIE] / part.row_scale[:, None, :]).mT
        values = np.matvec(invert(matrix), part.rhs / part.row_scale)
        free = np.append(form.free, False)[np.minimum(basis[lps], form.width)]
        chosen[lps[(free | (values >= -tolerances.NEGLIGIBLE)).all(axis=1)]] = k
    lps = np.flatnonzero(chosen != NONE)
    return lps, bases[lps, chosen[lps]]
