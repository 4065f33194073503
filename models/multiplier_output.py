"""Model (4), the output-oriented multiplier form.

pyomo solve --solver=highs models/multiplier_output.py models/example2.dat
"""

from pyomo_dea.models import multiplier_output
from pyomo_dea.models.units import display

model = multiplier_output()
pyomo_postprocess = display
