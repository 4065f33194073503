"""``FacetSet``, the result of ``find_facets``, and the files that hold it.

The class comes first. The functions after it give the rest of the package what is not public, and
``describe_facets`` lists the files, and the tables of ``facet_tables.py``.
"""

import logging
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices, Integers, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names, plain_values
from pyomo_dea.data.names import find_units
from pyomo_dea.errors import InputError, choose, counted, quoted
from pyomo_dea.facets.cdd_files import ext_file, ine_file, other_points_and_rays
from pyomo_dea.facets.facet_tables import FacetTables, weight_names
from pyomo_dea.facets.projections import ORIENTATIONS, Frontier, Projections, allowed_orientation
from pyomo_dea.geometry.cone import Boundary
from pyomo_dea.geometry.hull import Hull
from pyomo_dea.results import SCHEMA, Description, Result, describe, records
from pyomo_dea.results.cells import RETURNS, RETURNS_TO_SCALE
from pyomo_dea.results.display import equation
from pyomo_dea.solvers.interface import Work

if TYPE_CHECKING:  # it imports Pyomo, which the hull method does not need
    from pyomo_dea.facets.steps import Steps

MOST_PAIRS = 10**8  # of a unit and a facet. Up to here, projecting all units takes seconds at most.
ANY_TECHNOLOGY_SCHEMA = 2
"""That of the JSON for any technology but CCR and BCC, which a reader of schema 1 would misread."""
_INTRODUCTION = (
    "A facet is a flat piece of the frontier. It is strong if every input and output has a positive weight "
    "in its equation. It is weak otherwise: where a weight is zero, a unit on it may still have slack."
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Facet:
    """The facet u.y - v.x - t.z = w, in coprime integers. Strong if every weight is positive, else weak."""

    number: int
    kind: str
    v: tuple[int, ...]
    u: tuple[int, ...]
    w: int
    dmus: tuple[str, ...]
    """Every observed unit on it, efficient or not."""
    equation: str
    t: tuple[int, ...] = ()
    """The weights of the undesirable outputs, if the technology has any."""


class Solved(NamedTuple):
    """Which solver found some facets, and with how much work."""

    solver: str
    version: str
    work: Work


@dataclass(frozen=True, eq=False, repr=False)
class FacetSet(Result):
    """Facets, strong ones first and then by coefficients. They are held in arrays; a Facet is made on demand.

    Two sets are equal if they have the same facets of the same data, whatever method found them.
    """

    data: Dataset
    rts: str | None
    """None for a user's technology, unless its function was given returns to scale."""
    method: str
    proved: bool
    """True if these are proved to be all the facets. False for a part, such as ``weak``."""
    _boundary: Boundary
    _numbers: Indices
    _proof: Hull
    """All the facets, also for a part."""
    _: KW_ONLY
    restrict: tuple[str, ...] = ()
    """The weight restrictions."""
    technology: str | None = None
    """The name of the user's model, if the technology is theirs."""
    steps: "Steps | None" = None
    """What Steps 1-8 found on the way, if the method was ``textbook`` or ``paper``."""
    _solved: Solved | None = None
    _complete: "FacetSet | None" = None
    """For a part, the list that it was taken from."""

    @property
    def v(self) -> Integers:
        """The input coefficients, one row a facet, as Python integers."""
        return self._boundary.normals[:, : len(self.data.input_names)].copy()

    @property
    def u(self) -> Integers:
        """The output coefficients."""
        return self._boundary.normals[:, len(self.data.input_names) : len(self.data.variables)].copy()

    @property
    def t(self) -> Integers:
        """The coefficients of the undesirable outputs. With none of those, it has no columns."""
        return self._boundary.normals[:, len(self.data.variables) : self._proof.technology.variables].copy()

    @property
    def w(self) -> Integers:
        """The intercepts, which are zero under constant returns."""
        if self._proof.technology.has_intercept:
            return self._boundary.normals[:, -1].copy()
        return np.zeros(len(self), dtype=object)

    @property
    def strong(self) -> "FacetSet":
        """The facets whose coefficients are all positive."""
        return part_of(self, np.flatnonzero(self._is_strong))

    @property
    def weak(self) -> "FacetSet":
        """The facets with a coefficient that is zero or negative."""
        return part_of(self, np.flatnonzero(~self._is_strong))

    def through(self, unit: str) -> "FacetSet":
        """Return the facets on which a unit lies."""
        position = find_units(self.data.names, [unit])[0]
        return part_of(self, self._boundary.facet[self._boundary.generator == position])

    def projections(self, orientation: str = "input") -> pd.DataFrame:
        """Move each unit radially to the frontier, and say which facets it meets. A part uses the whole list.

        Returns, by ``dmu``: the ``score``; the numbers of the ``facets``; ``judged_on``, which is ``strong``
        if one of them is and else ``weak``; ``no_weight_on``, the variables that the score ignores; and the
        ``facet_count`` and ``strong_count``. Several weak facets can together give every variable a weight.

        >>> from pyomo_dea import find_facets, load_example
        >>> find_facets(load_example("example1"), "hull").projections().no_weight_on["D4"]
        ('x1',)
        """
        return _projections(self, choose("orientation", orientation, ORIENTATIONS)).table

    def projection_counts(self, orientation: str = "input") -> pd.Series:
        """Count, by facet number, the inefficient units whose radial projection lies on each facet."""
        orientation = choose("orientation", orientation, ORIENTATIONS)
        return _projections(self, orientation).counts(self._numbers)

    def to_frame(self) -> pd.DataFrame:
        """Return a row a facet: kind, equation, exact coefficients, the same as scaled floats, units."""
        facets = list(self)
        names = [*weight_names(self.data), "w"]
        index = pd.Index(self._numbers, name="facet")
        coefficients = np.column_stack([self.v, self.u, self.t, self.w])
        frame = pd.DataFrame(coefficients, index, names, dtype=object)
        frame.insert(0, "kind", [facet.kind for facet in facets])
        frame.insert(1, "equation", [facet.equation for facet in facets])
        largest = abs(coefficients[:, :-1]).max(axis=1, keepdims=True, initial=1)
        frame[[f"scaled_{name}" for name in names]] = (coefficients / largest).astype(float)
        frame["dmus"] = pd.Series([facet.dmus for facet in facets], index, dtype=object)
        return frame

    def _description(self) -> Description:
        return describe_facets(self)

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Facet]:
        m, s = len(self.data.input_names), len(self.data.output_names)
        names, has_intercept = all_names(self.data), self._proof.technology.has_intercept
        kinds = np.where(self._is_strong, "strong", "weak").tolist()
        starts = self._boundary.starts.tolist()
        units = self.data.names[self._boundary.generator].tolist()
        for k, (number, normal) in enumerate(zip(self._numbers.tolist(), self._boundary.normals.tolist())):
            v, u, t = tuple(normal[:m]), tuple(normal[m : m + s]), tuple(normal[m + s : len(names)])
            w = normal[-1] if has_intercept else 0
            dmus = tuple(units[starts[k] : starts[k + 1]])
            yield Facet(number, kinds[k], v, u, w, dmus, equation(v, u, w, names, t=t), t)

    @overload
    def __getitem__(self, at: int) -> Facet: ...
    @overload
    def __getitem__(self, at: slice) -> "FacetSet": ...
    def __getitem__(self, at: int | slice) -> "Facet | FacetSet":
        part = part_of(self, np.atleast_1d(np.arange(len(self))[at]))
        return part if isinstance(at, slice) else next(iter(part))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FacetSet):
            return NotImplemented
        ours, theirs = self._boundary, other._boundary
        return (
            all(np.array_equal(getattr(self, name), getattr(other, name)) for name in "vutw")
            and np.array_equal(ours.facet, theirs.facet)
            and np.array_equal(ours.generator, theirs.generator)
            and (self.rts == other.rts or bool(self.technology or other.technology))
            and self.data == other.data
        )

    def __repr__(self) -> str:
        strong = int(self._is_strong.sum())
        assumptions = ", ".join(_assumptions_in_brief(self))
        extent = "proved complete" if self.proved else "a part"
        return f"FacetSet({strong} strong, {len(self) - strong} weak; {assumptions}, {self.method}, {extent})"

    @cached_property
    def _is_strong(self) -> Mask:
        return np.all(self._boundary.normals[:, : self._proof.technology.variables] > 0, axis=1)


