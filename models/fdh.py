"""The free disposal hull, with binary lambdas.

pyomo solve --solver=highs models/fdh.py models/example2.dat
"""

from pyomo_dea.models import fdh
from pyomo_dea.models.units import display

model = fdh()
pyomo_postprocess = display
