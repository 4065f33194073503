"""What the facets tell about a unit. Each function takes a complete FacetSet and returns a labelled table.

Values are in the data's units of measure, ``inf`` means unbounded and NaN undefined. Only ``closest_targets``
needs a solver, and only it imports Pyomo.

``catalogue.py`` declares each analysis once, and ``result.py`` makes a result of its table. A function is
imported on first use, so that the command's help can read the catalogue without numpy.
"""

from typing import TYPE_CHECKING

from pyomo_dea.analysis.catalogue import ANALYSES

if TYPE_CHECKING:
    from pyomo_dea.analysis.distance import frontier_distances
    from pyomo_dea.analysis.faces import efficient_faces
    from pyomo_dea.analysis.margins import stability
    from pyomo_dea.analysis.radial import (
        directional_scores,
        extended_scores,
        optimal_weights,
        score_points,
        trade_off_ranges,
        trade_offs,
        weight_ranges,
    )
    from pyomo_dea.analysis.scale import scale_elasticities
    from pyomo_dea.analysis.targets import closest_targets

__all__ = [
    "closest_targets",
    "directional_scores",
    "efficient_faces",
    "extended_scores",
    "frontier_distances",
    "optimal_weights",
    "scale_elasticities",
    "score_points",
    "stability",
    "trade_off_ranges",
    "trade_offs",
    "weight_ranges",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for declared in ANALYSES.values():
            if name == declared.function:
                return declared.load(name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
