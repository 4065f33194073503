"""The radial model with a non-discretionary input and a weight restriction.

pyomo solve --solver=highs models/radial.py models/example2.dat models/restrictions.dat
"""

from pyomo_dea.models import radial
from pyomo_dea.models.units import display

model = radial()
pyomo_postprocess = display
