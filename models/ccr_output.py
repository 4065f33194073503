"""Model (2), the output-oriented envelopment form.

pyomo solve --solver=highs models/ccr_output.py models/example2.dat
"""

from pyomo_dea.models import ccr_output
from pyomo_dea.models.units import display

model = ccr_output()
pyomo_postprocess = display
