"""Model (1), the input-oriented envelopment form.

pyomo solve --solver=glpk --summary models/ccr_input.py models/example2.dat
"""

from pyomo_dea.models import ccr_input

model = ccr_input()
