"""Closest targets: the nearest strongly efficient point that dominates a unit.

The efficient frontier is not convex, so no single LP finds that point. But the frontier is a union of convex
faces, and the distance to one face is an LP, the model ``closest_target``. There are too many faces to solve
them all. So we search best-first, with three figures for a unit and a face, each dearer than the one before:

1. A lower bound that needs no LP (``_FaceBounds``).
2. A tighter lower bound, from the elastic form of the LP, which is always feasible.
3. The distance itself.

A face is passed over once a bound shows that it is no nearer than the best target so far. Start at
``closest_targets``. The faces come from ``faces.py``.
"""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import compress
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyomo_dea import progress, tolerances
from pyomo_dea.analysis.distance import checked_norm
from pyomo_dea.analysis.faces import Face, check_has_efficient_points, find_faces
from pyomo_dea.analysis.radial import checked_frontier, chosen_units
from pyomo_dea.arrays import Floats, Indices, Integers, Mask, mean_sizes
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names, exact_values
from pyomo_dea.engine.compiled_model import NONE, ExactRows
from pyomo_dea.errors import InputError, LimitError, SolverError, argument_error, listing, quoted, suggestion
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.projections import Frontier
from pyomo_dea.geometry.cone import rounding_bound
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.solvers.interface import Solver, Work, as_solver

if TYPE_CHECKING:
    from pyomo_dea.engine.parametric_lp import ParametricLP
    from pyomo_dea.engine.solutions import LPSolutions

_MOST_PAIRS = 100_000_000  # of a dominated unit and a facet, each of which needs a bound
_MOST_LPS = 1_000_000  # minutes of work
_UNITS_AT_ONCE = 64  # searched together, so that each call to the solver holds many LPs
_LEAST_WEIGHT, _GREATEST_WEIGHT = 1e-9, 1e9  # with a weight of 0, a dominated unit could have the distance 0

log = logging.getLogger(__name__)


def closest_targets(
    facets: FacetSet,
    solver: str | Solver = "highs",
    *,
    norm: float | str = 1,
    weights: Mapping[str, float] | None = None,
    unit: str | None = None,
) -> pd.DataFrame:
    """Find, for each unit or for one, the nearest strongly efficient point that dominates it.

    A variable's change is ``weight * |target - value| / |value|``. Where the value is zero, the variable's
    mean size over all units takes its place in the denominator. With restricted weights, no target has a
    negative input or undesirable output, unless some unit has.

    Args:
        norm: the distance is the sum of the changes (1), or the largest of them ("inf").
        weights: positive numbers by variable, 1 by default. A high one makes its variable costly to change.

    Returns, by ``dmu``: ``distance``, ``target_<variable>``, ``face`` (a number from ``efficient_faces``),
    ``score`` and ``peers``, the units that the target mixes. They are NaN for a unit with no target. That
    takes restricted weights, or a user's technology.

    The score is 1 / (1 + distance / D), where D is the distance of a change of 100% in every variable. In the
    L1 norm that is 1 / (1 + mean relative slack), the form of Tone's (2001) output-oriented slacks-based
    measure, here with all variables and the closest target. Equally near targets give the same score.
    """
    table, _ = targets_with_work(facets, solver=solver, norm=norm, weights=weights, unit=unit)
    return table


