"""The flags that say how to read a data file.

A command is decorated with ``reading`` or ``reading_with``, and gets all these flags as one ``Reading``.
The package ``data`` is imported only when a file is read, so that ``--help`` does not wait for pandas.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pyomo_dea.cli.options import Command, group
from pyomo_dea.errors import InputError
from pyomo_dea.output.files import check_destination

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset


class Reading:
    """How to read a data file, for a command that can use these ``roles`` beside inputs and outputs."""

    def __init__(self, roles: tuple[str, ...] = (), pool: bool = False, **flags: Any) -> None:
        self.roles = roles
        self.pool = pool
        self.flags = {name: _as_argument(name, value) for name, value in flags.items()}
        """The arguments of ``read_data``."""
        if join := flags.get("join"):  # refuse to write a result over the joined file
            from pyomo_dea.data.reading.source import split_sheet

            for flag in ("output", "plot", "report"):
                path = click.get_current_context().params.get(flag)
                if path and Path(path).expanduser().is_file():
                    check_destination(path, split_sheet(join)[0])

    def read(self, file: str, *, needs_panel: bool = False) -> "Dataset":
        """Read a file, and say what was read."""
        return self.read_together(file, None, needs_panel=needs_panel)[0]

    def read_together(
        self, file: str, other: str | None, *, needs_panel: bool = False
    ) -> "tuple[Dataset, Dataset | None]":
        """Read a file and, if given, one of points or reference units, so that both keep the same columns."""
        from pyomo_dea.data import read_together
        from pyomo_dea.data.reading.source import Request

        request = Request(**self.flags, needs_panel=needs_panel)
        files = [file, other] if other else [file]
        datasets = [self._for_command(data) for data in read_together(files, request)]
        return datasets[0], datasets[1] if other else None

    def _for_command(self, data: "Dataset") -> "Dataset":
        """Pool the periods if asked, and refuse or drop what this command cannot use."""
        from pyomo_dea.data.checks import one_period, with_roles

        if self.pool:
            if not data.periods:
                raise InputError("--pool is for a panel. Name its column of periods with --period.")
            data = data.pooled()
        if "period" not in self.roles:
            data = one_period(data, "This command")
        if not {"bad_outputs", "fixed", "prices"} & set(self.roles):
            data = with_roles(data, "This command", tagged=False)
        return data


def _as_argument(name: str, value: Any) -> Any:
    """Let repeated flags add up. click gives their values as a tuple."""
    if not isinstance(value, tuple):
        return value
    if not value:
        return None
    return list(value) if name == "where" else ",".join(value)


# --- The flags ---


def _repeatable(flag: str, metavar: str, help: str) -> click.Option:
    return click.Option([flag], metavar=metavar, multiple=True, help=help)


def _refusal(flag: str, reason: str, takes_value: bool = True) -> click.Option:
    """Make a hidden flag that explains why this command does not take it."""

    def refuse(context: click.Context, _: click.Parameter, value: Any) -> Any:
        if value:
            raise click.UsageError(f"{context.info_name} does not take {flag}. {reason}", context)
        return value

    return click.Option([flag], is_flag=not takes_value, hidden=True, callback=refuse)


_COLUMNS = (
    _repeatable("--inputs", "A,B", "Input columns, by name or position. By default those tagged (I)."),
    _repeatable("--outputs", "C,D", "Output columns. By default those tagged (O)."),
    _repeatable("--names", "COLUMNS", "The column that names the units."),
    click.Option(["--join"], metavar="FILE", help="Add the columns of this file. Rows are matched by name."),
)
_ROLES = {
    "bad_outputs": (
        _repeatable("--bad-outputs", "A,B", "Undesirable outputs. Without it, scores use those tagged (OB)."),
        _refusal(
            "--bad-outputs",
            "Undesirable outputs are used by facets, and by scores --model sbm or directional.",
        ),
    ),
    "fixed": (
        _repeatable("--fixed", "A,B", "The inputs and outputs that are non-discretionary."),
        _refusal("--fixed", "Non-discretionary variables are used by the radial model of scores."),
    ),
    "prices": (
        _repeatable(
            "--prices", "A=COLUMN,B=2.5", "Prices of variables. By default the columns price_A, price_B."
        ),
        _refusal("--prices", "Prices are used by scores --model cost, revenue or profit."),
    ),
    "period": (
        click.Option(
            ["--period"],
            metavar="COLUMN",
            help="The column of a panel's periods. A new word splits names such as A_2019.",
        ),
        _refusal("--period", "Take one period of a panel with --where, as in --where year=2020."),
    ),
    "pool": (
        click.Option(["--pool"], is_flag=True, help="Score all periods against one frontier."),
        _refusal("--pool", "scores can pool the periods of a panel.", takes_value=False),
    ),
}
"""For each role, its flag in a command that can use it, and in one that cannot."""
_PERIOD_ORDER = click.Option(
    ["--period-order"], metavar="A,B", help="The periods, earliest first, if that is unclear."
)
_ROWS = (
    click.Option(
        ["--periods"],
        type=click.IntRange(1),
        metavar="N",
        help="The rows are N periods, in blocks as in DEAP.",
    ),
    _repeatable("--where", "COLUMN=VALUE", "Keep only these rows. Repeatable."),
    _repeatable("--exclude", "A,B", "Leave these units out."),
    _repeatable("--keep", "A,B", "Keep these units even if they look like totals."),
    click.Option(["--drop-incomplete"], is_flag=True, help="Leave out units with missing values."),
)
_FILE = (
    click.Option(["--sheet"], help="A workbook's sheet, by name or position."),
    click.Option(["--range"], metavar="A3:F30", help="Where the table is, with its header."),
    click.Option(["--transpose"], is_flag=True, help="The units are in columns."),
    click.Option(["--header/--no-header"], default=None, help="Overrule the detection of a header."),
    click.Option(["--encoding"], help="A text file's encoding, such as cp1252."),
    click.Option(["--delimiter"], help="A character, or tab or space."),
    click.Option(["--decimal"], metavar="[.|,]", help="The decimal mark."),
)


def reading_with(*roles: str) -> Callable[[Command], Command]:
    """Give a command the reading flags, with those of these roles: see ``_ROLES``."""
    flags = [flag if role in roles else refusal for role, (flag, refusal) in _ROLES.items()]
    if "period" in roles:
        flags.append(_PERIOD_ORDER)
    return group("reading", partial(Reading, roles), *_COLUMNS, *flags, *_ROWS, *_FILE)


reading = reading_with()
