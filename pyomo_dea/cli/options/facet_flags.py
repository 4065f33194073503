"""The flags of the commands that work on facets, found afresh or saved."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pyomo_dea as dea

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset
    from pyomo_dea.facets.facet_set import FacetSet

saved_facets = click.option(
    "--facets", "saved", type=Path, metavar="JSON", help="Use this saved list of facets."
)


def facets_of(data: "Dataset", saved: Path | None, rts: Any, max_facets: int | None) -> "FacetSet":
    """Load the saved facets of the data, or else find them."""
    if saved is None:
        return dea.find_facets(data, "hull", rts=rts or "crs", max_facets=max_facets, progress=True)
    facets = dea.load_facets(saved, data)
    if rts not in (None, facets.rts):
        raise click.UsageError(f"{saved} holds facets under {facets.rts}, not {rts}.")
    return facets
