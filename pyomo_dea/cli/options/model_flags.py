"""The flags that choose a model and its settings."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from pyomo_dea.cli.options.groups import Choice, group
from pyomo_dea.cli.options.reading_flags import Reading
from pyomo_dea.cli.options.solving_flags import chatter_to_stderr


class Modelling:
    """A model's name, and those of its options that were given. The others have the model's own defaults."""

    def __init__(self, model: str, **options: Any) -> None:
        self.model = model
        self.options = {name: value for name, value in options.items() if value not in (None, ())}

    @property
    def source(self) -> Path | None:
        """The file of an author's own model."""
        from pyomo_dea.scoring.own_model import is_own_model, path_of

        return path_of(self.model) if is_own_model(self.model) else None

    def call(self, reading: Reading, **more: Any) -> Callable[..., Any]:
        """Return the function that scores a Dataset under these and ``more`` options, if it takes them."""
        from pyomo_dea.scoring.own_model import own_model
        from pyomo_dea.scoring.solving import solve
        from pyomo_dea.studies.measures import check_roles, measure

        options = self.options | more
        if self.source is None:
            check_roles(self.model, reading.flags)
            return measure(self.model, **options)
        reference, leave_one_out = options.pop("reference", None), options.pop("super_efficiency", False)
        with chatter_to_stderr():
            model = own_model(self.model, **options)
        return partial(solve, model, reference=reference, leave_one_out=leave_one_out)


modelling = group(
    "modelling",
    Modelling,
    click.Option(
        ["--model"],
        default="radial",
        metavar="NAME",
        help="radial, sbm, additive, directional, fdh, cost, revenue, profit or cross.",
    ),
    click.Option(
        ["--rts"], type=Choice(["crs", "vrs", "nirs", "ndrs"]), help="Returns to scale; by default crs."
    ),
    click.Option(
        ["--orientation"],
        type=Choice(["input", "output", "none"]),
        help="By default none for sbm and directional, else input.",
    ),
    click.Option(
        ["--super", "super_efficiency"],
        is_flag=True,
        default=None,
        help="Leave each unit out of its own reference set (radial, sbm).",
    ),
    click.Option(
        ["--restrict"],
        metavar='"0.5 <= A/B <= 2"',
        multiple=True,
        help="Bound a ratio of weights (radial). Repeatable.",
    ),
    click.Option(
        ["--weighting"],
        type=Choice(["none", "mip", "ram"]),
        help="Weights of the slacks (additive); by default none.",
    ),
    click.Option(
        ["--direction"], metavar="own|range|A=1,B=2", help="Where units move (directional); by default own."
    ),
    click.Option(
        ["--goal"],
        type=Choice(["aggressive", "benevolent"]),
        help="How a unit rates the others (cross); by default aggressive.",
    ),
    click.Option(
        ["--ranges/--no-ranges"],
        default=None,
        help="Give the range of each score and rank (cross); by default if the facets are few.",
    ),
)
