"""For the solver ``batch``: choose the column that enters each basis, the one of lowest reduced cost."""

from itertools import pairwise

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats, Indices, nonzero
from pyomo_dea.solvers.batch import Batch
from pyomo_dea.solvers.compiling.program import COST, RHS, TIE
from pyomo_dea.solvers.points import NONE
from pyomo_dea.solvers.pricing import TILE

SHORT_LIST_FROM = 400  # in a larger pool, the columns that have entered some basis are priced first


class Entering:
    """The columns of a batch, scaled to length 1: those that LPs share, by group, and those of each LP."""

    def __init__(self, batch: Batch) -> None:
        form, points = batch.form, batch.points
        self.row_scale = np.exp(np.log(batch.row_scale[:: 1 + len(batch) // 64]).mean(axis=0))
        differs = form.free | form.varies
        self.varying = np.flatnonzero(differs)
        constant = np.flatnonzero(~differs & ~form.fixed)

        self.group = np.zeros(len(batch), dtype=int)
        pools = form.pricer.order[None, : None if points.only is None else 0]
        if points.group is not None:
            groups, self.group = np.unique(points.group[batch.point], return_inverse=True)
            pools = form.columns_of(points.members_of(groups))
        self.numbers = np.hstack([np.tile(constant, (len(pools), 1)), form.width + pools])
        shared = np.concatenate([np.tile(form.own.T[constant], (len(pools), 1, 1)), form.pool[pools]], axis=1)
        self.shared = np.ascontiguousarray(self._normalised(shared).mT)
        """By group: rows, TIE and COST, by column."""
        self.flat = np.hstack(list(self.shared))
        self.short_list = (
            np.arange(len(constant)) if len(pools) == 1 and pools.size >= SHORT_LIST_FROM else None
        )

        self.barred = np.empty((len(batch), 0), dtype=int)
        if points.excluded is not None:
            place = np.full(form.size + 1, NONE)
            place[pools[0]] = len(constant) + np.arange(pools.shape[1])
            self.barred = place[form.columns_of(batch.excluded)]

        own = np.tile(self.varying[~form.free[self.varying]], (len(batch), 1))
        self.own_numbers = own if points.only is None else np.hstack([own, form.width + batch.start])
        self.own = self._normalised(batch.columns(own))
        if points.only is not None:
            self.own = np.hstack([self.own, self._normalised(form.pool[batch.start])])
        costs = abs(self._normalised(batch.own[:, :RHS][:, self.varying])[:, :, COST]).max(axis=1, initial=0)
        costs = nonzero(np.maximum(costs, abs(self.flat[COST]).max(initial=0)))
        self.objective = (batch.objective / batch.objective[:, COST:]).T / costs

    def _normalised(self, columns: Floats) -> Floats:
        columns = columns / np.append(self.row_scale, [1, 1])
        return columns / nonzero(np.sqrt(np.vecdot(columns[..., :TIE], columns[..., :TIE])))[..., None]

    def scaled(self, columns: Floats) -> tuple[Floats, Floats]:
        """Scale some columns of each LP. Returns them by column, row and LP; and their costs."""
        columns = self._normalised(columns).transpose(1, 2, 0)
        return columns[:, :TIE], (columns[:, TIE:] * self.objective).sum(axis=1)

    def choose(self, minus_duals: Floats, lps: Indices) -> tuple[Indices, Floats, Floats]:
        """Return for these LPs the column's number in the Form, its entries and its reduced cost."""
        weights = np.concatenate([minus_duals, self.objective.take(lps, axis=1)])
        if size := self.numbers.shape[1]:
            group = self.group[lps]
            place = self._lowest_shared(weights.T, lps, group)
            numbers, column = self.numbers[group, place], self.flat.take(group * size + place, axis=1)
            cost = np.einsum("rk,rk->k", weights, column)
            if self.barred.size:
                cost[(place[:, None] == self.barred[lps]).any(axis=1)] = 0
        else:
            numbers, column, cost = np.zeros_like(lps), np.zeros_like(weights), np.zeros(len(lps))
        if self.own_numbers.size:
            costs = np.matvec(self.own[lps], weights.T)
            best = costs.argmin(axis=1)
            better = np.flatnonzero(costs.min(axis=1) < cost)
            at = lps[better], best[better]
            numbers[better], column[:, better], cost[better] = (
                self.own_numbers[at],
                self.own[at].T,
                costs[better, at[1]],
            )
        return numbers, column[:TIE], cost

    def _lowest_shared(self, weights: Floats, lps: Indices, group: Indices) -> Indices:
        barred = self.barred[lps]
        if self.short_list is None and len(self.shared) == 1:
            return _lowest(weights, self.flat, barred)
        if self.short_list is None:
            starts = np.flatnonzero(np.diff(group, prepend=NONE, append=NONE)).tolist()
            runs = (slice(*ends) for ends in pairwise(starts))
            return np.concatenate(
                [_lowest(weights[run], self.shared[group[run.start]], barred[run]) for run in runs]
            )
        place, rest = np.zeros(len(lps), dtype=int), np.arange(len(lps))
        if len(listed := self.short_list):
            at = np.searchsorted(listed, barred).clip(max=len(listed) - 1)
            place = listed[_lowest(weights, self.flat[:, listed], np.where(listed[at] == barred, at, NONE))]
            cost = np.vecdot(weights, self.flat.T[place])
            helps = cost < -tolerances.NEGLIGIBLE * (1 + abs(weights[:, :TIE]).sum(axis=1)) * 2
            rest = np.flatnonzero(~helps | (place[:, None] == barred).any(axis=1))
        place[rest] = _lowest(weights[rest], self.flat, barred[rest])
        self.short_list = np.union1d(listed, place[rest])
        return place


def _lowest(weights: Floats, columns: Floats, barred: Indices) -> Indices:
    found, step = np.empty(len(weights), dtype=int), max(8, TILE // columns.shape[1])
    for start in range(0, len(weights), step):
        costs = weights[start : start + step] @ columns
        if barred.size:
            lp, kind = (barred[start : start + step] != NONE).nonzero()
            costs[lp, barred[start + lp, kind]] = np.inf
        costs.argmin(axis=1, out=found[start : start + step])
    return found
