"""From what a model found to Scores. Every measure ends here."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Mask
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.scoring.solution import Solution
from pyomo_dea.scoring.statement import Statement, all_values


def status_of(shortfall: Any, has_slack: Any = False) -> Any:
    """Judge units by how far their scores fall short of the frontier's. The test is exact, as scores are.

    >>> status_of(np.array([0.2, 0, 0, -0.1, np.nan]), np.array([True, True, False, True, False])).tolist()
    ['inefficient', 'weakly_efficient', 'efficient', 'efficient', 'infeasible']
    """
    cases = [np.isnan(shortfall), shortfall > 0, (shortfall == 0) & has_slack]
    return np.select(cases, ["infeasible", "inefficient", "weakly_efficient"], "efficient").astype(object)


def stacked(found: Solution, *variables: str) -> Floats:
    """Set the values of some indexed variables side by side."""
    return np.hstack([found.value(name).to_numpy() for name in variables])


def peers_of(found: Solution, variable: str = "lambda_") -> pd.DataFrame:
    """List the positive intensities as ``dmu``, ``peer`` and ``weight``."""
    return found.nonzero(variable).set_axis(["dmu", "peer", "weight"], axis=1)


def mixtures(statement: Statement, units: pd.Index, peers: pd.DataFrame) -> Floats:
    """Return, for each of the units, what its peers use and make together."""
    reference = statement.reference or statement.data
    values = all_values(reference)
    mixed = np.zeros((len(units), values.shape[1]))
    parts = values[reference.names.get_indexer(peers.peer)] * peers.weight.to_numpy()[:, None]
    np.add.at(mixed, units.get_indexer(peers.dmu), parts)
    return mixed


def to_scores(
    statement: Statement,
    solved_by: Any,
    score: pd.Series,
    status: Any,
    slacks: Floats,
    targets: Floats,
    peers: pd.DataFrame,
) -> Scores:
    """Label a model's findings for the units in ``score``. An efficient unit becomes its own only peer.

    ``solved_by`` has the ``solver``, ``solver_version`` and ``work``, as a Solution does.
    """
    data, units = statement.data, score.index
    columns, actual = (
        [*data.variables, *data.bad_output_names],
        all_values(data)[data.names.get_indexer(units)],
    )
    is_own_peer: Mask = (status == "efficient") & ~slacks.any(axis=1)
    is_own_peer &= statement.reference is None and not statement.leave_one_out
    own = pd.DataFrame({"dmu": units[is_own_peer], "peer": units[is_own_peer], "weight": 1.0})
    peers = pd.concat([peers[~peers.dmu.isin(own.dmu)], own.reindex(columns=peers.columns, fill_value=0.0)])

    def table(values: Floats, if_own_peer: Any) -> pd.DataFrame:
        values = np.where(is_own_peer[:, None], if_own_peer, values) + 0.0
        return pd.DataFrame(np.where(np.isfinite(score.to_numpy())[:, None], values, np.nan), units, columns)

    bad = {"bad_outputs": list(data.bad_output_names)} if data.bad_output_names else {}
    return Scores(
        data=data,
        rts=statement.rts,
        orientation=statement.orientation,
        super_efficiency=statement.leave_one_out,
        score=(score + 0.0).rename("score"),
        status=pd.Series(status, units, dtype=str, name="status"),
        slacks=table(slacks, 0),
        targets=table(targets, actual),
        peers=_in_order(statement, peers),
        solver=solved_by.solver,
        solver_version=solved_by.solver_version,
        work=solved_by.work,
        model=statement.name,
        options={**statement.options, **bad},
        reference=statement.reference,
        weights=None,
        intercept=None,
        scale=None,
    )


def overlay(statement: Statement, scores: Scores, part: Scores) -> Scores:
    """Replace the findings for some units by those of a second model."""
    units, names = part.score.index, scores.score.index
    merged = {
        name: pd.concat([getattr(scores, name).drop(units), getattr(part, name)]).reindex(names)
        for name in ("score", "status", "slacks", "targets")
    }
    peers = pd.concat([scores.peers[~scores.peers.dmu.isin(units)], part.peers])
    so_far = {name: getattr(part, name) for name in ("solver", "solver_version", "work")}
    return replace(scores, peers=_in_order(statement, peers), **merged, **so_far)


def _in_order(statement: Statement, peers: pd.DataFrame) -> pd.DataFrame:
    units, reference = statement.data.names, (statement.reference or statement.data).names
    order = np.lexsort((reference.get_indexer(peers.peer), units.get_indexer(peers.dmu)))
    return peers.iloc[order].reset_index(drop=True)
