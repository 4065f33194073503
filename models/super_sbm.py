"""The super-efficiency form of the slacks-based measure.

pyomo solve --solver=highs models/super_sbm.py models/example2.dat models/efficient_unit.dat
"""

from pyomo_dea.models import super_sbm
from pyomo_dea.models.units import display

model = super_sbm()
pyomo_postprocess = display
