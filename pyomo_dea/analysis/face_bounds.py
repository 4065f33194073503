"""Lower bounds, with no LP, on the distance from a unit to each strongly efficient face."""

import numpy as np

from pyomo_dea import tolerances
from pyomo_dea.analysis.faces import Face
from pyomo_dea.arrays import Floats
from pyomo_dea.facets.frontier import Frontier
from pyomo_dea.geometry.cone import rounding_bound
from pyomo_dea.geometry.technology import Technology


class FaceBounds:
    """A face is no nearer than any plane through it, and is no use to a unit that outdoes all its units.

    Rounding only ever lowers a bound.
    """

    def __init__(self, frontier: Frontier, faces: list[Face]) -> None:
        self.frontier, self.merits = frontier, _merits(frontier.technology)
        self.planes = np.concatenate([face.planes for face in faces])
        self.starts = np.cumsum([0, *(len(face.planes) for face in faces[:-1])])
        self.best = np.array([np.fmax.reduce(self.merits[face.units]) for face in faces])

    def of(self, unit: int, sizes: Floats) -> Floats:
        """Bound the distance to each face, with changes measured against these sizes."""
        bounds = np.maximum.reduceat(self._to_planes(unit, sizes)[self.planes], self.starts)
        outdone = self.merits[unit] > self.best + tolerances.FLOAT_STEP * abs(self.best)
        return np.where(outdone.any(axis=1), np.inf, bounds)

    def _to_planes(self, unit: int, sizes: Floats) -> Floats:
        """Close the gap to each plane as a knapsack is filled, with the most effective variables first.

        No variable can improve by more than it could alone. A gap that stays open gives infinity.
        """
        technology, normals = self.frontier.technology, self.frontier.floats
        point = np.ldexp(
            np.append(technology.values[unit], 1) @ self.frontier.to_generator, -technology.exponents
        )
        scale, error = abs(point).max(), rounding_bound(technology.width)
        gaps = (normals @ (point / scale))[:, None]
        effects = normals[:, : len(sizes)] * np.ldexp(sizes / scale, -technology.exponents[: len(sizes)])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            most = ((gaps + error) / effects).min(axis=0) * (1 + tolerances.FLOAT_STEP)
            order = np.argsort(-effects, axis=1)
            effects = np.take_along_axis(effects, order, axis=1)
            closed = effects * most[order]
            left = gaps - error - closed.cumsum(axis=1)
            moves = np.clip(left + closed, 0, closed) / effects
        return np.where(left[:, -1] > 0, np.inf, np.nansum(moves, axis=1))


def _merits(technology: Technology) -> Floats:
    """Give each unit figures that dominance only raises, and in which no mix beats its best unit.

    Under vrs these are the outputs and minus the inputs; under crs, each output over each input.
    """
    x, y = np.hsplit(technology.values, [technology.inputs])
    if technology.variable_returns:
        return np.hstack([-x, y])
    with np.errstate(divide="ignore", invalid="ignore"):
        return (y[:, :, None] / x[:, None, :]).reshape(len(x), -1)
