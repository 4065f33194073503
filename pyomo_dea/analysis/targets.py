"""Closest targets: the nearest strongly efficient point that dominates a unit.

The efficient frontier is not convex, so no single LP finds that point. But the frontier is a union of convex
faces, and the distance to one face is an LP, the model ``closest_target``. There are too many faces to solve
them all. So we search best-first, with three figures for a unit and a face, each dearer than the one before:

1. A lower bound that needs no LP (``_FaceBounds``).
2. A tighter lower bound, from the elastic form of the LP, which is always feasible.
3. The distance itself.

A face is passed over once a bound shows that it is no nearer than the best target so far. Start at
``closest_targets``. The faces come from ``efficient_faces``, at the end of this file.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from pyomo_dea import progress, tolerances
from pyomo_dea.analysis.radial import checked_frontier
from pyomo_dea.arrays import Floats, Indices, Mask, mean_sizes
from pyomo_dea.data import Dataset
from pyomo_dea.engine.compiled_model import NONE, ExactRows
from pyomo_dea.errors import InputError, LimitError, SolverError
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.projections import Frontier
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import rounding_bound
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.solvers.interface import Solver, as_solver

if TYPE_CHECKING:
    from pyomo_dea.engine.parametric_lp import ParametricLP
    from pyomo_dea.engine.solutions import LPSolutions

_MOST_SETS = 500_000  # sets of units to examine for faces, about one a facet: minutes of work
_MOST_PAIRS = 100_000_000  # of a dominated unit and a facet, each of which needs a bound
_MOST_LPS = 1_000_000  # minutes of work
_UNITS_AT_ONCE = 64  # searched together, so that each call to the solver holds many LPs


_Units: TypeAlias = frozenset[int]


@dataclass(frozen=True)
class _Face:
    """A face, by the positions of the units on it and of the planes through it."""

    dimension: int
    units: list[int]
    planes: list[int]


def closest_targets(facets: FacetSet, solver: str | Solver = "highs") -> pd.DataFrame:
    """Find, for each unit, the nearest strongly efficient point that dominates it.

    The distance is the sum over variables of ``|target - value| / |value|``. Where the value is zero, the
    variable's mean size over all units takes its place in the denominator.

    Returns, by ``dmu``: ``distance``, ``target_<variable>`` and ``face``, a number from ``efficient_faces``.
    """
    frontier = checked_frontier("closest_targets", facets)
    data = facets.data
    dominated = np.flatnonzero(~frontier.efficient)
    if len(dominated) == len(data):
        raise InputError("No unit has a positive output, so there is no efficient face to aim at.")
    if len(dominated) * len(facets) > _MOST_PAIRS:
        raise _too_large(f"{len(dominated):,} units by {len(facets):,} facets", f"{_MOST_PAIRS:,} pairs")
    faces = _find_faces(frontier)
    lps = _FaceLPs(data, facets.rts, faces, as_solver(solver))
    bounds = _FaceBounds(frontier, faces)

    # An efficient unit is its own target, on the first face that holds it.
    distance = np.zeros(len(data))
    targets = data.values.copy()
    face = np.zeros(len(data), dtype=int)
    for k in reversed(range(len(faces))):
        face[faces[k].units] = k

    # In random order, the first units show how many LPs all will need. They may use twice their share.
    shuffled = np.random.default_rng(0).permutation(dominated)
    with progress.stage("Closest targets", len(dominated)) as advance:
        for first in range(0, len(shuffled), _UNITS_AT_ONCE):
            units = shuffled[first : first + _UNITS_AT_ONCE]
            lower_bounds = np.array([bounds.of(unit, lps.sizes[unit]) for unit in units])
            most_lps = _MOST_LPS * min(1, 2 * (first + len(units)) / len(dominated))
            distance[units], targets[units], face[units] = _Search(lps, units, lower_bounds, most_lps).run()
            advance(len(units))
    columns = {f"target_{name}": column for name, column in zip(data.variables, targets.T)}
    return pd.DataFrame({"distance": distance, **columns, "face": face + 1}, data.names.rename("dmu"))


def _too_large(job: str, limit: str) -> LimitError:
    return LimitError(
        f"Closest targets are out of reach, with {job}: the limit is {limit}. Use fewer inputs and outputs, "
        "or the radial targets that come with the scores."
    )


class _Search:
    """The best-first search for some units. Its matrices have a row for each unit and a column a face."""

    def __init__(self, lps: "_FaceLPs", units: Indices, bounds: Floats, most_lps: float) -> None:
        self.lps, self.units, self.most_lps = lps, units, most_lps
        self.bounds = bounds
        self.tightened = np.zeros(bounds.shape, dtype=bool)  # which bounds the elastic LP has given
        self.faces_at_once = 2  # how many bounds of each unit to tighten; it doubles each time
        # The best target so far.
        self.distance = np.full(len(units), np.inf)
        self.targets = np.empty((len(units), len(lps.data.variables)))
        self.face = np.zeros(len(units), dtype=int)

    def run(self) -> tuple[Floats, Floats, Indices]:
        """Return each unit's distance, target and face.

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
        if np.isinf(self.distance).any():
            name = self.lps.data.names[self.units[self.distance.argmax()]]
            raise SolverError(f"No target was found for unit {name!r}.")
        return self.distance, self.targets, self.face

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
        distances, targets = self.lps.nearest_points(self.units[rows], faces)
        nearer = distances < self.distance[rows]
        self.distance[rows[nearer]] = distances[nearer]
        self.targets[rows[nearer]] = targets[nearer]
        self.face[rows[nearer]] = faces[nearer]


