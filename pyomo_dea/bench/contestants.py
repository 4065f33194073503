"""The solvers of a benchmark, from names such as ``highs`` and ``highs:barrier``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyomo_dea.errors import InputError
from pyomo_dea.solvers import catalogue
from pyomo_dea.solvers.base import Solver

# For the engine, these backends tighten their solvers' tolerances. In a comparison that would favour them.
AS_SHIPPED: dict[str, dict[str, Any]] = {
    "highs": {
        "primal_feasibility_tolerance": 1e-7,
        "dual_feasibility_tolerance": 1e-7,
        "small_matrix_value": 1e-9,
        "threads": 1,
    },
    "gurobi": {"FeasibilityTol": 1e-6, "OptimalityTol": 1e-6, "Threads": 1},
    "cplex": {"simplex.tolerances.feasibility": 1e-6, "simplex.tolerances.optimality": 1e-6, "threads": 1},
    "xpress": {"feastol": 1e-6, "optimalitytol": 1e-6, "matrixtol": 1e-9, "threads": 1},
}


@dataclass(frozen=True, eq=False)
class Contestant:
    """A solver with its options, and the name of this variant of it."""

    solver: Solver
    variant: str = ""


def as_shipped(solver: Solver) -> Solver:
    """Give a solver one thread and its own default tolerances, unless its options say otherwise."""
    direct = catalogue.facts(solver.name).wheel
    return replace(solver, options={**(AS_SHIPPED.get(solver.name, {}) if direct else {}), **solver.options})


def contestants(
    names: Sequence[str], options: Mapping[str, Mapping[str, Any]], warm: bool
) -> list[Contestant]:
    """Make each SOLVER or SOLVER:VARIANT. The options of a solver go to all its variants too.

    A variant is primal, dual or barrier, or any name that has options of its own.
    """
    known = {*names, *(name.partition(":")[0] for name in names)}
    for name in options.keys() - known:
        raise InputError(f"`solver_option` must start with one of the solvers and a colon, not {name!r}.")
    found = []
    for name in names:
        base, _, variant = name.partition(":")
        given, base = options.get(base, {}), Solver(base).name
        solver, facts = Solver(catalogue.check_name(base), given), catalogue.facts(base)
        if variant in facts.variants or (variant and name not in options):
            solver = catalogue.variant(solver, variant)
        if warm and not facts.warm_start:
            raise InputError(
                f"{base} cannot start from a basis here. Leave it, or warm, out of the benchmark."
            )
        found.append(Contestant(Solver(base, {**solver.options, **options.get(name, {})}), variant))
    return found
