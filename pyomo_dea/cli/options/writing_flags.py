"""The flags that say where a result goes, and in which form."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pyomo_dea.cli.options.groups import Choice, Command, group
from pyomo_dea.output.atomic import check_destination
from pyomo_dea.output.formats import FORMATS, choose_format

if TYPE_CHECKING:
    from pyomo_dea.description import Description, Result
    from pyomo_dea.output.documents import Document


@dataclass
class Writing:
    """Where a result goes, and in which format."""

    offered: Sequence[str]
    format: str | None
    output: Path | None

    def check(self, *sources: str | Path | None, steps: bool = False) -> str:
        """Settle the format, and refuse a bad destination before any work is done."""
        if self.output is not None:
            check_destination(self.output, *sources)
        self.format = choose_format(self.format, self.output, self.offered, steps=steps)
        return self.format

    def write(self, result: "Result | Description | Document") -> None:
        """Write the result."""
        from pyomo_dea.description import describe
        from pyomo_dea.output.documents import Document, of_description
        from pyomo_dea.output.saving import write

        document = result if isinstance(result, Document) else of_description(describe(result))
        write(document, self.check(), self.output)
        if self.output is not None:
            click.echo(f"{document.summary} Written to {self.output}.".strip(), err=True)


def writing(formats: Sequence[str] = FORMATS) -> Callable[[Command], Command]:
    """Offer these formats."""
    return group(
        "writing",
        functools.partial(Writing, formats),
        click.Option(["--format"], type=Choice(formats), help="By default that of --output, else table."),
        click.Option(
            ["--output", "-o"], type=Path, metavar="PATH", help="Write here, not to standard output."
        ),
    )
