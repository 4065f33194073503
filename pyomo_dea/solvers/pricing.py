"""Find the pool columns of low reduced cost, in tiles, so that nothing of size LPs by pool is ever held."""

import numpy as np

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.solvers.points import NONE

TILE = 2**16  # prices at a time: few enough to stay in the cache


class Pricer:
    """Prices some columns of a pool, in a shuffled order, so that its first tiles are a fair sample."""

    def __init__(self, pool: Floats, columns: Indices, member: Indices) -> None:
        self.order = columns if len(columns) < 1024 else np.random.default_rng(0).permutation(columns)
        self.member, self.columns = member, pool[self.order]
        self.used = self.columns.any(axis=0)
        entries = self.columns[:, self.used]
        # |a| = sign * a in a row of one sign, so one product with this table gives w . a - margin . |a|.
        self.mixed = (entries < 0).any(axis=0) & (entries > 0).any(axis=0)
        self.sign = np.where(self.mixed, 0, np.sign(entries.sum(axis=0)))
        self.table = np.hstack([entries, abs(entries[:, self.mixed])])

    def at_most(
        self, weights: Floats, margin: Floats, excluded: Indices, enough: int
    ) -> tuple[Indices, Indices]:
        """List the pairs of an LP and a column ``a`` for which weights . a <= margin . |a|.

        The list of an LP is complete unless it has ``enough`` columns. Those of its excluded member are left
        out.
        """
        weights, margin = weights[:, self.used], margin[:, self.used]
        weights = np.hstack([weights - margin * self.sign, -margin[:, self.mixed]])
        count, start = len(weights), 0
        active, listed = np.arange(count), np.zeros(count, dtype=int)
        found = [(active[:0], active[:0])]
        while start < len(self.order) and len(active):
            stop = min(len(self.order), max(2 * start, TILE // count, 512))
            lp, column = self._tiles(np.ascontiguousarray(weights[active].T), start, stop)
            lp = active[lp]
            allowed = (excluded[lp] == NONE) | (self.member[column] != excluded[lp])
            found.append((lp[allowed], column[allowed]))
            listed += np.bincount(lp[allowed], minlength=count)
            start, active = stop, np.flatnonzero(listed < enough)
        lps, columns = zip(*found)
        return np.concatenate(lps), np.concatenate(columns)

    def _tiles(self, weights: Floats, start: int, stop: int) -> tuple[Indices, Indices]:
        count = weights.shape[1]
        step = max(32, TILE // count)
        hits = [
            at * count + np.flatnonzero(self.table[at : min(at + step, stop)] @ weights <= 0)
            for at in range(start, stop, step)
        ]
        place, lp = np.divmod(np.concatenate(hits), count)
        return lp, self.order[place]
