"""What a unit's radial projection tells, with no solver: its score, its optimal weights, and marginal rates.

A point's score says where its radial line leaves the technology: at the first facet that the line meets.
``facets.projections.project`` finds that facet.

By complementary slackness, optimal weights (v, u) of the multiplier models (3) and (4) are a hyperplane that
supports the technology at the projection. So they are the nonnegative combinations of the planes through it
which meet the normalisation, v.x = 1 or u.y = 1. A plane with v.x > 0 (or u.y > 0) can be scaled to meet it,
and is a vertex of the optimal set. A plane with v.x = 0 is a ray. A plane with v.x < 0, which needs a
negative weight, gives a ray in a sum with a vertex. The marginal rates are ratios of these weights.

The directional score comes from the same ratio test, on another line.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd

from pyomo_dea import progress
from pyomo_dea.arrays import Floats, Indices, Integers, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import check_radial, radial_negatives, refuse_signs, with_roles
from pyomo_dea.data.dataset import all_names, check_same_variables, with_bad_outputs
from pyomo_dea.data.names import find_units
from pyomo_dea.errors import InputError, check_type, choose, listing, quoted
from pyomo_dea.facets.facet_set import FacetSet, frontier_of
from pyomo_dea.facets.facet_tables import weight_names
from pyomo_dea.facets.projections import (
    ORIENTATIONS,
    UNLISTED,
    Exits,
    Frontier,
    Lines,
    find_exits,
    integer_rows,
    project,
)
from pyomo_dea.geometry import exact

_FEW_STRONG, _SMALL_SHARE = 10, 0.25  # our rule of thumb

log = logging.getLogger(__name__)


def score_points(
    facets: FacetSet, points: Dataset | None = None, orientation: str = "input", *, unit: str | None = None
) -> pd.DataFrame:
    """Score any points, by default the facets' own units, against the technology.

    Returns, by ``dmu``, the ``score`` (theta or phi; NaN where the model is infeasible) and the ``facets``
    that the radial projection lies on. Undesirable outputs are held fixed. ``unit`` names one of the points.

    >>> from pyomo_dea import find_facets, load_example
    >>> score_points(find_facets(load_example("example1"), "hull")).score.round(6).tolist()
    [1.0, 1.0, 1.0, 0.4]
    """
    frontier = checked_frontier("score_points", facets)
    points = _checked_points("score_points", facets, points)
    check_radial(facets.data, frontier.technology.rts, orientation)
    return _radial_scores(frontier, points, unit, orientation)


def directional_scores(
    facets: FacetSet, points: Dataset | None = None, orientation: str = "none", *, unit: str | None = None
) -> pd.DataFrame:
    """Give the directional distance of any points, by default the facets' own units, in their own direction.

    Inputs and undesirable outputs fall by the share beta, and outputs rise by it. With ``input`` only the
    inputs move, and with ``output`` only the others.

    The table is that of ``score_points``. As in ``directional``, the score is NaN if no beta is largest.

    >>> from pyomo_dea import find_facets, load_example
    >>> directional_scores(find_facets(load_example("example1"), "hull")).score.round(4).tolist()
    [0.0, 0.0, 0.0, 0.4286]
    """
    frontier = checked_frontier("directional_scores", facets)
    points = _checked_points("directional_scores", facets, points)
    orientation = choose("orientation", orientation, (*ORIENTATIONS, "none"))
    may_be_negative = [] if orientation == "none" else radial_negatives(frontier.technology.rts, orientation)
    for units in (facets.data, points):
        refuse_signs(units, may_be_negative)

    # The line is (x, -y, z) + t (x, y, z), so t is minus beta.
    direction = abs(frontier.to_generator)
    direction[-1] = 0
    if orientation == "input":
        direction[len(points.input_names) :] = 0
    elif orientation == "output":
        direction[: len(points.input_names)] = 0
    lines = Lines(points, chosen_units(points, unit), frontier.to_generator, direction)
    exits = find_exits(frontier, lines, "Projections")
    beta = np.where(np.isinf(exits.steps), np.nan, 0.0 - exits.steps)
    return _score_table(frontier, lines, beta, exits)


def extended_scores(facets: FacetSet, orientation: str = "input", *, unit: str | None = None) -> pd.DataFrame:
    """Score the units against the strong facets alone, extended without end (Olesen and Petersen).

    The table is that of ``score_points``.
    """
    frontier = checked_frontier("extended_scores", facets)
    strong = np.flatnonzero(frontier.positive.all(axis=1))
    if not len(strong):
        raise InputError(
            f"Extended-facet scores need a strong facet, and all {len(facets):,} facets of these data are "
            "weak. Fewer inputs and outputs, or more units, may give one."
        )
    if has_few_strong(facets):
        log.warning(
            f"The extended-facet scores rest on only {len(strong)} of {len(facets):,} facets. One unit more "
            "or less can change them greatly, so do not rely on them alone."
        )
    extended = replace(frontier, boundary=frontier.boundary.take(strong), numbers=frontier.numbers[strong])
    return _radial_scores(extended, facets.data, unit, orientation)


def has_few_strong(facets: FacetSet) -> bool:
    """Tell whether so few facets are strong that extended-facet scores need a warning."""
    return len(facets.strong) < min(_FEW_STRONG, _SMALL_SHARE * len(facets))


def _checked_points(function: str, facets: FacetSet, points: Dataset | None) -> Dataset:
    """Return the points with just the technology's undesirable outputs, or refuse other variables."""
    if points is None:
        return facets.data
    check_type(f"analysis.{function}", "points", points, Dataset, "Make one with Dataset(X, Y).")
    bad_outputs = facets.data.bad_output_names
    if lacking := [name for name in bad_outputs if name not in points.bad_output_names]:
        raise InputError(
            f"The points need the technology's undesirable outputs, and lack {listing(lacking, quoted)}.",
            "Give them with `bad_outputs`.",
        )
    points = with_bad_outputs(points, bad_outputs)
    if bad_outputs or facets.technology:  # these can use columns that a file only tags, as (OBad) or (OGood)
        needs_tagged = points.variables != facets.data.variables
        points = with_roles(points, "The analysis", ["bad_outputs"], tagged=needs_tagged)
    check_same_variables(points, facets.data, "The points")
    return points


