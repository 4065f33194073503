"""Akbarian's Steps 1-8 with shortcuts, then the proof that no facet is missing. Start at ``run_steps``.

Read ``textbook.py`` first. The eight steps have the same names here, and each says which shortcut it takes.
Two shortcuts are common to all of them:

- A model is compiled once, and the engine solves it for many units and proves each answer.
- Units are positions in arrays. An *axis* is the position of a variable, with the inputs first.

The signs differ from the textbook's. The technology is a cone, and its *generators* are (x, -y) for each unit
and a unit vector for each axis. A normal is (v, u), not P = (-v, u). It supports the cone if its product with
every generator is at least 0.
"""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea import models, progress, tolerances
from pyomo_dea.arrays import Floats, Indices, Integers, Mask, mean_sizes
from pyomo_dea.data import Dataset
from pyomo_dea.engine.compiled_model import Points
from pyomo_dea.engine.engine import Engine
from pyomo_dea.engine.parametric_lp import ParametricLP
from pyomo_dea.engine.solutions import LPSolutions
from pyomo_dea.errors import LimitError, Message
from pyomo_dea.facets.steps import NOT_NEEDED, Rejection, Steps, rejection
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.candidates import default_limit
from pyomo_dea.geometry.cone import Cone
from pyomo_dea.geometry.hull import Hull, check_size, hull
from pyomo_dea.geometry.simplex import Columns, Simplex
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.scoring.families import prepare
from pyomo_dea.scoring.radial import RADIAL
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.solvers.interface import Status, Work

DEFAULT_WORK = 2_500_000  # gives a limit of 25,000 facets, at up to ten variables
PAIRS_PER_FACET = 20  # the limit on pairs in Step 3, for each facet that is allowed
SUBSETS_PER_FACET = 400  # the same for the subsets of Step 8
SUBSETS_AT_ONCE = 10_000
ESTIMATE_MARGIN = 1.5  # an estimate of the subsets refuses a job only if it is this many times the limit
ESTIMATE_SAMPLE = 2_000  # the nodes that it follows at each depth of the search

_SKIPPED = -1  # the status of a model that Step 2 does not need
_NO_AXIS = -1  # the axis of an observed unit, which is not moved
_RAISE_THE_LIMIT = ['Use `method="hull"`', "raise `max_facets`, with which this limit grows"]
_NewEngine: TypeAlias = Callable[..., Engine]  # makes the ``StepEngine`` for a step, a model and a variable

log = logging.getLogger(__name__)


class Run(NamedTuple):
    """The proved facets, what each step found, and the LPs of Steps 1-3."""

    proof: Hull
    steps: Steps
    engines: "list[StepEngine]"


