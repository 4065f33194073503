"""Run the cases of a benchmark in turn."""

import logging
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.bench.cases import Case, Job, Problem
from pyomo_dea.bench.measuring import OK, environment, measure
from pyomo_dea.bench.records import Records
from pyomo_dea.solvers.base import Solver, Strategy

log = logging.getLogger(__name__)


def run(
    job: Job,
    problems: Iterable[Problem],
    solvers: Sequence[Solver],
    strategies: Sequence[Strategy],
    repeats: int,
    timeout: float | None,
    records: Records,
) -> None:
    """Add a row for each case that has none yet."""
    for problem in problems:
        cases = [
            Case(job, problem, solver, strategy, repeat)
            for repeat, strategy, solver in product(range(1, repeats + 1), strategies, solvers)
        ]
        status = {row["case"]: row["status"] for row in records.rows}
        due = [case for case in cases if case.settings()["case"] not in status]
        # A resumed run has lost its scores, so each solver that had finished gives them again, the quick way.
        finished = {c.solver.name: c for c in cases if due and status.get(c.settings()["case"]) == OK}
        again = (
            measure(Case(job, problem, case.solver, "tuned", 1), timeout)[1] for case in finished.values()
        )
        earlier = [scores for scores in again if scores is not None]
        for case in due:
            measured, scores = measure(case, timeout)
            if scores is not None:
                measured["disagreement"] = max((_distance(scores, other) for other in earlier), default=None)
                earlier.append(scores)
            records.add(row := case.settings() | measured | environment())
            outcome = (
                f"{row['seconds']:.3g} s" if row["status"] == OK else f"{row['status']}. {row['message']}"
            )
            log.info(
                "%(units)d units, %(inputs)d+%(outputs)d, %(solver)s, %(strategy)s: %(outcome)s",
                row | {"outcome": outcome},
            )


def _distance(ours: Floats, theirs: Floats) -> float:
    differ = ours != theirs  # equal infinities are no disagreement
    return float(np.abs(ours[differ] - theirs[differ]).max(initial=0))
