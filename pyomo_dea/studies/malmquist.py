"""The Malmquist productivity index, from the distances of each period's units to several frontiers."""

import logging
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any, get_args

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.data.admission import for_model
from pyomo_dea.data.switches import check_switches
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError, check_type, choose
from pyomo_dea.progress import shown, stage
from pyomo_dea.scoring.panels import each_period
from pyomo_dea.solvers.base import Solver, Strategy, as_solver
from pyomo_dea.solvers.engine import Engine
from pyomo_dea.solvers.workers import process_pool
from pyomo_dea.studies.distances import Distances, Frontier, Model
from pyomo_dea.studies.productivity import Malmquist

log = logging.getLogger(__name__)


def malmquist(
    data: Dataset,
    frontier: Frontier = "adjacent",
    orientation: str | None = None,
    solver: str | Solver = "highs",
    *,
    model: Model = "radial",
    direction: str | Mapping[str, float] | None = None,
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> Malmquist:
    """Measure each unit's change in productivity from one period to the next. Above 1 is growth.

    Args:
        data: a panel, which is a Dataset with periods.
        frontier: ``adjacent`` compares with the frontiers of the two periods, ``global`` with one frontier of
            all periods, and ``sequential`` with frontiers that each hold all periods so far.
        orientation: by default ``input`` for the radial model, and ``none`` for the others.
        model: the distance: ``radial``, ``sbm`` or ``directional``. The last two use undesirable outputs.
        direction: that of the directional model: ``own``, or a value by variable.

    The other arguments are those of ``evaluate``.

    >>> panel = Dataset([2, 4, 2, 4], [2, 2, 3, 6], names=list("ABAB"), periods=[2020, 2020, 2021, 2021])
    >>> malmquist(panel).score.round(6).to_dict()
    {('A', '2021'): 1.5, ('B', '2021'): 3.0}
    """
    check_type("malmquist", "data", data, Dataset, "Read a panel with read_data(file, period=...).")
    check_switches(progress=progress)
    frontier = choose("frontier", frontier, get_args(Frontier))
    model = choose("model", model, get_args(Model))
    if isinstance(direction, str) and direction.strip().lower() == "range":
        raise InputError('`direction="range"` needs variable returns, but the index takes constant returns.')
    uses = ["periods", "fixed" if model == "radial" else "bad_outputs"]
    data = for_model(data, f"The {model} Malmquist index", uses, tagged=model != "radial")
    _check_panel(data)
    engine = Engine(as_solver(solver), strategy, jobs, executor)
    distances = Distances(data, frontier, model, engine, orientation=orientation, direction=direction)
    with ExitStack() as stack:
        if jobs > 1:  # the periods share one pool: to start processes takes longer than to score a period
            engine.jobs, engine.executor = 1, stack.enter_context(process_pool(jobs))
        stack.enter_context(shown(progress))
        advance = stack.enter_context(stage("Periods", len(data.periods)))

        def measured(period: str) -> pd.DataFrame:
            table = distances.of_period(period)
            advance(1)
            return table

        tables = each_period(data.periods, measured)
    bad_outputs = {"bad_outputs": list(data.bad_output_names)} if data.bad_output_names else {}
    found = Malmquist(
        data=data,
        frontier=frontier,
        model=model,
        orientation=distances.last.orientation,
        options={**distances.last.options, **bad_outputs},
        distances=pd.concat(tables, names=["period"]).swaplevel(),
        solver=engine.name,
        solver_version=engine.version,
        work=engine.work,
    )
    _report_missing(found)
    return found


def _report_missing(found: Malmquist) -> None:
    missing = found.status[found.status != "ok"]
    if missing.empty:
        return
    rows = listing([" ".join(row) for row in missing.index], quoted)
    notice = f"{len(missing):,} of {len(found):,} indices lack a distance: {rows}. The means leave them out."
    if (missing == "infeasible").any():
        notice += ' With `frontier="global"` no distance is infeasible.'
        if isinstance(found.options.get("direction"), Mapping):
            notice += " A longer `direction` may also help, since the index needs each beta above -1."
    log.warning(notice)


def _check_panel(data: Dataset) -> None:
    """Refuse data in which no change can be measured, and name the units that miss a period."""
    if data.panel is None:
        raise InputError(
            "The Malmquist index needs a panel. Name the column of periods with `period`. "
            "If the periods follow one another in blocks of rows, give their number with `periods`."
        )
    if len(data.periods) < 2:
        raise InputError(f"The Malmquist index needs two periods, but the data have only {data.periods[0]}.")
    present: Any = pd.Series(True, data.panel).unstack(fill_value=False)[list(data.periods)]
    seen = present.to_numpy(dtype=bool)
    linked = (seen[:, 1:] & seen[:, :-1]).any(axis=0)
    if not linked.any():
        raise InputError(
            "No unit occurs in two periods that follow each other. Each unit needs the same name in every "
            "period: choose the column of names with `names`."
        )
    if len(partly := present.index[~np.all(seen, axis=1)]):
        log.warning(
            f"The panel is unbalanced: some periods lack {listing(partly, quoted)}. "
            "A unit has an index only where it is also in the period before."
        )
