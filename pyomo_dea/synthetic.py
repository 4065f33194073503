"""Seeded synthetic technologies, for benchmarks."""

import numpy as np

from pyomo_dea.arrays import Floats


def generate(n: int, m: int, s: int, seed: int = 0, efficient_share: float = 0.0) -> tuple[Floats, Floats]:
    """Draw ``n`` units with ``m`` inputs and ``s`` outputs, to three decimals.

    The length of a unit's output vector is the geometric mean of its inputs (Cobb-Douglas, constant
    returns), shrunk by a half-normal inefficiency. The first ``efficient_share`` of the units are not
    shrunk, so they lie on the true frontier. Some others are efficient within the sample too.
    """
    random = np.random.default_rng(seed)
    x = random.uniform(10, 100, size=(n, m))
    direction = 0.05 + abs(random.normal(size=(n, s)))
    direction /= np.linalg.norm(direction, axis=1)[:, None]
    shortfall = abs(random.normal(scale=0.4, size=n))
    shortfall[: round(efficient_share * n)] = 0
    length = np.exp(np.log(x).mean(axis=1)) * np.exp(-shortfall)
    return x.round(3), (direction * length[:, None]).round(3)
