"""What a benchmark runs: problems, and for each the cases that solve it."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from pyomo_dea.data import Dataset
from pyomo_dea.errors import InputError
from pyomo_dea.solvers.base import Solver, Strategy
from pyomo_dea.synthetic import generate


@dataclass(frozen=True)
class Job:
    """What is timed: ``scores``, or the ``paper``'s steps."""

    job: str = "scores"
    rts: Any = "crs"
    orientation: Any = "input"
    slacks: bool = True


@dataclass(frozen=True, eq=False)
class Problem:
    """Some units, and where they come from."""

    data: Dataset
    source: str
    seed: int
    efficient_share: float | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """One timed run, which becomes one row."""

    job: Job
    problem: Problem
    solver: Solver
    strategy: Strategy
    repeat: int

    def settings(self) -> dict[str, Any]:
        """Return the row's first columns. ``problem`` and ``case`` are digests of all that defines each."""
        data, solver = self.problem.data, self.solver
        problem = {
            **vars(self.job),
            "source": self.problem.source,
            "units": len(data),
            "inputs": len(data.input_names),
            "outputs": len(data.output_names),
            "efficient_share": self.problem.efficient_share,
            "seed": self.problem.seed,
        }
        options = " ".join(f"{name}={value}" for name, value in sorted(solver.options.items()))
        run = {"solver": solver.name, "options": options, "strategy": self.strategy, "repeat": self.repeat}
        name = _digest("p", json.dumps(problem).encode() + data.values.tobytes())
        return {"case": _digest("c", (name + json.dumps(run)).encode()), "problem": name, **problem, **run}


def _digest(prefix: str, content: bytes) -> str:
    return prefix + hashlib.sha256(content).hexdigest()[:12]


def synthetic(
    sizes: Sequence[int], dimensions: Sequence[tuple[int, int]], shares: Sequence[float], seed: int
) -> Iterator[Problem]:
    """Generate a problem for each size, dimension and share of efficient units."""
    for (m, s), share, n in product(dimensions, shares, sizes):
        yield Problem(Dataset(*generate(n, m, s, seed, share)), "synthetic", seed, share)


def samples(data: Dataset, source: str, sizes: Sequence[int], seed: int) -> Iterator[Problem]:
    """Take nested random samples of a user's units or, given no sizes, all of them."""
    if max(sizes, default=0) > len(data):
        raise InputError(f"--sizes asks for {max(sizes):,} units, and {source} has {len(data):,}.")
    order = np.random.default_rng(seed).permutation(len(data))
    for size in sizes or [len(data)]:
        rows = np.sort(order[:size])
        labels = {
            "names": data.names[rows],
            "input_names": data.input_names,
            "output_names": data.output_names,
        }
        sample = data if size == len(data) else Dataset(data.inputs[rows], data.outputs[rows], **labels)
        yield Problem(sample, source, seed)
