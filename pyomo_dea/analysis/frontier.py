"""An old import path."""

from pyomo_dea.facets.frontier import UNLISTED, Frontier, whole_rows

__all__ = ["UNLISTED", "Frontier", "whole_rows"]
