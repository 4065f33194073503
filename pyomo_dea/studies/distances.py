"""The distances behind a Malmquist index: each period's units against its own frontier and others."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Mask
from pyomo_dea.data import Dataset
from pyomo_dea.scoring.statement import Statement
from pyomo_dea.solvers.engine import Engine
from pyomo_dea.studies.measures import statements

Frontier: TypeAlias = Literal["adjacent", "global", "sequential"]
Model: TypeAlias = Literal["radial", "sbm", "directional"]


class Distances:
    """Scores a panel with one model. A period is given by its position in time."""

    def __init__(
        self, panel: Dataset, frontier: Frontier, model: Model, engine: Engine, **options: Any
    ) -> None:
        assert panel.panel is not None
        self.panel, self.frontier, self.model, self.engine, self.options = (
            panel,
            frontier,
            model,
            engine,
            options,
        )
        self.last: Statement
        """The model that was solved last, whose settings are those of all."""
        self._time = pd.Index(panel.periods).get_indexer(panel.panel.get_level_values("period"))
        self._pooled = panel.pooled()
        self._own = cache(self._own_distances)

    def of_period(self, period: str) -> pd.DataFrame:
        """Return the distances of a period's units. They take constant returns, except ``own_vrs``."""
        now, count = self.panel.periods.index(period), len(self.panel.periods)
        table = {"own": self._own(now, "crs"), "own_vrs": self._own(now, "vrs")}
        if self.frontier == "global":
            table["global"] = self._distances(now, "crs", self._needed(range(count), "crs"))
        else:
            for name, time in (("previous", now - 1), ("next", now + 1)):
                exists = 0 <= time < count
                table[name] = (
                    self._distances(now, "crs", self._needed(self._span(time), "crs")) if exists else np.nan
                )
        return pd.DataFrame(table)

    def _span(self, time: int) -> range:
        """Return the periods that make up the frontier of one."""
        return range(0 if self.frontier == "sequential" else time, time + 1)

    def _own_distances(self, time: int, rts: str) -> pd.Series:
        earlier = self._span(time)[:-1]
        return self._distances(
            time, rts, self._needed(earlier, rts) | (self._time == time) if earlier else None
        )

    def _needed(self, times: range, rts: str) -> Mask:
        """Mark the rows of some periods, without those that lie inside their own frontier and so shape none.

        The other models keep every row: SBM takes their means, and undesirable outputs cannot grow freely.
        """
        rows = np.isin(self._time, times)
        if self.model == "radial":
            for time in times:
                rows[self._time == time] = ~self._own(time, rts).between(0, 1, inclusive="neither")
        return rows

    def _distances(self, time: int, rts: str, reference: Mask | None) -> pd.Series:
        units = self.panel.subset(period=self.panel.periods[time])
        members = None if reference is None else self._pooled.subset(reference)
        stated = statements(self.model, units, rts=rts, reference=members, **self.options)
        self.last = stated[0]
        return _efficiency(stated, self.engine)


def _efficiency(stated: list[Statement], engine: Engine) -> pd.Series:
    """Return efficiencies that are 1 on the frontier and above 1 beyond it. NaN is infeasible.

    A phi of 0, or a beta of -1 or less, counts as infeasible: no positive output reaches the frontier.
    """
    statement = stated[0]
    if statement.name == "directional":
        directional: Callable[..., Any] = statement.model
        statement = replace(statement, model=partial(directional, plus_one=True))
    score = statement.solve(engine, "Distances").objective.copy()
    if statement.name == "sbm":
        if len(outside := np.flatnonzero(score.isna())):
            beyond = stated[1].solve(engine, "Distances", outside)  # the super-efficiency form
            score.iloc[outside] = beyond.objective.to_numpy()
        return score
    if statement.name == "radial" and statement.orientation == "input":
        return score
    return 1 / score.where(score > 0)  # phi, or 1 + beta
