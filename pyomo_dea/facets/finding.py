"""``find_facets``: check the arguments, choose a method and run it."""

import logging
from collections.abc import Sequence
from concurrent.futures import Executor
from numbers import Real
from typing import Any, Literal, TypeAlias, get_args

from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import check_is_dataset
from pyomo_dea.data.dataset import all_names
from pyomo_dea.engine.workers import check_workers
from pyomo_dea.errors import InputError, check_switches, choose, listing, quoted
from pyomo_dea.facets.assumptions import check_has_facets, chosen_bad_outputs, for_facets, stated_technology
from pyomo_dea.facets.facet_set import FacetSet, Solved, proved_facets
from pyomo_dea.facets.projections import Frontier
from pyomo_dea.geometry.candidates import default_limit
from pyomo_dea.geometry.hull import hull
from pyomo_dea.progress import shown, stage
from pyomo_dea.scoring.restrictions import as_texts
from pyomo_dea.solvers.interface import Solver, Strategy, as_solver

Method: TypeAlias = Literal["auto", "textbook", "paper", "hull"]
FacetReturns: TypeAlias = Literal["crs", "vrs", "nirs", "ndrs"]

# Up to this size, the method "paper" takes well under a second.
_SMALL_UNITS = 30
_SMALL_VARIABLES = 6
_NO_LIMIT = 10**15  # stands for any larger `max_facets`, such as infinity

log = logging.getLogger(__name__)


class _Default(str):
    """The default of an argument, which ``is`` tells from the same word given by the user."""

    __slots__ = ()


_CRS_UNLESS_STATED: Any = _Default("crs")  # a user's technology gets only an `rts` that the user gave