def targets_with_work(
    facets: FacetSet,
    *,
    solver: str | Solver,
    norm: float | str,
    weights: Mapping[str, float] | None,
    unit: str | None,
) -> tuple[pd.DataFrame, Work]:
    """Return the table of ``closest_targets``, and what its LPs cost."""
    frontier = checked_frontier("closest_targets", facets)
    data, technology = facets.data, frontier.technology
    p, costs = checked_norm(norm, ("1", "inf")), _checked_weights(weights, data)
    chosen = chosen_units(data, unit)
    disposable = frontier.with_free_disposal
    has_target = disposable.inside
    dominated = chosen[(has_target & ~frontier.efficient)[chosen]]
    if len(dominated) * len(facets) > _MOST_PAIRS:
        raise _too_large(f"{len(dominated):,} units by {len(facets):,} facets", f"{_MOST_PAIRS:,} pairs")
    check_has_efficient_points(frontier, data, "there is no efficient face to aim at")
    faces, generators = find_faces(frontier)
    if not faces:  # under constant returns, only the origin is efficient
        raise InputError("No unit has a positive output, so there is no efficient face to aim at.")
    # Trade-offs can lead below zero. The restricted radial targets have the same bound.
    nonnegative = (technology.signs > 0) & (technology.values >= 0).all(axis=0) & bool(facets.restrict)
    sizes = change_sizes(technology.values) / costs
    lps = _FaceLPs(frontier, data, faces, generators, nonnegative, sizes, p, as_solver(solver))
    found = _search_all(lps, _FaceBounds(disposable, faces, p), faces, dominated)

    score = 1 / (1 + found.distance / np.linalg.norm(costs, p))
    score[dominated] = score[dominated].clip(max=np.nextafter(1, 0))  # so that rounding gives none of them 1
    columns = {f"target_{name}": column for name, column in zip(all_names(data), found.points.T)}
    table = pd.DataFrame(
        {"distance": found.distance, **columns, "face": found.face + 1, "score": score, "peers": found.peers},
        data.names.rename("dmu"),
    ).take(chosen)
    has_none = ~(has_target & np.isfinite(found.distance))[chosen]
    if has_none.any():
        kind = "efficient point with no negative input" if nonnegative.any() else "point of the technology"
        log.warning(f"There is no target for {listing(table.index[has_none], quoted)}: no {kind} is as good.")
        table = table.astype({"face": object})  # so that the other faces stay integers
        table.loc[has_none] = np.nan
    return table, lps.engine.work


def change_sizes(values: Floats) -> Floats:
    """Return what the change of each value is divided by: its own size or, for a zero, its column's mean."""
    return np.where(values == 0, mean_sizes(values), abs(values))


def _checked_weights(weights: Mapping[str, float] | None, data: Dataset) -> Floats:
    """Return a weight for each variable."""
    by_name = dict.fromkeys(all_names(data), 1.0)
    if weights is not None and not isinstance(weights, Mapping | pd.Series):
        raise argument_error(
            f"`weights` must be a dict of numbers by variable, not {type(weights).__name__}."
        )
    for name, weight in () if weights is None else weights.items():
        if name not in by_name:
            raise argument_error(
                f"`weights` names {name!r}, which is not one of the variables.{suggestion(name, by_name)}"
            )
        if not isinstance(weight, Real) or not _LEAST_WEIGHT <= float(weight) <= _GREATEST_WEIGHT:
            raise argument_error(
                f"`weights` needs a number from {_LEAST_WEIGHT:g} to {_GREATEST_WEIGHT:g} for {name!r}, "
                f"not {weight!r}."
            )
        by_name[name] = float(weight)
    return np.array(list(by_name.values()))


def _too_large(job: str, limit: str) -> LimitError:
    return LimitError(
        f"Closest targets are out of reach, with {job}: the limit is {limit}. Use fewer inputs and outputs, "
        "or the radial targets that come with the scores.",
        "For one unit, give `unit`.",
    )


@dataclass(frozen=True)
class _Targets:
    """The best target so far of each unit. The search changes these arrays."""

    distance: Floats
    points: Floats
    face: Indices
    peers: list[tuple[str, ...]]


def _search_all(lps: "_FaceLPs", bounds: "_FaceBounds", faces: list[Face], dominated: Indices) -> _Targets:
    """Find the dominated units' targets. Any other is its own target, on the first face that holds it."""
    names = lps.data.names.tolist()
    found = _Targets(
        np.zeros(len(names)), lps.values.copy(), np.zeros(len(names), dtype=int), [(name,) for name in names]
    )
    for k in reversed(range(len(faces))):
        found.face[faces[k].units] = k
    found.distance[dominated] = np.inf

    # In random order, the first units show how many LPs all will need. They may use twice their share.
    shuffled = np.random.default_rng(0).permutation(dominated)
    with progress.stage("Closest targets", len(dominated)) as advance:
        for first in range(0, len(shuffled), _UNITS_AT_ONCE):
            units = shuffled[first : first + _UNITS_AT_ONCE]
            lower_bounds = np.array([bounds.of(unit, lps.sizes[unit]) for unit in units])
            most_lps = _MOST_LPS * min(1, 2 * (first + len(units)) / len(dominated))
            _Search(lps, units, lower_bounds, most_lps, found).run()
            advance(len(units))
    return found


