"""Stability: how far one value of a unit can move before the unit's class changes.

The two classes are strongly efficient and dominated. A dominated unit's margin is read from the facets. An
efficient unit's margin needs an LP, which is solved exactly. Start at ``stability``.
"""

import numpy as np
import pandas as pd

from pyomo_dea import progress
from pyomo_dea.analysis.faces import check_has_efficient_points
from pyomo_dea.analysis.radial import checked_frontier, chosen_units
from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names
from pyomo_dea.errors import InputError, LimitError
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.projections import UNLISTED, Frontier, Lines, find_exits, integer_rows
from pyomo_dea.geometry.simplex import Columns, Simplex
from pyomo_dea.solvers.interface import Work

_MOST_LPS = 20_000  # a few minutes
_MOST_COLUMNS = 10**9  # in all LPs together: each has a column for every unit


def stability(facets: FacetSet, *, unit: str | None = None, max_lps: int | None = None) -> pd.DataFrame:
    """Find how far each value can fall and rise, all else fixed, before its unit changes class.

    A strongly efficient unit can worsen until the other units match it. Any other unit can improve until it
    would cross a facet. The opposite moves change nothing, so they are unbounded, with one exception. With
    restricted weights under crs or ndrs, an efficient unit can improve only until no point is efficient.

    Each variable of each efficient unit needs one exact LP, or two in that case. A job with more than
    ``max_lps`` is refused. The default is 20,000, or 10**9 divided by the number of units if that is less.

    Returns, by ``dmu`` and ``variable``: ``efficient``, ``value``, ``decrease`` and ``increase``.
    """
    table, _ = stability_with_work(facets, unit=unit, max_lps=max_lps)
    return table


