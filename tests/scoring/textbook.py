"""Each measure once more, in exact arithmetic and, where there is one, in another formulation than ours.

A function takes one unit and the reference units, and returns a Fraction, or None if there is no optimum.
"""

from fractions import Fraction
from typing import NamedTuple

from tests import exact_lp


def dot(a, b):
    return sum(p * q for p, q in zip(a, b, strict=True))


def minimise(cost, rows):
    """Return the optimum and z >= 0, or two Nones. A row is (coefficients, "<=" or "=" or ">=", number)."""
    slacks = [k for k, (_, relation, _) in enumerate(rows) if relation != "="]
    matrix = [
        [*row, *((k == other) * (1 if relation == "<=" else -1) for other in slacks)]
        for k, (row, relation, _) in enumerate(rows)
    ]
    z = exact_lp.minimise([[*cost, *[0] * len(slacks)]], matrix, [Fraction(bound) for *_, bound in rows])
    return (None, None) if isinstance(z, str) else (dot(cost, z[: len(cost)]), z[: len(cost)])


def maximise(cost, rows):
    _, z = minimise([-value for value in cost], rows)
    return (None, None) if z is None else (dot(cost, z), z)


class Unit(NamedTuple):
    x: list
    y: list
    z: list

    @property
    def values(self):
        return self.x + self.y + self.z

    @property
    def signed(self):
        """The values, signed so that less is better."""
        return self.x + [-value for value in self.y] + self.z


def units_of(data):
    m, bad = len(data.input_names), [[Fraction(repr(v)) for v in row] for row in data.bad_outputs.tolist()]
    return [Unit(row[:m], row[m:], z) for row, z in zip(data.exact(range(len(data))), bad)]


def columns(rows):
    return [list(column) for column in zip(*rows)]


def scale(rts, count, further=0):
    relation = {"crs": None, "vrs": "=", "nirs": "<=", "ndrs": ">="}[rts]
    return [([1] * count + [0] * further, relation, 1)] if relation else []


def dominating(unit, others, rts):
    """The rows that make a mixture of the others at least as good as the unit."""
    rows = [(column, "<=", own) for column, own in zip(columns(o.signed for o in others), unit.signed)]
    return rows + scale(rts, len(others))


def sizes(unit, units):
    means = [sum(map(abs, column)) / len(units) or 1 for column in columns(other.values for other in units)]
    return [own or mean for own, mean in zip(unit.values, means)]


def optimum(found):
    return found[0]


def least_ratio(top, bottom, rows):
    """Minimise (a . z + a0) / (b . z + b0) where the latter is positive, by Dinkelbach's method."""
    (a, a0), (b, b0) = top, bottom
    _, z = maximise(b, rows)
    if z is None or dot(b, z) + b0 <= 0:
        return None
    while True:
        ratio = (dot(a, z) + a0) / (dot(b, z) + b0)
        value, z = minimise([p - ratio * q for p, q in zip(a, b)], rows)
        if value + a0 - ratio * b0 == 0:
            return ratio


def sbm(unit, units, rts, orientation):
    """With the lambdas as the only variables."""
    m, size = len(unit.x), sizes(unit, units)

    def mean_slack(side, counts):
        if not counts:
            return [0] * len(units), 0
        shares = [[o.signed[v] / size[v] / len(side) for v in side] for o in (*units, unit)]
        return [-sum(share) for share in shares[:-1]], sum(shares[-1])

    a, a0 = mean_slack(range(m), orientation != "output")
    b, b0 = mean_slack(range(m, len(size)), orientation != "input")
    return least_ratio(([-p for p in a], 1 - a0), (b, 1 + b0), dominating(unit, units, rts))


