"""Every tolerance, with its reason. All are relative.

No facet depends on them. Those on a solver's answer decide only how soon a basis is proved optimal.
"""

PROVED = 1e-8
"""The largest error bound that an objective, a value or a dual may have. Else the LP is solved exactly."""

SOLVER = 1e-9
"""Asked of the solvers, since a basis that is optimal only within their default of 1e-7 fails its proof more
often. A column that prices better than this is sent to the solver."""

TIGHT = 1e-7
"""A solver's reduced cost above this is not zero, even as read from 8 digits."""

NEGLIGIBLE = 1e-11
"""A scaled entry or value this small is noise to a solver, and is not sent or not believed."""

SMALLEST_DUAL = 1e-3
"""A scaled dual counts as at least this large in the size of a reduced cost: a zero needs some size too."""

DEPENDENT = 1e-10
"""A scaled column this close to the span of others cannot join them in a basis."""

TIE_BREAK = 1e-4
"""On data with many ties, the solver is given the objective plus this much of the tie-break: well above its
tolerance, and mostly too little to change the optimum. The proof finds out if it did."""

ELASTIC_COST = 1e4
"""The scaled cost of missing a row, which keeps an LP feasible while it lacks columns: above most duals."""

SHIFT = 1e-10
"""The batch simplex moves its scaled values by this much, so that none ties with another."""

FEW_ROUNDINGS = 1e-15
"""A coefficient that a model computed, and that is this close to a simple fraction, stands for that."""

TWO_FORMULAS = 1e-12
"""A unit's number as the evaluated unit and as a reference unit are the same if this close. A model may
compute them in different ways, and a subtraction magnifies the roundings."""

INTEGER_GAP = 1e-6
"""By how much a solver's claimed integer optimum may beat the proved value of its solution: its own default
tolerance on integrality."""

ON_FRONTIER = 1e-5
"""In Step 3, a midpoint this close to the frontier is on it. Wide, since a wrong "yes" only costs time."""

SAME_SCORE = 2 * PROVED
"""Scores this close count as equal when naming a unit's returns to scale."""

FLOAT_STEP = 1e-10
"""A score or a margin read from the facets in floats stands only if it is proved this accurate. Otherwise it
is computed again in integers."""

SAME_DISTANCE = 1e-8
"""A face that cannot beat the closest target so far by this much is passed over. Many faces share a target,
and each would otherwise be solved exactly."""
