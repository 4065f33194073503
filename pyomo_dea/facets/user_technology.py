"""The technology of a user's Pyomo model: the points (x_k, y_k, z_k) at which the model is feasible.

That set is a projection of the model's feasible set. We find it by the convex hull method of Lassez and
Lassez (1992), "Quantifier elimination for conjunctions of linear constraints via a convex hull algorithm":

1. Take the hull of some points and rays that are known to be in the technology.
2. For each facet of that hull, solve an LP that looks for a point or ray beyond it.
3. If there is none, the hull is the technology. Otherwise add those that were found, and start again.

The LPs go to the user's solver, and the engine then makes each solution exact. Start at ``find_generators``.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pyomo_dea.arrays import Indices
from pyomo_dea.engine.compiled_model import Points
from pyomo_dea.engine.engine import Engine
from pyomo_dea.engine.parametric_lp import ParametricLP
from pyomo_dea.errors import InputError, LimitError, counted
from pyomo_dea.facets.technology_lp import GENERATOR, homogeneous_lp
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.candidates import default_limit, too_many_facets
from pyomo_dea.geometry.cone import Boundary, Cone, product_exponent
from pyomo_dea.geometry.pointed import extreme_generators, facets_of_cone
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.scoring.families import Statement

_DEFAULT_WORK = 5_000_000  # gives a limit of 50,000 facets, at up to ten variables: a few minutes
_SMALL_SOLUTION = 30  # nonzero variables. Beyond this, the time for an LP grows with their square.
_MARGIN = 1.5  # the hull of a part of the technology can have a few more facets than the whole
_FEWEST_LPS = 64  # in one round, if there are so many facets to test
_FACETS_PER_LP = 20  # one LP takes about as long as the hull takes for so many facets

_Vector: TypeAlias = tuple[int, ...]


def find_generators(
    statement: Statement, start: Technology, engine: Engine, max_facets: int | None
) -> Technology:
    """Return the model's technology, by its extreme points and rays. ``start`` has any trade-offs to add."""
    test = _FacetTest(homogeneous_lp(statement, start), start.exponents, engine)
    axes = np.eye(start.width, dtype=int)
    generators = [*start.others, *test.beyond(np.vstack([axes, -axes]).tolist(), "The first points")]
    if not any(generator[-1] for generator in generators):
        raise InputError(
            f"The technology of the model {statement.name} is empty: on these data, its constraints cannot "
            "be met at any x_k and y_k."
        )

    random = np.random.default_rng(0)
    while True:
        cone = Cone(exact.distinct(generators, start.width)[0], start.exponents, None)
        boundary = _inner_hull(cone, max_facets, test.largest_solution)
        generators = [tuple(row) for row in cone.rows[extreme_generators(cone, boundary)].tolist()]
        normals = boundary.normals[random.permutation(len(boundary))].tolist()
        untested = [normal for normal in normals if tuple(normal) not in test.valid]

        # Many false facets would lead to the same generator. So while few have passed, we test only a few
        # before we take the hull again. A technology that is too large then shows after few LPs.
        new: list[_Vector] = []
        while untested and not new:
            count = max(_FEWEST_LPS, len(boundary) // _FACETS_PER_LP, len(test.valid))
            new = test.beyond(untested[:count], f"Testing a hull of {counted(len(boundary), 'facet')}")
            untested = untested[count:]
        if not new:
            return replace(start, others=tuple(sorted(generators)))
        generators += new


def _inner_hull(cone: Cone, max_facets: int | None, largest_solution: int) -> Boundary:
    """Find the facets of the generators so far, and refuse the technology if they are far too many."""
    slowness = max(1, largest_solution / _SMALL_SOLUTION) ** 2
    limit = max_facets or math.ceil(default_limit(cone.width - 1, _DEFAULT_WORK) / slowness)
    allowed = int(_MARGIN * limit) + _FEWEST_LPS
    with suppress(LimitError):
        boundary = facets_of_cone(cone, allowed)
        if len(boundary) <= allowed:
            return boundary
    error = too_many_facets(f"an estimated {allowed:,} or more", limit)
    if max_facets is None and slowness > 1:
        reason = (
            f"It is so low because the model's LPs are slow: {largest_solution:,} variables can be nonzero."
        )
        raise LimitError(f"{error.message.cause} {reason}", *error.message.advice)
    raise error


class _FacetTest:
    """Tests whether the technology's cone C lies on the inner side of a hyperplane with normal n::

        min   n . g
        s.t.  g in C,   (h - n) . g <= 1

    The optimum is 0 if it does, and otherwise g is a generator beyond the hyperplane. The vector h is a mean
    of the normals that have passed, so h . g >= 0 in all of C. The last row then keeps n . g at -1 or above,
    and no LP is unbounded or infeasible. It makes the optimum the generator with the least n . g / h . g.

    A basic solution is an extreme ray of the model's own cone. There are finitely many, so the method ends.
    """

    def __init__(self, lp: ParametricLP, exponents: Indices, engine: Engine) -> None:
        self.lp, self.exponents, self.engine = lp, exponents, engine
        at_infinity = (0,) * (len(exponents) - 1) + (1,)
        self.valid = {at_infinity}
        """The normals that have passed."""
        self._sum = self._scaled(at_infinity)
        self.largest_solution = 0
        """The most variables that were nonzero in one LP."""

    def beyond(self, normals: list[list[int]], title: str) -> list[_Vector]:
        """Return a generator beyond each hyperplane that has one, and add the other normals to ``valid``."""
        h = self._sum / 2 ** (len(self.valid) - 1).bit_length()
        n = np.array([self._scaled(normal) for normal in normals])
        parameters = np.hstack([n, n - h])
        floats = parameters.astype(float)
        directions = np.ldexp(floats[:, : len(h)], self.exponents)
        points = Points(floats, partial(_rows, parameters), coordinates=directions, unrounded=True)
        # Row generation needs a round for each bound that binds, as in a model with lambda_j <= 1.
        many_rows_bind = 2 * self.largest_solution > len(self.lp.compiled_at(points, 0).is_equation)
        solutions = self.engine.solve(self.lp, replace(points, many_rows_bind=many_rows_bind), title)
        assert solutions.optimal.all()
        self.largest_solution = int(np.bincount(solutions.values.points).max(initial=self.largest_solution))

        optima = np.zeros(n.shape, dtype=object)
        lps, coordinates, values = solutions.values.cells(GENERATOR)
        optima[lps, coordinates] = values
        generators = []
        for normal, scaled, optimum in zip(normals, n, optima.tolist()):
            generator = exact.to_integers(optimum)
            if sum(a * b for a, b in zip(normal, generator)) < 0:
                generators.append(tuple(generator))
            else:
                self.valid.add(tuple(normal))
                self._sum += scaled
        return generators

    def _scaled(self, normal: Sequence[int]) -> Any:
        """Divide a normal by a power of 2, so that its largest term with typical data is near 1."""
        return np.array(normal, dtype=object) * Fraction(2) ** -product_exponent(normal, self.exponents)


def _rows(table: Any, rows: Iterable[int]) -> list[list[Fraction]]:
    return [table[row].tolist() for row in rows]
