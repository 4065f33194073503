"""``FacetSet``, the result of ``find_facets``, with the tables and files that show it.

The class comes first. The functions after it give the rest of the package what is not public, and
``describe_facets`` lists the tables and files.
"""

import logging
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices, Integers, Mask, mean_sizes
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names, all_values, plain_values
from pyomo_dea.data.names import find_units
from pyomo_dea.errors import InputError, choose, quoted
from pyomo_dea.facets.cdd_files import ext_file, ine_file, other_points_and_rays
from pyomo_dea.facets.projections import ORIENTATIONS, Frontier, Projections, allowed_orientation
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import Boundary
from pyomo_dea.geometry.hull import Hull
from pyomo_dea.results import SCHEMA, Description, Finding, Result, Table, records
from pyomo_dea.results.cells import RETURNS, RETURNS_TO_SCALE
from pyomo_dea.results.display import SHORT, Equation, equation
from pyomo_dea.solvers.interface import Work

if TYPE_CHECKING:  # it imports Pyomo, which the hull method does not need
    from pyomo_dea.facets.steps import Steps

MOST_PAIRS = 10**8  # of a unit and a facet. Up to here, projecting all units takes seconds at most.
ANY_TECHNOLOGY_SCHEMA = (
    2  # of JSON for any technology but CCR and BCC, which a reader of schema 1 would misread
)
_FEW_FACETS = 1000  # so few are quickly searched for a long coefficient
_INTRODUCTION = (
    "A facet is a flat piece of the frontier. It is strong if every input and output has a positive weight "
    "in its equation. It is weak if some weight is zero, so that a unit on it may still have slack."
)
_NEGATIVE_WEIGHTS = (
    "A variable that is not freely disposable can have a negative weight. The facet is then weak."
)
_HOW_SCALED = (
    "Decimals are rounded, and scaled so that the weighted inputs are 1 at the mean absolute values of the "
    "data (the weighted outputs, if a facet has no input)."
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

    def projection_counts(self, orientation: str = "input") -> pd.Series:
        """Count, by facet number, the inefficient units whose radial projection lies on each facet."""
        orientation = choose("orientation", orientation, ORIENTATIONS)
        return _projections(self, orientation).counts(self._numbers)

    def to_frame(self) -> pd.DataFrame:
        """Return a row a facet: kind, equation, exact coefficients, the same as scaled floats, units."""
        facets = list(self)
        names = [*weight_names(self.data), "w"]
        index = _index(self)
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
            log.info("Unit %r lies on no facet. These are the facets that it projects onto.", name)
            positions.update(number - 1 for number in numbers)
    return part_of(facets, np.array(sorted(positions), dtype=int))


def weight_names(data: Dataset) -> list[str]:
    """Name the coefficient of each variable, as the tables do."""
    sides = {"v": data.input_names, "u": data.output_names, "t": data.bad_output_names}
    return [f"{letter}_{name}" for letter, names in sides.items() for name in names]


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
    tables = _Tables(facets, orientation)
    settings = technology_settings(facets) | {"method": facets.method}
    if facets._solved:
        settings |= {"solver": facets._solved.solver, "solver_version": facets._solved.version}
    strong = len(facets.strong)
    kinds = f"{len(facets) - strong:,} weak and {strong:,} strong"
    basis = f"{len(data):,} units, {', '.join(_assumptions_in_brief(facets))}, method {facets.method}"
    if facets.proved:
        conclusion = f"{len(facets):,} facets: {kinds}, proved complete ({basis})."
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
    frames = steps.tables()
    tables = [Table(title, frame.copy, shown="always") for title, frame in frames.items()]

    def json() -> dict[str, Any]:
        return _json_document(facets) | {"steps": {title: records(frame) for title, frame in frames.items()}}

    return replace(description, tables=[*description.tables, *tables], json=json)


@dataclass(frozen=True)
class _Tables:
    """The tables of some facets. Each is made only when it is needed, and they share one projection."""

    facets: FacetSet
    orientation: str | None
    """None if the units are not projected."""

    @cached_property
    def projections(self) -> Projections:
        assert self.orientation
        return _projections(self.facets, self.orientation)

    @cached_property
    def _has_negative_weights(self) -> bool:
        technology = self.facets._proof.technology
        return bool((self.facets._boundary.normals[:, technology.axes : technology.variables] < 0).any())

    def all(self) -> list[Table]:
        data = self.facets.data
        notes = []
        how_scaled = _HOW_SCALED
        if self._has_negative_weights:
            how_scaled += " Each weight counts there with its absolute value."
        if len(self.facets) > _FEW_FACETS or (abs(self.facets._boundary.normals) >= SHORT).any():
            notes.append(f"Coefficients are exact integers if all are below {SHORT:,}, or on request.")
            notes.append(how_scaled)
        if self._has_negative_weights:
            notes.append(_NEGATIVE_WEIGHTS)
        if self.facets.restrict:
            notes.append(f"The weights obey: {'; '.join(self.facets.restrict)}.")
        if self.orientation:
            notes.append(
                f"Units projected counts the inefficient units whose {self.orientation}-oriented radial "
                "projection is on the facet."
            )
        main = Table(
            "Facets",
            lambda: self.equations(self.facets),
            headings={"dmus": "Units on it", "projected": "Units projected"},
            note=" ".join(notes),
            in_heading=True,
            in_full=self.for_workbook,
            selection=self.most_used,
            length=len(self.facets),
        )
        weighted = "weighted inputs and undesirable outputs" if data.bad_output_names else "weighted inputs"
        coefficients = Table(
            "Coefficients",
            self.coefficients,
            headings=dict(zip(weight_names(data), all_names(data))) | {"w": "Intercept"},
            note=f"Each row is the facet: weighted outputs = {weighted} + intercept. {how_scaled}",
        )
        shares = Table(
            "Shares",
            self.shares,
            note="Each coefficient times the mean of its variable, which is free of units of measure.",
            shown="on request",
        )
        if not self.orientation:
            return [main, coefficients, shares]
        held = ", with undesirable outputs held fixed" if data.bad_output_names else ""
        projections = Table(
            "Projections",
            lambda: self.projections.table,
            note=f"The radial projection, {self.orientation}-oriented{held}. A unit is judged on weak facets "
            "if its projection is on no strong one. A variable has no weight if no facet there gives it any.",
            length=len(data),
        )
        return [main, coefficients, shares, projections]

    def equations(self, facets: FacetSet) -> pd.DataFrame:
        data, rows = facets.data, []
        for facet, decimals in zip(facets, _decimals(facets).tolist()):
            integers = (*facet.v, *facet.u, *facet.t, facet.w)
            text = Equation(integers, decimals, len(facet.v), data.variables, data.bad_output_names)
            rows.append((facet.kind, text, facet.dmus))
        return pd.DataFrame(rows, _index(facets), ["kind", "equation", "dmus"]).join(self.counts(facets))

    def counts(self, facets: FacetSet) -> pd.DataFrame:
        """Return the column ``projected``, or no column."""
        if not self.orientation:
            return pd.DataFrame(index=_index(facets))
        return self.projections.counts(facets._numbers).to_frame()

    def most_used(self, rows: int) -> tuple[pd.DataFrame, str]:
        if not self.orientation:
            return self.equations(self.facets[:rows]), f"The first {rows}"
        order = np.argsort(-self.counts(self.facets).projected.to_numpy(), kind="stable")
        chosen = part_of(self.facets, order[:rows])
        return self.equations(chosen), f"The {rows} with the most units projected,"

    def coefficients(self) -> pd.DataFrame:
        facets = self.facets
        frame = pd.DataFrame(_decimals(facets), _index(facets), [*weight_names(facets.data), "w"])
        return frame if facets._proof.technology.has_intercept else frame.drop(columns="w")

    def shares(self) -> pd.DataFrame:
        data = self.facets.data
        weights = _decimals(self.facets)[:, :-1]
        return pd.DataFrame(weights * mean_sizes(all_values(data)), _index(self.facets), all_names(data))

    def for_csv(self) -> pd.DataFrame:
        """Return ``to_frame()``, with the exact coefficients as text so that no program rounds them."""
        frame = self.facets.to_frame()
        return frame.astype(dict.fromkeys([*weight_names(self.facets.data), "w"], str))

    def for_workbook(self) -> pd.DataFrame:
        frame = self.for_csv().join(self.counts(self.facets))
        frame.insert(1, "short_equation", self.equations(self.facets).equation)
        return frame

    def summary(self) -> dict[str, Any]:
        if self.orientation:
            used = (self.counts(self.facets).projected > 0).sum()
            share = Finding(f"{used:,} of {len(self.facets):,}", headline=True)
            return {"Facets with a unit projected": share, **self.projections.summary()}
        if allowed_orientation(self.facets.data, self.facets._proof.technology.rts):
            return {"Projections": Finding("left out for speed", advice="name an orientation to get them")}
        return {"Projections": "none, because both inputs and outputs have negative values"}


def _index(facets: FacetSet) -> pd.Index:
    return pd.Index(facets._numbers, name="facet")


def _decimals(facets: FacetSet) -> Floats:
    """Return (v, u, t, w), scaled as ``_HOW_SCALED`` says.

    The integers can be too long for a float. So the means are written as integers over one denominator, and
    each decimal comes from a single division of integers.
    """
    means = [Fraction(mean) for mean in mean_sizes(all_values(facets.data))]
    *numerators, denominator = exact.to_integers([*means, Fraction(1)])
    m = len(facets.data.input_names)
    weights = facets._boundary.normals[:, : len(means)]
    weighted_inputs = abs(weights[:, :m]) @ np.array(numerators[:m], dtype=object)
    weighted_outputs = abs(weights[:, m:]) @ np.array(numerators[m:], dtype=object)
    divisors = np.where(weighted_inputs > 0, weighted_inputs, weighted_outputs)
    return (np.column_stack([weights, facets.w]) * denominator / divisors[:, None]).astype(float)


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
