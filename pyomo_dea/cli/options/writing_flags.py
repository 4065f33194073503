"""The flags that say where a result goes, in which format and with which tables, and that ask for a picture.

Each command names its tables beforehand, so that a wrong name in ``--tables`` is refused before the work.
"""

import logging
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pyomo_dea as dea
from pyomo_dea.cli.messages import no_effect
from pyomo_dea.cli.options import Choice, Command, group
from pyomo_dea.errors import InputError, LimitError, Message, as_typed, no_such_table
from pyomo_dea.output.files import (
    FORMATS,
    PAGE_TYPES,
    PICTURE_TYPES,
    check_destination,
    check_one_table,
    choose_format,
    replacing,
)

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset
    from pyomo_dea.results import Description, Result

log = logging.getLogger(__name__)

# The tables of each kind of result, where * stands for any text. A measure declares its own.
USER_MODEL = ("objectives", "variables", "duals", "variable_*", "dual_*")
FACETS = ("facets", "coefficients", "shares", "projections")
STEPS = (
    "step_1_scores_and_slacks",
    "step_1_the_efficient_units_e",
    "step_2_models_5_and_6",
    "step_2_tak_and_tao",  # the released name of the same table
    "step_2_optimal_values",
    "step_2_the_virtual_units_f",
    "steps_3_4_the_coplanar_sets_g_j",
    "steps_5_8_spanning_units",
    "step_6_a_rejected_subset",
)
MALMQUIST = ("productivity_change", "means_by_period", "means_by_unit", "cumulative", "distances")
BOOTSTRAP = ("scores", "samples")
RTS_TEST = ("test", *BOOTSTRAP)
BENCH = ("summary", "steps", "by_solver", "by_problem", "runs")


def writing(formats: Sequence[str] = FORMATS, *, exact: bool = False) -> Callable[[Command], Command]:
    """Offer these formats, and ``--exact`` if the result has facets."""
    flags = [
        click.Option(
            ["--format"],
            type=Choice(formats),
            metavar="FORMAT",
            help=f"One of {', '.join(formats)}. By default that of --output, else table.",
        ),
        click.Option(["--output", "-o"], type=Path, metavar="PATH", help="Write to this file."),
        click.Option(["--tables"], metavar="A,B", multiple=True, help="The tables to show, by name, or all."),
        click.Option(
            ["--digits"], type=click.IntRange(1, 17), metavar="N", help="Digits to show. By default 4."
        ),
    ]
    if exact:
        flags.append(
            click.Option(["--exact"], is_flag=True, help="Show every facet in integers, however long.")
        )
    return group("writing", partial(Writing, formats), *flags)


@dataclass
class Writing:
    """Where a result goes, in which format, and how it is shown."""

    offered: Sequence[str]
    format: str | None
    output: Path | None
    tables: tuple[str, ...]
    digits: int | None
    exact: bool = False

    def check(self, *sources: str | Path | None, steps: bool = False) -> str:
        """Settle the format, and refuse a bad destination before any work is done."""
        if self.output is not None:
            check_destination(self.output, *sources)
        try:
            self.format = choose_format(self.format, self.output, self.offered, steps=steps)
        except InputError as error:
            if self.output is None:
                raise
            raise InputError(error.message, _other_way_to_write(self.output)) from None
        return self.format

    def check_tables(self, possible: Sequence[str]) -> None:
        """Refuse, before any work is done, tables that the command cannot give or the format cannot hold."""
        if not self.tables:
            return
        from pyomo_dea.results.cells import name_of

        asked = [name_of(name) for name in ",".join(self.tables).split(",")]
        for name in asked:
            if name != "all" and not any(fnmatch(name, pattern) for pattern in possible):
                names = [pattern.replace("*", "NAME") for pattern in possible]
                raise no_such_table(name, names, only_one=self.format == "csv")
        if self.format == "csv":
            check_one_table(len(set(possible if "all" in asked else asked)))

    def write(self, result: "Result | Description") -> None:
        from pyomo_dea.output.saving import write
        from pyomo_dea.results import describe
        from pyomo_dea.results.display import Style

        description = describe(result)
        format = self.check()
        if self.digits and format in ("csv", "json"):
            click.echo(f"--digits has no effect: {format.upper()} holds every number in full.", err=True)
        if format in description.texts:
            no_effect(["digits", "tables"], f"on an .{format} file")
        style = Style(",".join(self.tables) or None, self.digits or Style.digits, self.exact)
        write(description, format, self.output, style)
        if self.output is not None:
            click.echo(f"{description.conclusion} Written to {self.output}.".strip(), err=True)


def _other_way_to_write(path: Path) -> str:
    """If the path names a web page or a picture, advise the flag or the command that writes one."""
    if path.suffix.lower() in PAGE_TYPES:
        return _how_to_write_page(path)
    if path.suffix.lower() not in PICTURE_TYPES:
        return ""
    name, context = as_typed(str(path)), click.get_current_context()
    if "plot" in context.params:
        return f"For a picture, give --plot {name} instead."
    picture = "incidence" if context.info_name == "facets" else "ranking"
    return f"To draw one of the pictures:\n  pyomo-dea plot {picture} FILE --output {name}"


