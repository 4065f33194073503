"""The result of every efficiency measure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.description import Description, Result
from pyomo_dea.errors import LimitError
from pyomo_dea.scoring.describing import describe_scores, status_counts
from pyomo_dea.scoring.solution import MOST_CELLS
from pyomo_dea.solvers.base import Work

TITLES = {
    "radial": "Radial efficiency",
    "sbm": "Slacks-based measure",
    "additive": "Additive model",
    "directional": "Directional distance",
    "fdh": "Free disposal hull",
    "cost": "Cost efficiency",
    "revenue": "Revenue efficiency",
    "profit": "Profit inefficiency",
    "cross": "Cross-efficiency",
}
DISTANCES = ("additive", "directional", "profit")  # these measure inefficiency, from 0 upwards
FACTORS = ("radial", "fdh")  # output-oriented, these give phi, from 1 upwards


@dataclass(frozen=True, eq=False, repr=False)
class Scores(Result):
    """Each unit's score and what comes with it, labelled by unit name and in the user's units."""

    data: Dataset
    rts: str
    orientation: str
    super_efficiency: bool
    score: pd.Series
    """NaN where the model has no optimum; phi is infinite for a unit with no output."""
    status: pd.Series
    """``efficient``, ``weakly_efficient``, ``inefficient``, ``infeasible`` or ``zero_direction``."""
    slacks: pd.DataFrame | None
    targets: pd.DataFrame | None
    """The point that the unit is compared with. Both tables are None if slacks were not asked for."""
    peers: pd.DataFrame
    """One row for each positive lambda: ``dmu``, ``peer`` and ``weight``."""
    weights: pd.DataFrame | None
    intercept: pd.Series | None
    """With ``weights``, one optimal (v, u, w) of the multiplier form: u.y - v.x <= w for every unit."""
    scale: pd.DataFrame | None
    """``scale_efficiency`` and ``returns_to_scale``, if asked for."""
    solver: str
    solver_version: str
    work: Work
    model: str = "radial"
    options: Mapping[str, Any] = field(default_factory=dict)
    """The settings that only this model has, such as ``weighting``."""
    details: pd.DataFrame | None = None
    """The columns that only this model has, such as ``technical`` and ``allocative``."""
    reference: Dataset | None = None
    """The units that made the frontier, if they are not the data themselves."""

    @property
    def title(self) -> str:
        """The model's name in words."""
        return TITLES[self.model]

    @property
    def frontier_score(self) -> float:
        """The score of a unit on the frontier: 1 or 0."""
        return 0.0 if self.model in DISTANCES else 1.0

    @property
    def better(self) -> str:
        """Which scores are better: ``higher`` or ``lower``."""
        is_phi = self.model in FACTORS and self.orientation == "output"
        return "lower" if is_phi or self.model in DISTANCES else "higher"

    @property
    def efficient(self) -> pd.Series:
        """Whether each unit is efficient. Under super-efficiency, so is one whose model is infeasible.

        No mix of the other units matches such a unit, so none can dominate it.
        """
        statuses = ["efficient", "infeasible"] if self.super_efficiency else ["efficient"]
        return self.status.isin(statuses).rename("efficient")

    @property
    def actual(self) -> pd.DataFrame:
        """The units' own values, in the columns of ``targets``."""
        columns = [*self.data.variables, *self.data.bad_output_names]
        return pd.DataFrame(np.hstack([self.data.values, self.data.bad_outputs]), self.score.index, columns)

    def to_frame(self) -> pd.DataFrame:
        """Return everything as one table with a row a unit."""
        prefixed = {"slack_": self.slacks, "target_": self.targets, "weight_": self.weights}
        tables = [table.add_prefix(prefix) for prefix, table in prefixed.items() if table is not None]
        main = [self.score, self.status, self.scale, self.details, self.peer_lists()]
        efficient = self.efficient if self.super_efficiency else None  # else the status tells it
        return pd.concat([*main, *tables, self.intercept, efficient], axis=1)

    def peer_lists(self) -> pd.Series:
        """Return each unit's peers as text, with their weights in brackets."""
        texts = [
            "; ".join(f"{peer} ({weight:.4g})" for peer, weight in peers.items())
            for peers in self._lambdas_by_unit()
        ]
        return pd.Series(texts, self.score.index, name="peers")

    def lambdas(self) -> pd.DataFrame:
        """Return the lambdas as a matrix: a row for each unit, and a column for each that is a peer."""
        check_size(
            "The lambdas",
            len(self) * self.peers.peer.nunique(),
            "The table of peers lists the positive ones.",
        )
        matrix = self.peers.pivot(index="dmu", columns="peer", values="weight")
        columns = (self.reference or self.data).names.intersection(matrix.columns, sort=False).rename("peer")
        return matrix.reindex(self.score.index, columns=columns).fillna(0.0)

    def peer_counts(self) -> pd.Series:
        """Count, for each peer, the other units that it is a peer of. The most frequent comes first."""
        is_other = (self.peers.dmu != self.peers.peer) | (self.reference is not None)
        counts = is_other.groupby(self.peers.peer, sort=False).sum()
        return counts.sort_values(ascending=False, kind="stable").rename("count")

    def _lambdas_by_unit(self) -> list[dict[str, float]]:
        lambdas: dict[str, dict[str, float]] = {unit: {} for unit in self.score.index.tolist()}
        for unit, peer, weight in zip(*(self.peers[name].tolist() for name in ("dmu", "peer", "weight"))):
            lambdas[unit][peer] = weight
        return list(lambdas.values())

    def _description(self) -> Description:
        return describe_scores(self)

    def __len__(self) -> int:
        return len(self.score)

    def __repr__(self) -> str:
        model = [self.model] * (self.model != "radial") + [self.rts]
        model += [f"{self.orientation}-oriented"] * (self.orientation != "none")
        return f"Scores({', '.join(model)}, by {self.solver}: {status_counts(self)})"


def check_size(what: str, cells: int, advice: str) -> None:
    """Refuse a matrix that would fill the memory."""
    if cells > MOST_CELLS:
        raise LimitError(
            f"{what} would be a matrix of {cells:,} cells, and the limit is {MOST_CELLS:,}. {advice}"
        )
