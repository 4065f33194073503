"""The distribution of scores."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.plot.results import STATUSES, Standing
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import legend_above, log_scale, new_axes, room, wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def scores(scores: Any, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw a histogram of any model's scores, stacked by status. A note counts those that are not finite."""
    standing = Standing.of(scores, "scores")
    ax, values = new_axes(ax, size), standing.finite.to_numpy()
    if standing.has_long_tail:
        log_scale(ax)
        edges = np.exp(_edges(np.log(values), 0))
    else:
        edges = _edges(values, values.max(initial=0) if standing.frontier is None else standing.frontier)
    below = np.zeros(len(edges) - 1)
    for status, (colour, _, hatch) in reversed(STATUSES.items()):
        counts = np.histogram(values[standing.status[standing.finite.index] == status], edges)[0]
        if counts.any():
            label = f"{status.replace('_', ' ')} ({counts.sum():,})" if status else None
            look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0.6}
            ax.bar(edges[:-1], counts, np.diff(edges), below, align="edge", label=label, **look)
            below = below + counts
    ax.set_xlabel(wrapped(standing.heading, room(ax)[0] - 0.7), fontsize=9)
    ax.set_ylabel("Units", fontsize=9)
    ax.set_ylim(0, 1.05 * max(1, below.max()))
    ax.locator_params(axis="y", integer=True)
    legend_above(ax, standing.left_out())
    return ax


def _edges(values: Floats, frontier: float) -> Floats:
    """Return bins that cover the values, with the frontier's score in the middle of one."""
    low, high = values.min(initial=frontier) - frontier, values.max(initial=frontier) - frontier
    span = max(high - low, 0.1 * abs(frontier)) or 0.1
    width = span / np.clip(np.sqrt(len(values)), 12, 40).round()
    first, last = np.floor(low / width + 0.25), np.ceil(high / width - 0.25)
    return frontier + width * np.arange(first - 0.5, last + 1)
