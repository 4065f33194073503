"""Pictures of results. Each function draws on the matplotlib axes ``ax``, or makes them, and returns them.

``size`` is the size of a new figure: "9x6cm", a width alone such as "9cm", or (3.5, 2.4) in inches. A figure
that is made here is saved at 300 dots per inch and with TrueType fonts.
"""

from pyomo_dea.plot.distribution import scores
from pyomo_dea.plot.flat import frontier
from pyomo_dea.plot.incidence_map import incidence
from pyomo_dea.plot.peer_counts import peers
from pyomo_dea.plot.productivity import malmquist
from pyomo_dea.plot.ranked import intervals, ranking
from pyomo_dea.plot.solid import cone
from pyomo_dea.plot.unit_targets import targets

__all__ = ["cone", "frontier", "incidence", "intervals", "malmquist", "peers", "ranking", "scores", "targets"]
