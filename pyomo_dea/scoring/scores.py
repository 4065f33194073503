"""``Scores``, the result of every efficiency measure.

After it come the ``Findings``, which are the plain arrays that a measure computes, and how they are labelled.
The last part says how Scores are shown and saved.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_values
from pyomo_dea.errors import LimitError, counted
from pyomo_dea.results import Description, Finding, Result, Table, records
from pyomo_dea.results.display import percent_change
from pyomo_dea.scoring import DEFAULT_MEASURE, find_measure
from pyomo_dea.scoring.solution import MOST_CELLS, SCORE_PICTURES, Solution
from pyomo_dea.solvers.interface import Work

Statuses: TypeAlias = NDArray[np.object_]

WHY_NO_SCORE = "no change that the model allows lets the other units match it"
_INTRODUCTION = (
    "A unit's target is the point that it is compared with, a mix of its peers. A peer's lambda is its "
    "weight in that mix. A weakly efficient unit is on the frontier, but can improve some variable."
)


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
    model: str = DEFAULT_MEASURE
    options: Mapping[str, Any] = field(default_factory=dict)
    """The settings that only this model has, such as ``weighting``."""
    details: pd.DataFrame | None = None
    """The columns that only this model has, such as ``technical`` and ``allocative``."""
    reference: Dataset | None = None
    """The units that made the frontier, if they are not the data themselves."""

    @property
    def title(self) -> str:
        """The model's name in words."""
        return find_measure(self.model).title

    @property
    def frontier_score(self) -> float:
        """The score of a unit on the frontier: 1 or 0."""
        return find_measure(self.model).frontier_score

    @property
    def better(self) -> str:
        """Which scores are better: ``higher`` or ``lower``."""
        return find_measure(self.model).better_under(self.orientation)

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
        return pd.DataFrame(all_values(self.data), self.score.index, columns)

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
        cells = len(self) * self.peers.peer.nunique()
        check_size("The lambdas", cells, "The table of peers lists the positive ones.")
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
        rows = zip(self.peers.dmu.tolist(), self.peers.peer.tolist(), self.peers.weight.tolist())
        for unit, peer, weight in rows:
            lambdas[unit][peer] = weight
        return list(lambdas.values())

    def _description(self) -> Description:
        heading, stated = _heading(self)
        settings = {"model": self.model, **_common_settings(self), **self.options}
        if self.reference is not None:
            settings["reference_units"] = len(self.reference)
        statuses = _status_counts(self).replace("_", " ")
        return Description(
            heading,
            _tables(self),
            settings=settings | {"better": self.better},
            stated=[*stated, "better"],  # the note of the main table says which is better
            summary=partial(_summary, self),
            conclusion=f"{counted(len(self), 'unit')}: {statuses}.",
            data=self.data,
            work=self.work,
            flat=self.to_frame,
            json=partial(_json, self),
            pictures=SCORE_PICTURES | {"peers": "How often a unit is a peer", "targets": None},
            section="Scores",
            introduction=f"{_INTRODUCTION} {find_measure(self.model).note}".strip(),
        )

    def __len__(self) -> int:
        return len(self.score)

    def __repr__(self) -> str:
        words = [self.rts] if self.model == DEFAULT_MEASURE else [self.model, self.rts]
        if self.orientation != "none":
            words.append(f"{self.orientation}-oriented")
        return f"Scores({', '.join(words)}, by {self.solver}: {_status_counts(self)})"


def efficient_without_score(scores: Scores) -> pd.Series:
    """Mark the units that are infeasible under super-efficiency."""
    return scores.efficient & scores.score.isna()


def check_size(what: str, cells: int, advice: str) -> None:
    """Refuse a matrix that would fill the memory."""
    if cells > MOST_CELLS:
        cause = f"{what} would be a matrix of {cells:,} cells, and the limit is {MOST_CELLS:,}."
        raise LimitError(cause, advice)


# --- What a measure finds, and how that is labelled ---


class Peers(NamedTuple):
    """The positive lambdas: for each, the position of its unit, the position of its peer, and its value."""

    units: Indices
    peers: Indices
    weights: Floats

    @classmethod
    def of(cls, solution: Solution, variable: str = "lambda_") -> "Peers":
        """Read the lambdas of a solution."""
        return cls(*solution._solutions.values.cells(variable))

    @classmethod
    def joined(cls, parts: Iterable["Peers"]) -> "Peers":
        """Put several lists of lambdas end to end."""
        units, peers, weights = zip(*parts)
        return cls(np.concatenate(units), np.concatenate(peers), np.concatenate(weights))

    def without(self, units: Mask) -> "Peers":
        """Leave out the lambdas of the marked units."""
        kept = ~units[self.units]
        return Peers(self.units[kept], self.peers[kept], self.weights[kept])

    def renumbered(self, solved: Indices) -> "Peers":
        """Give the units their positions in the data, where only those at these positions were solved."""
        return self._replace(units=solved[self.units])

    def divided(self, divisors: Floats) -> "Peers":
        """Divide the lambdas of each unit by that unit's divisor."""
        return self._replace(weights=self.weights / divisors[self.units])

    def mixtures(self, reference_set: Dataset, count: int) -> Floats:
        """Return sum_j lambda_j (x_j, y_j, z_j) for each of ``count`` units."""
        terms = all_values(reference_set)[self.peers].T * self.weights
        return np.column_stack([np.bincount(self.units, column, count) for column in terms]).astype(float)


