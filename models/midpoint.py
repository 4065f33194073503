"""Model of Step 3, the midpoint test.

pyomo solve --solver=glpk --summary models/midpoint.py models/example2_midpoint.dat
"""

from pyomo_dea.models import midpoint

model = midpoint()
