"""One unit's values against its targets."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_dea.arrays import nonzero
from pyomo_dea.data.names import find_units
from pyomo_dea.description.display import Style
from pyomo_dea.description.numbers import DIGITS, Rounding
from pyomo_dea.errors import InputError
from pyomo_dea.plot.results import SCORES, by_name, check_has, percent_change, percent_text, roles
from pyomo_dea.plot.rows import Rows
from pyomo_dea.plot.sizes import Size
from pyomo_dea.plot.style import LETTER, SMALL, STRONG, literal
from pyomo_dea.scoring.describing import WHY_NO_SCORE, efficient_without_score

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAIR = 0.42  # inches: the height of a variable's two bars


def targets(scores: Any, unit: str, ax: "Axes | None" = None, *, size: Size = None) -> "Axes":
    """Draw two bars for each variable of a unit, its actual value and its target, with the change in percent.

    Each variable has its own scale. In a panel, ``unit`` is the name and the period, such as "A 2020".
    """
    check_has("targets", "scores", scores, "targets", SCORES)
    if scores.targets is None:
        raise InputError("These scores have no targets. A model gives them with its slacks.")
    score = by_name(scores.score)
    [k] = find_units(score.index, [unit])
    actual, target, status = scores.actual.iloc[k], scores.targets.iloc[k], scores.status.iloc[k]
    if efficient_without_score(scores).iloc[k]:
        raise InputError(
            f"Unit {score.index[k]!r} is efficient, but has no score and no target, because {WHY_NO_SCORE}."
        )
    if not np.isfinite(target).all():
        raise InputError(f"Unit {score.index[k]!r} has no finite target.")
    rows = Rows.make(ax, size, len(actual), PAIR)
    rows.fitting = len(actual)  # a variable with no name would tell nothing
    ax, row = rows.ax, np.arange(len(actual))
    rows.name(actual.index.tolist())
    names = [f"{label.get_text()}\n({role})" for label, role in zip(ax.get_yticklabels(), roles(scores))]
    ax.set_yticks(row, names, fontsize=SMALL)
    rows.write_values([percent_text(change) for change in percent_change(actual, target)])
    scale, longest = nonzero(np.maximum(actual.abs(), target.abs()).to_numpy()), 0
    pairs = [Rounding.of(pair, DIGITS) for pair in zip(actual.tolist(), target.tolist())]
    for label, values, shift, colour in (
        ("actual", actual, -0.2, "#b4bac1"),
        ("target", target, 0.2, STRONG),
    ):
        bars = ax.barh(row + shift, values / scale, height=0.38, color=colour, label=label)
        texts = [rounding.text(value) for rounding, value in zip(pairs, values.tolist())]
        ax.bar_label(bars, texts, padding=3, fontsize=SMALL)
        longest = max(longest, *map(len, texts))
    negative = bool(min(actual.min(), target.min()) < 0)
    share = min(0.35, (longest + 2) * LETTER * SMALL / (rows.width - 0.3))  # of the width, for a bar's value
    reach = 1 / (1 - share * (1 + negative))
    ax.set(xlim=(-reach * negative, reach), xticks=[])
    ax.spines["bottom"].set_visible(False)
    standing = f"score {Style().text(score.iloc[k])}, {status.replace('_', ' ')}"
    return rows.finish("Each variable has its own scale", f"Unit {literal(score.index[k], 80)}: {standing}")
