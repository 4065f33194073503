"""Model (5) of the paper: super-efficiency in one input.

pyomo solve --solver=highs models/tak.py models/example2_tak.dat
"""

from pyomo_dea.models import tak
from pyomo_dea.models.units import display

model = tak()
pyomo_postprocess = display