def stability_with_work(
    facets: FacetSet, *, unit: str | None, max_lps: int | None
) -> tuple[pd.DataFrame, Work]:
    """Return the table of ``stability``, and the number of its LPs."""
    frontier = checked_frontier("stability", facets)
    data, names, technology = facets.data, all_names(facets.data), frontier.technology
    _check_technology(frontier, data)
    frontier = frontier.with_free_disposal
    units = chosen_units(data, unit)
    efficient, values = frontier.efficient[units], technology.values[units]
    # Under vrs and nirs each weight vector has a finite intercept, so some point is always efficient.
    may_collapse = bool(facets.restrict) and technology.rts in ("crs", "ndrs")
    lps_each, in_words = (2, "two") if may_collapse else (1, "one")
    lps = int(efficient.sum()) * len(names) * lps_each
    limit = min(_MOST_LPS, _MOST_COLUMNS // len(data)) if max_lps is None else max_lps
    if lps > limit:
        raise LimitError(
            f"Stability needs {lps:,} exact LPs, {in_words} for each variable of each efficient unit, and "
            f"the limit is {limit:,}. Use fewer units or variables.",
            "Given the time, raise the limit with `max_lps`.",
            "For one unit, give `unit`." if unit is None else "",
        )

    worse = np.full(values.shape, np.inf)
    worse[efficient] = _room_of_efficient(frontier, data, units[efficient], improving=False)
    better = np.full(values.shape, np.inf)
    if may_collapse:
        better[efficient] = _room_of_efficient(frontier, data, units[efficient], improving=True)
    for axis in range(len(names)):
        better[~efficient, axis] = _room_of_dominated(frontier, data, units[~efficient], axis)
    less_is_better = technology.signs > 0
    columns = {
        "efficient": efficient.repeat(len(names)),
        "value": values.ravel(),
        "decrease": np.where(less_is_better, better, worse).ravel(),
        "increase": np.where(less_is_better, worse, better).ravel(),
    }
    index = pd.MultiIndex.from_product([data.names[units], names], names=["dmu", "variable"])
    return pd.DataFrame(columns, index), Work(lps=lps, exact=lps)


def _check_technology(frontier: Frontier, data: Dataset) -> None:
    """Refuse a technology in which a change to a unit does more than move that unit's own generator."""
    rts = frontier.technology.rts
    if rts is None:
        raise InputError(
            "Stability needs to know how the technology changes with a unit's data, and the facets of your "
            "own model do not tell that.",
            "Change the data, and find the facets again.",
        )
    if data.bad_output_names and rts in ("vrs", "ndrs"):
        raise InputError(
            f"Stability does not cover undesirable outputs under {rts}. There a unit (x, y, z) also adds the "
            "point (x, 0, 0) to the technology, so a change of an input moves two points at once.",
            ["Use crs or nirs", "list the undesirable outputs in `inputs`"],
        )
    check_has_efficient_points(frontier, data, "stability has no meaning")


def _room_of_dominated(frontier: Frontier, data: Dataset, units: Indices, axis: int) -> Floats:
    """Improve dominated units along an axis until a facet stops them.

    A plane x_i = 0 is no facet, so the room is unbounded for a unit that meets only such a plane. So it is if
    the facet lies below zero, except under vrs, where values may be negative.
    """
    technology, title = frontier.technology, f"Stability, {all_names(data)[axis]}"
    direction = np.zeros_like(frontier.to_generator)
    direction[-1, axis] = 1  # this turns the 1 that ends each unit's row (x, y, z, 1) into the axis
    exits = find_exits(frontier, Lines(data, units, frontier.to_generator, direction), title)
    in_the_way = set(np.flatnonzero(frontier.positive[:, axis] & (frontier.numbers != UNLISTED)).tolist())
    room = np.where([in_the_way.isdisjoint(planes) for planes in exits.planes], np.inf, abs(exits.steps))

    if technology.others and technology.rts != "vrs" and technology.signs[axis] > 0:
        # On a line that starts at the value 0, the step is the value at the facet, and its sign is exact.
        from_zero = frontier.to_generator.copy()
        from_zero[axis] = 0
        room[find_exits(frontier, Lines(data, units, from_zero, direction), title).steps < 0] = np.inf
    return room


def _room_of_efficient(frontier: Frontier, data: Dataset, units: Indices, *, improving: bool) -> Floats:
    """Move efficient units along each axis until they are dominated.

    A unit that worsens is dominated once it enters the technology of the other units. That technology can
    have facets that are not in our list, since the unit hides them. So each move is an LP. With g_k the
    unit's generator, e_a the unit vector of the axis, and h_i the generators that are no units::

        min   t
        s.t.  -t e_a + sum_i s_i h_i + sum_(j != k) lambda_j g_j = g_k
              t, s, lambda >= 0

    A unit that improves has the generator g_k - t e_a. Once the other generators can cancel that, any further
    gain is free, and can be repeated without end. This is the same LP, with -g_k on the right.

    All the LPs share one matrix. Its columns are t for each axis, then s, then lambda.
    """
    technology = frontier.technology
    variables = technology.variables
    axes = np.eye(variables, technology.width, dtype=int).astype(object)
    matrix = np.vstack([-axes, frontier.other_generators, technology.generators(np.arange(len(data)))])
    first_lambda = len(matrix) - len(data)
    columns = Columns(matrix, technology.exponents, costed=variables)
    cost = np.ones(variables, dtype=object)
    stops_at_zero = ((technology.signs > 0) == improving) & (technology.rts != "vrs")  # the values that fall
    room = np.full((len(units), variables), np.inf)
    with progress.stage("Stability of efficient units", len(units)) as advance:
        for k, row in enumerate(integer_rows(data, units)):
            generator, scale = row @ frontier.to_generator, row[-1]  # g_k, scaled to integers
            allowed = np.arange(len(matrix)) != first_lambda + units[k]  # all but the unit's lambda
            for axis in range(variables):
                allowed[:variables] = np.arange(variables) == axis  # only this axis's t
                simplex = Simplex(columns, -generator if improving else generator, allowed)
                if not simplex.feasible:
                    continue
                simplex.minimise(cost)
                t = simplex.values().get(axis, 0)
                # At t itself, an improving unit is still efficient, and a worsening one may not be.
                holds_to_zero = t >= row[axis] if improving else t > row[axis]
                if not (stops_at_zero[axis] and holds_to_zero):
                    room[k, axis] = t / scale
            advance(1)
    return room
