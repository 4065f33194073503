"""The slacks-based measure.

pyomo solve --solver=highs models/sbm.py models/example2.dat
"""

from pyomo_dea.models import sbm
from pyomo_dea.models.units import display

model = sbm()
pyomo_postprocess = display