def find_facets(
    data: Dataset,
    method: Method = "auto",
    solver: str | Solver | None = None,
    rts: FacetReturns | None = _CRS_UNLESS_STATED,
    *,
    restrict: str | Sequence[str] | None = None,
    bad_outputs: bool | str | Sequence[str] | None = None,
    technology: Any = None,
    max_facets: int | None = None,
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> FacetSet:
    """List every weak and strong facet, exactly, with a proof that none is missing.

    Args:
        method: ``textbook`` runs Steps 1-8 with a Pyomo instance for each LP, on small data only. ``paper``
            runs them with shortcuts. ``hull`` is far faster, and takes any technology. All give the same
            facets. ``auto`` takes ``paper`` if it applies, given a solver or a small set; otherwise ``hull``.
        rts: the returns to scale. If given with ``technology``, it is passed to that function.
        restrict: weight restrictions, as in ``evaluate``.
        bad_outputs: the undesirable outputs to use, by name, or True for all. They are weakly disposable.
        technology: a function that returns a Pyomo model, as for ``solve``. The technology is then the set
            of x_k and y_k at which that model is feasible. Its objective is ignored.
        max_facets: refuse a technology with more. The default depends on the method and the dimension.
        strategy, jobs, executor: how the LPs of ``paper`` or ``technology`` are solved, as in ``evaluate``.
        progress: show progress on standard error.

    >>> from pyomo_dea import load_example
    >>> find_facets(load_example("bank"))
    FacetSet(1 strong, 52 weak; crs, paper, proved complete)
    """
    method = choose("method", method, get_args(Method))
    rts = None if rts is None or rts is _CRS_UNLESS_STATED else choose("rts", rts, get_args(FacetReturns))
    check_switches(progress=progress)
    strategy = choose("strategy", strategy, get_args(Strategy))
    check_workers(jobs, executor)
    check_is_dataset(data)
    restrict, bad_outputs = as_texts(restrict), chosen_bad_outputs(data, bad_outputs)
    if max_facets is not None:
        if not (isinstance(max_facets, Real) and max_facets >= 1):
            raise InputError(f"`max_facets` must be at least 1, not {max_facets!r}.")
        max_facets = int(min(max_facets, _NO_LIMIT))
    obstacle = why_no_steps(rts, restrict, bad_outputs, technology)
    if obstacle and method in ("textbook", "paper"):
        raise InputError(obstacle, 'Use `method="hull"`.')

    with shown(progress):
        if technology is not None:
            solving = as_solver(solver or "highs"), strategy, jobs, executor
            return _of_model(technology, data, rts, restrict, bad_outputs, max_facets, solving)
        data = for_facets(data, rts or "crs", bad_outputs)
        if method == "auto":
            is_small = len(data) <= _SMALL_UNITS and len(data.variables) <= _SMALL_VARIABLES
            method = "paper" if not obstacle and (solver is not None or is_small) else "hull"
            log.info("Method: the paper's Steps 1-8." if method == "paper" else "Method: hull.")
        if method != "hull":
            return _by_steps(
                data, method, max_facets, (as_solver(solver or "highs"), strategy, jobs, executor)
            )
        if solver is not None:
            log.warning("The hull method solves no LP, so %s is not used.", as_solver(solver).name)
        return _by_hull(data, rts or "crs", restrict, max_facets)


def why_no_steps(rts: str | None, restrict: Any, bad_outputs: Any, technology: Any) -> str:
    """Say why the paper's steps cannot find these facets. The text is empty if they can."""
    if technology is not None:
        return "The paper's steps do not cover a technology of your own."
    if rts not in (None, "crs"):
        return "The paper's steps cover constant returns only."
    if restrict:
        return "The paper's steps do not cover weight restrictions."
    if bad_outputs:
        return "The paper's steps do not cover undesirable outputs."
    return ""


# --- The methods. Those that solve LPs are imported only when they run, since the hull needs no Pyomo. ---

_Solving: TypeAlias = tuple[Solver, Strategy, int, Executor | None]
"""The solver, the strategy, the jobs and the executor: the arguments of an Engine."""


def _by_hull(data: Dataset, rts: str, restrict: list[str], max_facets: int | None) -> FacetSet:
    limit = max_facets or default_limit(len(all_names(data)))
    with stage("Finding and proving the hull"):
        proof = hull(stated_technology(data, rts, restrict, limit), limit)
    check_has_facets(proof, data)
    return proved_facets(data, rts, "hull", proof, restrict=tuple(restrict))


def _by_steps(data: Dataset, method: str, max_facets: int | None, solving: _Solving) -> FacetSet:
    limit = max_facets or default_limit(len(data.variables))
    technology = stated_technology(data, "crs", [], limit)
    if method == "textbook":
        from pyomo_dea.facets.textbook_runner import run_textbook

        _notice_unused_settings(*solving[1:])
        proof, steps = run_textbook(data, technology, solving[0], limit)
    else:
        from pyomo_dea.engine.engine import Engine
        from pyomo_dea.facets.paper import run_steps

        proof, steps, _ = run_steps(data, technology, Engine(*solving), max_facets)
    solved = Solved(steps.scores.solver, steps.scores.solver_version, steps.work)
    return proved_facets(data, "crs", method, proof, steps=steps, _solved=solved)


def _of_model(
    model: Any,
    data: Dataset,
    rts: str | None,
    restrict: list[str],
    bad_outputs: list[str],
    max_facets: int | None,
    solving: _Solving,
) -> FacetSet:
    from pyomo_dea.engine.engine import Engine
    from pyomo_dea.facets.technology_lp import state_model
    from pyomo_dea.facets.user_technology import find_generators

    statement = state_model(model, data, rts, bad_outputs)
    data, engine = statement.data, Engine(*solving)
    limit = max_facets or default_limit(len(all_names(data)))
    technology = find_generators(
        statement, stated_technology(data, None, restrict, limit), engine, max_facets
    )
    proof = hull(technology, limit)
    check_has_facets(proof, data)
    is_inside = Frontier.of(proof).inside
    if not is_inside.all():
        outside = listing(data.names[~is_inside], quoted)
        log.warning(f"The model {statement.name} is infeasible for {outside}. Such a unit lies on no facet.")
    solved = Solved(engine.name, engine.version, engine.work)
    return proved_facets(
        data, rts, "hull", proof, restrict=tuple(restrict), technology=statement.name, _solved=solved
    )


def _notice_unused_settings(strategy: Strategy, jobs: int, executor: Executor | None) -> None:
    is_given = {"strategy": strategy != "tuned", "jobs": jobs != 1, "executor": executor is not None}
    for name, given in is_given.items():
        if given:
            log.warning(
                f"The textbook method builds and solves one LP at a time, so it does not use `{name}`."
            )
