"""Model (2), the output-oriented envelopment form.

pyomo solve --solver=glpk --summary models/ccr_output.py models/example2.dat
"""

from pyomo_dea.models import ccr_output

model = ccr_output()
