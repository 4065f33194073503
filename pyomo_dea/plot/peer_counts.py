"""How often each unit is a peer."""

from typing import TYPE_CHECKING, Any

from pyomo_dea.errors import InputError
from pyomo_dea.plot.results import SCORES, by_name, check_has
from pyomo_dea.plot.rows import FEW_ROWS, Rows
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import STRONG

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def peers(scores: Any, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw, for each peer, the number of other units that it is a peer of. The most frequent come first."""
    check_has("peers", "scores", scores, "peer_counts", SCORES)
    counts = by_name(scores.peer_counts()).sort_values(ascending=False, kind="stable")
    if counts.empty:
        raise InputError("No unit has a peer in these scores, so there is nothing to draw.")
    rows = Rows.make(ax, size, min(len(counts), FEW_ROWS))
    shown = counts.head(rows.fitting)
    rows.ax.barh(range(len(shown)), shown, height=0.7, color=STRONG)
    rows.ax.set_xlim(0, 1.03 * max(1, shown.max()))
    rows.ax.locator_params(axis="x", integer=True)
    rows.name(shown.index.tolist())
    rows.write_values([f"{count:,}" for count in shown])
    note = f"The {len(shown)} most frequent of {len(counts):,} peers." * (len(shown) < len(counts))
    return rows.finish("Other units that have this unit as a peer", note)
