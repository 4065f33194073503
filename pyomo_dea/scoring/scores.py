"""The result of ``evaluate``."""

from dataclasses import dataclass

import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.solvers.base import Work


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """Each unit's radial score and what comes with it, labelled by unit name and in the user's units."""

    data: Dataset
    rts: str
    orientation: str
    super_efficiency: bool
    score: pd.Series
    """theta or phi. NaN where the model is infeasible; phi is infinite for a unit with no output."""
    status: pd.Series
    """``efficient``, ``weakly_efficient``, ``inefficient`` or ``infeasible``."""
    slacks: pd.DataFrame | None
    targets: pd.DataFrame | None
    """The unit moved radially, then by its slacks. Both tables are None if slacks were not asked for."""
    peers: pd.DataFrame
    """One row for each positive lambda: ``dmu``, ``peer`` and ``weight``."""
    weights: pd.DataFrame
    intercept: pd.Series
    """With ``weights``, one optimal (v, u, w) of the multiplier form: u.y - v.x <= w for every unit."""
    scale: pd.DataFrame | None
    """``scale_efficiency`` and ``returns_to_scale``, if asked for."""
    solver: str
    solver_version: str
    work: Work

    def to_frame(self) -> pd.DataFrame:
        """Return everything as one table with a row a unit."""
        tables = [self.score, self.status, self.scale, self.peer_lists()]
        if self.slacks is not None and self.targets is not None:
            tables += [self.slacks.add_prefix("slack_"), self.targets.add_prefix("target_")]
        return pd.concat([*tables, self.weights.add_prefix("weight_"), self.intercept], axis=1)

    def peer_lists(self) -> pd.Series:
        """Return each unit's peers as text, with their weights in brackets."""
        lists: dict[str, list[str]] = {name: [] for name in self.score.index.tolist()}
        for unit, peer, weight in zip(*(self.peers[column].tolist() for column in self.peers)):
            lists[unit].append(f"{peer} ({weight:.4g})")
        return pd.Series(["; ".join(peers) for peers in lists.values()], self.score.index, name="peers")

    def __len__(self) -> int:
        return len(self.score)

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{count} {status}" for status, count in sorted(self.status.value_counts().items())
        )
        return f"Scores({self.rts}, {self.orientation}-oriented, by {self.solver}: {counts})"
