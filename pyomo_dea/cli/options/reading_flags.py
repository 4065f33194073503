"""The flags that say how to read a data file."""

from typing import TYPE_CHECKING, Any

import click

from pyomo_dea.cli.options.groups import group

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset


class Reading:
    """How to read a data file."""

    def __init__(self, **flags: Any) -> None:
        self.flags = flags

    def read(self, file: str) -> "Dataset":
        """Read one."""
        from pyomo_dea.data import read_data

        return read_data(file, **self.flags)


reading = group(
    "reading",
    Reading,
    click.Option(
        ["--inputs"], metavar="A,B", help="Input columns, by name or position. By default those tagged (I)."
    ),
    click.Option(["--outputs"], metavar="C,D", help="Output columns. By default those tagged (O)."),
    click.Option(["--names"], metavar="COLUMNS", help="The column that names the units, or two for a panel."),
    click.Option(["--sheet"], help="A workbook's sheet, by name or position."),
    click.Option(["--encoding"], help="A text file's encoding, such as cp1252."),
    click.Option(["--delimiter"], help="A character, or tab or space."),
    click.Option(["--decimal"], metavar="[.|,]", help="The decimal mark."),
    click.Option(["--header/--no-header"], default=None, help="Overrule the detection of a header."),
    click.Option(["--drop-incomplete"], is_flag=True, help="Leave out units with missing values."),
)
