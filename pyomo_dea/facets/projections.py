"""Which facets the units are judged on: those through each unit's radial projection."""

import logging
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices
from pyomo_dea.data.signs import check_radial
from pyomo_dea.errors import InputError
from pyomo_dea.facets.exits import project
from pyomo_dea.facets.facet_set import FacetSet, boundary_of, part_of
from pyomo_dea.facets.frontier import Frontier

log = logging.getLogger(__name__)


def default_orientation(facets: FacetSet) -> str | None:
    """Return input, or else output, if the signs of the data allow it."""
    for orientation in ("input", "output"):
        try:
            check_radial(facets.data, facets.rts, orientation)
        except InputError:
            continue
        return orientation
    return None


@dataclass(frozen=True)
class Projections:
    """For each unit, what is true of the facets through its projection."""

    table: pd.DataFrame
    """``score``, ``facets``, ``judged_on`` (strong if any is strong, else weak) and ``no_weight_on``."""

    @classmethod
    def of(cls, whole: FacetSet, orientation: str, units: Indices | None = None) -> "Projections":
        """Project some units, by default all, onto a complete list of facets."""
        frontier, data = Frontier.of(whole), whole.data
        units = np.arange(len(data)) if units is None else units
        _, exits = project(frontier, data, units, orientation)

        @cache
        def facts(planes: tuple[int, ...]) -> tuple[object, ...]:
            if not (numbers := frontier.facets_among(planes)):
                return (), None, ()
            positive = frontier.positive[list(planes)]
            unweighted = tuple(data.variables[k] for k in np.flatnonzero(~positive.any(axis=0)))
            return numbers, "strong" if positive.all(axis=1).any() else "weak", unweighted

        names = ["facets", "judged_on", "no_weight_on"]
        table = pd.DataFrame(list(map(facts, exits.planes)), data.names[units].rename("dmu"), names)
        table.insert(0, "score", exits.steps if orientation == "input" else 0.0 - exits.steps)
        return cls(table)

    def counts(self, numbers: Indices) -> pd.Series:
        """Count the units that project onto each of these facets, leaving out those that score 1."""
        counted = Counter(number for facets in self.table.facets[self.table.score != 1] for number in facets)
        index = pd.Index(numbers, name="facet")
        return pd.Series([counted[number] for number in numbers.tolist()], index, int, "projected")

    def summary(self) -> dict[str, str]:
        """Say how many units are judged on weak facets, and which variables then get no weight."""
        weak, moved = self.table.judged_on == "weak", self.table.score != 1
        unweighted = Counter(name for names in self.table.no_weight_on for name in names).most_common()
        return {
            "Judged on weak facets only": f"{weak.sum():,} of {len(weak):,} units, "
            f"and {weak[moved].sum():,} of the {moved.sum():,} inefficient",
            "Units that give no weight to": ", ".join(f"{name} ({n:,})" for name, n in unweighted) or "none",
        }


def facets_of_units(whole: FacetSet, units: list[int], orientation: str | None) -> FacetSet:
    """Return the facets that these units lie on. For a unit that is on none, take those it projects onto."""
    boundary = boundary_of(whole)
    positions = set(boundary.facet[np.isin(boundary.generator, units)].tolist())
    inside, orientation = np.setdiff1d(units, boundary.generator), orientation or default_orientation(whole)
    if len(inside) and orientation:
        for name, numbers in Projections.of(whole, orientation, inside).table.facets.items():
            log.info("Unit %r lies on no facet. These are the facets that it projects onto.", name)
            positions.update(number - 1 for number in numbers)
    return part_of(whole, np.array(sorted(positions), dtype=int))
