"""Pictures of results. Each function draws on the matplotlib axes ``ax``, or makes them, and returns them.

``size`` is the size of a new figure: "9x6cm", a width alone such as "9cm", or (3.5, 2.4) in inches. A figure
that is made here is saved at 300 dots per inch and with TrueType fonts.
"""

from pyomo_dea.plot.of_analyses import analysis
from pyomo_dea.plot.of_diagnosis import ignored
from pyomo_dea.plot.of_facets import cone, frontier, incidence, section
from pyomo_dea.plot.of_scores import intervals, malmquist, peers, ranking, scores, targets

__all__ = [
    "analysis",
    "cone",
    "frontier",
    "ignored",
    "incidence",
    "intervals",
    "malmquist",
    "peers",
    "ranking",
    "scores",
    "section",
    "targets",
]
