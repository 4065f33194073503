"""Technologies of every kind, each as facets and as the rows of an LP that never looks at a facet."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyomo.environ as pyo

from pyomo_dea import Dataset, find_facets
from pyomo_dea.models import unit_model
from pyomo_dea.models.slacks import add_bad_outputs
from tests.analysis.lps import minimum

INF = np.inf
SUM_OF_LAMBDAS = {"crs": (0, INF), "vrs": (1, 1), "nirs": (0, 1), "ndrs": (1, INF)}
# Each restriction, with the conditions c . (v, u, t) >= 0 that it means.
RESTRICTIONS = {
    "x1/x2 >= 2": [{"x1": 1, "x2": -2}],
    "x1 = x2": [{"x1": 1, "x2": -1}, {"x1": -1, "x2": 1}],  # the technology holds a line
    "x1 + x2 <= 12*y1": [{"x1": -1, "x2": -1, "y1": 12}],
    "x1 >= y1": [{"x1": 1, "y1": -1}],
    "z1 >= x2": [{"z1": 1, "x2": -1}],
}


@dataclass(frozen=True)
class Assumptions:
    """A built-in technology or, with no ``rts``, a user's model with the fields that follow."""

    rts: str | None = None
    restrict: str | None = None
    bad_outputs: bool = False
    total: tuple = (1, 1)
    """The bounds on the sum of the lambdas."""
    each: tuple = (0, INF)
    """The bounds on each lambda."""
    exact: tuple = ()
    """The variables that cannot be disposed of."""

    def model(self):
        m = unit_model("own")
        add_bad_outputs(m)
        m.lambda_ = pyo.Var(m.J, bounds=self.each)
        m.scale = pyo.Constraint(rule=lambda m: (self.total[0], sum(m.lambda_.values()), self.total[1]))

        def envelop(m, name):
            letter, sign = name[0], -1 if name in m.R else 1
            mixture = sum(m.lambda_[j] * m.component(letter)[name, j] for j in m.J)
            excess = sign * (m.component(f"{letter}_k")[name] - mixture)
            return excess == 0 if name in self.exact else excess >= 0

        m.inputs, m.outputs, m.bad = (pyo.Constraint(names, rule=envelop) for names in (m.I, m.R, m.B))
        return m

    def facets(self, data):
        technology = None if self.rts else self.model
        stated = {"restrict": self.restrict, "bad_outputs": self.bad_outputs, "technology": technology}
        return find_facets(data, "hull", rts=self.rts, **stated)


BUILT_IN = [
    Assumptions(rts, restrict, bad_outputs)
    for rts in SUM_OF_LAMBDAS
    for restrict in [None, *RESTRICTIONS]
    for bad_outputs in (False, True)
    if bad_outputs or restrict != "z1 >= x2"
]
MODELS = [
    Assumptions(total=(0.5, 2)),
    Assumptions(total=(0, INF), each=(0, 1)),
    Assumptions(exact=("x1",)),
    Assumptions(total=(0, INF), exact=("x1", "y1")),
    Assumptions(exact=("x1", "x2", "y1", "y2")),  # a bounded technology
    Assumptions(total=(1.5, 2), exact=("x2",)),  # some units lie outside it
    Assumptions(total=(0.25, 0.5)),  # and most lie outside this one
    Assumptions(restrict="x1 = x2", exact=("y1",)),
    Assumptions(bad_outputs=True, exact=("z1",)),
]


def tied(seed, bad_outputs=False, units=7):
    """Two inputs and one or two outputs, in small integers with ties and zeros."""
    values = np.random.default_rng(seed).integers(0, 4, (units, 5))
    values[~values[:, :2].any(axis=1), 0] = 2
    z = values[:, 4:] if bad_outputs else None
    return Dataset(values[:, :2], values[:, 2 : 3 + seed % 2], bad_outputs=z)