def super_sbm(unit, others, units, rts, orientation):
    """The variables are the lambdas and how much worse each value gets, in the data's units."""
    m, size, n = len(unit.x), sizes(unit, units), len(others)
    moves = [orientation != ("output" if v < m else "input") for v in range(len(size))]
    rows = [
        (
            [o.signed[v] for o in others] + [-(v == w and moves[v]) for w in range(len(size))],
            "<=",
            unit.signed[v],
        )
        for v in range(len(size))
    ]
    top = [0] * n + [(v < m) / size[v] / m for v in range(len(size))]
    bottom = [0] * n + [-(v >= m) / size[v] / (len(size) - m) for v in range(len(size))]
    return least_ratio((top, 1), (bottom, 1), rows + scale(rts, n, len(size)))


def additive(unit, units, rts, weights):
    best = optimum(minimise([dot(weights, other.signed) for other in units], dominating(unit, units, rts)))
    return None if best is None else dot(weights, unit.signed) - best


def hyperplanes(units, rts, free=0):
    """Rows for the weights of the signed values, and then for w+ and w-: weights . unit + w >= 0.

    The last ``free`` weights may be negative, and so appear once more, with the other sign.
    """
    w = [rts in ("vrs", "nirs"), -(rts in ("vrs", "ndrs"))]

    def height(signed):
        return [*signed, *(-value for value in signed[len(signed) - free :]), *w]

    return height, [(height(other.signed), ">=", 0) for other in units]


def directional(unit, units, rts, g):
    """The multiplier form. With undesirable outputs, a unit may also use its inputs and make nothing."""
    idle = [Unit(o.x, [0] * len(o.y), [0] * len(o.z)) for o in units if unit.z]
    height, rows = hyperplanes([*units, *idle], rts, len(unit.z))
    return optimum(minimise(height(unit.signed), [*rows, ([*height(g)[:-2], 0, 0], "=", 1)]))


def radial(unit, units, rts, orientation, fixed=(), ratios=()):
    """The multiplier form. A ratio (a, b, c) asks that weight a is at most c times weight b."""
    height, rows = hyperplanes(units, rts)
    m, count = len(unit.x), len(unit.values)
    scored = [v not in fixed and (v < m) == (orientation == "input") for v in range(count)]
    rows.append(([value * counts for value, counts in zip(unit.values, scored)] + [0, 0], "=", 1))
    rows += [([(v == a) - c * (v == b) for v in range(count + 2)], "<=", 0) for a, b, c in ratios]
    gap = optimum(minimise(height(unit.signed), rows))
    return None if gap is None else 1 - gap if orientation == "input" else 1 + gap


def fdh(unit, units, orientation):
    def matches(other, factor):
        x, y = (factor, 1) if orientation == "input" else (1, factor)
        return all(a <= x * b for a, b in zip(other.x, unit.x)) and all(
            a >= y * b for a, b in zip(other.y, unit.y)
        )

    side = 0 if orientation == "input" else 1
    factors = {a / b for other in units for a, b in zip(other[side], unit[side]) if b}
    possible = [factor for factor in factors if any(matches(other, factor) for other in units)]
    return (max if side else min)(possible, default=None)


def least_net_cost(unit, units, rts, prices):
    """A price of None marks a variable that may not get worse."""
    rows = [row for row, price in zip(dominating(unit, units, "crs"), prices) if price is None]
    cost = [dot([price or 0 for price in prices], other.signed) for other in units]
    return optimum(minimise(cost, rows + scale(rts, len(units))))


def optimal_weights(unit, units):
    """Rows for all (v, u) that give the unit its CCR score, stated with that score."""
    theta = radial(unit, units, "crs", "input")
    own = [theta * value for value in unit.x] + [-value for value in unit.y]
    return [(other.signed, ">=", 0) for other in units] + [(own, "=", 0)]


def extreme_rating(rows, x, y, best):
    """The least or greatest u . y / v . x over some weights."""
    solve = maximise if best else minimise
    return optimum(solve([0] * len(x) + y, [*rows, (x + [0] * len(y), "=", 1)]))
