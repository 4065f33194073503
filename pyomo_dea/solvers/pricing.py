"""Find the pool columns that price lowest, in tiles, so that nothing of size LPs by pool is ever held."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, nonzero

NONE = -1  # pads a list of pool columns
TILE = 2**17  # prices at a time: few enough to stay in the cache
ENOUGH = 40  # with this many columns that would help it, an LP need not see the rest of the pool yet


class Pricer:
    """Prices some columns of a pool, in a shuffled order, so that its first tiles are a fair sample."""

    def __init__(self, pool: Floats, columns: Indices) -> None:
        self.pool, self.order = pool, np.random.default_rng(0).permutation(columns)
        # |a| = a + 2 max(-a, 0), so one product with this table gives y . a + margin . |a|.
        self.signed = (pool < 0).any(axis=0)
        shuffled = pool[self.order]
        self.table = np.hstack([shuffled, 2 * np.maximum(-shuffled[:, self.signed], 0)])

    def lowest(self, duals: Floats, margin: Floats, excluded: Indices, most: int) -> tuple[Indices, Floats]:
        """For each LP, list the ``most`` columns that price lowest among those not surely positive.

        Returns them and their reduced costs -duals . a, relative to margin . |a|, padded with infinity.
        A list with no negative cost is the result of pricing every column.
        """
        count = len(duals)
        found: list[tuple[Indices, Indices, Floats]] = []
        listed, helpful = np.zeros(count, dtype=int), np.zeros(count, dtype=int)
        start, active = 0, np.arange(count)
        while start < len(self.order) and len(active):
            # An LP with a full list looks only for negative costs, however many more columns tie.
            slack = (
                np.where(listed[active, None] >= most, -tolerances.CLEAN, tolerances.TIGHT) * margin[active]
            )
            weights = np.hstack([duals[active] + slack, slack[:, self.signed]])
            stop = min(len(self.order), max(2 * start, TILE // count, 512))
            lp, column = self._not_positive(weights, start, stop)
            lp = active[lp]
            lp, column = lp[column != excluded[lp]], column[column != excluded[lp]]
            entries = self.pool[column]
            cost = -np.einsum("kr,kr->k", duals[lp], entries)
            cost /= nonzero(np.einsum("kr,kr->k", margin[lp], abs(entries)))
            found.append((lp, column, cost))
            listed += np.bincount(lp, minlength=count)
            helpful += np.bincount(lp[cost < -tolerances.ACCEPTED], minlength=count)
            start, active = stop, np.flatnonzero(helpful < ENOUGH)

        lp, column, cost = (np.concatenate(part) for part in zip(*found))
        order = np.lexsort((cost, lp))
        rank = np.arange(len(lp)) - np.searchsorted(lp[order], lp[order])
        best, rank = order[rank < most], rank[rank < most]
        columns, costs = np.full((count, most), NONE), np.full((count, most), np.inf)
        columns[lp[best], rank], costs[lp[best], rank] = column[best], cost[best]
        return columns, costs

    def _not_positive(self, weights: Floats, start: int, stop: int) -> tuple[Indices, Indices]:
        step, count = max(64, TILE // len(weights)), len(weights)
        hits = [
            at * count + np.flatnonzero(self.table[at : min(at + step, stop)] @ weights.T >= 0)
            for at in range(start, stop, step)
        ]
        place, lp = np.divmod(np.concatenate(hits), count)
        return lp, self.order[place]