# --- For the rest of the package ---


def proved_facets(data: Dataset, rts: str | None, method: str, proof: Hull, **fields: Any) -> FacetSet:
    """Make the complete list from a proved hull."""
    numbers = np.arange(1, len(proof.boundary) + 1)
    return FacetSet(data, rts, method, True, proof.boundary, numbers, proof, **fields)


def proof_of(facets: FacetSet) -> Hull:
    """Return the technology with all the planes that bound it, even if these facets are only a part."""
    return facets._proof


def units_outside(facets: FacetSet) -> Mask:
    """Mark the units that the technology does not hold, even if these facets are only a part."""
    return ~Frontier.of(facets._proof).inside


def boundary_of(facets: FacetSet) -> Boundary:
    """Return the arrays: the normals (v, u, t, w), with no w under crs, and the pairs (facet, unit)."""
    return facets._boundary


def numbers_of(facets: FacetSet) -> Indices:
    """Return the number that each facet has in the complete list."""
    return facets._numbers


def complete_list_of(facets: FacetSet) -> FacetSet:
    """Return the complete list that these facets are, or are a part of."""
    return facets if facets._complete is None else facets._complete


def frontier_of(facets: FacetSet) -> Frontier:
    """Return the planes that bound the technology. A part is refused, since any answer could be wrong."""
    if not facets.proved:
        raise InputError(
            f"An analysis needs all the facets, proved complete, and these {len(facets)} are only a part. "
            "Use the whole list, not one kind or the facets of some units."
        )
    return Frontier.of(facets._proof)


