"""``Steps``, the record of what Steps 1-8 found, labelled as the paper's tables are.

Both ``paper`` and ``textbook_runner`` fill it in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices, Integers
from pyomo_dea.data import Dataset
from pyomo_dea.facets.printed import Example, example_with
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.results import Description, Result, Table
from pyomo_dea.results.cells import name_of
from pyomo_dea.results.display import Equation, are_short, equation
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.solvers.interface import Work

NOT_NEEDED = "not needed"
"""The entry of ``Steps.feasibility`` for a single input or a single output, which needs no model."""

# The keys of ``Steps.tables``. Programs read them, so the third keeps the labels of the paper's LaTeX source.
_SCORES = "Step 1: scores and slacks"
_EFFICIENT = "Step 1: the efficient units E"
_FEASIBILITY = "Step 2: (tak) and (tao)"
_OPTIMA = "Step 2: optimal values"
_VIRTUAL = "Step 2: the virtual units F"
_COPLANAR = "Steps 3-4: the coplanar sets G_j"
_SPANNING = "Steps 5-8: spanning units"
_REJECTED = "Step 6: a rejected subset"

_NOTES = {  # for each table, in the order in which people read them
    _SCORES: "",
    _EFFICIENT: "",
    _FEASIBILITY: "Model (5) is solved for each input, and model (6) for each output. Each infeasible model "
    "gives a virtual unit.",
    _OPTIMA: "Under an input is the least theta of model (5), and under an output the greatest phi of model "
    "(6). A blank means that there is no optimum. A theta above 1 or a phi below 1 shows that the unit is "
    "extreme (Property 1).",
    _VIRTUAL: "A name such as D1[+x2] means unit D1 with 1 more of input x2. D1[-y2] means D1 with 1 less of "
    "output y2, or with none if it had between 0 and 1.",
    _COPLANAR: "",
    _SPANNING: "",
    _REJECTED: "",
}


class Rejection(NamedTuple):
    """A subset of Step 5 whose hyperplane u.y = v.x is no facet, and why Step 6 rejects it."""

    subset: tuple[str, ...]
    v: tuple[int, ...]
    u: tuple[int, ...]
    reason: str


def rejection(
    data: Dataset, technology: Technology, E: Indices, subset: Sequence[str], normal: Sequence[int]
) -> Rejection | None:
    """Find the condition of Step 6 that the normal (v, u) fails, if any. E holds positions in the data."""
    m = len(data.input_names)
    if next(c for c in (*normal[m:], *normal[:m]) if c) < 0:  # the equation starts with a positive term
        normal = [-c for c in normal]
    negative = [name for name, weight in zip(data.variables, normal) if weight < 0]
    beyond = data.names[E[technology.generators(E) @ np.array(normal, dtype=object) < 0]]
    if negative:
        reason = f"{negative[0]} has a negative weight"
    elif not any(normal[m:]):
        reason = "no output has a weight"
    elif len(beyond):
        reason = f"unit {beyond[0]} lies beyond it"
    else:
        return None
    return Rejection(tuple(subset), tuple(normal[:m]), tuple(normal[m:]), reason)


@dataclass(frozen=True, eq=False, repr=False)
class Steps(Result):
    """The record of the paper's method. Virtual unit ``D1[+x2]`` is D1 with more of input x2."""

    scores: Scores
    """Step 1: scores and slacks."""
    efficient: tuple[str, ...]
    """E."""
    merged: dict[str, str]
    """Efficient units that are proportional to an earlier one, which stands for them from Step 2 on."""
    extreme: tuple[str, ...]
    non_extreme: tuple[str, ...]
    feasibility: pd.DataFrame
    """Step 2, as Table 3: how model (5) ended for each input, and model (6) for each output."""
    optimal_values: pd.DataFrame
    """Their optimal theta or phi. NaN where there is none."""
    virtual: pd.DataFrame
    """F, as Table 4: an input raised by 1, or an output lowered by 1 (to 0, if it is between 0 and 1)."""
    coplanar: dict[str, tuple[str, ...]]
    """Steps 3 and 4: each G_j."""
    subsets: int
    """How many subsets Step 5 tried."""
    rejected: Rejection | None
    """One subset that Step 6 rejects, or None if it rejects none."""
    spanning: dict[int, tuple[str, ...]]
    """By facet number, units of G that span it. There are too few only for a facet the steps missed."""
    repaired: int
    """How many facets the steps missed, which the proof added."""
    work: Work
    _normals: Integers
    """(v, u) of each facet, in the order of their numbers."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the record as tables, by title. On the paper's examples, a last column gives its names."""
        kinds = {}
        for unit in self.efficient:
            kinds[unit] = "extreme" if unit in self.extreme else "non-extreme"
            if unit in self.merged:
                kinds[unit] += f", as {self.merged[unit]}"
        rejected = []
        if self.rejected:
            subset, v, u, reason = self.rejected
            rejected.append((subset, equation(v, u, 0, self.scores.data.variables), reason))
        tables = {
            _SCORES: self.scores.to_frame().filter(regex="^(score$|status$|slack_)"),
            _EFFICIENT: _one_column(kinds, "dmu", "kind"),
            _FEASIBILITY: self.feasibility,
            _VIRTUAL: self.virtual,
            _COPLANAR: _one_column(self.coplanar, "j", "G_j"),
            _SPANNING: _one_column(self.spanning, "facet", "spanned_by"),
            _OPTIMA: self.optimal_values,
            _REJECTED: pd.DataFrame(rejected, columns=["subset", "hyperplane", "reason"]),
        }
        if self._example:
            names = names_of_G(self, self._example)
            for title in (_EFFICIENT, _VIRTUAL, _COPLANAR):
                tables[title] = tables[title].assign(in_the_paper=tables[title].index.map(names))
            tables[_SPANNING]["in_the_paper"] = list(map(self._example.name_of_facet, self._normals))
        return tables

    @cached_property
    def _example(self) -> Example | None:
        return example_with(self.scores.data)

    def _description(self) -> Description:
        counts = {
            "Efficient units": len(self.efficient),
            "Extreme units": len(self.extreme),
            "Virtual units": len(self.virtual),
            "Subsets tried": self.subsets,
            "Facets": len(self.spanning),
            "Facets that the proof added": self.repaired,
        }
        return Description(
            "The paper's Steps 1-8",
            self._tables_for_people(),
            settings={"solver": self.scores.solver, "solver_version": self.scores.solver_version},
            summary=counts.copy,
            data=self.scores.data,
            work=self.work,
        )

    def _tables_for_people(self) -> list[Table]:
        frames = self.tables()
        tables = {
            key: Table(key, frames[key].copy, note=note, shown="always") for key, note in _NOTES.items()
        }
        tables[_FEASIBILITY] = replace(
            tables[_FEASIBILITY], title="Step 2: models (5) and (6)", released_name=name_of(_FEASIBILITY)
        )
        tables[_REJECTED] = self._rejected_table(frames[_REJECTED])
        if self._example:
            note = (
                f"These data are the paper's example {self._example.number}. A unit or a facet has the "
                "paper's name if it has the values printed there, apart from signs and a common factor in an "
                "equation."
            )
            tables[_SPANNING] = replace(tables[_SPANNING], note=note)
        return list(tables.values())

    def _rejected_table(self, frame: pd.DataFrame) -> Table:
        """Show the hyperplane as a facet is shown. If there is none, say that in the table itself."""
        if self.rejected:
            data, integers = self.scores.data, [*self.rejected.v, *self.rejected.u, 0]
            hyperplane = Equation(integers, len(data.input_names), data.variables)
            shown = frame.assign(hyperplane=[hyperplane if are_short(integers) else hyperplane.in_decimals()])
            note = (
                "Step 6 keeps a hyperplane only if no weight is negative, some output has a weight, and no "
                "unit lies beyond it. In a subset, the method paper puts an axis in place of a virtual unit."
            )
        else:
            shown, note = pd.DataFrame({"subset": ["none: Step 6 rejects no subset"]}), ""
        return Table(_REJECTED, shown.copy, note=note, shown="always", in_csv=frame.copy, in_json=frame.copy)

    def __repr__(self) -> str:
        sizes = f"{len(self.efficient)} efficient, {len(self.virtual)} virtual"
        return f"Steps({sizes}; {self.work.lps} LPs on {self.scores.solver}, {self.subsets} subsets)"


def names_of_G(steps: Steps, example: Example) -> dict[str, str | None]:
    """Give each efficient or virtual unit the name that its values have in an example of the paper."""
    points = pd.concat([steps.scores.data.to_frame().loc[list(steps.efficient)], steps.virtual])
    return dict(zip(points.index, map(example.name_of_point, points.to_numpy().tolist())))


def _one_column(values: Mapping[str, object] | Mapping[int, object], index: str, name: str) -> pd.DataFrame:
    return pd.Series(values, name=name, dtype=object).rename_axis(index).to_frame()
