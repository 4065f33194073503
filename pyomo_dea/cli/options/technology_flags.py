"""The flags that state the technology whose facets a command finds or opens."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pyomo_dea as dea
from pyomo_dea.cli.options import Choice, group
from pyomo_dea.cli.options.model_flags import RESTRICT, Solving, chatter_to_stderr
from pyomo_dea.cli.options.reading_flags import Reading

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset
    from pyomo_dea.facets.facet_set import FacetSet

TECHNOLOGY_HELP = "Your own technology: a function that returns a Pyomo model."

user_technology = click.option("--technology", metavar="PATH.py:FUNCTION", help=TECHNOLOGY_HELP)
"""The flag alone, for a command that has ``--rts`` and ``--restrict`` among the model's flags."""


@dataclass(frozen=True)
class Assuming:
    """The technology's flags. Its undesirable outputs are named with the reading flags."""

    rts: str | None = None
    restrict: tuple[str, ...] = ()
    technology: str | None = None

    @property
    def source(self) -> Path | None:
        """The file of a user's own technology."""
        if self.technology is None:
            return None
        from pyomo_dea.scoring.solve import path_of

        return path_of(self.technology)

    def arguments(self, reading: Reading) -> dict[str, Any]:
        """Return the keywords of ``find_facets`` and ``verify``."""
        bad_outputs = bool(reading.flags.get("bad_outputs"))
        return {
            "rts": self.rts,
            "restrict": self.restrict,
            "bad_outputs": bad_outputs,
            "technology": self.technology,
        }

    def facets(
        self, data: "Dataset", reading: Reading, solving: Solving, saved: Path | None, max_facets: int | None
    ) -> "FacetSet":
        """Open the saved facets of the data, or else find them by the hull method."""
        from pyomo_dea.facets.verification import Stated, open_facets

        stated = self.arguments(reading)
        if saved is not None:
            with chatter_to_stderr():
                return open_facets(saved, data, Stated(**stated, solver=solving.chosen()))
        if self.technology is None:
            return dea.find_facets(data, "hull", **stated, max_facets=max_facets, progress=True)
        with solving.arguments() as arguments:
            return dea.find_facets(data, "hull", **stated, max_facets=max_facets, **arguments)


assuming = group(
    "assuming",
    Assuming,
    click.Option(
        ["--rts"],
        type=Choice(["crs", "vrs", "nirs", "ndrs"]),
        help="Returns to scale. By default crs, or those of any saved facets.",
    ),
    click.Option(
        ["--restrict"], metavar=RESTRICT.metavar, multiple=True, help="Restrict the weights. Repeatable."
    ),
    click.Option(["--technology"], metavar="PATH.py:FUNCTION", help=TECHNOLOGY_HELP),
)
