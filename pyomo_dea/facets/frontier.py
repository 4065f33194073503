"""A technology as the hyperplanes that bound it, which is how every analysis sees a FacetSet."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_dea.arrays import Floats, Indices, Integers, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet, boundary_of, numbers_of
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import Boundary, approximate
from pyomo_dea.geometry.technology import Technology, technology_of

UNLISTED = 0
"""The number of a plane x_i = 0, which bounds a technology under crs but is not counted as a facet."""


@dataclass(frozen=True, eq=False)
class Frontier:
    """Planes u.y - v.x <= w, with the units on each. A "plane" is a position among them."""

    technology: Technology
    boundary: Boundary
    numbers: Indices
    """The facet number of each plane, or UNLISTED."""

    @classmethod
    def of(cls, facets: FacetSet) -> "Frontier":
        """Take every facet and, under constant returns, the planes x_i = 0."""
        check_complete(facets)
        technology, boundary = technology_of(facets.data, facets.rts), boundary_of(facets)
        if facets.rts == "crs":
            boundary += Boundary(technology.uncounted(), *np.nonzero(facets.data.inputs.T == 0))
        numbers = np.pad(numbers_of(facets), (0, len(boundary) - len(facets)), constant_values=UNLISTED)
        return cls(technology, boundary, numbers)

    @property
    def normals(self) -> Integers:
        """(v, u) or (v, u, w), one row a plane."""
        return self.boundary.normals

    @cached_property
    def floats(self) -> Floats:
        """The normals, rounded as ``rounding_bound`` assumes."""
        return approximate(self.normals, self.technology.exponents)

    @cached_property
    def positive(self) -> Mask:
        """For each plane and variable, whether the coefficient is above zero."""
        return self.normals[:, : self.technology.variables].astype(bool)

    @cached_property
    def efficient(self) -> Mask:
        """The strongly efficient units: for every variable, a plane through the unit bars an improvement."""
        barred = np.zeros(self.technology.values.shape, dtype=bool)
        np.logical_or.at(barred, self.boundary.generator, self.positive[self.boundary.facet])
        return np.asarray(barred.all(axis=1))

    @cached_property
    def to_generator(self) -> Indices:
        """The matrix that turns a row (x, y, 1) into the generator (x, -y), or (x, -y, 1) under vrs."""
        inputs, variables = self.technology.inputs, self.technology.variables
        signs = np.repeat([1, -1, 1], [inputs, variables - inputs, 1])
        return np.diag(signs)[:, : self.technology.width]

    def facets_among(self, planes: Iterable[int]) -> tuple[int, ...]:
        """Return the numbers of those planes that are facets."""
        return tuple(int(number) for plane in planes if (number := self.numbers[plane]) != UNLISTED)


def check_complete(facets: FacetSet) -> None:
    """Refuse a part of the facets, from which every answer could be wrong."""
    if not facets.proved:
        raise InputError(
            f"An analysis needs all the facets, proved complete, and these {len(facets)} are only a part. "
            "Use the whole list, not one kind or the facets of some units."
        )


def whole_rows(data: Dataset, units: Iterable[int]) -> Integers:
    """Return (x, y, 1) for each unit, times the number that makes it whole. That number ends the row."""
    return exact.stack([exact.whole([*row, 1]) for row in data.exact(units)], len(data.variables) + 1)
