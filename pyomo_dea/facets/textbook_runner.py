"""What ``find_facets`` adds to ``textbook``: a checked solver, the proof, and the record of the steps.

All of this is kept out of ``textbook.py``, so that a copy of that file needs only the public interface.
Start at ``run_textbook``.
"""

import logging
import math
import subprocess
import time
import warnings
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from pyomo_dea import progress
from pyomo_dea.data import Dataset
from pyomo_dea.errors import InputError, Message, SolverError, listing, quoted
from pyomo_dea.facets import textbook
from pyomo_dea.facets.paper import are_extreme
from pyomo_dea.facets.projections import Frontier
from pyomo_dea.facets.steps import NOT_NEEDED, Steps, rejection
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.hull import Hull, hull
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.solvers.catalogue import facts
from pyomo_dea.solvers.installed import open_backend, version
from pyomo_dea.solvers.interface import Solver, Work, sums_to_one
from pyomo_dea.solvers.through_pyomo import TIME_LIMIT, using_pyomo

_GLPK_SECONDS = 10  # GLPK can cycle for ever on near ties, so it always gets a limit
_ANOTHER_WAY = ["Choose another `solver`", 'use `method="paper"`']

log = logging.getLogger(__name__)


def run_textbook(data: Dataset, technology: Technology, solver: Solver, limit: int) -> tuple[Hull, Steps]:
    """Run the textbook's steps, and prove their facets complete. Return these, and what each step found."""
    _check_solver(solver)
    work = Work(iterations=np.nan, solver_seconds=np.nan)
    started = time.perf_counter()
    with progress.stage("Steps 1-3, LPs") as advance, using_pyomo():
        findings = textbook.run_steps(data, lambda lp: _solve(lp, solver, work, advance))
    work.build_seconds = time.perf_counter() - started - work.solve_seconds

    normals = [_integer_normal(data, facet.P) for facet in findings.facets]
    proof = hull(technology, limit, candidates=exact.stack(normals, len(data.variables)))

    # Say where the proved facets show that the steps went wrong.
    errors = []
    is_efficient = Frontier.of(proof).efficient
    misjudged = data.names[is_efficient != data.names.isin(findings.efficient)]
    if len(misjudged):
        errors.append(f"Step 1 gave a wrong status to {listing(misjudged, quoted)}.")
    if proof.repaired:
        facets = len(proof.boundary)
        errors.append(f"Steps 1-8 missed {proof.repaired} of the {facets} facets, which the proof added.")
    if errors:
        cause = (
            f"{' '.join(errors)} The list of facets is right. The textbook method trusts the solver, "
            "so its steps can be wrong on near ties or badly scaled data."
        )
        log.warning(Message(cause, '`method="paper"` checks every answer.'))
    return proof, _record(technology, findings, proof, _scores(data, findings, solver, work))


def _integer_normal(data: Dataset, P: textbook.Vector) -> tuple[int, ...]:
    """Turn the paper's P = (-v, u) into (v, u), in coprime integers."""
    v = [-P[i] for i in data.input_names]
    u = [P[r] for r in data.output_names]
    return tuple(exact.to_integers(v + u))


# --- The solver ---


def _check_solver(solver: Solver) -> None:
    """Refuse a solver that Pyomo cannot call or that is missing, and an option that it does not take."""
    if solver.name == "batch":
        raise InputError(
            "The textbook method calls its solver through Pyomo, which does not know the solver batch.",
            _ANOTHER_WAY,
        )
    version(solver.name)
    if solver.options:  # Pyomo may skip a wrong option in silence, so we try them on a trivial LP
        with closing(open_backend(solver)) as backend:
            backend.solve(sums_to_one(2))


def _solve(lp: Any, solver: Solver, work: Work, advance: progress.Advance) -> str:
    """Call ``textbook.solve_lp`` with a solver's options and time limit, and add the call to ``work``."""
    arguments = _pyomo_arguments(solver)
    started = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):
            ended = textbook.solve_lp(lp, **arguments)
    except subprocess.TimeoutExpired:
        raise solver.timed_out() from None
    except Exception as error:  # each of Pyomo's interfaces fails in its own way
        raise SolverError(f"{solver.name} failed: {str(error).rstrip('.')}.", _ANOTHER_WAY) from error
    seconds = time.perf_counter() - started

    # A time limit comes back as "maxIterations" from CBC, and as "error" from Xpress.
    has_answer = ended in ("optimal", *textbook.NO_OPTIMUM)
    is_late = seconds >= (solver.time_limit or np.inf)
    if ended == "maxTimeLimit" or (is_late and not has_answer):
        raise solver.timed_out()
    if ended == "userInterrupt":
        raise KeyboardInterrupt
    work.lps += 1
    work.calls += 1
    work.rows += lp.nconstraints()
    work.columns += lp.nvariables()
    work.solve_seconds += seconds
    advance(1)
    return ended