def run_steps(data: Dataset, technology: Technology, engine: Engine, max_facets: int | None) -> Run:
    """Find the facets under constant returns, with the solver and the settings of ``engine``."""
    limit = max_facets or default_limit(len(data.variables), DEFAULT_WORK)
    allowance = max(limit, default_limit(10, DEFAULT_WORK))  # a low limit on facets lowers no other limit
    try:
        check_size(technology, limit)
    except LimitError as error:
        if max_facets is None:  # a limit that the user gave would hold for the hull too
            error.message = Message(error.message, '`method="hull"` is far faster, and has a higher limit.')
        raise
    engines: list[StepEngine] = []

    def new_engine(step: str, model: str, variable: str = "") -> Engine:
        settings = engine.solver, engine.strategy, engine.jobs, engine.executor
        engines.append(StepEngine(*settings, step=step, model=model, variable=variable))
        return engines[-1]

    efficient, scores = step_1_efficient_units(data, new_engine)
    E, merged = _without_proportional_units(technology, efficient)
    needed, most = math.comb(len(E), 2), PAIRS_PER_FACET * allowance
    if needed > most:
        cause = f"Step 3 would test {needed:,} pairs of efficient units, and the limit is {most:,}."
        raise LimitError(cause, _RAISE_THE_LIMIT)
    g = step_2_virtual_units(data, technology, E, new_engine)
    pairs = step_3_coplanar_pairs(g, new_engine)
    G_j = step_4_coplanar_sets(pairs)
    subsets = step_8_subsets(g, G_j, SUBSETS_PER_FACET * allowance)

    facets: list[Integers] = []
    rejected = None
    with progress.stage("Steps 5-8, hyperplanes", len(subsets)) as advance:
        for D in np.array_split(subsets, 1 + len(subsets) // SUBSETS_AT_ONCE):
            normals = step_5_hyperplane(g, D)
            supporting = step_6_support_test(technology, g, normals)
            rejected = rejected or _first_rejected(technology, g, D, normals, supporting)
            strong, weak = step_7_weak_or_strong(supporting)
            facets += [strong, weak]
            advance(len(D))

    proof = hull(technology, limit, candidates=np.vstack(facets))
    if proof.repaired:
        log.warning(
            "Steps 1-8 missed %d facets, on ties too close to tell; the proof added them.", proof.repaired
        )
    work = sum((each.work for each in engines), Work())
    return Run(proof, _record(scores, merged, g, pairs, len(subsets), rejected, proof, work), engines)


@dataclass(frozen=True, eq=False)
class G:
    """The paper's G: the efficient units E, then the virtual units F, each a parent in E moved on an axis."""

    data: Dataset
    E: Indices
    """The position of each efficient unit in the data."""
    status: Indices
    """For each unit of E and each axis, how model (5) or (6) ended."""
    optima: Floats
    """Their optimal values, or NaN."""
    extreme: Mask
    """For each unit of E, whether it is extreme."""
    cone: Cone
    """The technology in integers. Its generators are the axes, then the units of E."""

    @cached_property
    def F(self) -> list[tuple[int, int]]:
        """For each virtual unit, the position of its parent in E, and its axis."""
        return [(parent, axis) for parent, axis in np.argwhere(self.status == Status.INFEASIBLE).tolist()]

    @cached_property
    def parent(self) -> Indices:
        """For each unit of G, the position in E of its parent or, if it is observed, of itself."""
        return np.array([*range(len(self.E)), *(parent for parent, _ in self.F)], dtype=int)

    @cached_property
    def axis(self) -> Indices:
        """For each unit of G, the axis along which it was moved."""
        return np.array([_NO_AXIS] * len(self.E) + [axis for _, axis in self.F], dtype=int)

    @cached_property
    def names(self) -> list[str]:
        """The name of each unit of G. ``D1[+x2]`` is D1 with more of input x2."""
        observed = self.data.names[self.E].tolist()
        moves = [f"[+{i}]" for i in self.data.input_names] + [f"[-{r}]" for r in self.data.output_names]
        return observed + [observed[parent] + moves[axis] for parent, axis in self.F]


# --- The eight steps ---


def step_1_efficient_units(data: Dataset, new_engine: _NewEngine) -> tuple[Indices, Scores]:
    """Solve model (1) for each unit. Return the CCR-efficient units, and all the scores.

    RADIAL is the code behind ``dea.evaluate``. It solves ``models.ccr_input``: theta, and then the slacks.
    Shortcut: the solver is given only the units that can be peers.
    """
    scores = RADIAL.run_on(new_engine("Step 1", "ccr_input (1)"), data, stage="Step 1, scores")
    return np.flatnonzero(scores.status == "efficient"), scores


def step_2_virtual_units(data: Dataset, technology: Technology, E: Indices, new_engine: _NewEngine) -> G:
    """Solve model (5) for each input and (6) for each output. Each infeasible LP gives a virtual unit.

    Shortcut: one model serves all units of E. Its optima also show which units are extreme (Property 1).
    Step 8 needs only those.
    """
    status = np.full((len(E), len(data.variables)), _SKIPPED)
    optima = np.full(status.shape, np.nan)
    extreme = np.zeros(len(E), dtype=bool)
    if not len(E):  # no unit has any output
        return G(data, E, status, optima, extreme, technology.cone(E)[0])
    reference = data.subset(E)
    for axis, name in enumerate(data.variables):
        if name in data.input_names and len(data.input_names) > 1:
            lps = prepare(models.tak, reference, parameters={"l": name})
            solutions = new_engine("Step 2", "tak (5)", name).solve(*lps, f"Step 2, {name}")
            extreme |= solutions.objective > 1
        elif name in data.output_names and len(data.output_names) > 1:
            lps = prepare(models.tao, reference, parameters={"q": name})
            solutions = new_engine("Step 2", "tao (6)", name).solve(*lps, f"Step 2, {name}")
            extreme |= solutions.objective < 1
        else:  # Properties 2 and 5: a single input or output gives no virtual unit
            continue
        status[:, axis] = solutions.status
        optima[:, axis] = np.where(solutions.status == Status.OPTIMAL, solutions.objective, np.nan)
        extreme |= solutions.status == Status.INFEASIBLE
    # Property 1 misses some extreme units if the data have zeros, or if there was no model to solve.
    extreme[~extreme] = are_extreme(technology, E, np.flatnonzero(~extreme))
    return G(data, E, status, optima, extreme, technology.cone(E)[0])


def step_3_coplanar_pairs(g: G, new_engine: _NewEngine) -> Mask:
    """Return a matrix that marks the pairs of G whose midpoint is on the frontier.

    Shortcut: a supporting hyperplane through a virtual unit also holds its parent. So a pair can pass only
    if it passes with the parent in place of the virtual unit. We test the pairs of observed units first,
    then those with one virtual unit, and then those with two.
    """
    coplanar = np.eye(len(g.parent), dtype=bool)
    if not len(g.E):
        return coplanar
    midpoint_test = _MidpointTest(g, new_engine("Step 3", "midpoint"))

    def test(p: Indices, q: Indices) -> None:
        if len(p):
            coplanar[p, q] = coplanar[q, p] = midpoint_test.passes(p, q)

    p, q = np.triu_indices(len(g.parent), 1)  # p < q, so q is virtual whenever p is
    p_is_virtual, q_is_virtual = p >= len(g.E), q >= len(g.E)
    both_observed = ~q_is_virtual
    test(p[both_observed], q[both_observed])
    one_virtual = ~p_is_virtual & q_is_virtual & coplanar[p, g.parent[q]]
    test(p[one_virtual], q[one_virtual])
    two_virtual = p_is_virtual & coplanar[p, g.parent[q]] & coplanar[g.parent[p], q]
    test(p[two_virtual], q[two_virtual])
    return coplanar


def step_4_coplanar_sets(pairs: Mask) -> list[int]:
    """Return G_j for each j in G.

    Shortcut: a set is an integer whose bit l is 1 if unit l is in it. A union is then a single ``|``.
    """
    return [sum(1 << l for l in np.flatnonzero(row).tolist()) for row in pairs]


def step_5_hyperplane(g: G, D: Indices) -> Integers:
    """Return the normal (v, u) of each independent subset, in coprime integers.

    Each row of D is a subset of units and axes, from ``step_8_subsets``.

    Shortcut: the determinants (12) of thousands of subsets are computed together, modulo several primes.
    """
    normals, _ = g.cone.inward_normals(D)
    return normals


def step_6_support_test(technology: Technology, g: G, normals: Integers) -> Integers:
    """Keep, once each, the normals that have v >= 0, u >= 0, u != 0 and no unit beyond them.

    Shortcut: the products of all normals with E and the axes are computed in floats, with a bound on the
    rounding error. Only a product within that bound of zero is computed in integers. The product with an
    axis is one coefficient, so it tests v >= 0 and u >= 0. A virtual unit then lies beyond the hyperplane
    only if its parent does.
    """
    supporting = g.cone.supporting(normals, spanned=True).normals
    return supporting[technology.is_nontrivial(supporting)]


def step_7_weak_or_strong(normals: Integers) -> tuple[Integers, Integers]:
    """Return the strong facets, which have no zero coefficient, and the weak ones.

    Shortcut: none, except that many facets are sorted at once.
    """
    is_strong = (normals != 0).all(axis=1)
    return normals[is_strong], normals[~is_strong]


def step_8_subsets(g: G, G_j: list[int], most: int) -> Indices:
    """List the subsets D for Steps 5-7 to try. Each is a row of m + s - 1 generators of ``g.cone``.

    Shortcut: a supporting hyperplane holds a virtual unit exactly when it holds its parent and its axis.
    So we choose among units and axes, and one such subset replaces all subsets of G with the same span.
    For example, {D1, D2, D1[+x2]} and {D1, D2, D2[+x2]} both become {D1, D2, the axis x2}.
    Units that are not extreme are left out, since the extreme ones span every facet.
    """
    choices: list[_Choice] = [(g.cone.axes + j, [j]) for j in np.flatnonzero(g.extreme).tolist()]
    for axis in range(g.cone.axes):
        if virtual_units := np.flatnonzero(g.axis == axis).tolist():
            choices.append((axis, virtual_units))
    size = len(g.data.variables) - 1
    if math.comb(len(choices), size) > most:  # to list too many takes long, so first estimate their number
        estimate = _estimated_cliques(choices, G_j, size)
        if estimate > ESTIMATE_MARGIN * most:
            cause = f"Step 5 has an estimated {estimate:.0e} subsets to try, and the limit is {most:,}."
            raise LimitError(cause, _RAISE_THE_LIMIT)
    cliques = islice(_cliques((), choices, G_j, size), most + 1)
    subsets = np.fromiter(chain.from_iterable(cliques), dtype=np.int32).reshape(-1, size)
    if len(subsets) > most:
        cause = f"Step 5 has more than {most:,} subsets to try, which is the limit."
        raise LimitError(cause, _RAISE_THE_LIMIT)
    return subsets


# --- Parts of the steps ---


def _without_proportional_units(technology: Technology, units: Indices) -> tuple[Indices, dict[int, int]]:
    """Keep the first of proportional or repeated units, and map each of the others to it.

    In Step 2, each of two such units would match the other, and their virtual units would be lost.
    """
    first_on_ray: dict[tuple[int, ...], int] = {}
    merged = {}
    for unit, ray in zip(units.tolist(), technology.generators(units).tolist()):
        first = first_on_ray.setdefault(tuple(ray), unit)
        if first != unit:
            merged[unit] = first
    return np.array(list(first_on_ray.values()), dtype=int), merged


def are_extreme(technology: Technology, E: Indices, positions: Indices) -> list[bool]:
    """Tell, for these positions in E, whether no mix of the other units matches that unit. This is exact."""
    if not len(positions):
        return []
    cone, generator_of = technology.cone(E)
    columns = Columns(cone.rows, cone.exponents)
    extreme = []
    for generator in generator_of[cone.axes + positions]:
        others = np.arange(len(cone.rows)) != generator
        extreme.append(not Simplex(columns, cone.rows[generator], others).feasible)
    return extreme


class _MidpointTest:
    """The LPs of Step 3, on scaled data.

    A midpoint passes if it is within a tolerance of the frontier. So that one tolerance suits all data, each
    variable is divided by its mean, and then each unit by its own mean. Under constant returns, this changes
    no pair's coplanarity. Nor does the distance by which a virtual unit is moved, which is 1 here.
    """

    def __init__(self, g: G, engine: Engine) -> None:
        self.g = g
        self.engine = engine
        data, m = g.data, len(g.data.input_names)
        units = data.values[g.E] / mean_sizes(data.values)
        units /= units.mean(axis=1, keepdims=True)
        scaled = Dataset(
            units[:, :m],
            units[:, m:],
            names=g.names[: len(g.E)],
            input_names=data.input_names,
            output_names=data.output_names,
        )
        self.parametric_lp, _ = prepare(models.midpoint, scaled)
        self.z: Floats = units[g.parent]
        for j, (_, axis) in enumerate(g.F, start=len(g.E)):
            self.z[j, axis] += 1 if axis < m else -1

    def passes(self, p: Indices, q: Indices) -> Mask:
        """Test these pairs. Those with the same two parents and axes have the same midpoint, and one LP."""
        g = self.g
        parents = np.sort(np.column_stack([g.parent[p], g.parent[q]]), axis=1)
        axes = np.sort(np.column_stack([g.axis[p], g.axis[q]]), axis=1)
        _, tested, lp_of = np.unique(
            np.hstack([parents, axes]), axis=0, return_index=True, return_inverse=True
        )
        p, q = p[tested], q[tested]
        midpoints = (self.z[p] + self.z[q]) / 2
        points = Points(
            midpoints,
            names=[f"{g.names[a]} | {g.names[b]}" for a, b in zip(p.tolist(), q.tolist())],
            similar_units=parents[tested],
            coordinates=midpoints,
            proved_above=tolerances.ON_FRONTIER,
        )
        delta = self.engine.solve(self.parametric_lp, points, "Step 3, midpoints").objective
        # A wrong "not coplanar" would lose a facet, so that answer is proved. An LP left unclear passes.
        is_inside = delta > tolerances.ON_FRONTIER
        return ~is_inside[lp_of.ravel()]


_Choice = tuple[int, list[int]]
"""A generator, and the units of G that can stand for it: an observed unit, or an axis's virtual units."""


def _cliques(
    chosen: tuple[int, ...], choices: list[_Choice], G_j: list[int], size: int
) -> Iterator[tuple[int, ...]]:
    """Yield each way to extend the ``chosen`` generators to ``size``, by a depth-first search."""
    missing = size - len(chosen)
    if missing == 1:
        for generator, _ in choices:
            yield (*chosen, generator)
        return
    for position in range(len(choices) - missing + 1):  # after these, too few choices remain
        generator, _ = choices[position]
        yield from _cliques((*chosen, generator), _choices_after(position, choices, G_j), G_j, size)


def _choices_after(position: int, choices: list[_Choice], G_j: list[int]) -> list[_Choice]:
    """Take one choice. Each later one keeps only its units that are coplanar with a unit of that one.

    A choice with no unit left is dropped.
    """
    _, units = choices[position]
    coplanar = 0
    for j in units:
        coplanar |= G_j[j]
    later_choices = []
    for later_generator, later_units in choices[position + 1 :]:
        if kept := [l for l in later_units if (coplanar >> l) & 1]:
            later_choices.append((later_generator, kept))
    return later_choices


def _estimated_cliques(choices: list[_Choice], G_j: list[int], size: int) -> float:
    """Estimate how many subsets ``_cliques`` yields, by following a random sample of its nodes at each depth.

    The estimate is unbiased, since each node that is followed counts for its share of those that are not.
    This is the method of Knuth (1975), "Estimating the efficiency of backtrack programs", with many paths.
    """
    random = np.random.default_rng(0)
    nodes, counts_for = [choices], 1.0
    for missing in range(size, 1, -1):
        branches = [(position, node) for node in nodes for position in range(len(node) - missing + 1)]
        followed = [branches[k] for k in random.permutation(len(branches))[:ESTIMATE_SAMPLE]]
        counts_for *= max(1, len(branches) / ESTIMATE_SAMPLE)
        nodes = [_choices_after(position, node, G_j) for position, node in followed]
    return counts_for * sum(len(node) for node in nodes)


# --- The record of a run ---


@dataclass(kw_only=True)
class StepEngine(Engine):
    """The engine for one model of one step. It keeps the LPs that it solves, for ``bench`` and ``export``."""

    step: str
    model: str
    variable: str
    """The input or output that model (5) or (6) lets change."""
    solved: list[tuple[ParametricLP, Points, LPSolutions]] = field(default_factory=list)

    def solve(self, parametric_lp: ParametricLP, points: Points, title: str) -> LPSolutions:
        solutions = super().solve(parametric_lp, points, title)
        self.solved.append((parametric_lp, points, solutions))
        return solutions


def _first_rejected(
    technology: Technology, g: G, subsets: Indices, normals: Integers, supporting: Integers
) -> Rejection | None:
    """Take the first normal that Step 6 did not keep, and find one of these subsets that spans it."""
    kept = set(map(tuple, supporting.tolist()))
    names = [f"the axis of {name}" for name in g.data.variables] + g.names  # of the generators of the cone
    for normal in normals:
        if tuple(normal) not in kept:
            is_on_it = g.cone.rows @ normal == 0
            on_it = subsets[is_on_it[subsets].all(axis=1)]
            D = next(D for D in on_it if len(step_5_hyperplane(g, D[None])))  # the first independent one
            return rejection(g.data, technology, g.E, [names[j] for j in D], normal.tolist())
    return None


def _record(
    scores: Scores,
    merged: dict[int, int],
    g: G,
    pairs: Mask,
    subsets: int,
    rejected: Rejection | None,
    proof: Hull,
    work: Work,
) -> Steps:
    """Put names to what the steps found."""
    data, names = g.data, np.array(g.names, dtype=object)
    efficient = sorted([*g.E.tolist(), *merged])
    extreme = set(g.E[g.extreme].tolist())
    in_words = {status.value: status.name.lower() for status in Status}
    in_words |= {Status.OPTIMAL: "feasible", _SKIPPED: NOT_NEEDED}
    feasibility = [[in_words[status] for status in row] for row in g.status.tolist()]
    return Steps(
        scores=scores,
        efficient=tuple(data.names[efficient]),
        merged={data.names[unit]: data.names[first] for unit, first in merged.items()},
        extreme=tuple(data.names[k] for k in efficient if merged.get(k, k) in extreme),
        non_extreme=tuple(data.names[k] for k in efficient if merged.get(k, k) not in extreme),
        feasibility=pd.DataFrame(feasibility, data.names[g.E], list(data.variables)),
        optimal_values=pd.DataFrame(g.optima + 0.0, data.names[g.E], list(data.variables)),
        virtual=_table_4(g),
        coplanar={name: tuple(names[row]) for name, row in zip(names, pairs)},
        subsets=subsets,
        rejected=rejected,
        spanning={number: tuple(names[D]) for number, D in enumerate(_spanning_units(g, proof), start=1)},
        repaired=proof.repaired,
        work=work,
        _normals=proof.boundary.normals,
    )


def _table_4(g: G) -> pd.DataFrame:
    """Return the virtual units in the user's units of measure, moved as in ``textbook``."""
    rows = []
    for parent, axis in g.F:
        z = g.data.values[g.E[parent]].copy()
        if axis < len(g.data.input_names):
            z[axis] += 1
        else:
            z[axis] -= z[axis] if 0 < z[axis] < 1 else 1
        rows.append(z)
    index = pd.Index(g.names[len(g.E) :], name="virtual", dtype=str)
    return pd.DataFrame(rows, index, list(g.data.variables), dtype=float)


def _spanning_units(g: G, proof: Hull) -> Iterator[list[int]]:
    """Yield, for each facet, the first linearly independent units of G that lie on it."""
    axes, observed = np.vsplit(g.cone.rows, [g.cone.axes])
    z = np.vstack([observed, *(observed[parent] + axes[axis] for parent, axis in g.F)])
    for normal in proof.boundary.normals:
        on_facet = np.flatnonzero(z @ normal == 0)
        if len(on_facet):
            independent, _ = exact.coordinates(z[on_facet])
            on_facet = on_facet[independent]
        yield on_facet.tolist()
