"""A textbook simplex method in fractions, which shares nothing with the package."""

from fractions import Fraction

INFEASIBLE, UNBOUNDED = "infeasible", "unbounded"


def minimise(cost, rows):
    """Minimise cost . z over z >= 0. A row is (coefficients, "<=" or "=" or ">=", number).

    Returns the optimum and z, or a status and None.
    """
    width, count = len(cost), len(rows)
    tableau = []
    for k, (row, relation, bound) in enumerate(rows):
        slack = [{"<=": 1, "=": 0, ">=": -1}[relation] * (k == other) for other in range(count)]
        tableau.append([Fraction(value) * (-1 if bound < 0 else 1) for value in (*row, *slack, bound)])
    tableau.append([Fraction(value) for value in (*cost, *[0] * (count + 1))])
    tableau.append([-sum(column) for column in zip(*tableau[:count])])
    basis = [-1 - k for k in range(count)]  # artificial variables, which never come back

    def pivot(k, column):
        basis[k], tableau[k] = column, [value / tableau[k][column] for value in tableau[k]]
        for other, row in enumerate(tableau):
            if other != k and (factor := row[column]):
                tableau[other] = [a - factor * b if b else a for a, b in zip(row, tableau[k])]

    def improve():
        while (
            column := next((c for c, value in enumerate(tableau[-1][:-1]) if value < 0), None)
        ) is not None:
            steps = [
                (row[-1] / row[column], basis[k], k)
                for k, row in enumerate(tableau[:count])
                if row[column] > 0
            ]
            if not steps:
                return False
            pivot(min(steps)[2], column)
        return True

    improve()
    if tableau.pop()[-1]:
        return INFEASIBLE, None
    for k in range(count):
        if basis[k] < 0 and any(tableau[k]):
            pivot(k, next(c for c, value in enumerate(tableau[k]) if value))
    if not improve():
        return UNBOUNDED, None
    values = {column: tableau[k][-1] for k, column in enumerate(basis)}
    return -tableau[-1][-1], [values.get(column, 0) for column in range(width)]


def maximise(cost, rows):
    optimum, z = minimise([-value for value in cost], rows)
    return (optimum, z) if z is None else (-optimum, z)


def dot(a, b):
    return sum(p * q for p, q in zip(a, b, strict=True))
