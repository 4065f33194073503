"""What a benchmark runs: a job on a problem is a task, and each solver's run of a task is a case."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from pyomo_dea.bench.columns import WHOLE_LPS
from pyomo_dea.bench.contestants import Contestant
from pyomo_dea.bench.problems import PLAIN, Problem
from pyomo_dea.scoring.own_model import is_own_model, path_of
from pyomo_dea.scoring.statement import Statement
from pyomo_dea.studies.measures import statements


@dataclass(frozen=True)
class Job:
    """What is timed: the ``scores`` under a model with its options, or the ``paper``'s steps."""

    job: str = "scores"
    model: str = "radial"
    options: Mapping[str, Any] = field(default_factory=dict)
    slacks: bool = True


@dataclass(frozen=True, eq=False)
class Task:
    """A job on a problem."""

    job: Job
    problem: Problem

    @cached_property
    def statements(self) -> list[Statement]:
        """The job's Pyomo models. The paper's steps start with the radial one."""
        return statements(self.job.model, self.problem.data, **self.job.options)

    @property
    def is_whole_measure(self) -> bool:
        """Whether a standard model's own call does this task: it evaluates every unit."""
        return self.problem.units is None and not is_own_model(self.job.model)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The columns that describe the task. ``problem`` is a digest of all that defines it."""
        job, problem, main = self.job, self.problem, self.statements[0]
        data, own, units = problem.data, is_own_model(job.model), problem.units
        first = {
            "job": job.job,
            "rts": "" if own else main.rts,
            "orientation": "" if own else main.orientation,
            "slacks": job.slacks,
            "source": problem.source,
            "units": len(data),
            "inputs": len(data.input_names),
            "outputs": len(data.output_names),
            "efficient_share": problem.efficient_share,
            "seed": problem.seed,
        }
        options = {name: value for name, value in {**job.options, **main.options}.items() if value}
        further = {
            "model": "" if job.job == "paper" else Path(job.model).name,
            "model_options": _in_words({name: value for name, value in options.items() if name not in first}),
            "kind": problem.kind,
            "sample": units is not None,
            "evaluated": len(data if units is None else units),
        }
        # A further setting counts only where it is not the default, so that files without them still resume.
        unusual = {k: v for k, v in further.items() if v not in ("", "radial", PLAIN, False, len(data))}
        content = [json.dumps(first | unusual).encode(), data.values.tobytes()]
        with_roles = data if own else main.data  # as in the digests of saved rows
        content += [with_roles.bad_outputs.tobytes(), with_roles.prices.to_numpy().tobytes()]
        content += [Path(path_of(job.model)).read_bytes()] if own else []
        return {"problem": _digest("p", b"".join(content)), **first, **further}


@dataclass(frozen=True, eq=False)
class Case:
    """One timed run, which becomes one row."""

    task: Task
    contestant: Contestant
    strategy: str
    repeat: int

    @property
    def whole_lps(self) -> bool:
        """Whether the solver is handed the whole LPs, past the engine."""
        return self.strategy in WHOLE_LPS

    def settings(self) -> dict[str, Any]:
        """Return the columns that describe the run. ``case`` is a digest of all that defines it."""
        task, solver, variant = self.task.settings, self.contestant.solver, self.contestant.variant
        options = _in_words(solver.options)
        run = {"solver": solver.name, "options": options, "strategy": self.strategy, "repeat": self.repeat}
        name = _digest("c", (task["problem"] + json.dumps(run) + variant).encode())
        slacks = task["slacks"] and self.task.is_whole_measure and not self.whole_lps
        return {"case": name, **task, **run, "variant": variant, "slacks": slacks}


def _in_words(options: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={value}" for name, value in sorted(options.items()))


def _digest(prefix: str, content: bytes) -> str:
    return prefix + hashlib.sha256(content).hexdigest()[:12]