@cache
def case(assumptions, seed):
    data = tied(seed, assumptions.bad_outputs)
    return assumptions.facets(data), Envelopment(data, assumptions)


class Envelopment:
    """The points ``columns @ a`` in the coordinates (x, -y, z), with bounds on a and on ``sums @ a``."""

    def __init__(self, data, assumptions):
        self.names = data.variables + data.bad_output_names
        self.letters = np.array([name[0] for name in self.names])
        self.signs, self.d = np.where(self.letters == "y", -1, 1), len(self.names)
        self.units = mixed = self.signed(data)
        exact, self.total = assumptions.exact, assumptions.total
        if assumptions.rts:
            exact, self.total = data.bad_output_names, SUM_OF_LAMBDAS[assumptions.rts]
            if data.bad_output_names:
                mixed = np.vstack([mixed, mixed * (self.letters == "x")])
        conditions = [{name: 1} for name in self.names if name not in exact]
        conditions += RESTRICTIONS.get(assumptions.restrict, [])
        rays = [[condition.get(name, 0) for name in self.names] for condition in conditions]
        self.columns = np.vstack([mixed, *rays]).T
        self.sums = np.append(np.ones(len(mixed)), np.zeros(len(rays)))
        self.upper = np.where(self.sums, assumptions.each[1], INF)

    def signed(self, data):
        return np.hstack([data.values, data.bad_outputs]) * self.signs

    def envelop(self, point, moves, cost, lower=-INF):
        """min cost . t  such that  point + moves t  is in the technology."""
        zeros = np.zeros(len(self.sums))
        rows = [(np.hstack([self.columns, -moves]), point, point)]
        rows += [(np.append(self.sums, np.zeros(len(cost))), *self.total)]
        bounds = np.append(zeros, [lower] * len(cost)), np.append(self.upper, [INF] * len(cost))
        return minimum(np.append(zeros, cost), rows, *bounds)

    def scored(self, orientation):
        return self.letters == ("x" if orientation == "input" else "y")

    def score(self, point, orientation):
        scored, sign = self.scored(orientation), 1 if orientation == "input" else -1
        return sign * self.envelop(point * ~scored, (point * scored)[:, None], [sign])

    def beta(self, point, orientation):
        moving = np.isin(
            self.letters, {"input": ["x"], "output": ["y", "z"], "none": list("xyz")}[orientation]
        )
        beta = -self.envelop(point, (-abs(point) * moving)[:, None], [-1])
        return beta if np.isfinite(beta) else np.nan

    def slack(self, point):
        """The greatest sum of improvements, or NaN if no point of the technology is as good."""
        return -self.envelop(point, -np.eye(self.d), -np.ones(self.d), lower=0)

    def over_weights(self, cost, through, normalisation=None, least=-INF):
        """min cost . (v, u, t, w) over the hyperplanes that support the technology at a point.

        By duality n . p + w >= 0 holds in all of the technology if, with multipliers for the bounds,
        n . column - (low - high) sum + cap >= 0 for each column, and w + low L - high H - cap . upper >= 0.
        """
        count, finite = len(self.sums), np.isfinite(np.append(self.total, self.upper))
        sides = np.where(finite, np.concatenate([[self.total[0], -self.total[1]], -self.upper]), 0)
        rest, sums = np.zeros(count + 2), self.sums[:, None]
        rows = [
            (np.hstack([self.columns.T, 0 * sums, -sums, sums, np.eye(count)]), 0, INF),
            (np.concatenate([np.zeros(self.d), [1], sides]), 0, INF),
            (np.concatenate([through, [1], rest]), 0, 0),
        ]
        if normalisation is not None:
            rows.append((np.concatenate([normalisation, [0], rest]), 1, 1))
        lower = np.concatenate([[least] * self.d, [-INF], rest])
        upper = np.append([INF] * (self.d + 1), np.where(finite, INF, 0))
        return minimum(np.append(cost, rest), rows, lower, upper)
