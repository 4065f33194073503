"""Each analysis as a textbook LP or MILP in scipy. None of them looks at a facet."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

INFEASIBLE, UNBOUNDED, UNKNOWN = 2, 3, 4


def minimum(cost, rows, lower=0, upper=np.inf, integrality=0):
    """The optimum over rows (matrix, least, most): NaN if infeasible, -inf if unbounded."""
    constraints = [LinearConstraint(*row) for row in rows]
    problem = {"constraints": constraints, "bounds": Bounds(lower, upper), "integrality": integrality}
    result = milp(cost, **problem, options={"presolve": False, "mip_rel_gap": 0})
    if result.status == UNKNOWN:  # without presolve, HiGHS gives up on a few LPs with free variables
        result = milp(cost, **problem, options={"mip_rel_gap": 0})
    assert result.status in (0, INFEASIBLE, UNBOUNDED), result.message
    return {INFEASIBLE: np.nan, UNBOUNDED: -np.inf}.get(result.status, result.fun)


class Textbook:
    """Units as rows z = (x, -y), scaled by variable, so that less is better everywhere."""

    def __init__(self, data, rts):
        self.n, self.d, self.vrs = *data.values.shape, rts == "vrs"
        self.is_input = np.arange(self.d) < len(data.input_names)
        means = abs(data.values).mean(axis=0)
        self.scales = np.where(means > 0, means, 1)
        self.z = self.signed(data.values)

    def signed(self, values):
        return values / self.scales * np.where(self.is_input, 1, -1)

    def envelop(self, point, moves, cost, lower=0, without=None):
        """min cost . t  such that  point + moves t  is in the technology."""
        z = self.z if without is None else np.delete(self.z, without, axis=0)
        rows = [(np.hstack([z.T, -moves]), -np.inf, point)]
        rows += [(np.append(np.ones(len(z)), np.zeros(len(cost))), 1, 1)] * self.vrs
        return minimum(np.append(np.zeros(len(z)), cost), rows, [0] * len(z) + [lower] * len(cost))

    def scored(self, orientation):
        return self.is_input == (orientation == "input")

    def score(self, point, orientation):
        scored, sign = self.scored(orientation), 1 if orientation == "input" else -1
        return sign * self.envelop(point * ~scored, (point * scored)[:, None], [sign], -np.inf)

    def score_on_span(self, point, units, orientation):
        """The factor that puts the point on the hyperplane spanned by these units."""
        scored, n = self.scored(orientation), len(units)
        rows = [(np.column_stack([self.z[units].T, -point * scored]), point * ~scored, point * ~scored)]
        rows += [(np.append(np.ones(n), 0), 1, 1)] * self.vrs
        return minimum(np.eye(n + 1)[n], rows, -np.inf)

    def projection(self, point, orientation):
        score = self.score(point, orientation)
        return point * np.where(self.scored(orientation), score, 1) if np.isfinite(score) else None

    def is_efficient(self, point):
        return self.envelop(point, -np.eye(self.d), -np.ones(self.d)) > -1e-7

    def over_weights(self, cost, through, normalisation, least=0):
        """min cost . (v, u, w) over the supporting hyperplanes through some points."""
        rows = [(np.column_stack([self.z, np.ones(self.n)]), 0, np.inf)]
        rows += [(np.append(point, 1), 0, 0) for point in through]
        rows += [] if normalisation is None else [(np.append(normalisation, 0), 1, 1)]
        w = np.inf if self.vrs else 0
        return minimum(cost, rows, [least] * self.d + [-w], [np.inf] * self.d + [w])

    def share_efficient_face(self, units):
        return not np.isnan(self.over_weights(np.zeros(self.d + 1), self.z[list(units)], None, least=1))

    def distance(self, point, units, weights=1, norm=1):
        """The relative distance to the dominating part of the face that these units span."""
        # The variables are lambda, the weighted changes, and a bound on each of those.
        lambdas, changes, largest = np.split(np.eye(len(units) + self.d + 1), [len(units), -1])
        rows = [(self.z[units].T @ lambdas + np.diag(abs(point) / weights) @ changes, point, point)]
        rows += [(largest - changes, 0, np.inf)] + [(lambdas.sum(axis=0), 1, 1)] * self.vrs
        return minimum(changes.sum(axis=0) if norm == 1 else largest[0], rows)

    def closest(self, point, big=1e4):
        """The MILP of Aparicio, Ruiz and Sirvent: peers lie on one hyperplane with weights of at least 1."""
        n, d, zero, eye = self.n, self.d, np.zeros, np.eye(self.n)
        # The variables are lambda, the slacks, (v, u), w, and whether each unit is off the hyperplane.
        heights = np.hstack([zero((n, n + d)), self.z, np.full((n, 1), self.vrs)])
        rows = [
            (np.hstack([self.z.T, np.eye(d), zero((d, d + 1 + n))]), point, point),
            (np.hstack([heights, 0 * eye]), 0, np.inf),
            (np.hstack([heights, -big * eye]), -np.inf, 0),
            (np.hstack([eye, zero((n, 2 * d + 1)), 20 * eye]), -np.inf, 20),
        ]
        rows += [(np.append(np.ones(n), zero(2 * d + 1 + n)), 1, 1)] * self.vrs
        cost = np.concatenate([zero(n), 1 / np.where(point == 0, 1, abs(point)), zero(d + 1 + n)])
        binary = np.arange(len(cost)) >= len(cost) - n
        lower = [0] * (n + d) + [1] * d + [-np.inf] + [0] * n
        return minimum(cost, rows, lower, np.where(binary, 1, np.inf), binary)


def assert_close(ours, theirs):
    np.testing.assert_allclose(np.array(ours, dtype=float), theirs, rtol=1e-6, atol=1e-7)
