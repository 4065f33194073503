"""The distances behind a Malmquist index: each period's units against its own frontier and others."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.solvers.base import Work

Frontier: TypeAlias = Literal["adjacent", "global", "sequential"]
Model: TypeAlias = Literal["radial", "sbm", "directional"]


class Distances:
    """Scores a panel with one measure, and tallies the work."""

    def __init__(self, panel: Dataset, frontier: Frontier, measure: Callable[..., Scores]) -> None:
        self.panel, self.frontier, self.measure = panel, frontier, measure
        self.work = Work()
        self.solvers: dict[str, str] = {}
        """The version of each solver that gave an answer."""
        self.first: Scores

    def of_period(self, period: str) -> pd.DataFrame:
        """Return the distances of a period's units. They take constant returns, except ``own_vrs``."""
        periods, units = self.panel.periods, self.panel.subset(period=period)
        now = periods.index(period)
        own = self._frontier(now) if self.frontier == "sequential" else None
        if self.frontier == "global":
            others = {"global": self._pooled(periods)}
        else:
            neighbours = {"previous": now - 1, "next": now + 1}
            others = {name: self._frontier(t) for name, t in neighbours.items() if 0 <= t < len(periods)}
        table = {"own": self._distance(units, own, "crs"), "own_vrs": self._distance(units, own, "vrs")}
        table |= {name: self._distance(units, reference, "crs") for name, reference in others.items()}
        columns = ["global"] if self.frontier == "global" else ["previous", "next"]
        return pd.DataFrame(table).reindex(columns=["own", "own_vrs", *columns])

    def _frontier(self, position: int) -> Dataset:
        first = 0 if self.frontier == "sequential" else position
        return self._pooled(self.panel.periods[first : position + 1])

    def _pooled(self, periods: Sequence[str]) -> Dataset:
        return self.panel.subset(period=list(periods)).pooled()

    def _distance(self, units: Dataset, reference: Dataset | None, rts: str) -> pd.Series:
        scores = self.measure(units, rts=rts, reference=reference)
        vars(self).setdefault("first", scores)
        self.work += scores.work
        self.solvers |= zip(scores.solver.split("+"), scores.solver_version.split("+"))
        return as_distance(scores)


def as_distance(scores: Scores) -> pd.Series:
    """Return scores as efficiencies that are 1 on the frontier and above 1 beyond it. NaN is infeasible.

    A phi of 0, or a beta of -1 or less, counts as infeasible: no positive output reaches the frontier.
    """
    if scores.better == "higher":
        return scores.score
    factor = scores.score + (1 - scores.frontier_score)  # phi, or 1 + beta
    return 1 / factor.where(factor > 0, np.nan)
