"""Steps 1-8 of Akbarian's paper, one function a step. Start at ``run_steps``.

Each LP is a new instance of an abstract Pyomo model, and goes to the solver through ``SolverFactory``.
The names are the paper's: E holds the efficient units, F the virtual units, and G both. Where the paper is
wrong, a comment names the erratum in docs/errata.md. The LPs are in pyomo_dea/models/: model (1) in
envelopment.py, model (5) in tak.py, model (6) in tao.py, and that of Step 3 in midpoint.py.

This file uses only the package's public names, so you can copy it and change it. Run as a program, it prints
the facets of the paper's second example. A copy trusts the solver, and can miss a facet on near ties or on
badly scaled data. ``find_facets(data, "textbook")`` runs these steps and then proves the list complete.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice
from typing import Any, NamedTuple, TypeAlias

import pyomo.environ as pyo
from flint import fmpq, fmpq_mat  # exact fractions, and matrices of them

from pyomo_dea import models
from pyomo_dea.data import Dataset, load_example
from pyomo_dea.errors import LimitError, SolverError

TOLERANCE = 1e-6  # a smaller number from the solver counts as zero
MOST_UNITS = 50
MOST_VARIABLES = 6
MOST_IN_G = 50  # Step 3 solves an LP for each pair in G
MOST_SUBSETS = 50_000
NO_OPTIMUM = ("infeasible", "unbounded", "infeasibleOrUnbounded", "other")  # as solvers say it in Pyomo

Vector: TypeAlias = dict[str, Fraction]  # a number for each input and output: a unit z, or a normal P
Solve: TypeAlias = Callable[[Any], str]  # solves an instance, as ``solve_lp`` does


class Hyperplane(NamedTuple):
    """The facet P.z = 0, with the first subset D of G that spans it."""

    P: Vector
    D: tuple[str, ...]
    kind: str


@dataclass
class Findings:
    """What the steps found. Units and variables go by their names."""

    ccr: dict[str, Any]  # for each unit, model (1) after its last solve: read theta, not the objective
    efficient: list[str]
    merged: dict[str, str]  # an efficient unit that is left out of E, and the earlier unit on the same ray
    feasibility: dict[tuple[str, str], str]  # by unit and variable, as in Table 3
    F: dict[str, Vector]  # as in Table 4
    G_j: dict[str, set[str]]
    subsets: int  # how many were tried
    facets: list[Hyperplane]
    optima: dict[tuple[str, str], float]  # theta of model (5) or phi of model (6), where there is an optimum
    rejected: dict[tuple[str, ...], Vector]  # each subset D that Step 6 rejects, and its P


def solve_lp(lp: Any, solver: str = "highs", **arguments: Any) -> str:
    """Solve an instance, and load its optimum if it has one. Return Pyomo's termination condition."""
    results = pyo.SolverFactory(solver).solve(lp, load_solutions=False, **arguments)
    if results.solver.termination_condition == "optimal":
        lp.solutions.load_from(results)
        if pyo.value(lp.objective, exception=False) is None:  # CBC can do this on badly scaled data
            return "optimal, but with no values"
    return str(results.solver.termination_condition)


def run_steps(data: Dataset, solve: Solve = solve_lp) -> Findings:
    """Find the facets under constant returns.

    For another solver, call ``run_steps(data, lambda lp: solve_lp(lp, "glpk"))``.
    """
    _check_limit("units", len(data), MOST_UNITS)
    _check_limit("inputs and outputs", len(data.variables), MOST_VARIABLES)
    z = {j: dict(zip(data.variables, row)) for j, row in zip(data.names, data.exact(range(len(data))))}

    efficient, ccr = step_1_efficient_units(data, solve)
    if not efficient:  # no unit has any output
        return Findings(ccr, [], {}, {}, {}, {}, 0, [], {}, {})
    merged = _proportional_units({j: z[j] for j in efficient})
    E = {j: z[j] for j in efficient if j not in merged}
    F, feasibility, optima = step_2_virtual_units(data, E, solve)
    G = E | F
    pairs = step_3_coplanar_pairs(data, E, G, solve)
    G_j = step_4_coplanar_sets(G, pairs)
    # The paper's Step 8 says "go back to Step 5 with another subset". Here it lists those subsets.
    subsets = list(islice(step_8_subsets(list(G), G_j, len(data.variables) - 1), MOST_SUBSETS + 1))
    _check_limit("subsets to try", len(subsets), MOST_SUBSETS)

    facets: list[Hyperplane] = []
    rejected = {}
    for D in subsets:
        P = step_5_hyperplane(data, [G[j] for j in D])
        if P is None or any(P == facet.P for facet in facets):  # many subsets span the same facet
            continue
        if step_6_support_test(data, P, G):
            facets.append(Hyperplane(P, D, step_7_weak_or_strong(P)))
        else:
            rejected[D] = P
    return Findings(ccr, efficient, merged, feasibility, F, G_j, len(subsets), facets, optima, rejected)


