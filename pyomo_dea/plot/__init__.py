"""Pictures of facets and scores. Each function takes matplotlib axes, or makes them, and returns them."""

from pyomo_dea.plot.distribution import scores
from pyomo_dea.plot.flat import frontier
from pyomo_dea.plot.incidence_map import incidence
from pyomo_dea.plot.solid import cone

__all__ = ["cone", "frontier", "incidence", "scores"]
