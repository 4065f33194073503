"""Simar and Wilson's smoothed resampling of efficiency. A distance is 1/theta or phi, so it is at least 1."""

import logging
import math
import secrets
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)

# Part of the bandwidth rule, not a tolerance of ours: units nearer to the frontier count as efficient.
NEARLY_ONE = 1 + 1e-6
NORMAL_IQR = 1.349  # the interquartile range of the standard normal distribution


@dataclass(frozen=True, eq=False)
class Smoother:
    """Draws distances from a kernel estimate of their density, reflected at 1."""

    distances: Floats
    bandwidth: float
    seed: int

    def draw(self, replicate: int) -> Floats:
        """Return a distance for each unit. Each replicate has its own stream, whichever process draws it."""
        random = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(replicate,)))
        pool = np.concatenate([self.distances, 2 - self.distances])
        drawn = random.choice(pool, len(self.distances))
        noisy = drawn + self.bandwidth * random.standard_normal(len(drawn))
        shrink = math.hypot(1, self.bandwidth / pool.std(ddof=1))  # restores the pool's variance
        smooth = drawn.mean() + (noisy - drawn.mean()) / shrink
        reflected: Floats = np.where(smooth < 1, 2 - smooth, smooth)
        return reflected


def default_bandwidth(scores: Floats, distances: Floats) -> float:
    """Return Silverman's rule for the inefficient units' reflected scores, on the scale of distances."""
    inefficient = scores[distances > NEARLY_ONE]
    reflected = np.concatenate([inefficient, 2 - inefficient])
    deviation = reflected.std(ddof=1)
    low, high = np.quantile(reflected, [0.25, 0.75])
    spread = min(deviation, (high - low) / NORMAL_IQR) or deviation
    return float(0.9 * spread * distances.std(ddof=1) / deviation * len(distances) ** -0.2)


def check_settings(replicates: object, alpha: object, bandwidth: object) -> None:
    """Refuse settings that no bootstrap can use."""
    if not isinstance(replicates, Integral) or int(replicates) < 2:
        raise InputError(f"`replicates` must be a whole number, at least 2, not {replicates!r}.")
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise InputError(f"`alpha` must lie between 0 and 1, such as 0.05 for 95%, not {alpha!r}.")
    if bandwidth is not None and not (isinstance(bandwidth, Real) and 0 <= float(bandwidth) < math.inf):
        raise InputError(f"`bandwidth` must be a finite number, at least 0, not {bandwidth!r}.")
    if bandwidth == 0:
        log.warning("With `bandwidth=0` nothing is smoothed. That bootstrap is not consistent for DEA.")
    if int(replicates) * float(alpha) < 2:
        log.warning(
            f"{replicates} replicates are too few for `alpha={alpha}`: the extreme ones decide the result."
        )


def chosen_seed(seed: object) -> int:
    """Return the seed given, or draw one and say which."""
    if seed is None:
        seed = secrets.randbelow(2**31)  # small enough for a spreadsheet to keep every digit
        log.info(f"To repeat this result, give `seed={seed}`.")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"`seed` must be a whole number, at least 0, not {seed!r}.")
    return int(seed)