def step_1_efficient_units(data: Dataset, solve: Solve) -> tuple[list[str], dict[str, Any]]:
    """Solve model (1) for each unit. Return the CCR-efficient units, and each unit's solved instance."""
    model = models.ccr_input()
    efficient, ccr = [], {}
    for k in data.names:
        lp = models.instantiate(model, data, k=k)
        _expect(solve(lp), ["optimal"], f"model (1) for {k}")
        if lp.theta.value > 1 - TOLERANCE:
            # A non-Archimedean epsilon means a second solve: keep theta, and maximise the slacks.
            lp.theta.fix(1)
            lp.epsilon = 1
            _expect(solve(lp), ["optimal"], f"the slacks of model (1) for {k}")
            if pyo.value(lp.total_slack) < TOLERANCE:
                efficient.append(k)
        ccr[k] = lp
    return efficient, ccr


def step_2_virtual_units(
    data: Dataset, E: dict[str, Vector], solve: Solve
) -> tuple[dict[str, Vector], dict[tuple[str, str], str], dict[tuple[str, str], float]]:
    """Solve models (5) and (6) for each unit of E.

    Return F (Table 4), how each model ended (Table 3), and the optimal values.
    """
    model_5, model_6 = models.tak(), models.tao()
    reference = data.subset(names=list(E))
    F, feasibility, optima = {}, {}, {}
    for k, z_k in E.items():
        if len(data.input_names) > 1:  # Property 2: a single input gives no virtual unit
            for l in data.input_names:
                lp = models.instantiate(model_5, reference, k=k, l=l)
                feasibility[k, l] = _feasibility(lp, solve, f"model (5) for {k} and {l}")
                if feasibility[k, l] == "feasible":
                    optima[k, l] = lp.theta.value
                if feasibility[k, l] == "infeasible":  # Property 3, with alpha = 1
                    F[f"{k}[+{l}]"] = z_k | {l: z_k[l] + 1}
        if len(data.output_names) > 1:  # Property 5: nor does a single output
            for q in data.output_names:
                lp = models.instantiate(model_6, reference, k=k, q=q)
                feasibility[k, q] = _feasibility(lp, solve, f"model (6) for {k} and {q}")
                if feasibility[k, q] == "feasible":
                    optima[k, q] = lp.phi.value
                if feasibility[k, q] == "infeasible":  # Property 6
                    # Any gamma > 0 gives the same plane. We take 1, or less to keep an output at least 0.
                    # An output of 0 has to become negative.
                    gamma = z_k[q] if 0 < z_k[q] < 1 else 1
                    F[f"{k}[-{q}]"] = z_k | {q: z_k[q] - gamma}
        _check_limit("efficient and virtual units", len(E) + len(F), MOST_IN_G)
    return F, feasibility, optima


def step_3_coplanar_pairs(
    data: Dataset, E: dict[str, Vector], G: dict[str, Vector], solve: Solve
) -> list[tuple[str, str]]:
    """Return the pairs of G whose midpoint is on the frontier. They share a hyperplane (Theorem 3).

    The paper asks whether the midpoint has a CCR score of 1, with or without slack. If the data have zeros, a
    point on a facet can score less. So our model finds the largest delta by which all the midpoint's inputs
    can fall and all its outputs rise.
    """
    model = models.midpoint()
    reference = data.subset(names=list(E))
    pairs = []
    for p, q in combinations(G, 2):
        x_k = {i: float(G[p][i] + G[q][i]) / 2 for i in data.input_names}
        y_k = {r: float(G[p][r] + G[q][r]) / 2 for r in data.output_names}
        lp = models.instantiate(model, reference, x_k=x_k, y_k=y_k)
        _expect(solve(lp), ["optimal"], f"the midpoint of {p} and {q}")
        if lp.delta.value < TOLERANCE:
            pairs.append((p, q))
    return pairs


def step_4_coplanar_sets(G: dict[str, Vector], pairs: list[tuple[str, str]]) -> dict[str, set[str]]:
    """Return G_j for each j in G: unit j, and the units that are coplanar with it."""
    G_j = {j: {j} for j in G}
    for p, q in pairs:
        G_j[p].add(q)
        G_j[q].add(p)
    return G_j


