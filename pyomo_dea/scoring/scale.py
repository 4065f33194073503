"""Scale efficiency and the returns-to-scale class, from the scores under three technologies."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pyomo_dea import tolerances
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.scoring.assessment import Assessment
from pyomo_dea.scoring.radial import Radial


def scale_table(radial: Radial, assess: Callable[[ReturnsToScale], Assessment]) -> pd.DataFrame:
    """Compare the scores under crs, vrs and nirs (Färe, Grosskopf and Lovell).

    The class is that of the unit's projection on the vrs frontier, so it depends on the orientation.
    """
    variants = [assess(rts) for rts in ("crs", "vrs", "nirs")]
    crs, vrs, nirs = (variant.radial.score(variant.answers) for variant in variants)
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = crs / vrs if radial.orientation == "input" else vrs / crs
    constant = ratio >= 1 - tolerances.SAME_SCORE
    decreasing = np.isclose(nirs, vrs, rtol=tolerances.SAME_SCORE, atol=0)
    kind = np.select([np.isnan(ratio), constant, decreasing], ["", "constant", "decreasing"], "increasing")
    table = {"scale_efficiency": np.where(constant, 1.0, ratio), "returns_to_scale": kind}
    return pd.DataFrame(table, index=radial.data.names)