def part_of(facets: FacetSet, positions: Indices) -> FacetSet:
    """Return the facets at these positions."""
    return replace(
        facets,
        proved=facets.proved and np.array_equal(positions, np.arange(len(facets))),
        _boundary=facets._boundary.take(positions),
        _numbers=facets._numbers[positions],
        steps=None,
        _solved=None,
        _complete=complete_list_of(facets),
    )


def facets_of_units(facets: FacetSet, units: list[int], orientation: str | None) -> FacetSet:
    """From a complete list, take the facets that each unit lies on or, if there are none, projects onto."""
    boundary = facets._boundary
    positions = set(boundary.facet[np.isin(boundary.generator, units)].tolist())
    inner_units = np.setdiff1d(units, boundary.generator)
    orientation = orientation or allowed_orientation(facets.data, facets._proof.technology.rts)
    if len(inner_units) and orientation:
        for name, numbers in _projections(facets, orientation, inner_units).table.facets.items():
            if numbers:
                log.info("Unit %r lies on no facet. These are the facets that it projects onto.", name)
            else:
                log.info("Unit %r lies on no facet, and projects onto none.", name)
            positions.update(number - 1 for number in numbers)
    return part_of(facets, np.array(sorted(positions), dtype=int))


def technology_settings(facets: FacetSet) -> dict[str, Any]:
    """Return what states the technology beside the data, under the names of the arguments."""
    settings: dict[str, Any] = {"rts": facets.rts}
    if facets.restrict:
        settings["restrict"] = list(facets.restrict)
    if facets.technology:
        settings["technology"] = facets.technology
    return settings


def technology_in_words(facets: FacetSet) -> str:
    """Name the technology, as the end of a heading: "variable returns (BCC)"."""
    words = []
    if facets.technology:
        words.append(f"model {quoted(facets.technology)}")
    if facets.rts:
        words.append((RETURNS_TO_SCALE if facets._proof.technology.is_plain else RETURNS)[facets.rts])
    if facets.restrict:
        words.append("restricted weights")
    if facets.data.bad_output_names:
        words.append("undesirable outputs")
    return ", ".join(words)


def _assumptions_in_brief(facets: FacetSet) -> list[str]:
    words = [facets.technology, facets.rts, "restricted" if facets.restrict else None]
    return [word for word in words if word]


def _projections(facets: FacetSet, orientation: str, units: Indices | None = None) -> Projections:
    return Projections.onto(frontier_of(complete_list_of(facets)), facets.data, orientation, units)


# --- The description ---


