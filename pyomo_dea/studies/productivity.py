"""The result of ``malmquist``: indices, their parts and their means, all derived from the distances."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.description import Description, Result
from pyomo_dea.solvers.base import Work
from pyomo_dea.studies.productivity_tables import describe_malmquist

INDICES = ["score", "efficiency_change", "technical_change", "pure_change", "scale_change"]


@dataclass(frozen=True, eq=False, repr=False)
class Malmquist(Result):
    """Each unit's change in productivity, labelled by unit and by the later period. Above 1 is growth."""

    data: Dataset
    frontier: str
    model: str
    orientation: str
    options: Mapping[str, Any]
    """The settings that only this model has, such as ``direction``."""
    distances: pd.DataFrame
    """Each row of the panel against the frontier of its ``own`` period (also as ``own_vrs``), and against the
    ``previous`` and ``next`` or the ``global`` one. NaN if infeasible, or if there is no such period."""
    solver: str
    solver_version: str
    work: Work

    @property
    def periods(self) -> tuple[str, ...]:
        """All periods, earliest first. The first has no index."""
        return self.data.periods

    @cached_property
    def indices(self) -> pd.DataFrame:
        """The index and its parts, each also an attribute, as one table."""
        a, b = (distances.where(distances > 0) for distances in self._pairs)
        efficiency, pure = b.own / a.own, b.own_vrs / a.own_vrs
        if self.frontier == "global":
            score = b["global"] / a["global"]
        else:
            score = (b.previous / a.own * b.own / a.next) ** 0.5
        return pd.DataFrame(
            dict(zip(INDICES, [score, efficiency, score / efficiency, pure, efficiency / pure]))
        )

    @property
    def score(self) -> pd.Series:
        """The index itself. NaN where ``status`` is not ``ok``."""
        return self.indices.score

    @property
    def efficiency_change(self) -> pd.Series:
        """How much nearer the unit came to the frontier of its period."""
        return self.indices.efficiency_change

    @property
    def technical_change(self) -> pd.Series:
        """How far the frontier moved."""
        return self.indices.technical_change

    @property
    def pure_change(self) -> pd.Series:
        """The efficiency change under variable returns."""
        return self.indices.pure_change

    @property
    def scale_change(self) -> pd.Series:
        """The rest of the efficiency change."""
        return self.indices.scale_change

    @cached_property
    def status(self) -> pd.Series:
        """``ok``; ``infeasible`` if a distance to another period's frontier is; else ``undefined``."""
        a, b = self._pairs
        inside = (a.own > 0) & (b.own > 0)
        infeasible = self.frontier != "global" and inside & (a.next.isna() | b.previous.isna())
        words = np.select([self.indices.notna().all(axis=1), infeasible], ["ok", "infeasible"], "undefined")
        return pd.Series(words, self.indices.index, dtype=str, name="status")

    @cached_property
    def cumulative(self) -> pd.DataFrame:
        """The product of a unit's indices since its first period. NaN after a gap or a missing index."""
        # A unit's row with no index is either its first, where the chain starts, or the one after a gap.
        logs = self._logs(self.indices).reindex(self.distances.index)
        logs[~logs.index.get_level_values("dmu").duplicated()] = 0
        sums = logs.groupby("dmu").cumsum().mask(logs.isna().groupby("dmu").cummax())
        return sums.loc[self.indices.index].apply(np.exp)

    @cached_property
    def by_unit(self) -> pd.DataFrame:
        """Each unit's geometric means, with the ``count`` of rows in them and the number ``left_out``."""
        return self._means("dmu")

    @cached_property
    def by_period(self) -> pd.DataFrame:
        """Each period's geometric means, as ``by_unit``, and the ``cumulative`` product of the mean index."""
        means = self._means("period").reindex(pd.Index(self.periods[1:], name="period"))
        means[["count", "left_out"]] = means[["count", "left_out"]].fillna(0).astype(int)
        return means.assign(cumulative=means.score.cumprod(skipna=False))

    @cached_property
    def mean(self) -> pd.Series:
        """The geometric means over all units and periods whose ``status`` is ``ok``."""
        return self._logs(self.indices[self.status == "ok"]).mean().apply(np.exp).rename("mean")

    def to_frame(self) -> pd.DataFrame:
        """Return the indices, the status and the cumulative indices as one table."""
        return pd.concat([self.indices, self.status, self.cumulative.add_prefix("cumulative_")], axis=1)

    @cached_property
    def _pairs(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The distances in the earlier and in the later period, both labelled by the later one."""
        following = dict(zip(self.periods, self.periods[1:]))
        earlier = self.distances.drop(self.periods[-1], level="period").rename(following, level="period")
        later = self.distances[self.distances.index.isin(earlier.index)]
        return earlier.reindex(later.index), later

    @staticmethod
    def _logs(indices: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(np.log(indices.to_numpy()), indices.index, indices.columns)

    def _means(self, level: str) -> pd.DataFrame:
        """Leave a row out of all five means or of none, so that they multiply as the indices do."""
        ok = self.status == "ok"
        means = self._logs(self.indices).where(ok, axis=0).groupby(level, sort=False).mean().apply(np.exp)
        counts = pd.DataFrame({"count": ok, "left_out": ~ok}).groupby(level, sort=False).sum()
        return means.join(counts)

    def _description(self) -> Description:
        return describe_malmquist(self)

    def __len__(self) -> int:
        return len(self.indices)

    def __repr__(self) -> str:
        found = f"{len(self)} rows, mean index {self.mean.score:.4f}"
        return f"Malmquist({self.model}, {self.frontier}, by {self.solver}: {found})"
