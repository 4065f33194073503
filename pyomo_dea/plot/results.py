"""What a picture reads from a result. Results are known by their attributes, and not by their types."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pyomo_dea.description import Result, describe
from pyomo_dea.errors import InputError
from pyomo_dea.plot.style import COLOURS, GREY, STRONG, WEAK, counted, literal
from pyomo_dea.scoring.describing import WHY_NO_SCORE

Labelled = TypeVar("Labelled", pd.Series, pd.DataFrame)

SCORES = "scores, such as those of evaluate(data),"
STATUSES = {  # colour, marker and hatching
    "efficient": (STRONG, "o", "xxx"),
    "weakly_efficient": (WEAK, "D", "///"),
    "inefficient": (COLOURS[4], "s", ""),
    "": (GREY, "o", ""),
}
MOST_NAMED = 3  # of the units that a picture leaves out
LONG_TAIL = 20  # a score this many times the frontier's turns the axis logarithmic


def has(result: object, *attributes: str) -> bool:
    """Tell whether something is a result with these attributes."""
    return isinstance(result, Result) and all(hasattr(result, name) for name in attributes)


def check_has(picture: str, argument: str, result: object, attribute: str, needs: str) -> None:
    """Refuse an argument that lacks what a picture is drawn from."""
    if not has(result, attribute):
        if has(result, "objective") and needs == SCORES:
            raise InputError(
                f"A model of your own has no {picture} to draw. Its optima can be drawn as a ranking."
            )
        raise InputError(f"plot.{picture}() needs {needs} as `{argument}`, not {type(result).__name__}.")


def by_name(table: Labelled) -> Labelled:
    """Give each row one name. In a panel that is the unit and the period, such as "A 2020"."""
    if table.index.nlevels == 1:
        return table
    return table.set_axis([" ".join(map(str, labels)) for labels in table.index])


@dataclass(frozen=True, eq=False)
class Standing:
    """One number for each unit, and what is known of its meaning."""

    heading: str
    score: pd.Series
    status: pd.Series
    """A key of STATUSES. A unit that is infeasible under super-efficiency is ``efficient``."""
    better: str | None
    frontier: float | None
    """The score of a unit on the frontier. This and ``better`` are None for a model of the user's own."""

    @classmethod
    def of(cls, result: Any, picture: str) -> "Standing":
        """Read the scores of a measure, or the optima of a user's model."""
        number = "objective" if has(result, "objective") else "score"
        check_has(picture, "scores", result, number, SCORES)
        score = by_name(getattr(result, number))
        status = by_name(result.status) if has(result, "status") else pd.Series("", score.index)
        if has(result, "efficient"):
            status = status.mask(by_name(result.efficient), "efficient")
        better, frontier = (getattr(result, name, None) for name in ("better", "frontier_score"))
        return cls(describe(result).heading, score, status.where(status.isin(STATUSES), ""), better, frontier)

    @property
    def finite(self) -> pd.Series:
        """The scores that can be drawn."""
        return self.score[np.isfinite(self.score)]

    @property
    def has_long_tail(self) -> bool:
        """Whether a few large scores would crush the others on a linear axis."""
        return bool(self.frontier and self.finite.max() > LONG_TAIL and self.finite.min() > 0)

    @property
    def unscored(self) -> pd.Series:
        """Marks the units that are efficient, but have no score."""
        return self.score.isna() & (self.status == "efficient")

    def left_out(self, *, unscored_shown: bool = False) -> str:
        """Say which units have no score to draw, if any, and why an efficient one has none."""
        absent = [
            ("unit", "no feasible score", self.score.isna() & ~self.unscored),
            ("unit", "an infinite score", np.isinf(self.score)),
        ]
        if not unscored_shown:
            absent.insert(0, ("efficient unit", "no score", self.unscored))
        parts = [
            f"{counted(len(names), noun)} with {what}"
            + (f" ({', '.join(map(literal, names))})" if len(names) <= MOST_NAMED else "")
            for noun, what, mask in absent
            if len(names := self.score.index[mask])
        ]
        sentences = [f"Not shown: {' and '.join(parts)}."] if parts else []
        if self.unscored.any():
            sentences.append(f"An efficient unit has no score if {WHY_NO_SCORE}.")
        return " ".join(sentences)


def roles(scores: Any) -> list[str]:
    """Say what each column of ``actual`` and ``targets`` is."""
    data = scores.data
    named = dict.fromkeys(data.input_names, "input") | dict.fromkeys(data.output_names, "output")
    return [
        f"{'fixed ' * (name in data.fixed)}{named.get(name, 'undesirable output')}" for name in scores.targets
    ]


def percent_change(actual: Labelled, targets: Labelled) -> Labelled:
    """Return the change from each value to its target, in percent of its size. A change from 0 is NaN."""
    change = targets - actual
    return (100 * change / actual.abs().where(actual != 0)).mask(change == 0, 0.0)


def percent_text(change: float) -> str:
    """Write a change so that only none at all reads as zero.

    >>> [percent_text(change) for change in (12.34, -0.002, 0.0, np.nan)]
    ['+12.3%', '-0.002%', '0%', 'from 0']
    """
    if np.isnan(change):
        return "from 0"
    return f"{change:+,.1f}%" if abs(change) >= 0.1 else f"{change:+.1g}%" if change else "0%"
