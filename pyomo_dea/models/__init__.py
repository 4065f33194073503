"""The paper's linear programs and the standard DEA models, each a function that returns an AbstractModel.

They share the sets and parameters of ``units.unit_model``. To solve one with plain Pyomo:

>>> import pyomo.environ as pyo
>>> from pyomo_dea import load_example, models
>>> lp = models.instantiate(models.ccr_input(), load_example("example1"), k="D4")
>>> _ = pyo.SolverFactory("highs").solve(lp)
>>> round(lp.theta.value, 6)
0.4
"""

from pyomo_dea.models.additive import additive
from pyomo_dea.models.closest_target import closest_target
from pyomo_dea.models.cross import cross_weights
from pyomo_dea.models.directional import directional
from pyomo_dea.models.envelopment import ccr_input, ccr_output
from pyomo_dea.models.fdh import fdh
from pyomo_dea.models.midpoint import midpoint
from pyomo_dea.models.multiplier import multiplier_input, multiplier_output
from pyomo_dea.models.prices import cost, profit, revenue
from pyomo_dea.models.radial import radial
from pyomo_dea.models.returns_to_scale import add_intercept, bound_intensities
from pyomo_dea.models.sbm import sbm, super_sbm
from pyomo_dea.models.tak import tak
from pyomo_dea.models.tao import tao
from pyomo_dea.models.units import add_intensities, add_unit_data, instantiate, set_unit, uniform, unit_model

__all__ = [
    "add_intensities",
    "add_intercept",
    "add_unit_data",
    "additive",
    "bound_intensities",
    "ccr_input",
    "ccr_output",
    "closest_target",
    "cost",
    "cross_weights",
    "directional",
    "fdh",
    "instantiate",
    "midpoint",
    "multiplier_input",
    "multiplier_output",
    "profit",
    "radial",
    "revenue",
    "sbm",
    "set_unit",
    "super_sbm",
    "tak",
    "tao",
    "uniform",
    "unit_model",
]
