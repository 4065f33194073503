"""Model of Step 3, the midpoint test.

pyomo solve --solver=highs models/midpoint.py models/example2_midpoint.dat
"""

from pyomo_dea.models import midpoint
from pyomo_dea.models.units import display

model = midpoint()
pyomo_postprocess = display