def _radial_scores(frontier: Frontier, points: Dataset, unit: str | None, orientation: str) -> pd.DataFrame:
    orientation = choose("orientation", orientation, ORIENTATIONS)
    lines, exits = project(frontier, points, chosen_units(points, unit), orientation)
    # A step is theta or minus phi. Subtracting from 0.0 never gives a score of -0.0.
    scores = exits.steps if orientation == "input" else 0.0 - exits.steps
    return _score_table(frontier, lines, scores, exits)


def _score_table(frontier: Frontier, lines: Lines, scores: Floats, exits: Exits) -> pd.DataFrame:
    facets_among = cache(frontier.facets_among)  # many points project onto the same planes
    facets = [facets_among(planes) for planes in exits.planes]
    return pd.DataFrame({"score": scores, "facets": facets}, lines.data.names[lines.units].rename("dmu"))


# --- For every analysis ---


def checked_frontier(function: str, facets: FacetSet) -> Frontier:
    """Return the frontier of a complete FacetSet. Refuse anything else, in the name of the ``function``."""
    check_type(f"analysis.{function}", "facets", facets, FacetSet, "Get one from find_facets(data).")
    return frontier_of(facets)


def chosen_units(data: Dataset, unit: str | None) -> Indices:
    """Return the position of a unit or, for None, of all."""
    return np.arange(len(data)) if unit is None else find_units(data.names, [unit])


def planes_at_unit(frontier: Frontier, data: Dataset, unit: str, orientation: str) -> Indices:
    """Return the planes through a unit or, if it lies on no facet, those through its radial projection."""
    orientation = choose("orientation", orientation, ORIENTATIONS)
    units = chosen_units(data, unit)
    planes = frontier.boundary.facet[frontier.boundary.generator == units[0]]
    if frontier.facets_among(planes):
        return planes
    _, exits = project(frontier, data, units, orientation)
    return np.array(exits.planes[0], dtype=int)


# --- Optimal weights ---


def optimal_weights(facets: FacetSet, unit: str, orientation: str = "input") -> pd.DataFrame:
    """List the extreme optimal weights of a unit, then the extreme rays along which they stay optimal.

    Returns, by ``solution``: its ``kind`` (``vertex`` or ``ray``), its ``facet`` (NaN if it is no facet), a
    weight ``v_<input>``, ``u_<output>`` or ``t_<undesirable output>`` for each variable and, except under
    crs, the intercept ``w``. A ray's largest weight is 1 in size. There are no rows if the model has no
    solution.
    """
    frontier = checked_frontier("optimal_weights", facets)
    units = chosen_units(facets.data, str(unit))
    [(facet_numbers, is_ray, weights)] = _optimal_sets(frontier, facets.data, units, orientation)
    numbers = [np.nan if number == UNLISTED else number for number in facet_numbers.tolist()]
    table = pd.DataFrame(weights, columns=_weight_names(frontier, facets.data))
    table.insert(0, "kind", np.where(is_ray, "ray", "vertex"))
    table.insert(1, "facet", np.array(numbers, dtype=object))
    vertices_first = table.iloc[np.argsort(is_ray, kind="stable")]
    return vertices_first.set_axis(pd.RangeIndex(1, len(table) + 1, name="solution"))


