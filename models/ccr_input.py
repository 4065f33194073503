"""Model (1), the input-oriented envelopment form.

pyomo solve --solver=highs models/ccr_input.py models/example2.dat
"""

from pyomo_dea.models import ccr_input
from pyomo_dea.models.units import display

model = ccr_input()
pyomo_postprocess = display