@dataclass(frozen=True, eq=False)
class Findings:
    """What a measure computes, with a row for each unit. The fields become those of ``Scores``."""

    score: Floats
    status: Statuses
    slacks: Floats
    targets: Floats
    peers: Peers
    _: KW_ONLY
    abated: Peers | None = None
    """Further intensities, which use inputs and make nothing."""
    weights: Floats | None = None
    intercept: Floats | None = None
    scale: Mapping[str, Any] | None = None
    details: Mapping[str, Any] | None = None
    """The columns that only this measure has, by name."""


def status_of(shortfall: Floats, has_slack: Mask | bool = False) -> Statuses:
    """Judge units by how far their scores fall short of the frontier's.

    No tolerance is needed, because the engine proves whether a score is exactly 0 or 1.

    >>> status_of(np.array([0.2, 0, 0, -0.1, np.nan]), np.array([True, True, False, True, False])).tolist()
    ['inefficient', 'weakly_efficient', 'efficient', 'efficient', 'infeasible']
    """
    status = np.full(len(shortfall), "efficient", dtype=object)
    status[(shortfall == 0) & has_slack] = "weakly_efficient"
    status[shortfall > 0] = "inefficient"
    status[np.isnan(shortfall)] = "infeasible"
    return status


def labelled(
    findings: Findings, data: Dataset, reference: Dataset | None, super_efficiency: bool
) -> dict[str, Any]:
    """Label the findings by unit and variable, and return them as the fields of Scores.

    An efficient unit that is in its reference set becomes its own only peer, even if a mixture of others
    equals it. A unit with no finite score has no slacks and no targets. Adding 0.0 turns -0.0 into 0.0.
    """
    units = data.names
    is_own_peer = (findings.status == "efficient") & ~findings.slacks.any(axis=1)
    is_own_peer &= reference is None and not super_efficiency

    def by_variable(cells: Floats, if_own_peer: Floats | float) -> pd.DataFrame:
        cells = np.where(is_own_peer[:, None], if_own_peer, cells) + 0.0
        cells[~np.isfinite(findings.score)] = np.nan
        return pd.DataFrame(cells, units, [*data.variables, *data.bad_output_names], copy=False)

    fields = {
        "score": pd.Series(findings.score + 0.0, units, name="score"),
        "status": pd.Series(findings.status, units, dtype=str, name="status"),
        "slacks": by_variable(findings.slacks, 0.0),
        "targets": by_variable(findings.targets, all_values(data)),
        "peers": _peer_table(findings, is_own_peer, units, (reference or data).names),
        "weights": None,
        "intercept": None,
        "scale": None if findings.scale is None else pd.DataFrame(findings.scale, units),
        "details": None if findings.details is None else pd.DataFrame(findings.details, units),
    }
    if findings.weights is not None:
        fields["weights"] = pd.DataFrame(findings.weights, units, list(data.variables), copy=False)
        fields["intercept"] = pd.Series(findings.intercept, units, name="intercept")
    return fields