def describe_facets(facets: FacetSet, orientation: str | None = None) -> Description:
    """Describe facets, and the units' projections. Naming an orientation lifts the limit on that work."""
    data, rts = facets.data, facets._proof.technology.rts
    if orientation is None and len(complete_list_of(facets)) * len(data) <= MOST_PAIRS:
        orientation = allowed_orientation(data, rts)
    tables = FacetTables(
        data, facets._proof, facets._boundary, facets._numbers, facets.to_frame, facets.restrict, orientation
    )
    settings = technology_settings(facets) | {"method": facets.method}
    if facets._solved:
        settings |= {"solver": facets._solved.solver, "solver_version": facets._solved.version}
    strong = len(facets.strong)
    kinds = f"{len(facets) - strong:,} weak and {strong:,} strong"
    basis = f"{len(data):,} units, {', '.join(_assumptions_in_brief(facets))}, method {facets.method}"
    if facets.proved:
        conclusion = f"{counted(len(facets), 'facet')}: {kinds}, proved complete ({basis})."
    else:
        conclusion = f"{len(facets):,} of {len(complete_list_of(facets)):,} facets: {kinds} ({basis})."
    description = Description(
        f"{'Facets' if facets.proved else 'Some facets'} of the technology, {technology_in_words(facets)}",
        tables.all(),
        settings=settings,
        stated=("rts", "restrict", "technology", "method"),
        section="Facets",
        introduction=_INTRODUCTION,
        pictures=fitting_pictures(facets),
        summary=tables.summary,
        conclusion=conclusion,
        data=data,
        work=facets._solved.work if facets._solved else None,
        flat=tables.for_csv,
        json=lambda: _json_document(facets),
        texts={"ine": lambda: _ine_file(facets), "ext": lambda: ext_file(facets._proof.technology)},
    )
    return replace(description, with_steps=lambda: _with_steps(facets, description))


def fitting_pictures(facets: FacetSet) -> dict[str, str | None]:
    """Name the pictures that can show these facets, the plainest first, each with its caption."""
    data = facets.data
    variables = len(all_names(data))
    pictures: dict[str, str | None] = {}
    if variables == 2:
        pictures["frontier"] = "The frontier"
    elif variables == 3 and not complete_list_of(facets).w.any():
        # A cone is drawn per unit of its single input, or else output. A negative one would mirror its unit.
        divisor = data.inputs if len(data.input_names) == 1 else data.outputs
        if (divisor >= 0).all():
            pictures["frontier"] = "The frontier"
    if variables == 3:
        pictures["cone"] = None
    pictures["incidence"] = "The units on the facets"
    return pictures


def _with_steps(facets: FacetSet, description: Description) -> Description:
    steps = complete_list_of(facets).steps
    if steps is None:
        raise InputError("There are steps only where the paper's method ran.")

    def json() -> dict[str, Any]:
        fields = {title: records(frame) for title, frame in steps.tables().items()}
        return _json_document(facets) | {"steps": fields}

    return replace(description, tables=[*description.tables, *describe(steps).tables], json=json)


# --- Files ---


def _json_document(facets: FacetSet) -> dict[str, Any]:
    """Give the facets in JSON's types, with the data, so that ``verification`` can prove them again.

    Coefficients outgrow 64 bits, so they are text. A user's technology is saved as its points and rays.
    """
    data, technology = facets.data, facets._proof.technology
    document: dict[str, Any] = {
        "schema": SCHEMA if technology.is_plain else ANY_TECHNOLOGY_SCHEMA,
        "inputs": data.input_names,
        "outputs": data.output_names,
    }
    if data.bad_output_names:
        document["bad_outputs"] = data.bad_output_names
    document |= technology_settings(facets) | {"method": facets.method, "proved": facets.proved}
    document["facets"] = [_json_entry(facet) for facet in facets]
    if facets.technology:
        for name, rows in zip(("points", "rays"), other_points_and_rays(technology)):
            document[name] = [[str(value) for value in row] for row in rows]
    document["data"] = [[name, *row] for name, row in zip(data.names.tolist(), plain_values(data))]
    return document


def _json_entry(facet: Facet) -> dict[str, Any]:
    entry: dict[str, Any] = {"number": facet.number, "kind": facet.kind}
    entry |= {"v": [str(c) for c in facet.v], "u": [str(c) for c in facet.u]}
    entry |= {"w": str(facet.w), "dmus": facet.dmus}
    if facet.t:
        entry["t"] = [str(c) for c in facet.t]
    return entry


def _ine_file(facets: FacetSet) -> Iterator[str]:
    if not facets.proved:
        raise InputError("Only a whole list of facets describes the technology.")
    return ine_file(facets._proof.technology, frontier_of(facets).normals)
