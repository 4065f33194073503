"""Model (6) of the paper: super-efficiency in one output.

pyomo solve --solver=highs models/tao.py models/example2_tao.dat
"""

from pyomo_dea.models import tao
from pyomo_dea.models.units import display

model = tao()
pyomo_postprocess = display
