"""The units in order of merit: their scores, or their confidence intervals."""

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyomo_dea.description import describe
from pyomo_dea.description.numbers import DIGITS, Rounding
from pyomo_dea.errors import InputError
from pyomo_dea.plot.marks import CROWD
from pyomo_dea.plot.results import LONG_TAIL, STATUSES, Standing, by_name, check_has
from pyomo_dea.plot.rows import Rows
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import COLOURS, GREY, INK, STRONG, counted, log_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def ranking(
    scores: Any,
    ax: "Axes | None" = None,
    *,
    best: int | None = None,
    worst: int | None = None,
    size: Size = None,
) -> "Axes":
    """Draw each unit's score beside its name, the best first.

    Units that are infeasible under super-efficiency are efficient, and come first. They have no order among
    themselves, so ``best`` and ``worst`` choose among the other units.

    Args:
        scores: the result of any model. The optima of a model of your own are drawn with the highest first.
        best, worst: draw only this many units from each end.
    """
    standing = Standing.of(scores, "ranking")
    table = pd.DataFrame({"score": standing.score, "status": standing.status})[np.isfinite(standing.score)]
    table = table.sort_values("status", key=lambda status: status.map(list(STATUSES).index), kind="stable")
    table = table.sort_values("score", ascending=standing.better == "lower", kind="stable")
    counts = table.status.value_counts()
    unscored_shown = best is None and worst is None and bool(standing.unscored.any())
    if unscored_shown:
        unscored = standing.score.index[standing.unscored]
        table = table.reindex(unscored.append(table.index))
    rows, table, note = _rows(table, ax, best, worst, size)
    ax, row, crowded = rows.ax, np.arange(len(table)), len(table) > CROWD
    look: dict[str, Any] = {"markersize": 5 if len(table) <= rows.fitting else 2, "rasterized": crowded}
    if standing.frontier is not None:
        ax.axvline(standing.frontier, color=GREY, linewidth=0.8)
        ax.hlines(row, standing.frontier, table.score, color="#c9ced4", linewidth=1, rasterized=crowded)
    else:
        ax.grid(axis="y", color="#e8e8e8")
    if unscored_shown:  # arrows at the better end of the axis
        end, arrow = (0.985, ">") if standing.better == "higher" else (0.015, "<")
        count, place = len(unscored), ax.get_yaxis_transform()
        legend = f"efficient, no score ({count:,})"
        ax.plot([end] * count, row[:count], arrow, color=STRONG, label=legend, transform=place, **look)
    for status, (colour, marker, _) in STATUSES.items():
        if (chosen := (table.status == status).to_numpy()).any():
            label = f"{status.replace('_', ' ')} ({counts[status]:,})" if status else None
            ax.plot(table.score[chosen], row[chosen], marker, color=colour, label=label, **look)
    if standing.has_long_tail:
        log_scale(ax)
    named = _label(rows, table.score)
    label = standing.heading + (f" ({standing.better} is better)" if standing.better else "")
    return rows.finish(label, note, named, standing.left_out(unscored_shown=unscored_shown))


def intervals(
    result: Any,
    ax: "Axes | None" = None,
    *,
    best: int | None = None,
    worst: int | None = None,
    size: Size = None,
) -> "Axes":
    """Draw each unit's confidence interval, its corrected score and its ordinary score, the best first.

    Args:
        result: the result of ``bootstrap``.
        best, worst: draw only this many units from each end.
    """
    check_has("intervals", "result", result, "corrected", "the result of bootstrap(data)")
    table = by_name(result.to_frame()[["score", "corrected", "lower", "upper"]])
    finite = np.isfinite(table).all(axis=1)
    table = table[finite].sort_values("corrected", ascending=result.orientation == "output", kind="stable")
    rows, table, note = _rows(table, ax, best, worst, size)
    ax, row, roomy = rows.ax, np.arange(len(table)), len(table) <= rows.fitting
    look: dict[str, Any] = {"rasterized": len(table) > CROWD, "markersize": 4.5 if roomy else 1.5}
    ax.axvline(1, color=GREY, linewidth=0.8)
    ax.grid(axis="y", color="#f0f0f0")
    bars = ax.hlines(row, table.lower, table.upper, color=COLOURS[4], linewidth=3 if roomy else 1)
    bars.set(label=f"{100 * (1 - result.alpha):g}% interval", rasterized=look["rasterized"])
    ax.plot(table.corrected, row, "o", color=STRONG, label="corrected score", **look)
    ax.plot(table.score, row, "x", color=INK, markeredgewidth=1 if roomy else 0.4, label="score", **look)
    if table.upper.max() > LONG_TAIL and table.lower.min() > 0:
        log_scale(ax)
    named = _label(rows, table.corrected)
    left_out = f"Not shown: {counted((~finite).sum(), 'unit')} with no finite interval." * (not finite.all())
    return rows.finish(describe(result).heading, note, named, left_out)


def _rows(
    ranked: pd.DataFrame, ax: "Axes | None", best: int | None, worst: int | None, size: Size
) -> tuple[Rows, pd.DataFrame, str]:
    """Keep the ends of a ranking that were asked for. Returns room for them, their table and a note."""
    asked = {end: count for end, count in (("best", best), ("worst", worst)) if count is not None}
    for end, count in asked.items():
        if not isinstance(count, Integral) or count < 1:
            raise InputError(f"`{end}` must be a whole number above 0, not {count!r}.")
    if not asked or sum(asked.values()) >= len(ranked):
        return Rows.make(ax, size, len(ranked)), ranked, ""
    table = pd.concat([ranked.head(best or 0), ranked.tail(worst or 0)])
    rows = Rows.make(ax, size, len(table))
    if best and worst:
        rows.ax.axhline(best - 0.5, color=GREY, linestyle=":", linewidth=1)
    ends = " and the ".join(f"{count:,} {end}" for end, count in asked.items())
    return rows, table, f"The {ends} of {len(ranked):,} units."


def _label(rows: Rows, scores: pd.Series) -> str:
    """Write names at the left, and scores at the right of those rows that have a name. Returns a note."""
    note, values = rows.name(scores.index.tolist()), scores.astype(float).tolist()
    rounding = Rounding.of(values, DIGITS)
    rows.write_values(["no score" if np.isnan(value) else rounding.text(value) for value in values])
    return note