def weight_ranges(facets: FacetSet, unit: str | None = None, orientation: str = "input") -> pd.DataFrame:
    """Give the range of each weight over the optimal solutions of one unit, or of each.

    Returns, by ``dmu`` and ``weight``: ``min``, ``max`` and ``zero_forced``, which is true where the weight
    is zero in every optimal solution. The range is NaN if the model has no solution.
    """
    frontier = checked_frontier("weight_ranges", facets)
    units = chosen_units(facets.data, unit)
    names = _weight_names(frontier, facets.data)
    low = np.full((len(units), len(names)), np.nan)
    high = low.copy()
    for k, (_, is_ray, weights) in enumerate(_optimal_sets(frontier, facets.data, units, orientation)):
        if len(weights):
            vertices, rays = weights[~is_ray], weights[is_ray]
            low[k] = np.where((rays < 0).any(axis=0), -np.inf, vertices.min(axis=0))
            high[k] = np.where((rays > 0).any(axis=0), np.inf, vertices.max(axis=0))
    columns = {"min": low.ravel(), "max": high.ravel(), "zero_forced": ((low == 0) & (high == 0)).ravel()}
    index = pd.MultiIndex.from_product([facets.data.names[units], names], names=["dmu", "weight"])
    return pd.DataFrame(columns, index)


def _optimal_sets(
    frontier: Frontier, data: Dataset, units: Indices, orientation: str
) -> Iterator[tuple[Indices, Mask, Floats]]:
    """For each unit: the facet number of each extreme solution, which of them are rays, and the weights."""
    lines, exits = project(frontier, data, units, choose("orientation", orientation, ORIENTATIONS))
    with progress.stage("Weights", len(units)) as advance:
        for row, through in zip(integer_rows(data, units), exits.planes):
            planes = np.array(through, dtype=int)
            normals, numbers = frontier.normals[planes], frontier.numbers[planes]
            # The row is (x, y, z, 1) scaled to integers, so the slopes are v.x or u.y times that scale.
            direction, scale = row @ lines.direction, row[-1]
            slopes = normals @ direction
            if (slopes < 0).any():
                sums = _sums_with_no_slope(frontier, planes, slopes)
                normals = np.vstack([normals[slopes >= 0], sums])
                numbers = np.append(numbers[slopes >= 0], np.full(len(sums), UNLISTED))
                slopes = normals @ direction
            is_ray, divisors = slopes == 0, slopes.copy()
            divisors[is_ray] = abs(normals[is_ray, : frontier.technology.variables]).max(axis=1) * scale
            yield numbers, is_ray, (normals * scale / divisors[:, None]).astype(float)
            advance(1)


def _sums_with_no_slope(frontier: Frontier, planes: Indices, slopes: Integers) -> Integers:
    """Add planes of negative slope to planes of positive slope, in the proportion that gives the slope 0.

    Such a sum is an extreme ray exactly if the two planes are adjacent: the generators that lie on both then
    have rank ``width - 2``. This is one step of the double description method of Motzkin and others (1953).
    """
    technology, normals = frontier.technology, frontier.normals[planes]
    cone, _ = technology.cone(np.unique(frontier.boundary.take(planes).generator))
    boundary = cone.supporting(normals)
    sums = []
    for rising, falling in product(np.flatnonzero(slopes > 0).tolist(), np.flatnonzero(slopes < 0).tolist()):
        on_both = np.intersect1d(boundary.on(rising), boundary.on(falling))
        if exact.rank(cone.rows[on_both]) == technology.width - 2:
            sums.append(slopes[rising] * normals[falling] - slopes[falling] * normals[rising])
    return exact.stack(sums, technology.width)


def _weight_names(frontier: Frontier, data: Dataset) -> list[str]:
    names = weight_names(data)
    return [*names, "w"] if frontier.technology.has_intercept else names


# --- Marginal rates: how much of one variable makes up for one more of another ---

_FACETS_AT_ONCE = 5000  # their rates are held as Python numbers, which take much memory
_KINDS_OF_RATE = {
    "xx": "substitution",
    "xy": "productivity",
    "xz": "abatement",
    "yy": "transformation",
    "yz": "by-product",
    "zz": "substitution",
}


