"""Productivity over the periods of a panel."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_dea.data.names import find_units
from pyomo_dea.description import describe
from pyomo_dea.plot.results import check_has
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import (
    GREY,
    INK,
    LETTER,
    STRONG,
    WEAK,
    legend_above,
    literal,
    new_axes,
    room,
    wrapped,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LINES = {
    "score": ("productivity", "o-", INK),
    "efficiency_change": ("efficiency change", "s--", STRONG),
    "technical_change": ("technical change", "^:", WEAK),
}


def malmquist(result: Any, ax: "Axes | None" = None, *, unit: str | None = None, size: Size = None) -> "Axes":
    """Draw the cumulative index and its two parts against time. Each is 1 in the first period.

    Args:
        result: the result of ``malmquist``.
        unit: draw this unit, in place of the geometric mean of all units.
    """
    check_has("malmquist", "result", result, "technical_change", "the result of malmquist(panel)")
    periods = list(result.periods)
    if unit is None:
        indices, note = result.by_period, "Geometric means of the units."
        if left_out := indices.left_out.sum():
            note += f" They leave out {left_out:,} of {len(result.score):,} indices, which have no value."
    else:
        own = result.data.panel[find_units(result.data.panel.get_level_values("dmu"), [unit])]
        name, present = own[0][0], set(own.get_level_values("period"))
        indices = result.indices[result.indices.index.get_level_values("dmu") == name].droplevel("dmu")
        periods = periods[[period in present for period in periods].index(True) :]
        note = literal(name, 80)
    chained = indices[list(LINES)].reindex(periods[1:]).cumprod(skipna=False)
    if chained.isna().any(axis=None):
        note += " A line ends where an index is missing."
    ax = new_axes(ax, size)
    ax.axhline(1, color=GREY, linewidth=0.8)
    for column, (label, look, colour) in LINES.items():
        ax.plot([1, *chained[column]], look, color=colour, label=label, markersize=4)
    width, labels = room(ax)[0] - 0.8, [literal(period, 16) for period in periods]
    step = int(np.ceil(len(labels) * (max(map(len, labels)) + 2) * LETTER * 9 / width))
    ax.set_xticks(range(0, len(labels), step), labels[::step])
    ax.set_xlim(-0.2, len(labels) - 0.8)
    ax.set_xlabel(wrapped(describe(result).heading, width), fontsize=9)
    ax.set_ylabel(f"Cumulative index ({labels[0]} = 1)", fontsize=9)
    ax.grid(axis="y", color="#e8e8e8")
    legend_above(ax, note)
    return ax
