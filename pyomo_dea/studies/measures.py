"""Every efficiency measure by its name, for the command and for studies that take any model."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from pyomo_dea.data.wording import listing
from pyomo_dea.errors import InputError, choose
from pyomo_dea.scoring.evaluation import evaluate
from pyomo_dea.scoring.scores import Scores

MEASURES: dict[str, Callable[..., Scores]] = {
    "radial": evaluate,
}

# What a model does in any case, so that asking for it is no mistake.
IMPLIED: dict[str, dict[str, str]] = {
    "additive": {"orientation": "none"},
    "fdh": {"rts": "vrs"},
    "cost": {"orientation": "input"},
    "revenue": {"orientation": "output"},
    "profit": {"orientation": "none"},
    "cross": {"rts": "crs", "orientation": "input"},
}
WHY_NOT = {
    ("additive", "orientation"): "It adds up the slacks of inputs and outputs together.",
    ("fdh", "rts"): "It compares a unit with single observed units, and never scales them.",
    ("cost", "orientation"): "It lowers the cost of the inputs.",
    ("revenue", "orientation"): "It raises the revenue from the outputs.",
    ("profit", "orientation"): "It changes inputs and outputs together.",
    ("cross", "rts"): "Ratings lie between 0 and 1 only under constant returns.",
    ("cross", "orientation"): "A rating is weighted output over weighted input.",
    ("cross", "reference"): "The units rate each other.",
}
PURPOSES = {
    "super_efficiency": "Super-efficiency is defined",
    "scale": "Scale efficiency is defined",
    "epsilon": "Epsilon weighs the slacks",
    "slacks": "The slacks are a second phase that can be skipped",
    "restrict": "Weights can be restricted",
    "fixed": "Variables can be non-discretionary",
    "weighting": "The slacks are weighted",
    "direction": "A direction is chosen",
    "prices": "Prices are used",
    "goal": "A secondary goal is needed",
    "ranges": "Scores have ranges",
}


def measure(model: str, **options: Any) -> "partial[Scores]":
    """Return a model's call with these options. An option that is None keeps the model's default.

    An option that the model has no use for is an error.
    """
    model = choose("model", model, MEASURES)
    given = {name: value for name, value in options.items() if value is not None}
    for name in [name for name in given if not _takes(model, name)]:
        value = given.pop(name)
        if not _is_implied(model, name, value):
            raise InputError(f'`model="{model}"` takes no `{name}`. {_reason(model, name)}'.strip())
    return partial(MEASURES[model], **given)


def _takes(model: str, option: str) -> bool:
    return option in inspect.signature(MEASURES[model]).parameters


def _is_implied(model: str, option: str, value: Any) -> bool:
    if option in IMPLIED.get(model, {}):
        words = ("crs", "vrs", "nirs", "ndrs") if option == "rts" else ("input", "output", "none")
        return choose(option, value, words) == IMPLIED[model][option]
    return value is (option == "slacks")  # every model gives slacks, and any other switch is off


def _reason(model: str, option: str) -> str:
    if (model, option) in WHY_NOT:
        return WHY_NOT[model, option]
    if takers := [other for other in MEASURES if _takes(other, option)]:
        return f"{PURPOSES[option]} only in the model{'s' * (len(takers) > 1)} {listing(takers, str)}."
    return ""
