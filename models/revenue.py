"""The greatest gain of revenue.

pyomo solve --solver=highs models/revenue.py models/example2.dat models/y_prices.dat
"""

from pyomo_dea.models import revenue
from pyomo_dea.models.units import display

model = revenue()
pyomo_postprocess = display
