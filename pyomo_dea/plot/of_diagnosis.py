"""The picture of a diagnosis: units against the variables that their scores ignore."""

from typing import TYPE_CHECKING

import numpy as np

from pyomo_dea.errors import check_type
from pyomo_dea.plot.style import (
    FEW_ROWS,
    GRID_GREY,
    LETTER_WIDTH,
    MANY_MARKS,
    ORANGE,
    SMALL_FONT,
    Rows,
    Size,
    literal,
)
from pyomo_dea.results.display import Rounding
from pyomo_dea.studies.diagnosis import Diagnosis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def ignored(diagnosis: Diagnosis, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Mark the variables that each unit's radial score ignores. The best units are at the top."""
    check_type("plot.ignored", "diagnosis", diagnosis, Diagnosis, "Get one from diagnose(data).")
    score = diagnosis.scores.score.sort_values(
        ascending=diagnosis.scores.orientation == "output", kind="stable"
    )
    marked = diagnosis.ignored.loc[score.index]
    rows = Rows.make(ax, size, min(len(marked), FEW_ROWS))  # so that it fits a page
    ax = rows.ax
    note = rows.write_names(marked.index.tolist())
    rounding = Rounding.of(score, 3)
    rows.write_values([rounding.text(value) for value in score])

    units, variables = marked.to_numpy().nonzero()
    has_room = len(marked) <= rows.most_named
    ax.barh(
        units,
        0.8,
        height=0.8 if has_room else 1,
        left=variables - 0.4,
        color=ORANGE,
        linewidth=0,
        label="the score ignores this variable" if len(units) else None,
        rasterized=len(units) > MANY_MARKS,
    )
    ax.axvline(len(diagnosis.data.input_names) - 0.5, color="black", linewidth=0.6)
    if has_room:
        ax.grid(axis="y", color=GRID_GREY)
    _name_variables(rows, [str(name) for name in marked.columns], marked.sum().tolist())
    rows.finish(
        "Variable (units that ignore it)", note, "Inputs are left of the line. Scores are at the right."
    )
    ax.grid(axis="x", visible=False)
    return ax


def _name_variables(rows: Rows, names: list[str], counts: list[int]) -> None:
    """Write each name and count under its column, turned if the columns are too narrow."""
    letters = rows.width / len(names) / (LETTER_WIDTH * SMALL_FONT)
    fits = max(map(len, names)) < letters
    separator = "\n" if fits else " "
    labels = [f"{literal(name, 18)}{separator}({count:,})" for name, count in zip(names, counts)]
    rows.ax.set_xticks(np.arange(len(names)), labels, fontsize=SMALL_FONT, rotation=0 if fits else 90)
    rows.ax.tick_params(axis="x", length=0)
    rows.ax.set_xlim(-0.5, len(names) - 0.5)
