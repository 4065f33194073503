"""Facets, scores and statuses by brute force in fractions. It shares no code with the package."""

import math
from fractions import Fraction
from itertools import combinations


def null_vector(rows, width):
    """The one direction orthogonal to the rows, or None."""
    rows, pivots = [list(map(Fraction, row)) for row in rows], []
    for column in range(width):
        top = len(pivots)
        lead = next((i for i in range(top, len(rows)) if rows[i][column]), None)
        if lead is None:
            continue
        rows[top], rows[lead] = rows[lead], rows[top]
        rows[top] = [entry / rows[top][column] for entry in rows[top]]
        for i, row in enumerate(rows):
            if i != top and row[column]:
                rows[i] = [a - row[column] * b for a, b in zip(row, rows[top])]
        pivots.append(column)
    if len(pivots) != width - 1:
        return None
    (free,) = set(range(width)) - set(pivots)
    vector = [Fraction(1) if c == free else -rows[pivots.index(c)][free] for c in range(width)]
    common = math.lcm(*(entry.denominator for entry in vector))
    return [int(entry * common) for entry in vector]


def dot(a, b):
    return sum(p * q for p, q in zip(a, b))


def facets(data, rts="crs"):
    """The set of (v, u, w, names of the units on it), from every subset that could span a facet."""
    m, d, vrs = len(data.input_names), len(data.variables), rts == "vrs"
    units = [(*row[:m], *(-y for y in row[m:]), *[1] * vrs) for row in data.exact(range(len(data)))]
    rows = set(units) | {tuple(int(i == k) for i in range(d + vrs)) for k in range(d)}
    found = set()
    for subset in combinations(rows, d + vrs - 1):
        if normal := null_vector(subset, d + vrs):
            for n in (normal, [-c for c in normal]):
                if any(n[0 if vrs else m : d]) and all(dot(n, row) >= 0 for row in rows):
                    on = tuple(name for name, unit in zip(data.names, units) if dot(n, unit) == 0)
                    found.add((tuple(n[:m]), tuple(n[m:d]), sum(n[d:]), on))
    return found


def planes(points, rays, signs):
    """The set of (v, u, t, w) that bound the points' hull plus the rays. ``signs`` is -1 for each output."""
    ends = [(row, 1) for row in points] + [(row, 0) for row in rays if any(row)]
    rows = {(*(sign * value for sign, value in zip(signs, row)), last) for row, last in ends}
    found = set()
    for subset in combinations(rows, len(signs)):
        if normal := null_vector(subset, len(signs) + 1):
            for n in (normal, [-c for c in normal]):
                if any(n[:-1]) and all(dot(n, row) >= 0 for row in rows):
                    found.add(tuple(n))
    return found


def as_set(facet_set):
    listed = [(facet.v, facet.u, facet.w, facet.dmus) for facet in facet_set]
    assert len(set(listed)) == len(listed)
    return set(listed)


def scores(data, planes, orientation):
    """The exact (score, status) of each unit, as the facets tell them."""
    m, results = len(data.input_names), []
    for name, row in zip(data.names, data.exact(range(len(data)))):
        sides = [(dot(v, row[:m]), dot(u, row[m:]), w) for v, u, w, _ in planes]
        if orientation == "input":
            score = max([0, *((uy - w) / vx for vx, uy, w in sides if vx)])
        else:
            score = min([math.inf, *((vx + w) / uy for vx, uy, w in sides if uy)])
        through = [v + u for v, u, _, on in planes if name in on]
        # Under crs the plane x_i = 0 is no facet, but it too stops a unit from using less.
        blocked = all(any(n[i] for n in through) or (i < m and value == 0) for i, value in enumerate(row))
        status = "inefficient" if score != 1 else "efficient" if blocked else "weakly_efficient"
        results.append((float(score), status))
    return results