def trade_offs(facets: FacetSet, *, unit: str | None = None, orientation: str = "input") -> pd.DataFrame:
    """Tabulate the marginal rates on each facet.

    ``unit`` keeps the facets that it lies on or, if there are none, those through its radial projection.

    Returns, by ``facet``, its ``kind`` and a column ``b per a`` for each variable a and later variable b:
    the coefficient of a over that of b. On a weak facet that can be 0, negative, infinite or, for 0/0, NaN.
    """
    frontier = checked_frontier("trade_offs", facets)
    listed = np.flatnonzero(frontier.numbers != UNLISTED)
    if unit is not None:
        listed = np.intersect1d(listed, planes_at_unit(frontier, facets.data, unit, orientation))
    rates = [_rates(frontier, part) for part in np.array_split(listed, 1 + len(listed) // _FACETS_AT_ONCE)]
    names, _ = _rate_names_and_kinds(facets.data)
    table = pd.DataFrame(np.vstack(rates), pd.Index(frontier.numbers[listed], name="facet"), names)
    table.insert(0, "kind", np.where(frontier.positive[listed].all(axis=1), "strong", "weak"))
    return table


def trade_off_ranges(facets: FacetSet, unit: str | None = None, orientation: str = "input") -> pd.DataFrame:
    """Give the range of each rate over the hyperplanes that support a unit's projection, or each unit's.

    Returns, by ``dmu`` and ``rate``: its ``kind``, ``min`` and ``max``. They are NaN where the rate is
    undefined on every such hyperplane. The kinds are ``substitution`` between inputs or between undesirable
    outputs, ``transformation`` between outputs, ``productivity`` of an input and, for an undesirable output,
    ``abatement`` by an input and ``by-product`` of an output.
    """
    frontier = checked_frontier("trade_off_ranges", facets)
    units = chosen_units(facets.data, unit)
    _, exits = project(frontier, facets.data, units, choose("orientation", orientation, ORIENTATIONS))
    names, kinds = _rate_names_and_kinds(facets.data)
    distinct = set(exits.planes)
    ranges = {}
    with progress.stage("Trade-offs", len(distinct)) as advance:
        for planes in distinct:
            ranges[planes] = _rate_ranges(frontier, np.array(planes, dtype=int))
            advance(1)
    low, high = np.hstack([ranges[planes] for planes in exits.planes])
    index = pd.MultiIndex.from_product([facets.data.names[units], names], names=["dmu", "rate"])
    return pd.DataFrame({"kind": kinds * len(units), "min": low, "max": high}, index)


@cache
def _pairs(variables: int) -> tuple[Indices, ...]:
    """Return the positions a and b of each rate's numerator and denominator."""
    return np.triu_indices(variables, 1)


def _rates(frontier: Frontier, planes: Indices) -> Floats:
    """Divide each coefficient of these planes by each later one."""
    a, b = _pairs(frontier.technology.variables)
    normals, positive, negative = (
        frontier.normals[planes],
        frontier.positive[planes],
        frontier.negative[planes],
    )
    divides = (positive | negative)[:, b]
    # Where b's coefficient is 0 this divides 0 by 1, and the rate is set afterwards.
    ratios = (normals[:, a] * divides / np.where(divides, normals[:, b], 1)).astype(float)
    over_zero = np.where(positive, np.inf, np.where(negative, -np.inf, np.nan))[:, a]
    return np.where(divides, ratios + 0.0, over_zero)  # adding 0.0 turns -0.0 into 0.0


def _rate_ranges(frontier: Frontier, planes: Indices) -> list[Floats]:
    """Return the least and the greatest of each rate, over the nonnegative combinations of these planes.

    While the denominator keeps one sign, the rate of a combination lies between the rates of the planes.
    If it takes both signs, it passes through 0. The rate is then unbounded on both sides, unless the
    numerator is the same multiple of the denominator in all the planes.
    """
    rates = _rates(frontier, planes)
    if frontier.negative[planes].any():
        a, b = _pairs(frontier.technology.variables)
        positive, negative = frontier.positive[planes][:, b], frontier.negative[planes][:, b]
        # Where the denominator reaches 0 from below, the limit of the rate has the other sign.
        rates[negative.any(axis=0) & ~positive & ~negative] *= -1
        for k in np.flatnonzero(positive.any(axis=0) & negative.any(axis=0)):
            if exact.rank(frontier.normals[planes][:, [a[k], b[k]]]) == 2:
                rates[:2, k] = -np.inf, np.inf
    return [np.fmin.reduce(rates, initial=np.nan), np.fmax.reduce(rates, initial=np.nan)]


def _rate_names_and_kinds(data: Dataset) -> tuple[list[str], list[str]]:
    letters = "x" * len(data.input_names) + "y" * len(data.output_names) + "z" * len(data.bad_output_names)
    names = [f"{b} per {a}" for a, b in combinations(all_names(data), 2)]
    return names, [_KINDS_OF_RATE[a + b] for a, b in combinations(letters, 2)]
