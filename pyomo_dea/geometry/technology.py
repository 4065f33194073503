"""A technology (production possibility set) as a cone.

A technology is the convex hull of some points, plus some rays. The point (x, y, z) becomes the generator
(x, -y, z, 1), and a ray in that direction becomes (x, -y, z, 0). Here z holds the undesirable outputs, if
any. A facet of the cone of these generators has a normal (v, u, t, w), whose product with every generator is
at least 0. In DEA's terms that reads u.y - v.x - t.z <= w.

So each generator is one condition on the weights, and each assumption of DEA adds generators:

    a unit                                   (x, -y, z, 1)
    free disposal: v_i >= 0 or u_r >= 0      the unit vector along that axis
    a restriction a.v + b.u + c.t >= 0       (a, b, c, 0)
    non-increasing returns: w >= 0           (0, 0, 0, 1), which is the origin
    non-decreasing returns: w <= 0           (0, 0, 0, -1); added to a unit, it gives the unit's ray

Under constant returns w = 0, and the last coordinate is left out.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Integers, Mask, safe_divisor
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import Cone, normalised

_SIGN_OF_W = {"nirs": 1, "ndrs": -1}


class _Units(Protocol):
    """What geometry needs of a Dataset."""

    @property
    def values(self) -> Floats: ...

    @property
    def input_names(self) -> Sequence[str]: ...

    @property
    def output_names(self) -> Sequence[str]: ...

    def exact(self, units: Iterable[int], /) -> list[list[Fraction]]: ...


def technology_of(data: _Units, rts: str) -> "Technology":
    """Take the inputs and outputs of a Dataset, with free disposal and these returns to scale."""
    return Technology(data.values, data.exact, len(data.input_names), len(data.output_names), rts)


@dataclass(frozen=True, eq=False)
class Technology:
    """All the units as floats, with a way to get the exact values of the few that matter."""

    values: Floats
    """A row for each unit: inputs, outputs, then undesirable outputs, each correctly rounded."""
    exact_values: Callable[[Iterable[int]], list[list[Fraction]]]
    inputs: int
    """How many of the variables are inputs."""
    outputs: int
    rts: str | None
    """None for the technology of a user's model. Its only generators are ``others``."""
    others: tuple[tuple[int, ...], ...] = ()
    """Further generators, in coprime integers."""
    floats_are_exact: bool = False
    """Whether each exact value is known to be the shortest decimal of its float."""

    @property
    def variables(self) -> int:
        """How many inputs, outputs and undesirable outputs there are."""
        return self.values.shape[1]

    @property
    def has_intercept(self) -> bool:
        """Whether the cone has the last coordinate, that of w."""
        return self.rts != "crs"

    @property
    def width(self) -> int:
        """The dimension of the cone."""
        return self.variables + 1 if self.has_intercept else self.variables

    @property
    def axes(self) -> int:
        """How many of the first variables are assumed to be freely disposable."""
        return 0 if self.rts is None else self.inputs + self.outputs

    @property
    def is_plain(self) -> bool:
        """Whether it is the CCR or the BCC technology: the units and the axes are its only generators."""
        return self.rts in ("crs", "vrs") and not self.others and self.axes == self.variables

    @cached_property
    def signs(self) -> Indices:
        """The factors that turn (x, y, z) into (x, -y, z), so that less is better."""
        return np.repeat([1, -1, 1], [self.inputs, self.outputs, self.variables - self.inputs - self.outputs])

    @cached_property
    def exponents(self) -> Indices:
        """The typical size of each coordinate, as a power of 2. To scale by it rounds nothing."""
        sizes = abs(self.values).mean(axis=0)
        if self.has_intercept:
            sizes = np.append(sizes, 0.5)  # this gives the exponent 0 to the last coordinate, which is 1
        _, exponents = np.frexp(sizes)
        return exponents

    def signed(self, units: Indices) -> Floats:
        """Return (x, -y, z) for each unit."""
        return self.values[units] * self.signs

    def generators(self, units: Indices) -> Integers:
        """Return the generator of each unit, as coprime integers."""
        rows = np.zeros((len(units), self.width), dtype=object)
        is_short = np.zeros(len(units), dtype=bool)
        if self.floats_are_exact:
            rows, is_short = exact.short_decimals(self._with_intercept(self.values[units]))
        last = [Fraction(1)] if self.has_intercept else []
        scaled = [exact.to_integers(row + last) for row in self.exact_values(units[~is_short].tolist())]
        rows[~is_short] = exact.stack(scaled, self.width)
        rows[:, self.inputs : self.inputs + self.outputs] *= -1
        return rows

    def floats(self, units: Indices) -> Floats:
        """Return the generator of each unit, scaled and rounded as ``cone.rounding_bound`` assumes."""
        return normalised(np.ldexp(self._with_intercept(self.signed(units)), -self.exponents))

    def _with_intercept(self, rows: Floats) -> Floats:
        return np.column_stack([rows, np.ones(len(rows))]) if self.has_intercept else rows

    def cone(self, units: Indices) -> tuple[Cone, Indices]:
        """Return the cone of the axes, these units and the other generators, and the number of each in it.

        Repeated units share a generator, and so do proportional ones under constant returns.
        """
        rows = np.eye(self.axes, self.width, dtype=int).tolist() + self.generators(units).tolist()
        rows += self.others
        if self.rts in _SIGN_OF_W:
            rows.append([0] * self.variables + [_SIGN_OF_W[self.rts]])
        distinct, generator_of = exact.distinct(rows, self.width)
        cross_section = None
        if self.is_plain:
            _, first = np.unique(generator_of, return_index=True)
            cross_section = self.cross_section(units)[first]
        return Cone(distinct, self.exponents, cross_section, self.axes), generator_of

    def cross_section(self, units: Indices) -> Floats:
        """Cut a plain technology's cone with a hyperplane. Return the point of each axis, then of each unit.

        The hull of these points is a polytope with the same faces as the cone, and Qhull takes polytopes.
        The variables are first shifted or scaled, which changes no face, until the coordinates of every
        generator have a positive sum. The cut is where that sum is 1. Any other cone needs an LP for its
        cut, which is in ``pointed.py``.
        """
        rows = self.signed(units)
        if self.has_intercept:
            rows -= rows.min(axis=0)
        rows /= safe_divisor(abs(rows).sum(axis=0) / max(1, len(rows)))
        if self.has_intercept:
            rows = self._with_intercept(rows)
        else:  # shrink each output, then all together, to at most half of each unit's sum of inputs
            x, minus_y = np.hsplit(rows, [self.inputs])  # views, so `rows` changes too
            minus_y /= safe_divisor((-minus_y / x.sum(axis=1, keepdims=True)).max(axis=0, initial=0))
            minus_y /= 2 * safe_divisor((-minus_y.sum(axis=1) / x.sum(axis=1)).max(keepdims=True, initial=0))
        return np.vstack([np.eye(self.variables, self.width), rows / rows.sum(axis=1, keepdims=True)])

    def is_nontrivial(self, normals: Integers) -> Mask:
        """Mark the facets of the cone that count as facets of the technology. The *trivial* ones are:

        - the plane at infinity, which has no weights;
        - a plane that only says that an output, desirable or not, is at least 0;
        - a plane v.x >= 0 with no negative weight, such as x_i >= 0. Under variable returns this one counts,
          since there the data decide where the inputs end.
        """
        nonzero = normals.astype(bool)
        weights = nonzero[:, : self.variables].sum(axis=1)
        through_origin = ~nonzero[:, self.variables :].any(axis=1)
        only_inputs = np.count_nonzero(nonzero[:, self.inputs :], axis=1) == 0
        is_trivial = weights == 0
        for k in np.flatnonzero(through_origin & (only_inputs | (weights == 1))).tolist():
            if not (only_inputs[k] and self.rts == "vrs"):
                is_trivial[k] = (normals[k, : self.variables] * self.signs >= 0).all()
        return np.asarray(~is_trivial)