class _Search:
    """The best-first search for some units. Its matrices have a row for each unit and a column a face."""

    def __init__(
        self, lps: "_FaceLPs", units: Indices, bounds: Floats, most_lps: float, best: _Targets
    ) -> None:
        self.lps, self.units, self.most_lps, self.best = lps, units, most_lps, best
        self.bounds = bounds
        self.tightened = np.zeros(bounds.shape, dtype=bool)  # which bounds the elastic LP has given
        self.faces_at_once = 2  # how many bounds of each unit to tighten; it doubles each time

    @property
    def distance(self) -> Floats:
        """That of each unit's best target so far."""
        return self.best.distance[self.units]

    def run(self) -> None:
        """Put each unit's closest target in ``best``.

        The lowest bounds are tightened until each unit's lowest of all is a tightened one. Then the distance
        to that face is found. The search goes on while some other face might be nearer.
        """
        while (promising := _clearly_below(self.bounds, self.distance)).any():
            tight_bounds = np.where(promising & self.tightened, self.bounds, np.inf)
            loose = promising & ~self.tightened & _clearly_below(self.bounds, tight_bounds.min(axis=1))
            if loose.any():
                self._tighten(loose)
            else:
                rows = np.flatnonzero(promising.any(axis=1))
                self._solve(rows, tight_bounds[rows].argmin(axis=1))
        if np.isinf(self.distance).any() and not self.lps.nonnegative.any():
            name = self.lps.data.names[self.units[self.distance.argmax()]]
            raise SolverError(f"No target was found for unit {name!r}.")

    def _tighten(self, loose: Mask) -> None:
        """Solve the elastic LP for the lowest few of each unit's loose bounds."""
        in_order = np.argsort(np.where(loose, self.bounds, np.inf), axis=1, kind="stable")
        lowest = in_order[:, : self.faces_at_once]
        rows, ranks = np.take_along_axis(loose, lowest, axis=1).nonzero()
        faces = lowest[rows, ranks]
        if self.lps.engine.work.lps + len(rows) > self.most_lps:
            raise _too_large("too many faces near each unit", f"{_MOST_LPS:,} LPs")
        from_lps = self.lps.solve(self.lps.elastic, self.units[rows], faces).objective
        self.bounds[rows, faces] = np.maximum(self.bounds[rows, faces], from_lps)
        self.tightened[rows, faces] = True
        self.faces_at_once = min(2 * self.faces_at_once, self.bounds.shape[1])

    def _solve(self, rows: Indices, faces: Indices) -> None:
        """Find the distance of each of these units to its face, and keep the target if it is nearer."""
        self.bounds[rows, faces] = np.inf  # so that the face is not tried again
        units, best = self.units[rows], self.best
        distances, targets, peers = self.lps.nearest_points(units, faces)
        for k in np.flatnonzero(distances < best.distance[units]):
            unit = units[k]
            best.distance[unit], best.points[unit] = distances[k], targets[k]
            best.face[unit], best.peers[unit] = faces[k], peers[k]


def _clearly_below(bounds: Floats, distances: Floats) -> Mask:
    """Mark the bounds in each row that are below that row's distance by more than the tolerance."""
    return bounds < (distances * (1 - tolerances.SAME_DISTANCE))[:, None]


