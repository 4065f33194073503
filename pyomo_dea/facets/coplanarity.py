"""Steps 3 and 4: which members of G share a hyperplane, by the midpoint test."""

import numpy as np

from pyomo_dea import models, tolerances
from pyomo_dea.arrays import Indices, Mask
from pyomo_dea.data import Dataset
from pyomo_dea.facets.members import Members
from pyomo_dea.scoring.families import column_scales, prepare
from pyomo_dea.solvers.engine import Engine, Points

NO_AXIS = -1


def coplanar_sets(data: Dataset, members: Members, engine: Engine) -> Mask:
    """Return the matrix whose row j marks G_j.

    A hyperplane through a virtual unit also holds its parent. So pairs of observed units are tested first,
    then pairs with one virtual unit and then with two, each only if it passed with a parent in that place.
    """
    observed = len(members.units)
    parent, axis = (
        np.array([*((k, NO_AXIS) for k in range(observed)), *members.virtual], dtype=int).reshape(-1, 2).T
    )
    if not observed:
        return np.zeros((0, 0), dtype=bool)
    # The test's threshold would depend on units of measure and on a unit's size, so both are evened out.
    units = data.values[members.units] / column_scales(data)
    units /= units.mean(axis=1, keepdims=True)
    names = members.names(data)
    x, y = np.hsplit(units, [len(data.input_names)])
    scaled = Dataset(
        x, y, names=names[:observed], input_names=data.input_names, output_names=data.output_names
    )
    family, _ = prepare(models.midpoint, scaled)
    # How far a virtual unit is moved does not matter. NO_AXIS picks the last row, of zeros.
    moves = np.diag([1.0] * len(data.input_names) + [-1.0] * len(data.output_names) + [0.0])[:, :-1]
    points = units[parent] + moves[axis]

    def on_boundary(p: Indices, q: Indices) -> Mask:
        """Test these pairs. Those with the same two parents and axes have the same midpoint, and one LP."""
        keys = np.hstack([np.sort(np.column_stack([part[p], part[q]]), axis=1) for part in (parent, axis)])
        _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        midpoints = (points[p[first]] + points[q[first]]) / 2
        pairs = [f"{names[a]} | {names[b]}" for a, b in zip(p[first].tolist(), q[first].tolist())]
        tests = Points(
            midpoints,
            names=pairs,
            similar=keys[first, :2],
            coordinates=midpoints,
            proved_above=tolerances.ON_FRONTIER,
        )
        answers = engine.solve(family, tests, "Step 3, midpoints")
        return ~(answers.objective > tolerances.ON_FRONTIER)[same.ravel()]

    coplanar = np.eye(len(parent), dtype=bool)
    p, q = np.triu_indices(len(parent), 1)
    virtual_in_pair = (p >= observed).astype(int) + (q >= observed)
    for count in range(3):
        due = virtual_in_pair == count
        if count:
            due &= coplanar[p, parent[q]] & ((p < observed) | coplanar[parent[p], q])
        if due.any():
            coplanar[p[due], q[due]] = coplanar[q[due], p[due]] = on_boundary(p[due], q[due])
    return coplanar
