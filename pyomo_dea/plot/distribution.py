"""The distribution of scores."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.plot.style import COLOURS, STRONG, WEAK, counted, legend_above, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyomo_dea.scoring import Scores

LOOKS = {"inefficient": (COLOURS[4], ""), "weakly_efficient": (WEAK, "///"), "efficient": (STRONG, "xxx")}
LONG_TAIL = 20  # a larger score turns the axis logarithmic


def scores(scores: "Scores", ax: "Axes | None" = None) -> "Axes":
    """Draw a histogram of the scores, stacked by status. Units with no finite score are counted above it."""
    ax = new_axes(ax)
    values = scores.score.to_numpy()
    finite = np.isfinite(values)
    if logarithmic := bool(finite.any() and values[finite].max() > LONG_TAIL and values[finite].min() > 0):
        ax.set_xscale("log")
    edges = np.exp(_edges(np.log(values[finite]), 0)) if logarithmic else _edges(values[finite], 1)
    below = np.zeros(len(edges) - 1)
    for status, (colour, hatch) in LOOKS.items():
        counts = np.histogram(values[finite & (scores.status == status).to_numpy()], edges)[0]
        if counts.any():
            label = f"{status.replace('_', ' ')} ({counts.sum():,})"
            look: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0.6}
            ax.bar(edges[:-1], counts, np.diff(edges), below, align="edge", label=label, **look)
            below = below + counts
    kind = "super-efficiency score" if scores.super_efficiency else "score"
    ax.set_xlabel(f"{scores.orientation}-oriented {kind}, {scores.rts.upper()}")
    ax.set(ylabel="units", ylim=(0, 1.05 * max(1, below.max())))
    ax.locator_params(axis="y", integer=True)
    absent = {
        "with no feasible score": np.isnan(values).sum(),
        "with an infinite score": np.isinf(values).sum(),
    }
    left_out = [f"{counted(count, 'unit')} {why}" for why, count in absent.items() if count]
    legend_above(ax, f"Not shown: {' and '.join(left_out)}" if left_out else "")
    return ax


def _edges(values: Floats, frontier: float) -> Floats:
    """Return bins that cover the values, with the frontier's score in the middle of one."""
    low, high = values.min(initial=frontier) - frontier, values.max(initial=frontier) - frontier
    width = max(high - low, 0.1) / np.clip(np.sqrt(len(values)), 12, 40).round()
    first, last = np.floor(low / width + 0.25), np.ceil(high / width - 0.25)
    return frontier + width * np.arange(first - 0.5, last + 1)