def _clearly_below(bounds: Floats, distances: Floats) -> Mask:
    """Mark the bounds in each row that are below that row's distance by more than the tolerance."""
    return bounds < (distances * (1 - tolerances.SAME_DISTANCE))[:, None]


class _FaceLPs:
    """The model ``closest_target``, elastic and not. Each LP may use only the units on one face."""

    def __init__(self, data: Dataset, rts: Any, faces: list[_Face], solver: Solver) -> None:
        # These import Pyomo, which the other analyses do without.
        from pyomo_dea.engine.engine import Engine
        from pyomo_dea.models import closest_target
        from pyomo_dea.scoring.families import prepare

        self.data, self.faces = data, faces
        self.engine = Engine(solver)
        self.sizes = np.where(data.values == 0, mean_sizes(data.values), abs(data.values))
        x_size, y_size = np.hsplit(self.sizes, [len(data.input_names)])
        sizes = {"x_size": x_size, "y_size": y_size}
        self.elastic, self._points = prepare(partial(closest_target, rts), data, parameters=sizes)
        self.strict, _ = prepare(partial(closest_target, rts, elastic=False), data, parameters=sizes)

    def nearest_points(self, units: Indices, faces: Indices) -> tuple[Floats, Floats]:
        """Return each unit's distance and target, which are NaN if no point of its face dominates it."""
        solutions = self.solve(self.strict, units, faces)
        slacks = np.hstack([solutions.value("s_minus"), solutions.value("s_plus")])
        lps, peers, lambdas = solutions.values.cells("lambda_")
        targets = np.zeros(slacks.shape)
        np.add.at(targets, lps, lambdas[:, None] * self.data.values[peers])
        # A value with no slack is copied, so that rounding does not move it.
        return solutions.objective, np.where(slacks == 0, self.data.values[units], targets)

    def solve(self, parametric_lp: "ParametricLP", units: Indices, faces: Indices) -> "LPSolutions":
        """Solve one form of the model for each unit and its face."""
        units_on = [self.faces[face].units for face in faces.tolist()]
        only = np.full((len(units), max(map(len, units_on))), NONE)
        for row, on_face in zip(only, units_on):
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


def _exact_rows(of_units: ExactRows, units: Indices, lps: Iterable[int]) -> list[list[Fraction]]:
    """Return the exact values for some LPs, where LP k evaluates ``units[k]``."""
    return of_units(units[list(lps)].tolist())


class _FaceBounds:
    """Lower bounds, with no LP, on the distance from a unit to each face. Rounding only ever lowers one.

    A face is no nearer than any plane through it. And no point of a face dominates a unit that has a higher
    merit (see ``_merits``) than every unit on the face.
    """

    def __init__(self, frontier: Frontier, faces: list[_Face]) -> None:
        self._frontier = frontier
        self._planes = np.concatenate([face.planes for face in faces])
        self._starts = np.cumsum([0, *(len(face.planes) for face in faces[:-1])])  # of each face's planes
        self._merits = _merits(frontier.technology)
        self._best_merits = np.array([np.fmax.reduce(self._merits[face.units]) for face in faces])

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
        return np.where(still_open[:, -1] > 0, np.inf, np.nansum(moves, axis=1))


