"""From what a model found to Scores. Every measure ends here."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices, Mask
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


def stacked(found: Solution, *names: str) -> Floats:
    """Set side by side the values of some variables, or the duals of some constraints."""
    answers = found._answers
    tables = (answers.values if name in answers.values.labels else answers.duals for name in names)
    return np.hstack([table.dense(name, answers.optimal) for table, name in zip(tables, names)])


def peers_of(found: Solution, variable: str = "lambda_") -> pd.DataFrame:
    """List the positive intensities as ``dmu``, ``peer`` and ``weight``."""
    table = found._answers.values
    units, peers, weights = table.of(variable)
    names = pd.Index(table.labels[variable])
    return pd.DataFrame(
        {"dmu": found._units.array.take(units), "peer": names.array.take(peers), "weight": weights},
        copy=False,
    )


def mixtures(statement: Statement, units: pd.Index, peers: pd.DataFrame) -> Floats:
    """Return, for each of the units, what its peers use and make together."""
    reference, rows = statement.reference or statement.data, _positions(units, peers["dmu"])
    parts = all_values(reference)[_positions(reference.names, peers["peer"])].T * peers["weight"].to_numpy()
    return np.column_stack([np.bincount(rows, part, len(units)) for part in parts]).astype(float)


def _positions(names: pd.Index, wanted: pd.Series | pd.Index) -> Indices:
    """Look names up, several times faster than pandas does on a small set."""
    if wanted is names:
        return np.arange(len(names))
    places = {name: place for place, name in enumerate(np.asarray(names.array))}
    return np.array([places[name] for name in np.asarray(wanted.array)], dtype=int)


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
    columns, rows = pd.Index([*data.variables, *data.bad_output_names]), _positions(data.names, units)
    is_own_peer: Mask = (status == "efficient") & ~slacks.any(axis=1)
    is_own_peer &= statement.reference is None and not statement.leave_one_out
    values = score.to_numpy() + 0.0

    def table(cells: Floats, if_own_peer: Any) -> pd.DataFrame:
        cells = np.where(is_own_peer[:, None], if_own_peer, cells) + 0.0
        return pd.DataFrame(np.where(np.isfinite(values)[:, None], cells, np.nan), units, columns, copy=False)

    bad = {"bad_outputs": list(data.bad_output_names)} if data.bad_output_names else {}
    return Scores(
        data=data,
        rts=statement.rts,
        orientation=statement.orientation,
        super_efficiency=statement.leave_one_out,
        score=pd.Series(values, units, name="score"),
        status=pd.Series(status, units, dtype=str, name="status"),
        slacks=table(slacks, 0),
        targets=table(targets, all_values(data)[rows]),
        peers=_in_order(statement, peers, rows[is_own_peer]),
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


def _in_order(statement: Statement, peers: pd.DataFrame, own_peers: Indices | None = None) -> pd.DataFrame:
    """Sort the peers as the data are. The units at ``own_peers`` become their own only peers."""
    names, reference = statement.data.names, (statement.reference or statement.data).names
    own = np.zeros(0, dtype=int) if own_peers is None else own_peers
    units, others = _positions(names, peers["dmu"]), _positions(reference, peers["peer"])
    kept = np.bincount(own, minlength=len(names))[units] == 0
    units, others = np.append(units[kept], own), np.append(others[kept], own)
    order = np.lexsort((others, units))
    numbers = {
        name: np.append(peers[name].to_numpy()[kept], np.full(len(own), float(name == "weight")))[order]
        for name in peers.columns.tolist()[2:]
    }
    return pd.DataFrame(
        {"dmu": names.array.take(units[order]), "peer": reference.array.take(others[order]), **numbers},
        copy=False,
    )
