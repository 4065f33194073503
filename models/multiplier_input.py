"""Model (3), the input-oriented multiplier form.

pyomo solve --solver=highs models/multiplier_input.py models/example2.dat
"""

from pyomo_dea.models import multiplier_input
from pyomo_dea.models.units import display

model = multiplier_input()
pyomo_postprocess = display
