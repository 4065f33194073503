"""Scale efficiency and the returns-to-scale class, from the scores under three technologies."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pyomo_dea import tolerances
from pyomo_dea.arrays import Floats
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.scoring.radial import Radial


def scale_table(radial: Radial, known: Mapping[ReturnsToScale, Floats]) -> pd.DataFrame:
    """Compare the scores under crs, vrs and nirs (Färe, Grosskopf and Lovell).

    The class is that of the unit's projection on the vrs frontier, so it depends on the orientation.
    """

    def scores(rts: ReturnsToScale) -> Floats:
        if rts in known:
            return known[rts]
        other = replace(radial, rts=rts, leave_one_out=False)
        return other.score(other.solve(f"Scale, {rts}", slacks=False))

    crs, vrs, nirs = scores("crs"), scores("vrs"), scores("nirs")
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = crs / vrs if radial.orientation == "input" else vrs / crs
    constant = ratio >= 1 - tolerances.SAME_SCORE
    decreasing = np.isclose(nirs, vrs, rtol=tolerances.SAME_SCORE, atol=0)
    kind = np.select([np.isnan(ratio), constant, decreasing], ["", "constant", "decreasing"], "increasing")
    table = {"scale_efficiency": np.where(constant, 1.0, ratio), "returns_to_scale": kind}
    return pd.DataFrame(table, index=radial.data.names)