class _FaceLPs:
    """The model ``closest_target``, elastic and not. Each LP may use only the generators on one face.

    Its reference units are the generators. An undesirable output is one of its inputs, since less is better.
    """

    def __init__(
        self,
        frontier: Frontier,
        data: Dataset,
        faces: list[Face],
        generators: Integers,
        nonnegative: Mask,
        sizes: Floats,
        norm: float,
        solver: Solver,
    ) -> None:
        # These import Pyomo, which the other analyses do without.
        from pyomo_dea.engine.engine import Engine
        from pyomo_dea.models import closest_target
        from pyomo_dea.scoring.families import prepare

        technology = frontier.technology
        self.data, self.nonnegative, self.engine = data, nonnegative, Engine(solver)
        self.values, self._is_input = technology.values, technology.signs > 0
        self.sizes = sizes
        parameters = {"x_size": self.sizes[:, self._is_input], "y_size": self.sizes[:, ~self._is_input]}
        if technology.is_plain:
            evaluated = reference = data
            self._spanning, self._reference_values = [face.units for face in faces], self.values
            self._peer_names = data.names.tolist()
        else:
            rows = _points_and_rays(technology, generators)
            evaluated, reference = self._as_units(exact_values(data, range(len(data)))), self._as_units(rows)
            self._spanning, self._reference_values = [face.generators for face in faces], rows.astype(float)
            self._peer_names = _unit_names(generators, data.names[frontier.efficient].tolist())
            if technology.has_intercept:
                parameters["tau"] = np.sign(generators[:, -1]).astype(float)

        model = partial(closest_target, "vrs" if technology.has_intercept else "crs", norm=norm)
        self.elastic, self._points = prepare(model, evaluated, reference=reference, parameters=parameters)
        # The elastic form goes without this bound, so that it stays feasible.
        bounded = {"N": list(compress(evaluated.input_names, nonnegative[self._is_input]))}
        strict = partial(model, elastic=False)
        self.strict, _ = prepare(strict, evaluated, reference=reference, parameters=parameters | bounded)

    def _as_units(self, rows: Any) -> Dataset:
        """Make the model's data from exact rows (x, y, z)."""
        rows = np.array(rows, dtype=object)
        return Dataset(rows[:, self._is_input], rows[:, ~self._is_input])

    def nearest_points(self, units: Indices, faces: Indices) -> tuple[Floats, Floats, list[tuple[str, ...]]]:
        """Return each unit's distance, target and peers. NaN means that its face does not dominate it."""
        solutions = self.solve(self.strict, units, faces)
        slacks = np.empty((len(units), len(self._is_input)))
        slacks[:, self._is_input] = solutions.value("s_minus")
        slacks[:, ~self._is_input] = solutions.value("s_plus")
        lps, peers, lambdas = solutions.values.cells("lambda_")
        targets = np.zeros(slacks.shape)
        np.add.at(targets, lps, lambdas[:, None] * self._reference_values[peers])
        targets[:, self.nonnegative] = targets[:, self.nonnegative].clip(min=0)  # against rounding
        # A value with no slack is copied, so that rounding does not move it.
        targets = np.where(slacks == 0, self.values[units], targets)
        mixed = [np.sort(peers[(lps == k) & (lambdas > 0)]) for k in range(len(units))]
        names = [dict.fromkeys(self._peer_names[j] for j in each if self._peer_names[j]) for each in mixed]
        return solutions.objective, targets, list(map(tuple, names))

    def solve(self, parametric_lp: "ParametricLP", units: Indices, faces: Indices) -> "LPSolutions":
        """Solve one form of the model for each unit and its face."""
        spanning = [self._spanning[face] for face in faces.tolist()]
        only = np.full((len(units), max(map(len, spanning))), NONE)
        for row, on_face in zip(only, spanning):
            row[: len(on_face)] = on_face
        exact_rows = self._points.exact
        points = replace(
            self._points,
            values=self._points.values[units],
            exact=None if exact_rows is None else partial(_exact_rows, exact_rows, units),
            names=self.data.names[units],
            allowed_units=only,
            is_reference_unit=False,
            coordinates=None,
        )
        return self.engine.solve(parametric_lp, points, "Faces")


def _unit_names(generators: Integers, efficient: list[str]) -> list[str]:
    """Name each generator that is a unit, and give the rest "". A user's model can repeat a unit."""
    rows = list(map(tuple, generators.tolist()))
    name_of = dict(zip(rows, efficient))  # the efficient units are the first generators
    return [name_of.get(row, "") for row in rows]


