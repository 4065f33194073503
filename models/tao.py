"""Model (tao), super-efficiency in one output.

pyomo solve --solver=glpk --summary models/tao.py models/example2_tao.dat
"""

from pyomo_dea.models import tao

model = tao()
