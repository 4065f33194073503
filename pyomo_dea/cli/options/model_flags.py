"""The flags that choose a model and its options, and those that say which solver runs, how and where.

The command's help must not wait for numpy. So the flags of the package's own measures are written out here,
and tests/test_every_measure.py compares them with the declarations. Which measure takes which flag is asked
of the declaration. A measure that a user registers gets its flags from ``declared_flags``.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyomo_dea.cli.options import Choice, group
from pyomo_dea.cli.options.reading_flags import Reading
from pyomo_dea.scoring import BUILT_IN, DEFAULT_MEASURE, REGISTERED, measure_names

if TYPE_CHECKING:
    from pyomo_dea.scoring.measure import Measure, Option
    from pyomo_dea.solvers.interface import Solver

STRATEGIES = ("tuned", "persistent", "fresh")

_DECLARED = "pyomo_dea.declared_options"  # where the context keeps the values of ``declared_flags``


# --- The model ---


class Modelling:
    """A model's name, and those of its options that were given. The others have the model's defaults."""

    def __init__(self, model: str, **options: Any) -> None:
        options |= click.get_current_context().meta.get(_DECLARED, {})
        self.model = model
        self.options = {name: value for name, value in options.items() if value not in (None, ())}

    @property
    def is_default(self) -> bool:
        return self.model.lower() == DEFAULT_MEASURE

    @property
    def source(self) -> Path | None:
        """The file of a user's own model."""
        from pyomo_dea.scoring.solve import is_user_model, path_of

        return path_of(self.model) if is_user_model(self.model) else None

    @property
    def measure(self) -> "Measure | None":
        """The declaration of the measure. A user's own model has none."""
        from pyomo_dea.scoring import find_measure

        return None if self.source else find_measure(self.model)

    def call(self, reading: Reading, **more: Any) -> Callable[..., Any]:
        """Return the function that scores a Dataset under these and ``more`` options, if it takes them."""
        from pyomo_dea.scoring.solve import solve, user_model

        options = self.options | more
        if self.measure:
            self.measure.check_roles(reading.flags)
            return self.measure.call_with(**options)
        reference = options.pop("reference", None)
        leave_one_out = options.pop("super_efficiency", False)
        with chatter_to_stderr():
            model = user_model(self.model, **options)
        return partial(solve, model, reference=reference, leave_one_out=leave_one_out)


def declared_flags(flags: Sequence[click.Parameter]) -> list[click.Option]:
    """Make a flag for each option of a user's registered measure that a command's ``flags`` lack."""
    if not any(isinstance(flag, _ModelFlag) for flag in flags):
        return []
    added = [measure for name, measure in REGISTERED.items() if name not in BUILT_IN]
    options = {option.name: option for measure in added for option in measure.options}
    taken = {flag.name for flag in flags}
    return [_flag_of(option) for name, option in options.items() if name not in taken]


def _flag_of(option: "Option") -> click.Option:
    def keep(context: click.Context, _flag: click.Parameter, value: Any) -> None:
        context.meta.setdefault(_DECLARED, {})[option.name] = value

    word = option.name.replace("_", "-")
    return click.Option(
        [f"--{word}/--no-{word}" if option.kind is bool else f"--{word}", option.name],
        type=Choice(option.choices) if option.choices else option.kind,
        default=None,
        callback=keep,
        expose_value=False,
    )


class _ModelFlag(click.Option):
    """``--model``. Its help lists the measures that are registered when the command runs."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        *others, last = measure_names()
        self.help = f"{', '.join(others)} or {last}."
        return super().get_help_record(ctx)


RESTRICT = click.Option(
    ["--restrict"],
    metavar='"0.5 <= A/B <= 2"',
    multiple=True,
    help='Bound a ratio of weights, or give an inequality such as "2*A + B >= 3*C" (radial). Repeatable.',
)

modelling = group(
    "modelling",
    Modelling,
    _ModelFlag(["--model"], default=DEFAULT_MEASURE, metavar="NAME"),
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
    RESTRICT,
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


# --- The solver ---


def parse_options(pairs: Sequence[str]) -> dict[str, Any]:
    """Read NAME=VALUE pairs. A value that is a number becomes one."""
    options: dict[str, Any] = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        options[name] = _number_or_text(text)
    return options


def _number_or_text(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


@contextmanager
def chatter_to_stderr() -> Iterator[None]:
    """Send to standard error whatever a solver prints: from Python, from C or from a worker process."""
    sys.stdout.flush()
    standard_output = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError):
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)  # what C holds back
        os.dup2(standard_output, 1)
        os.close(standard_output)


@dataclass
class Solving:
    """Which solver runs, how and where."""

    solver: str | None
    solver_option: tuple[str, ...]
    time_limit: float | None
    strategy: str = "tuned"
    jobs: int = 1
    scheduler: str | None = None

    @property
    def asked(self) -> bool:
        """Whether a flag asks for a solver. Offering more cores does not."""
        names_a_setting = bool(self.solver_option) or self.time_limit is not None or self.strategy != "tuned"
        return self.solver is not None or names_a_setting

    def chosen(self) -> "Solver":
        from pyomo_dea.solvers.interface import Solver

        return Solver(self.solver or "highs", parse_options(self.solver_option), self.time_limit)

    @contextmanager
    def arguments(self) -> Iterator[dict[str, Any]]:
        """Yield the keywords of ``evaluate`` and ``find_facets``, connected to any cluster meanwhile."""
        from pyomo_dea.engine.workers import connected

        cluster = connected(self.scheduler) if self.scheduler else nullcontext()
        with cluster as executor, chatter_to_stderr():
            keywords = {"strategy": self.strategy, "jobs": self.jobs, "executor": executor, "progress": True}
            if self.asked:
                keywords["solver"] = self.chosen()
            yield keywords


_SOLVER_FLAGS = (
    click.Option(
        ["--solver"],
        metavar="NAME",
        help="highs (the default), or another that 'pyomo-dea solvers' lists or Pyomo knows.",
    ),
    click.Option(
        ["--solver-option"], metavar="NAME=VALUE", multiple=True, help="Passed to the solver. Repeatable."
    ),
    click.Option(["--time-limit"], type=float, metavar="SECONDS", help="A limit on each call to the solver."),
)
solver = group("solving", Solving, *_SOLVER_FLAGS)
solving = group(
    "solving",
    Solving,
    *_SOLVER_FLAGS,
    click.Option(["--strategy"], type=Choice(STRATEGIES), default="tuned", help="How LPs reach the solver."),
    click.Option(["--jobs", "-j"], type=click.IntRange(1), default=1, metavar="N", help="Processes to use."),
    click.Option(["--scheduler"], metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)
