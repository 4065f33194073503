"""Run the cases of a benchmark in turn."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import cached_property
from itertools import product
from typing import Any

from pyomo_dea.arrays import Floats
from pyomo_dea.bench import timing
from pyomo_dea.bench.accuracy import distance
from pyomo_dea.bench.cases import Case, Task
from pyomo_dea.bench.columns import OK
from pyomo_dea.bench.contestants import Contestant
from pyomo_dea.bench.machine import environment
from pyomo_dea.bench.measuring import Process
from pyomo_dea.bench.records import Records
from pyomo_dea.bench.stages import Stage, stages_of_paper, stages_of_scores
from pyomo_dea.bench.summary import shape_in_words
from pyomo_dea.solvers.base import Solver
from pyomo_dea.solvers.engine import Engine
from pyomo_dea.waiting import exit_on_sigterm

log = logging.getLogger(__name__)


def run(
    tasks: Iterable[Task],
    contestants: Sequence[Contestant],
    strategies: Sequence[str],
    repeats: int,
    timeout: float,
    records: Records,
) -> None:
    """Add a row for each case that has none yet. Solvers take turns, so a busy spell slows them alike."""
    with exit_on_sigterm(), ExitStack() as stack:
        processes = {each: stack.enter_context(closing(Process(each.solver))) for each in contestants}
        for task in tasks:
            turns = product(range(1, repeats + 1), strategies, contestants)
            cases = [Case(task, contestant, strategy, repeat) for repeat, strategy, contestant in turns]
            _run_task(task, cases, processes, timeout, records)


def _run_task(
    task: Task, cases: list[Case], processes: Mapping[Contestant, Process], timeout: float, records: Records
) -> None:
    status = {row["case"]: row["status"] for row in records.rows}
    resumed = {case.whole_lps for case in cases if status.get(case.settings()["case"]) == OK}
    proved = _Proved(task)
    earlier: dict[bool, list[Floats]] = {True: [], False: []}  # optima of whole LPs, and the engine's scores
    for case in cases:
        if (row := case.settings())["case"] in status:
            continue
        measured, answers = processes[case.contestant].measure(case, lambda: proved.stages, timeout)
        if answers is not None:
            others = earlier[case.whole_lps]
            if case.whole_lps in resumed and not others:  # a file keeps no answers
                others.append(proved.stages[0].objective if case.whole_lps else proved.checked[1])
            row["disagreement"] = max((distance(answers, other) for other in others), default=None)
            others.append(answers)
            if case.whole_lps and task.is_whole_measure:
                found = proved.checked[0]
                row |= {name: found.get(name) for name in ("efficient", "facets", "repaired")}
        records.add(row := row | measured | environment())
        log.info("%s", _in_words(row))


class _Proved:
    """A task's LPs and answers, found once, in this process and outside any timing."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @cached_property
    def stages(self) -> list[Stage]:
        problem, engine = self.task.problem, Engine(Solver())
        if self.task.job.job == "paper":
            return stages_of_paper(problem.data, engine)
        return stages_of_scores(self.task.statements, problem.units, engine)

    @cached_property
    def checked(self) -> timing.Measured:
        return timing.through_engine(self.task, Solver(), "tuned")


def _in_words(row: dict[str, Any]) -> str:
    shape = row | {"data": row["kind"] or row["source"], "efficient_share": row["efficient_share"] or 0}
    run = ":".join(filter(None, [row["solver"], row["variant"]])) + f", {row['strategy']}"
    run += f", repeat {row['repeat']}" * (row["repeat"] > 1)
    outcome = f"{row['seconds']:.3g} s" if row["status"] == OK else f"{row['status']}. {row['message']}"
    return f"{shape_in_words(shape)} units, seed {row['seed']}, {run}: {outcome}"
