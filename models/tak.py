"""Model (tak), super-efficiency in one input.

pyomo solve --solver=glpk --summary models/tak.py models/example2_tak.dat
"""

from pyomo_dea.models import tak

model = tak()
