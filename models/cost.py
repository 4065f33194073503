"""The greatest saving of cost.

pyomo solve --solver=highs models/cost.py models/example2.dat models/x_prices.dat
"""

from pyomo_dea.models import cost
from pyomo_dea.models.units import display

model = cost()
pyomo_postprocess = display
