"""The LPs of a job, in stages: each is one Pyomo model at many points, with the proved answers.

``bench`` times these LPs, and ``export`` writes them. A job is a measure's scores, or the paper's steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data import Dataset
from pyomo_dea.engine.compiled_model import Points
from pyomo_dea.engine.engine import Engine
from pyomo_dea.engine.parametric_lp import ParametricLP
from pyomo_dea.engine.solutions import LPSolutions
from pyomo_dea.errors import InputError, LimitError
from pyomo_dea.facets.assumptions import for_facets
from pyomo_dea.facets.paper import Run, run_steps
from pyomo_dea.geometry.technology import technology_of
from pyomo_dea.scoring import DEFAULT_MEASURE
from pyomo_dea.scoring.families import Statement
from pyomo_dea.solvers.interface import Status


@dataclass(frozen=True, eq=False)
class Stage:
    """One LP for each point. ``objective`` is a maximum if the model maximises."""

    step: str
    model: str
    variable: str
    """The input or output that models (5) and (6) let change."""
    parametric_lp: ParametricLP
    points: Points
    status: Indices
    objective: Floats


def stages_of_scores(statements: Sequence[Statement], units: Indices | None, engine: Engine) -> list[Stage]:
    """Solve each of a measure's models for these units, by default all. A second phase is no part of it."""
    stages = []
    for statement in statements:
        parametric_lp, points = statement.prepare(units)
        solutions = engine.solve(parametric_lp, points, "Finding the optima")
        stages.append(_stage(parametric_lp, points, solutions, statement.name))
    return stages


def check_paper_options(model: object, options: Mapping[str, Any]) -> None:
    """Refuse whatever would change the paper's models."""
    fixed = {"model": DEFAULT_MEASURE, "rts": "crs", "orientation": "input", "slacks": True}
    model = model.strip().lower() if isinstance(model, str) else model
    for name, value in {"model": model, **options}.items():
        if value is not None and value != fixed.get(name, False):
            raise InputError(
                f'`{name}` applies to `job="scores"` only. The paper\'s steps have their own models.'
            )


def stages_of_paper(data: Dataset, engine: Engine) -> list[Stage]:
    """Run Steps 1-8, and return the LPs that they solved."""
    stages = []
    for used in paper_job(data, engine).engines:
        for parametric_lp, points, solutions in used.solved:
            if (solutions.status == Status.UNCLEAR).any():  # the midpoint test proves no more than it needs
                to_prove = replace(points, proved_above=None)
                solutions = engine.solve(parametric_lp, to_prove, f"{used.step}, midpoints")
            stages.append(_stage(parametric_lp, points, solutions, used.model, used.step, used.variable))
    return stages


def paper_job(data: Dataset, engine: Engine) -> Run:
    """Run Steps 1-8 with the settings of an engine. A refusal gives advice that a benchmark can follow."""
    data = for_facets(data, "crs")
    try:
        return run_steps(data, technology_of(data, "crs"), engine, None)
    except LimitError as error:  # its advice names arguments of find_facets
        raise LimitError(error.message.cause, ["Take fewer units or variables", '`job="scores"`']) from None


def _stage(
    lps: ParametricLP, points: Points, solutions: LPSolutions, model: str, step: str = "", variable: str = ""
) -> Stage:
    sendable = lps.without_pyomo() if lps.compiled else lps  # a stage goes to the solver's process
    return Stage(step, model, variable, sendable, points, solutions.status, solutions.objective)
