"""The greatest gain of profit, under variable returns.

pyomo solve --solver=highs models/profit.py models/example2.dat models/x_prices.dat models/y_prices.dat
"""

from pyomo_dea.models import profit
from pyomo_dea.models.units import display

model = profit()
pyomo_postprocess = display