def with_periods(tables: Sequence[str], data: "Dataset") -> list[str]:
    """Add the table that a result has if its data are a panel."""
    return [*tables, "periods"] if data.periods else list(tables)


# --- Pictures and web pages ---

_MOST_PIXELS = 300_000_000  # each takes four bytes of memory
PICTURE_HELP = "a .pdf, .png, .svg, .eps or .tiff file"


@dataclass
class Drawing:
    """How large a picture is, and how fine."""

    size: str | None
    dpi: int | None

    def check_drawing(self, path: Path, *sources: str | Path | None) -> None:
        """Refuse a bad path or size, or a missing matplotlib, before any work is done."""
        from pyomo_dea.plot.style import detached, new_axes

        check_picture(path, *sources)
        with detached():
            new_axes(None, self.size)

    def draw(self, path: Path, picture: str, result: Any, **choices: Any) -> None:
        """Draw a result with the function of ``plot`` that has this name."""
        from pyomo_dea.plot.figure import DPI
        from pyomo_dea.plot.style import MISSING_LETTERS, detached

        lossless = {"pil_kwargs": {"compression": "tiff_lzw"}} if "tif" in path.suffix.lower() else {}
        with replacing(path) as temporary, detached(), warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", MISSING_LETTERS)
            ax = getattr(dea.plot, picture)(result, size=self.size, **choices)
            pixels = ax.figure.get_size_inches().prod() * (self.dpi or DPI) ** 2
            if path.suffix.lower() in (".png", ".tif", ".tiff") and pixels > _MOST_PIXELS:
                raise LimitError(
                    f"This picture would have {pixels:,.0f} pixels, and the limit is {_MOST_PIXELS:,}.",
                    ["Give a smaller `size` or `dpi`", "write a .pdf file"],
                )
            ax.figure.savefig(temporary, dpi=self.dpi, **lossless)
        # Matplotlib's warnings are all of one type, so only their words tell them apart.
        if any("missing from" in str(warning.message) for warning in caught):
            log.warning("No installed font has all the letters of the names, so some are drawn as boxes.")
        if any("constrained_layout not applied" in str(warning.message) for warning in caught):
            log.warning(Message("The labels do not fit in the picture.", "Give a larger `size`."))
        click.echo(f"Picture written to {path}.", err=True)


@dataclass
class Showing(Drawing):
    """The picture and the report that a study or an analysis writes beside its table."""

    plot: Path | None
    report: Path | None

    def check(self, file: str, table: Path | None, *sources: str | Path | None) -> None:
        """Refuse bad flags before any work. ``table`` is where the table goes; ``sources`` are also read."""
        paths = [path.resolve() for path in (table, self.plot, self.report) if path]
        if len(set(paths)) < len(paths):
            raise click.UsageError("--output, --plot and --report need different files.")
        if self.plot:
            self.check_drawing(self.plot, file, *sources)
        elif self.size or self.dpi:
            raise click.UsageError("--size and --dpi need --plot.")
        if self.report:
            check_destination(self.report, file, *sources)

    def write(self, result: Any, picture: str, file: str) -> None:
        if self.plot:
            self.draw(self.plot, picture, result)
        if self.report:
            dea.write_report(result, self.report, title=title_of(file))
            click.echo(f"Report written to {self.report}.", err=True)


def _size_flags() -> list[click.Option]:
    """Make these flags anew for each group, because ``group`` writes its name on them."""
    sides = "Width and height in cm, mm or in; or the width alone."
    dots = "Dots per inch; by default 300."
    return [
        click.Option(["--size"], metavar="9x6cm", help=sides),
        click.Option(["--dpi"], type=click.IntRange(30, 2400), metavar="N", help=dots),
    ]


drawing = group("drawing", Drawing, *_size_flags())
showing = group(
    "showing",
    Showing,
    click.Option(["--plot"], type=Path, metavar="PATH", help=f"Also draw the result, to {PICTURE_HELP}."),
    *_size_flags(),
    click.Option(["--report"], type=Path, metavar="PATH", help="Also write the result as a web page."),
)


def check_picture(path: Path, *sources: str | Path | None) -> None:
    """Refuse a picture's path before any work is done."""
    check_destination(path, *sources)
    if path.suffix.lower() not in PICTURE_TYPES:
        advice = f"\n{_how_to_write_page(path)}" if path.suffix.lower() in PAGE_TYPES else ""
        raise click.UsageError(
            f"The name of a picture must end in {', '.join(PICTURE_TYPES)}: {path}{advice}"
        )


def _how_to_write_page(path: Path) -> str:
    """Advise the running command's own flag for a web page, or else the command ``report``."""
    name = as_typed(str(path))
    if "report" in click.get_current_context().params:
        return f"For a web page, give --report {name} instead."
    return f"For a web page of scores and facets:\n  pyomo-dea report FILE --output {name}"


def title_of(file: str) -> str | None:
    """Return the title of a report on a data file."""
    return None if file == "-" else Path(file).name
