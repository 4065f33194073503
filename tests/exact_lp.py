"""A textbook two-phase simplex in fractions, and the radial model on it. It shares no code with ours."""

from fractions import Fraction


def minimise(costs, rows, rhs):
    """Minimise each cost in turn over rows z = rhs, z >= 0. Returns z, "infeasible" or "unbounded"."""
    width, height = len(rows[0]), len(rows)
    table = [
        [Fraction(a) * (-1 if b < 0 else 1) for a in row] + [int(i == r) for i in range(height)] + [abs(b)]
        for r, (row, b) in enumerate(zip(rows, rhs))
    ]
    basis, allowed = list(range(width, width + height)), list(range(width))

    def pivot(r, j):
        table[r] = [Fraction(a) / table[r][j] for a in table[r]]
        for i, row in enumerate(table):
            if i != r and row[j]:
                table[i] = [a - row[j] * b for a, b in zip(row, table[r])]
        basis[r] = j

    def descend(cost):
        while True:
            prices = {
                j: cost[j] - sum(cost[b] * row[j] for b, row in zip(basis, table) if cost[b]) for j in allowed
            }
            j = next((j for j in allowed if prices[j] < 0), None)
            if j is None:
                return [j for j in allowed if not prices[j]]
            steps = [(row[-1] / row[j], basis[r], r) for r, row in enumerate(table) if row[j] > 0]
            if not steps:
                return None
            pivot(min(steps)[2], j)

    descend([0] * width + [1] * height)
    for r in [r for r in range(height) if basis[r] >= width]:
        if table[r][-1]:
            return "infeasible"
        if (j := next((j for j in allowed if table[r][j]), None)) is not None:
            pivot(r, j)
    for cost in costs:
        if (allowed := descend([*cost, *[0] * height])) is None:
            return "unbounded"
    values = {b: row[-1] for b, row in zip(basis, table)}
    return [values.get(j, 0) for j in range(width)]


def radial(unit, units, inputs, rts, orientation, worth, epsilon=0):
    """The score and the slacks of model (1) or (2), or why there are none."""
    d, n, by_input = len(unit), len(units), orientation == "input"
    rows, rhs = [], []
    for v in range(d):
        scored = (v < inputs) == by_input
        slack = [(1 if v < inputs else -1) * (v == i) for i in range(d)]
        rows.append([-unit[v] * scored, *slack, 0, *(other[v] for other in units)])
        rhs.append(0 if scored else unit[v])
    if rts != "crs":
        rows.append([0] * (1 + d) + [{"vrs": 0, "nirs": 1, "ndrs": -1}[rts]] + [1] * n)
        rhs.append(1)
    first = [1 if by_input else -1, *[-epsilon] * d, *[0] * (1 + n)]
    second = [0, *(-w for w in worth), *[0] * (1 + n)]
    z = minimise([first] if epsilon else [first, second], rows, rhs)
    return z if isinstance(z, str) else (z[0], z[1 : 1 + d])