def _peer_table(findings: Findings, is_own_peer: Mask, units: pd.Index, reference: pd.Index) -> pd.DataFrame:
    """List each unit with each of its peers, in the data's order. The weight includes any abated part."""
    own_peers = np.flatnonzero(is_own_peer)
    parts = [Peers(own_peers, own_peers, np.ones(len(own_peers))), findings.peers.without(is_own_peer)]
    abated = None if findings.abated is None else findings.abated.without(is_own_peer)
    lambdas = Peers.joined(parts if abated is None else [*parts, abated])

    def pair_numbers(peers: Peers) -> Indices:
        return peers.units.astype(np.int64, copy=False) * len(reference) + peers.peers

    pairs, row = np.unique(pair_numbers(lambdas), return_inverse=True)
    table = {
        "dmu": units.array.take(pairs // len(reference)),
        "peer": reference.array.take(pairs % len(reference)),
        "weight": np.bincount(row, lambdas.weights).astype(float),
    }
    if abated is not None:
        table["abated"] = np.bincount(pairs.searchsorted(pair_numbers(abated)), abated.weights, len(pairs))
    return pd.DataFrame(table, copy=False)


# --- How Scores are shown and saved ---


def _heading(scores: Scores) -> tuple[str, list[str]]:
    """Name the model, as in "Slacks-based measure, constant returns", and list the settings so stated."""
    measure = find_measure(scores.model)
    parts = [measure.title]
    stated = ["super_efficiency", *measure.stated(scores.options)]
    if scores.rts in measure.returns_in_words:
        parts.append(measure.returns_in_words[scores.rts])
        stated.append("rts")
    if measure.takes("orientation"):
        parts.append("non-oriented" if scores.orientation == "none" else f"{scores.orientation}-oriented")
    if measure.takes("orientation") or scores.orientation == "none":
        stated.append("orientation")
    if scores.super_efficiency:
        parts.append("super-efficiency")
    if "bad_outputs" in scores.options:
        parts.append("undesirable outputs")
    return ", ".join(parts + measure.variants(scores.options)), stated


def _tables(scores: Scores) -> list[Table]:
    """Present the scores first, then slacks, targets, weights and peers."""

    def main() -> pd.DataFrame:
        if scores.details is not None:  # beside a model's own columns, the peers would not fit on a page
            return _main_columns(scores)
        return _main_columns(scores).assign(peers=scores._lambdas_by_unit())

    def weights() -> pd.DataFrame:
        return pd.concat([scores.weights, None if scores.rts == "crs" else scores.intercept], axis=1)

    note = f"A {scores.better} score is better."
    statuses = {}
    if efficient_without_score(scores).any():
        note += f" An infeasible unit is efficient. It has no score, because {WHY_NO_SCORE}."
        statuses = {"infeasible": "efficient (infeasible)"}
    averaged = [name for name, column in _main_columns(scores).items() if column.dtype == float]
    tables = [Table("Scores", main, means=averaged, note=note, statuses=statuses)]

    slacks, targets = scores.slacks, scores.targets
    if slacks is not None and targets is not None:
        change = Table(
            "Percent change",
            lambda: percent_change(scores.actual, targets),
            note="From each actual value to its target, in percent. It is blank for a change from zero.",
            shown="only in the report",
        )
        tables += [Table("Slacks", lambda: slacks, means=True), Table("Targets", lambda: targets), change]
    if scores.weights is not None:
        tables.append(Table("Weights", weights, note="One optimal set of weights. There may be others."))
    return [
        *tables,
        Table("Peers", lambda: scores.peers, headings={"weight": "Lambda"}),
        Table("Peer counts", lambda: scores.peer_counts().to_frame(), headings={"count": "Other units"}),
        Table("Lambdas", scores.lambdas, shown="on request"),
    ]


def _main_columns(scores: Scores) -> pd.DataFrame:
    return pd.concat([scores.score, scores.status, scores.scale, scores.details], axis=1)


def _common_settings(scores: Scores) -> dict[str, Any]:
    return {
        "rts": scores.rts,
        "orientation": scores.orientation,
        "super_efficiency": scores.super_efficiency,
        "solver": scores.solver,
        "solver_version": scores.solver_version,
    }


def _status_counts(scores: Scores) -> str:
    """Count the units by status. Those that are efficient but infeasible count as efficient."""
    counts = scores.status.mask(scores.efficient, "efficient").value_counts()
    texts = {status: f"{count:,} {status}" for status, count in sorted(counts.items())}
    if unscored := efficient_without_score(scores).sum():
        texts["efficient"] += f" ({unscored:,} of them infeasible)"
    return ", ".join(texts.values())


def _summary(scores: Scores) -> dict[str, Any]:
    finite = scores.score[np.isfinite(scores.score)]
    facts: dict[str, Any] = {}
    if len(finite):
        facts["Mean score"] = Finding(finite.mean(), main=True)
        facts |= {"Least score": finite.min(), "Greatest score": finite.max()}
    facts["Efficient"] = Finding(f"{scores.efficient.sum():,} of {len(scores):,}", headline=True)
    if weakly_efficient := (scores.status == "weakly_efficient").sum():
        facts["Weakly efficient"] = int(weakly_efficient)
    if unscored := efficient_without_score(scores).sum():
        facts["Efficient, but infeasible"] = int(unscored)
    if len(finite) < len(scores):
        facts["No finite score"] = f"{len(scores) - len(finite):,}, left out of the mean"
    return facts


def _json(scores: Scores) -> dict[str, Any]:
    units = records(pd.concat([_main_columns(scores), scores.intercept], axis=1))
    for unit, peers in zip(units, scores._lambdas_by_unit()):
        unit["peers"] = peers
        if unit["score"] in ("inf", "-inf"):
            unit["score"] = None
    tables = {"slacks": scores.slacks, "targets": scores.targets, "weights": scores.weights}
    for name, table in tables.items():
        if table is not None:
            for unit, values in zip(units, records(table, index=False)):
                unit[name] = values
    if scores.super_efficiency:
        for unit, efficient in zip(units, scores.efficient.tolist()):
            unit["efficient"] = efficient
    variables = {"inputs": scores.data.input_names, "outputs": scores.data.output_names}
    return {**variables, **_common_settings(scores), "units": units}
