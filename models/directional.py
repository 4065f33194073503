"""Directional distance, in the direction of the unit's own values.

pyomo solve --solver=highs models/directional.py models/example2.dat
"""

from pyomo_dea.models import directional
from pyomo_dea.models.units import display

model = directional()
pyomo_postprocess = display