def _merits(technology: Technology) -> Floats:
    """Give each unit figures that no improvement lowers, and in which no mix of units beats its best unit.

    Under vrs these are the outputs and minus the inputs. Under crs they are each output over each input.
    """
    x, y = np.hsplit(technology.values, [technology.inputs])
    if technology.has_intercept:
        return np.hstack([-x, y])
    with np.errstate(divide="ignore", invalid="ignore"):
        return (y[:, :, None] / x[:, None, :]).reshape(len(x), -1)


# --- The efficient faces ---


def efficient_faces(facets: FacetSet) -> pd.DataFrame:
    """List every maximal strongly efficient face, largest first.

    Returns, by ``face``: its ``dimension``, the ``units`` on it and the ``facets`` that contain it. The
    strong facets are among them; the rest have a lower dimension and lie only in weak facets.
    """
    frontier = checked_frontier("efficient_faces", facets)
    names = facets.data.names.tolist()
    rows = [
        (face.dimension, tuple(names[unit] for unit in face.units), frontier.facets_among(face.planes))
        for face in _find_faces(frontier)
    ]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="face"), ["dimension", "units", "facets"])


def _find_faces(frontier: Frontier) -> list[_Face]:
    """Return the faces in the order of their numbers."""
    technology = frontier.technology
    efficient = np.flatnonzero(frontier.efficient)
    generators = dict(zip(efficient.tolist(), technology.generators(efficient).tolist()))
    planes_through = _efficient_sets(frontier)
    faces = []
    for units in _maximal(planes_through):
        rank = exact.rank(exact.stack([generators[unit] for unit in units], technology.width))
        dimension = rank - 1 if technology.has_intercept else rank  # under vrs the cone has one more
        faces.append(_Face(dimension, sorted(units), planes_through[units]))
    return sorted(faces, key=lambda face: (-face.dimension, face.units))


def _efficient_sets(frontier: Frontier) -> dict[_Units, list[int]]:
    """Find sets of units that share a strongly efficient face, and the planes through each set.

    The hyperplanes that support the technology at some units are the nonnegative combinations of the planes
    through all those units. The units share a strongly efficient face exactly when one such combination gives
    every variable a positive weight. That is so exactly when each variable has weight in at least one of the
    planes, for then their sum will do. So no LP is needed.

    Start from the efficient units on each plane. Suppose that some variable has no weight in any plane
    through a set. Then each strongly efficient subset lies on a further plane that gives this variable
    weight. So the search goes on with the set's intersections with such planes, and misses no maximal set.
    """
    units_on = []
    for plane in range(len(frontier.boundary)):
        on_plane = frontier.boundary.on(plane)
        units_on.append(frozenset(on_plane[frontier.efficient[on_plane]].tolist()))
    planes_at = _positions_by_unit(units_on)
    efficient_sets = {}
    seen = {units for units in units_on if units}
    waiting = list(seen)
    with progress.stage("Efficient faces") as advance:
        while waiting:
            if len(seen) > _MOST_SETS:
                raise LimitError(
                    f"Finding the efficient faces means examining more than {_MOST_SETS:,} sets of units. "
                    "Use fewer inputs and outputs."
                )
            units = waiting.pop()
            planes = sorted(_containing(planes_at, units))
            has_weight = frontier.positive[planes].any(axis=0)
            if has_weight.all():
                efficient_sets[units] = planes
            else:
                unweighted = has_weight.argmin()
                nearby = np.array(list(set().union(*(planes_at[unit] for unit in units))))
                further = nearby[frontier.positive[nearby, unweighted]].tolist()
                subsets = set(_maximal({units & units_on[plane] for plane in further})) - seen
                seen |= subsets
                waiting += subsets
            advance(1)
    return efficient_sets


def _maximal(distinct: Iterable[_Units]) -> list[_Units]:
    """Keep the sets that lie in no other."""
    sets = list(distinct)
    positions = _positions_by_unit(sets)
    return [units for units in sets if len(_containing(positions, units)) == 1]


def _positions_by_unit(sets: list[_Units]) -> dict[int, set[int]]:
    """For each unit, return the positions of the sets that contain it."""
    positions = defaultdict(set)
    for k, units in enumerate(sets):
        for unit in units:
            positions[unit].add(k)
    return positions


def _containing(positions: dict[int, set[int]], units: _Units) -> set[int]:
    """Return the positions of the sets that contain all these units."""
    return set.intersection(*sorted((positions[unit] for unit in units), key=len))
