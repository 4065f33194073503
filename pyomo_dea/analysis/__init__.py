"""What the facets tell about a unit. Each function takes a complete FacetSet and returns a labelled table.

Values are in the data's units of measure, ``inf`` means unbounded and NaN undefined. Only ``closest_targets``
needs a solver, and only it imports Pyomo.
"""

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
from pyomo_dea.analysis.targets import closest_targets

__all__ = [
    "closest_targets",
    "directional_scores",
    "efficient_faces",
    "extended_scores",
    "optimal_weights",
    "score_points",
    "stability",
    "trade_off_ranges",
    "trade_offs",
    "weight_ranges",
]