def _pyomo_arguments(solver: Solver) -> dict[str, Any]:
    """Give a solver's name, options and time limit in the form that its interface in Pyomo takes."""
    name, options, seconds = solver.name, dict(solver.options), solver.time_limit
    if name == "cplex" and facts(name).wheel:  # in Pyomo, "cplex" is the program and not the Python package
        name = "cplex_direct"
        options = {option.replace(".", "_"): value for option, value in options.items()}
    if name == "glpk" and (seconds or "tmlim" not in options):
        seconds = min(math.ceil(seconds or _GLPK_SECONDS), 10**6)  # it counts whole seconds
    for solver_name, option in TIME_LIMIT.items():  # Pyomo may ignore its own limit for these
        if seconds and solver_name in name:
            return {"solver": name, "options": options | {option: float(seconds)}}
    return {"solver": name, "options": options, "timelimit": seconds}


# --- The record of the steps ---


def _record(technology: Technology, findings: textbook.Findings, proof: Hull, scores: Scores) -> Steps:
    """Put the findings into tables. The steps do not need to know the extreme units, so we find them here."""
    data, variables = scores.data, list(scores.data.variables)
    efficient, merged = findings.efficient, findings.merged
    E = [j for j in efficient if j not in merged]
    positions = data.names.get_indexer(E)
    is_extreme = dict(zip(E, are_extreme(technology, positions, np.arange(len(E)))))
    table_3 = [[findings.feasibility.get((k, name), NOT_NEEDED) for name in variables] for k in E]
    optima = [[findings.optima.get((k, name), np.nan) for name in variables] for k in E]
    table_4 = [[float(z[name]) for name in variables] for z in findings.F.values()]
    virtual_names = pd.Index(findings.F, name="virtual", dtype=str)
    spanned_by = {_integer_normal(data, facet.P): facet.D for facet in findings.facets}
    spanning = [spanned_by.get(tuple(normal), ()) for normal in proof.boundary.normals.tolist()]
    rejected = None
    if findings.rejected:
        D, P = next(iter(findings.rejected.items()))
        rejected = rejection(data, technology, positions, D, _integer_normal(data, P))
    return Steps(
        scores=scores,
        efficient=tuple(efficient),
        merged=merged,
        extreme=tuple(j for j in efficient if is_extreme[merged.get(j, j)]),
        non_extreme=tuple(j for j in efficient if not is_extreme[merged.get(j, j)]),
        feasibility=pd.DataFrame(table_3, data.names[positions], variables),
        optimal_values=pd.DataFrame(optima, data.names[positions], variables, dtype=float) + 0.0,
        virtual=pd.DataFrame(table_4, virtual_names, variables, dtype=float),
        coplanar={j: tuple(l for l in findings.G_j if l in G_j) for j, G_j in findings.G_j.items()},
        subsets=findings.subsets,
        rejected=rejected,
        spanning=dict(enumerate(spanning, start=1)),
        repaired=proof.repaired,
        work=scores.work,
        _normals=proof.boundary.normals,
    )


def _scores(data: Dataset, findings: textbook.Findings, solver: Solver, work: Work) -> Scores:
    """Read the solved instances of Step 1. The numbers come from the solver, and are not proved."""
    score, status, slacks, targets, peers = [], [], [], [], []
    for k, lp in findings.ccr.items():
        score.append(lp.theta.value + 0.0)
        if k in findings.efficient:
            status.append("efficient")
        elif lp.theta.fixed:  # Step 1 fixes a score of 1 to find the slacks
            status.append("weakly_efficient")
        else:
            status.append("inefficient")
        s_minus = [pyo.value(lp.s_minus[i]) for i in lp.I]
        s_plus = [pyo.value(lp.s_plus[r]) for r in lp.R]
        slacks.append(s_minus + s_plus)
        x = [pyo.value(lp.theta * lp.x_k[i] - lp.s_minus[i]) for i in lp.I]
        y = [pyo.value(lp.y_k[r] + lp.s_plus[r]) for r in lp.R]
        targets.append(x + y)
        peers += [(k, j, lp.lambda_[j].value) for j in lp.J if (lp.lambda_[j].value or 0) > 0]
    return Scores(
        data=data,
        rts="crs",
        orientation="input",
        super_efficiency=False,
        score=pd.Series(score, data.names, name="score"),
        status=pd.Series(status, data.names, dtype=str, name="status"),
        slacks=pd.DataFrame(slacks, data.names, list(data.variables)) + 0.0,
        targets=pd.DataFrame(targets, data.names, list(data.variables)) + 0.0,
        peers=pd.DataFrame(peers, columns=["dmu", "peer", "weight"]).astype({"weight": float}),
        weights=None,
        intercept=None,
        scale=None,
        solver=solver.name,
        solver_version=version(solver.name),
        work=work,
    )
