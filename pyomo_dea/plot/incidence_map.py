"""Which unit lies on which facet, in any dimension."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet, boundary_of, numbers_of
from pyomo_dea.plot.rows import FEW_ROWS, LEAST_ROW, Rows
from pyomo_dea.plot.scene import check_facets
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import SMALL, STRONG, WEAK, counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_UNITS, MOST_FACETS = 60, 100  # in a map with a mark for each pair


def incidence(facets: FacetSet, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Mark which unit lies on which facet: a square on a strong facet, a ring on a weak one.

    With more than 60 such units or 100 facets, bars show on how many facets of each kind a unit lies.
    """
    check_facets("incidence", facets)
    if not len(facets):
        raise InputError("There are no facets to draw.")
    order = numbers_of(facets).argsort()  # strong facets first
    boundary = boundary_of(facets).take(order)
    pairs = pd.DataFrame({"facet": boundary.facet, "unit": boundary.generator})
    pairs["kind"] = np.where(pairs.facet < len(facets.strong), "strong", "weak")
    units = pairs.unit.nunique()
    if units <= MOST_UNITS and len(facets) <= MOST_FACETS:
        return _marks(Rows.make(ax, size, units, row=0.24 if units <= 25 else 0.17), facets, pairs)
    return _bars(Rows.make(ax, size, min(units, FEW_ROWS)), facets, pairs)


def _marks(rows: Rows, facets: FacetSet, pairs: pd.DataFrame) -> "Axes":
    ax, (units, row) = rows.ax, np.unique(pairs.unit, return_inverse=True)
    note = rows.name(facets.data.names[units].tolist())
    size = min(9, 54 * rows.width / len(facets), 54 * LEAST_ROW * rows.fitting / len(units))
    for kind, marker, edge, face in (("strong", "s", STRONG, STRONG), ("weak", "o", WEAK, "white")):
        if (chosen := (pairs.kind == kind).to_numpy()).any():
            [marks] = ax.plot(pairs.facet[chosen], row[chosen], marker, label=f"on a {kind} facet")
            marks.set(markersize=size, markeredgecolor=edge, markerfacecolor=face, markeredgewidth=size / 4)
    step, numbers = int(np.ceil(0.4 * len(facets) / rows.width)), np.sort(numbers_of(facets))
    ax.set_xticks(range(0, len(facets), step), numbers[::step], fontsize=SMALL)
    ax.set_xlim(-0.7, len(facets) - 0.3)
    ax.grid(axis="y", color="#e8e8e8")
    return rows.finish(f"Facet ({len(facets.strong):,} strong, then {len(facets.weak):,} weak)", note)


def _bars(rows: Rows, facets: FacetSet, pairs: pd.DataFrame) -> "Axes":
    counts = pairs.value_counts(["unit", "kind"]).unstack(fill_value=0).sort_index()
    totals = counts.sum(axis=1).sort_values(ascending=False, kind="stable").head(rows.fitting)
    left = np.zeros(len(totals))
    for kind, colour, hatch in (("strong", STRONG, ""), ("weak", WEAK, "///")):
        if kind in counts:
            widths = counts[kind][totals.index].to_numpy()
            bars = rows.ax.barh(range(len(totals)), widths, 0.7, left, color=colour, hatch=hatch)
            bars.set_label(f"{kind} facets")
            for bar in bars:
                bar.set(edgecolor="white", linewidth=0)
            left = left + widths
    rows.ax.locator_params(axis="x", integer=True)
    rows.name(facets.data.names[totals.index].tolist())
    rows.write_values([f"{total:,}" for total in totals])
    note = f"The first {len(totals)} of {len(counts):,} units on a facet." * (len(totals) < len(counts))
    return rows.finish(f"Facets that the unit lies on, out of {counted(len(facets), 'facet')}", note)
