"""An old import path."""

from pyomo_dea.facets.exits import Lines, find_exits

__all__ = ["Lines", "find_exits"]
