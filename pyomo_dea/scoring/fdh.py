"""``fdh``: the free disposal hull, by comparing units with each other."""

import logging
from concurrent.futures import Executor
from functools import partial
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pandas as pd

from pyomo_dea import __version__, models
from pyomo_dea.arrays import Floats
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import plain_values
from pyomo_dea.data.switches import check_switches
from pyomo_dea.errors import choose
from pyomo_dea.progress import shown
from pyomo_dea.scoring.assembling import Peers, status_of, to_scores
from pyomo_dea.scoring.enumeration import best_peers, same_ratio
from pyomo_dea.scoring.panels import by_period
from pyomo_dea.scoring.radial import Orientation
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.scoring.statement import Statement, admit, check_dataset, free_sides
from pyomo_dea.solvers.base import Solver, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine

log = logging.getLogger(__name__)


@by_period
def fdh(
    data: Dataset,
    orientation: Orientation = "input",
    solver: str | Solver | None = None,
    *,
    reference: Dataset | None = None,
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Scores:
    """Score every unit against the free disposal hull: theta or phi against the best single unit.

    The arguments are those of ``evaluate``. Comparing the units is exact, and far quicker than the binary
    program ``models.fdh``. So no solver is used, and a notice says so if one is named.

    >>> from pyomo_dea import load_example
    >>> fdh(load_example("example1")).status.to_dict()
    {'D1': 'efficient', 'D2': 'efficient', 'D3': 'efficient', 'D4': 'weakly_efficient'}
    """
    check_dataset("fdh", data)
    check_switches(progress=progress)
    (statement,) = state_fdh(data, orientation, reference)
    engine = Engine(as_solver(solver or "highs"), strategy, jobs, executor)  # it checks these arguments
    if solver is not None or engine.strategy != "tuned":
        unused = engine.solver.name if solver is not None else "`strategy`"
        log.warning(f"The free disposal hull is found by comparing the units, so {unused} is not used.")
    data, reference, on_inputs = statement.data, statement.reference, statement.orientation == "input"
    sign = np.repeat([1, -1], [len(data.input_names), len(data.output_names)])
    scored, values = (sign > 0) == on_inputs, sign * _ordered_floats(data, reference)
    points, members = values[: len(data)], values[len(data) :] if reference else None
    with shown(progress):
        ratio, peer = best_peers(points, members, scored, jobs, executor)

    found, best = np.isfinite(ratio), (points if members is None else members)[peer]
    moved = np.where(scored, abs(points) * np.where(found, ratio, 0)[:, None], points)
    binding = scored & same_ratio(best, moved, ratio[:, None])
    slacks = np.where(binding, 0, moved - best).clip(0)
    ratio[ratio == np.inf] = np.nan
    status = status_of((1 if on_inputs else -1) - ratio, (slacks > 0).any(axis=1))
    units = reference or data
    peers = Peers(np.flatnonzero(found), peer[found], np.ones(found.sum()))
    method = SimpleNamespace(solver="enumeration", solver_version=__version__, work=engine.work)
    return to_scores(
        statement, method, pd.Series(abs(ratio), data.names), status, slacks, units.values[peer], peers
    )


def state_fdh(data: Dataset, orientation: str, reference: Dataset | None) -> list[Statement]:
    """State the binary program that the comparisons solve."""
    orientation = choose("orientation", orientation, get_args(Orientation))
    data, reference = admit(
        "The free disposal hull", data, reference, negative=free_sides("vrs", orientation)
    )
    return [
        Statement(
            "fdh", partial(models.fdh, orientation), data, reference, rts="vrs", orientation=orientation
        )
    ]


def _ordered_floats(data: Dataset, reference: Dataset | None) -> Floats:
    """Stack the values of both, as floats that are equal only where the exact values are."""
    sets = [data, reference] if reference else [data]
    values = np.vstack([units.values for units in sets])
    if not any(isinstance(cell, str) for units in sets for row in plain_values(units) for cell in row):
        return values
    exact = [row for units in sets for row in units.exact(range(len(units)))]
    for k, column in enumerate(zip(*exact)):
        floats, last = {}, -np.inf
        for value in sorted(set(column)):
            floats[value] = last = max(float(value), np.nextafter(last, np.inf))
        values[:, k] = [floats[value] for value in column]
    return values
