"""Every tolerance on a solver's answer, with its reason. All are relative, on scaled data.

No facet depends on them. A score that might is computed again in exact arithmetic.
"""

SOLVER = 1e-9
"""Asked of the in-process solvers, whose default of 1e-7 or more would show in the scores. A column that
prices better than this joins the working set, and an LP that misses feasibility by more is infeasible."""

ACCEPTED = 1e-6
"""The most by which an accepted answer may miss primal or dual feasibility or optimality: ten times the
default tolerance of GLPK and CBC."""

TIGHT = 1e-7
"""A reduced cost above this is surely not zero, even as read from CBC's 8 digits."""

ROUNDING = 1e-11
"""Below this a value is rounding noise from a small, well-scaled basis."""

CLEAN = 1e-12
"""An answer that misses by more has used the solver's tolerance. Near a tie that can change a score
outright: a unit with a hair more output than all others is efficient under variable returns."""

LARGE_DUAL = 1e4
"""A scaled dual this large magnifies an error of SOLVER to ON_FRONTIER."""

SINGULAR = 1e-7
"""Restoring lost digits ignores a direction in which the tight columns are this close to dependent."""

ON_FRONTIER = 1e-5
"""A point this close to the frontier may be on it. Wide, since a wrong "maybe" only costs time."""

SAME_SCORE = 1e-7
"""Scores this close count as equal when naming a unit's returns to scale."""

FLOAT_STEP = 1e-10
"""A score or a margin read from the facets in floats stands only if it is proved this accurate. Otherwise it
is computed again in integers."""

SAME_DISTANCE = 1e-8
"""A face that cannot beat the closest target so far by this much is passed over. Many faces share a target,
and each would otherwise be solved exactly."""
