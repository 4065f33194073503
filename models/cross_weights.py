"""The weights with which a unit rates the others, under the aggressive goal.

pyomo solve --solver=highs models/cross_weights.py models/example2.dat models/rater.dat
"""

from pyomo_dea.models import cross_weights
from pyomo_dea.models.units import display

model = cross_weights()
pyomo_postprocess = display
