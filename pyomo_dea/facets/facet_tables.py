"""The tables that show facets, and their summary. Start at ``FacetTables.all``.

A ``FacetSet`` makes these from its arrays, so this file does not need that class.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats, Indices, Integers, mean_sizes
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names, all_values
from pyomo_dea.errors import counted
from pyomo_dea.facets.projections import Frontier, Projections, allowed_orientation
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.cone import Boundary
from pyomo_dea.geometry.hull import Hull
from pyomo_dea.results import Finding, Table
from pyomo_dea.results.display import Equation, are_short

_FAR_APART = 1000  # if one variable's mean is this many times another's, shares are easier to read
_IN_DECIMALS = "An equation in decimals is divided by its first coefficient. Exact integers come on request."
_SEE_SHARES = (
    "The variables differ in size by many powers of ten, and so do their coefficients. To compare the "
    "variables, read the table Shares."
)
_NEGATIVE_WEIGHTS = (
    "A variable that is not freely disposable can have a negative weight. The facet is then weak."
)
_HOW_SCALED = (
    "It is scaled so that the weighted inputs are 1 at the mean absolute values of the data (the weighted "
    "outputs, if a facet has no input)."
)
_IGNORED = (
    "A score ignores a variable if its weight is zero in every optimal solution. Several weak facets can "
    "together give every variable a weight, and a strongly efficient unit ignores none."
)


@dataclass(frozen=True, eq=False)
class FacetTables:
    """The tables of some facets. Each is made only when it is needed, and they share one projection."""

    data: Dataset
    proof: Hull
    """All the facets, even if the tables show only a part."""
    boundary: Boundary
    numbers: Indices
    """The facets that are shown, and their numbers."""
    to_frame: Callable[[], pd.DataFrame]
    restrict: tuple[str, ...]
    orientation: str | None
    """None if the units are not projected."""

    def all(self) -> list[Table]:
        """List the tables: the equations, the same facets as numbers, and the projections."""
        tables = [self._facets_table(), *self._tables_of_numbers()]
        if self.orientation:
            tables.append(self._projections_table())
        return tables

    # --- The equations ---

    def _facets_table(self) -> Table:
        notes = []
        if not self._in_integers:
            notes.append(_IN_DECIMALS)
        if self._sizes_are_far_apart:
            notes.append(_SEE_SHARES)
        if self._has_negative_weights:
            notes.append(_NEGATIVE_WEIGHTS)
        if self.restrict:
            notes.append(f"The weights obey: {'; '.join(self.restrict)}.")
        if self.orientation:
            notes.append(
                f"Units projected counts the inefficient units whose {self.orientation}-oriented radial "
                "projection is on the facet."
            )
        return Table(
            "Facets",
            self._equations,
            headings={"dmus": "Units on it", "projected": "Units projected"},
            note=" ".join(notes),
            in_heading=True,
            in_full=lambda: self._with_every_digit(self._equations()),
            in_csv=lambda: self._with_every_digit(self._equations_for_programs()),
            in_json=self._equations_for_programs,
            selection=self._most_used,
            length=len(self.numbers),
        )

    def _equations(self, positions: Indices | None = None) -> pd.DataFrame:
        """Return the rows at these positions, by default all. Every equation has the same form."""
        if positions is None:
            positions = np.arange(len(self.numbers))
        boundary = self.boundary.take(positions)
        starts, units = boundary.starts.tolist(), self.data.names[boundary.generator].tolist()
        m, rows = len(self.data.input_names), []
        for k, integers in enumerate(self._integers[positions].tolist()):
            kind = "strong" if min(integers[:-1]) > 0 else "weak"
            equation = Equation(integers, m, self.data.variables, self.data.bad_output_names)
            if not self._in_integers:
                equation = equation.in_decimals()
            rows.append((kind, equation, tuple(units[starts[k] : starts[k + 1]])))
        return pd.DataFrame(rows, self._index[positions], ["kind", "equation", "dmus"]).join(self._counts)

    def _most_used(self, rows: int) -> tuple[pd.DataFrame, str]:
        if not self.orientation:
            return self._equations(np.arange(rows)), f"The first {rows}"
        order = np.argsort(-self._counts.projected.to_numpy(), kind="stable")
        return self._equations(order[:rows]), f"The {rows} with the most units projected,"

    def _equations_for_programs(self) -> pd.DataFrame:
        """In CSV and JSON, each equation is in integers if these are short, and else as in Coefficients."""
        frame = self._equations()
        frame["equation"] = [
            replace(equation, decimals=None if are_short(equation.integers) else decimals)
            for equation, decimals in zip(frame.equation, self._scaled().tolist())
        ]
        return frame

    def for_csv(self) -> pd.DataFrame:
        """Return ``to_frame()``, with the exact coefficients as text so that no program rounds them."""
        return self.to_frame().astype(dict.fromkeys([*weight_names(self.data), "w"], str))

    def _with_every_digit(self, equations: pd.DataFrame) -> pd.DataFrame:
        frame = self.for_csv().join(self._counts)
        frame.insert(1, "short_equation", equations.equation)
        return frame

    # --- The coefficients and the shares ---

    def _tables_of_numbers(self) -> list[Table]:
        """Return the two tables. If the shares are the more readable, people get them first."""
        data, how_scaled = self.data, _HOW_SCALED
        if self._has_negative_weights:
            how_scaled += " Each weight counts there with its absolute value."
        weighted = "weighted inputs and undesirable outputs" if data.bad_output_names else "weighted inputs"
        coefficients = Table(
            "Coefficients",
            self._coefficients,
            headings=dict(zip(weight_names(data), all_names(data))) | {"w": "Intercept"},
            note=f"Each row is the facet: weighted outputs = {weighted} + intercept. {how_scaled}",
        )
        shares = Table(
            "Shares",
            self._shares,
            note="Each row has the coefficients of a facet, each times the mean absolute value of its "
            f"variable. So it does not depend on units of measure. {how_scaled}",
        )
        if self._sizes_are_far_apart:
            return [coefficients, replace(shares, comes_early=True)]
        return [coefficients, replace(shares, shown="on request")]

    def _coefficients(self) -> pd.DataFrame:
        frame = pd.DataFrame(self._scaled(), self._index, [*weight_names(self.data), "w"])
        return frame if self.proof.technology.has_intercept else frame.drop(columns="w")

    def _shares(self) -> pd.DataFrame:
        return pd.DataFrame(self._scaled()[:, :-1] * self._means, self._index, all_names(self.data))

    def _scaled(self) -> Floats:
        """Return (v, u, t, w), scaled as ``_HOW_SCALED`` says.

        The integers can be too long for a float. So the means are written as integers over one denominator,
        and each decimal comes from a single division of integers.
        """
        *numerators, denominator = exact.to_integers([*map(Fraction, self._means), Fraction(1)])
        m = len(self.data.input_names)
        sizes = abs(self._integers[:, :-1])
        weighted_inputs = sizes[:, :m] @ np.array(numerators[:m], dtype=object)
        weighted_outputs = sizes[:, m:] @ np.array(numerators[m:], dtype=object)
        divisors = np.where(weighted_inputs > 0, weighted_inputs, weighted_outputs)
        return (self._integers * denominator / divisors[:, None]).astype(float)

    # --- The projections and the summary ---

    def _projections_table(self) -> Table:
        held = ", with undesirable outputs held fixed" if self.data.bad_output_names else ""
        return Table(
            "Projections",
            lambda: self._projections.table[["score", "facet_count", "strong_count", "no_weight_on"]],
            headings={"facet_count": "Facets", "strong_count": "Strong", "no_weight_on": "Ignored variables"},
            note=f"The radial projection, {self.orientation}-oriented{held}: how many facets it is on, and "
            f"how many of these are strong. {_IGNORED}",
            in_full=lambda: self._projections.table,
            in_json=lambda: self._projections.table,
            length=len(self.data),
        )

    def summary(self) -> dict[str, Any]:
        """Say how many scores ignore a variable, and which variables these are."""
        if not self.orientation:
            if allowed_orientation(self.data, self.proof.technology.rts):
                left_out = Finding("left out for speed", advice="name an orientation to get them")
                return {"Projections": left_out}
            return {"Projections": "none, because both inputs and outputs have negative values"}
        table = self._projections.table
        used = (self._counts.projected > 0).sum()
        ignoring = table.no_weight_on.map(bool).sum()
        advice = self._how_to_diagnose() if ignoring else ""
        ignored = Counter(name for names in table.no_weight_on for name in names)
        by_variable = [f"{name} ({counted(count, 'unit')})" for name, count in ignored.most_common()]
        return {
            "Facets with a unit projected": Finding(f"{used:,} of {len(self.numbers):,}", headline=True),
            "Scores that ignore a variable": Finding(
                f"{ignoring:,} of {len(table):,}", headline=True, advice=advice
            ),
            "Units that give no weight to": ", ".join(by_variable) or "none",
            "Judged on weak facets only": self._on_weak_facets_only(),
        }

    def _how_to_diagnose(self) -> str:
        technology = self.proof.technology
        if technology.axes < technology.variables:  # it takes no undesirable outputs, and no user's model
            return ""
        advice = "to see how much that matters, run pyomo-dea diagnose FILE or dea.diagnose(data)"
        if not (technology.is_plain and technology.rts == "crs" and self.orientation == "input"):
            advice += ", with the same technology and orientation"
        return advice

    def _on_weak_facets_only(self) -> str:
        """Count the units that meet no strong facet. Say so if some of them still ignore no variable."""
        table = self._projections.table
        weak = table.judged_on == "weak"
        inefficient = table.score < 1 if self.orientation == "input" else table.score > 1
        text = f"{weak.sum():,} of {counted(len(table), 'unit')}"
        text += f", and {weak[inefficient].sum():,} of the {inefficient.sum():,} inefficient"
        if harmless := (weak & ~table.no_weight_on.map(bool)).sum():
            text += f"; yet for {harmless:,} of the {weak.sum():,}, the score ignores no variable"
        return text

    # --- What the tables share ---

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.numbers, name="facet")

    @cached_property
    def _integers(self) -> Integers:
        """(v, u, t, w), one row a facet."""
        if self.proof.technology.has_intercept:
            return self.boundary.normals
        return np.column_stack([self.boundary.normals, np.zeros(len(self.numbers), dtype=object)])

    @cached_property
    def _in_integers(self) -> bool:
        return are_short(self.boundary.normals.flat)

    @cached_property
    def _has_negative_weights(self) -> bool:
        technology = self.proof.technology
        return bool((self.boundary.normals[:, technology.axes : technology.variables] < 0).any())

    @cached_property
    def _means(self) -> Floats:
        return mean_sizes(all_values(self.data))

    @cached_property
    def _sizes_are_far_apart(self) -> bool:
        return bool(self._means.max() >= _FAR_APART * self._means.min())

    @cached_property
    def _projections(self) -> Projections:
        assert self.orientation
        return Projections.onto(Frontier.of(self.proof), self.data, self.orientation)

    @cached_property
    def _counts(self) -> pd.DataFrame:
        """The column ``projected``, or no column."""
        if not self.orientation:
            return pd.DataFrame(index=self._index)
        return self._projections.counts(self.numbers).to_frame()


def weight_names(data: Dataset) -> list[str]:
    """Name the coefficient of each variable, as the tables do."""
    sides = {"v": data.input_names, "u": data.output_names, "t": data.bad_output_names}
    return [f"{letter}_{name}" for letter, names in sides.items() for name in names]
