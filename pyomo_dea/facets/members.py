"""Step 2: which efficient units are extreme, and the virtual units that lie on weak facets."""

from dataclasses import dataclass

import numpy as np

from pyomo_dea import models, tolerances
from pyomo_dea.arrays import Floats, Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.geometry.cone import Cone
from pyomo_dea.geometry.simplex import Columns, Simplex
from pyomo_dea.geometry.technology import Technology
from pyomo_dea.scoring.families import column_scales, family_of
from pyomo_dea.solvers.base import Status
from pyomo_dea.solvers.engine import Engine, Points

SKIPPED = -1


@dataclass(frozen=True, eq=False)
class Members:
    """The paper's G: the efficient units E, then the virtual units F, each a unit moved along one axis."""

    units: Indices
    """Where each unit of E is in the data."""
    cone: Cone
    """The cone of the axes, then E."""
    points: Floats
    """E, scaled by variable and then to a common size."""
    status: Indices
    """For each unit of E and variable, how (tak) or (tao) ended, or SKIPPED."""
    extreme: Mask

    @property
    def virtual(self) -> list[tuple[int, int]]:
        """F, as pairs: the parent's position in E, and the axis. One too many, in doubt, does no harm."""
        infeasible = np.isin(self.status, [Status.INFEASIBLE, Status.UNCLEAR])
        return [(parent, axis) for parent, axis in np.argwhere(infeasible).tolist()]


def distinct_units(technology: Technology, units: Indices) -> tuple[Indices, dict[int, int]]:
    """Keep the first of proportional or repeated units, which hide each other; map the rest to it."""
    first: dict[tuple[int, ...], int] = {}
    rows = technology.generators(units).tolist()
    kept = {unit: first.setdefault(tuple(row), unit) for unit, row in zip(units.tolist(), rows)}
    return np.array(list(first.values()), dtype=int), {
        unit: same for unit, same in kept.items() if unit != same
    }


def find_members(data: Dataset, technology: Technology, efficient: Indices, engine: Engine) -> Members:
    """Solve (tak) for each input and (tao) for each output of each efficient unit."""
    points = data.values[efficient] / column_scales(data)
    points /= points.mean(axis=1, keepdims=True)
    status = np.full(points.shape, SKIPPED)
    extreme = np.zeros(len(points), dtype=bool)
    m, s = len(data.input_names), len(data.output_names)
    for axis, name in enumerate(data.variables):
        if (m if axis < m else s) == 1 or not len(points):  # Properties 2 and 5: no weak facet that way
            continue
        model, chosen, worse = (models.tak, "l", 1) if axis < m else (models.tao, "q", -1)
        family = family_of(model, data, points, **{chosen: name})
        answers = engine.solve(family, Points(points, excluded=np.arange(len(points))), f"Step 2, {name}")
        status[:, axis] = answers.status
        # Property 1: the others cannot match an extreme unit, or only with theta > 1 or phi < 1.
        extreme |= answers.optimal & (worse * (answers.own[:, 0] - 1) > tolerances.ON_FRONTIER)
        extreme |= answers.status == Status.INFEASIBLE
    cone, _ = technology.cone(efficient)
    columns = Columns(cone.rows, cone.exponents)
    for k in np.flatnonzero(~extreme):  # an optimum within tolerance of 1 is decided exactly
        others = np.arange(len(cone.rows)) != cone.axes + k
        extreme[k] = not Simplex(columns, cone.rows[cone.axes + k], others).feasible
    return Members(efficient, cone, points, status, extreme)
