"""Solve many small linear systems in floats, with a proved bound on the error of each unknown."""

import numpy as np

from pyomo_dea.arrays import Floats, nonzero

TINY = 1e-290  # keeps error bounds positive


class Inverse:
    """Solves systems with a basis of each LP, and bounds the error of each unknown."""

    def __init__(self, matrix: Floats, row_scale: Floats) -> None:
        self.matrix, self.sizes = matrix, abs(matrix)
        # Covers a sum of products, and numbers whose floats are a few roundings away from them.
        self.rounding = (matrix.shape[1] + 8) * np.finfo(float).eps
        column_scale = nonzero(np.vecmat(1 / row_scale, self.sizes))
        scales = row_scale[:, :, None] * column_scale[:, None, :]
        self.inverse = invert(matrix / scales) / scales.mT
        self.inverse_sizes = abs(self.inverse)
        self.defect = abs(self.inverse @ matrix - np.eye(matrix.shape[1]))
        self.defect += self.rounding * (self.inverse_sizes @ self.sizes)

    def solve(self, rhs: Floats) -> tuple[Floats, Floats]:
        """Solve B z = rhs."""
        z, missed = self._refined(self.matrix, self.sizes, self.inverse, rhs)
        return z, _enclose(self.defect, np.matvec(self.inverse_sizes, missed))

    def solve_transposed(self, cost: Floats) -> tuple[Floats, Floats]:
        """Solve y B = cost."""
        y, missed = self._refined(self.matrix.mT, self.sizes.mT, self.inverse.mT, cost)
        return y, np.vecmat(_enclose(self.defect.mT, missed), self.inverse_sizes)

    def _refined(self, matrix: Floats, sizes: Floats, inverse: Floats, rhs: Floats) -> tuple[Floats, Floats]:
        z = np.matvec(inverse, rhs)
        z += np.matvec(inverse, rhs - np.matvec(matrix, z))
        return z, abs(rhs - np.matvec(matrix, z)) + self.rounding * (np.matvec(sizes, abs(z)) + abs(rhs))


def invert(matrices: Floats) -> Floats:
    """Invert each matrix. One that is singular gives NaN."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        regular, inverses = np.linalg.slogdet(matrices).sign != 0, np.full(matrices.shape, np.nan)
        inverses[regular] = np.linalg.inv(matrices[regular])
        return inverses


def _enclose(defect: Floats, first: Floats) -> Floats:
    """Find e > first + defect e, which then bounds any error that satisfies error <= first + defect error."""
    bound = first + TINY
    for _ in range(2):
        bound = 2 * (first + np.matvec(defect, bound)) + TINY
    return np.where((first + np.matvec(defect, bound) < bound).all(axis=1, keepdims=True), bound, np.nan)
