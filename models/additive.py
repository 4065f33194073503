"""The additive model.

pyomo solve --solver=highs models/additive.py models/example2.dat
"""

from pyomo_dea.models import additive
from pyomo_dea.models.units import display

model = additive()
pyomo_postprocess = display
