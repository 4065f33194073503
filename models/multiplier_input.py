"""Model (3), the input-oriented multiplier form.

pyomo solve --solver=glpk --summary models/multiplier_input.py models/example2.dat
"""

from pyomo_dea.models import multiplier_input

model = multiplier_input()
