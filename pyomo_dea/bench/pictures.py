"""Scaling curves and a performance profile of a benchmark's rows."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.bench.measuring import OK
from pyomo_dea.errors import DEAError
from pyomo_dea.output.atomic import replacing
from pyomo_dea.plot.style import COLOURS, detached_axes

LINES = {"tuned": "-", "persistent": "--", "fresh": ":"}
MARKERS = "os^DvP"


def median_times(rows: pd.DataFrame) -> pd.DataFrame:
    """Tabulate seconds by problem and by (solver, strategy). A run that did not finish took for ever."""
    seconds = pd.to_numeric(rows["seconds"]).where(rows["status"] == OK, np.inf)
    runs = rows.assign(seconds=seconds, solver=(rows["solver"] + " " + rows["options"]).str.strip())
    runs = runs[rows["status"] != "missing"]
    return runs.pivot_table("seconds", "problem", ["solver", "strategy"], "median", sort=False).fillna(np.inf)


def performance_ratios(times: pd.DataFrame) -> pd.DataFrame:
    """Divide each time by the best on its problem (Dolan and Moré)."""
    return times.div(times.min(axis=1), axis=0).fillna(np.inf)


def check_installed() -> None:
    """Find out that matplotlib is missing before the runs, not after."""
    detached_axes()


def draw(rows: pd.DataFrame, path: Path) -> None:
    """Save a scaling panel for each kind of problem, and one profile over all problems."""
    if not (rows["status"] == OK).any():
        raise DEAError("No run finished, so there is nothing to draw.")
    times, problems = median_times(rows), rows.drop_duplicates("problem").set_index("problem")
    problems = problems.loc[times.index]
    kinds = problems.apply(_kind, axis=1)
    panels = kinds.nunique() + 1
    across = min(panels, 3)
    down = -(-panels // across)
    figure: Any = detached_axes().figure
    figure.clear()
    figure.set(size_inches=(4.6 * across + 1.6, 3.8 * down), layout_engine="constrained")
    *scaling, profile = (figure.add_subplot(down, across, k + 1) for k in range(panels))
    for ax, kind in zip(scaling, kinds.unique()):
        _scaling(ax, times[kinds == kind].set_axis(pd.to_numeric(problems["units"][kinds == kind])), kind)
    _profile(profile, performance_ratios(times))
    figure.legend(
        *scaling[0].get_legend_handles_labels(), loc="outside right upper", frameon=False, handlelength=3
    )
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=130)


def _kind(problem: pd.Series) -> str:
    share = pd.to_numeric(problem["efficient_share"])
    kind = f"{problem['job']}, {problem['rts']}, {problem['inputs']}+{problem['outputs']}"
    return kind + (f", {share:.0%} on the frontier" if share and share > 0 else "")


def _style(times: pd.DataFrame, solver: str, strategy: str) -> dict[str, Any]:
    k = list(times.columns.unique("solver")).index(solver)
    colour, marker = COLOURS[k % len(COLOURS)], MARKERS[k % len(MARKERS)]
    return {"color": colour, "marker": marker, "linestyle": LINES[strategy], "label": f"{solver}, {strategy}"}


def _scaling(ax: Any, times: pd.DataFrame, title: str) -> None:
    times = times.sort_index().replace(np.inf, np.nan)
    for (solver, strategy), seconds in times.items():
        ax.plot(seconds.index, seconds, **_style(times, solver, strategy))
    ax.set(xscale="log", yscale="log", xlabel="units", ylabel="seconds (median)", title=title)
    ax.set_xticks(times.index, [f"{units:,}" for units in times.index])
    ax.set_xticks([], minor=True)
    ax.grid(alpha=0.3)


def _profile(ax: Any, ratios: pd.DataFrame) -> None:
    end = 2 * ratios[np.isfinite(ratios)].max(axis=None)
    for (solver, strategy), column in ratios.items():
        steps = np.concatenate([[1], np.sort(column[np.isfinite(column)]), [end]])
        solved = (column.to_numpy() <= steps[:, None]).mean(axis=1)
        ax.step(
            steps,
            solved,
            where="post",
            markevery=slice(1, -1),
            markersize=4,
            **_style(ratios, solver, strategy),
        )
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(
        xlabel="within this factor of the fastest", ylabel="share of problems", title="Performance profile"
    )
    ax.set(ylim=(-0.03, 1.03), xlim=(0.95, end))
    ax.grid(alpha=0.3)