def _points_and_rays(technology: Technology, generators: Integers) -> Any:
    """Return the exact (x, y, z) of each generator. A ray is scaled to about the size of the units."""
    typical_sizes = [Fraction(2) ** exponent for exponent in technology.exponents.tolist()]
    rows = []
    for generator in generators:
        if technology.has_intercept and generator[-1]:
            divisor = Fraction(abs(generator[-1]))
        else:
            divisor = max(abs(generator) / typical_sizes)
        rows.append(generator[: technology.variables] * technology.signs / divisor)
    return np.array(rows, dtype=object)


def _exact_rows(of_units: ExactRows, units: Indices, lps: Iterable[int]) -> list[list[Fraction]]:
    """Return the exact values for some LPs, where LP k evaluates ``units[k]``."""
    return of_units(units[list(lps)].tolist())


class _FaceBounds:
    """Lower bounds, with no LP, on the distance from a unit to each face. Rounding only ever lowers one.

    A face is no nearer than any plane through it. And no point of a face dominates a unit that has a higher
    merit (see ``_merits``) than every unit on the face, if the units alone span it.
    """

    def __init__(self, frontier: Frontier, faces: list[Face], norm: float) -> None:
        self._frontier, self._norm = frontier, norm
        self._planes = np.concatenate([face.planes for face in faces])
        self._starts = np.cumsum([0, *(len(face.planes) for face in faces[:-1])])  # of each face's planes
        self._merits = _merits(frontier.technology)
        self._best_merits = np.full((len(faces), self._merits.shape[1]), np.inf)
        for k, face in enumerate(faces):
            if len(face.units) == len(face.generators):
                self._best_merits[k] = np.fmax.reduce(self._merits[face.units])

    def of(self, unit: int, sizes: Floats) -> Floats:
        """Bound the distance to each face, with changes measured against these sizes."""
        bounds = np.maximum.reduceat(self._to_planes(unit, sizes)[self._planes], self._starts)
        is_better = self._merits[unit] > self._best_merits + tolerances.FLOAT_STEP * abs(self._best_merits)
        return np.where(is_better.any(axis=1), np.inf, bounds)

    def _to_planes(self, unit: int, sizes: Floats) -> Floats:
        """Bound the distance to each plane, as a continuous knapsack problem.

        The unit has a gap to the plane, the product of its generator with the normal. To improve a variable
        closes the gap at a fixed rate. No variable can improve further than it could alone before it meets
        some plane. The shortest way to close the gap takes the variables in the order of their rates, each
        to its limit. A gap that stays open gives infinity.

        That is the sum of the changes. The largest change is at least their mean. It is also at least the
        change that closes the gap if every variable makes it.
        """
        technology, normals = self._frontier.technology, self._frontier.floats
        generator = np.append(technology.values[unit], 1) @ self._frontier.to_generator
        point = np.ldexp(generator, -technology.exponents)
        scale = abs(point).max()
        error = rounding_bound(technology.width)
        gaps = (normals @ (point / scale))[:, None]
        rates = normals[:, : len(sizes)] * np.ldexp(sizes / scale, -technology.exponents[: len(sizes)])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            limits = ((gaps + error) / rates).min(axis=0) * (1 + tolerances.FLOAT_STEP)
            order = np.argsort(-rates, axis=1)
            rates = np.take_along_axis(rates, order, axis=1)
            closable = rates * limits[order]  # how much of the gap each variable can close
            still_open = gaps - error - closable.cumsum(axis=1)
            moves = np.clip(still_open + closable, 0, closable) / rates
            bounds = np.where(still_open[:, -1] > 0, np.inf, np.nansum(moves, axis=1))
            if self._norm == np.inf:
                bounds = np.fmax(bounds / len(sizes), (gaps[:, 0] - error) / rates.sum(axis=1))
        return bounds


def _merits(technology: Technology) -> Floats:
    """Give each unit figures that no improvement lowers, and in which no mix of units beats its best unit.

    Under crs these are each output over each input. Otherwise they are (-x, y, -z).
    """
    if technology.has_intercept:
        return -technology.values * technology.signs
    x, y, _ = np.hsplit(technology.values, [technology.inputs, technology.inputs + technology.outputs])
    with np.errstate(divide="ignore", invalid="ignore"):
        return (y[:, :, None] / x[:, None, :]).reshape(len(x), -1)
