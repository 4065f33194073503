"""Model (4), the output-oriented multiplier form.

pyomo solve --solver=glpk --summary models/multiplier_output.py models/example2.dat
"""

from pyomo_dea.models import multiplier_output

model = multiplier_output()