def step_5_hyperplane(data: Dataset, D: list[Vector]) -> Vector | None:
    """Return the normal P = (-v, u) of the hyperplane through D and the origin, by determinant (12).

    The paper has two formulas (12), and this is the one before Theorem 4. Its first row holds the variables.
    To get the coefficient of one, put 1 there for it and 0 for the others. P is scaled so that v and u sum to
    1, which gives each hyperplane a single P. If they sum to 0, then D is dependent or the signs are wrong
    for a facet, and the result is None.
    """
    rows = [[fmpq(z[name].numerator, z[name].denominator) for name in data.variables] for z in D]
    P = {}
    for name in data.variables:
        first_row = [1 if other == name else 0 for other in data.variables]
        determinant = fmpq_mat([first_row, *rows]).det()
        P[name] = Fraction(int(determinant.numerator), int(determinant.denominator))
    total = sum(P[r] for r in data.output_names) - sum(P[i] for i in data.input_names)
    if total == 0:
        return None
    return {name: P[name] / total for name in P}


def step_6_support_test(data: Dataset, P: Vector, G: dict[str, Vector]) -> bool:
    """Tell whether P.z = 0 supports the technology: v >= 0, u >= 0, u != 0, and no unit lies beyond it.

    These signs replace the paper's sign test and its negative ideal w (errata 3 and 6).
    """
    v = [-P[i] for i in data.input_names]
    u = [P[r] for r in data.output_names]
    if min(v + u) < 0 or max(u) == 0:
        return False
    return all(sum(P[name] * z[name] for name in P) <= 0 for z in G.values())


def step_7_weak_or_strong(P: Vector) -> str:
    """Call a facet weak if it has a zero coefficient (Definition 2).

    The paper asks whether D holds a virtual unit. Under ties, observed units alone can span a weak facet.
    """
    return "weak" if 0 in P.values() else "strong"


def step_8_subsets(candidates: list[str], G_j: dict[str, set[str]], size: int) -> Iterator[tuple[str, ...]]:
    """Yield each subset D of ``size`` candidates in which every pair is coplanar, for Steps 5-7 to try.

    That is the condition with which Step 5 starts. Such a subset need not lie on one facet (erratum 5).
    """
    if size == 0:
        yield ()
        return
    remaining = list(candidates)
    while remaining:
        j = remaining.pop(0)
        for others in step_8_subsets([l for l in remaining if l in G_j[j]], G_j, size - 1):
            yield (j, *others)


def _proportional_units(units: dict[str, Vector]) -> dict[str, str]:
    """Map each unit that is a multiple of an earlier one to that one. The paper deletes such units."""
    shares = {j: [value / sum(z.values()) for value in z.values()] for j, z in units.items()}
    merged: dict[str, str] = {}
    for earlier, later in combinations(units, 2):
        if shares[earlier] == shares[later]:
            merged.setdefault(later, earlier)
    return merged


def _feasibility(lp: Any, solve: Solve, description: str) -> str:
    """Solve model (5) or (6). Return "feasible", "infeasible" or, with zeros in the data, "unbounded"."""
    ended = solve(lp)
    if ended == "optimal":
        return "feasible"
    if ended == "infeasible":
        return "infeasible"
    # Gurobi and GLPK do not always tell an infeasible LP from an unbounded one. With a constant objective,
    # the LP has an optimum exactly if it is feasible.
    lp.objective.set_value(0)
    ended = solve(lp)
    _expect(ended, ["optimal", *NO_OPTIMUM], description)
    return "unbounded" if ended == "optimal" else "infeasible"


def _expect(ended: str, possible: list[str], description: str) -> None:
    if ended not in possible:
        raise SolverError(
            f"The solver failed on {description}, and said: {ended}.",
            'Use `method="paper"`, which scales each LP and checks its answer.',
        )


def _check_limit(what: str, count: int, most: int) -> None:
    if count > most:
        raise LimitError(
            f"The textbook method is for small data, and these have more than {most:,} {what}, which is "
            "its limit.",
            'Use `method="paper"`, which takes the same steps with shortcuts.',
        )


if __name__ == "__main__":
    # For other data, give a row for each unit: Dataset(inputs=[[4, 3], [8, 1]], outputs=[[1], [1]]).
    for P, D, kind in run_steps(load_example("example2")).facets:
        print(f"{kind:7}", {name: str(coefficient) for name, coefficient in P.items()}, "through", *D)
