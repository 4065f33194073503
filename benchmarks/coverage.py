"""How often the bootstrap's intervals hold the true score, and how often the returns-to-scale test rejects.

Usage: python -m benchmarks.coverage [SCALE]     About three minutes. SCALE multiplies the number of samples.

Inputs are uniform on (10, 100). The one output is a power of their geometric mean, divided by a true phi of
exp(|N(0, 0.4)|). A power of 1 gives constant returns, and a lower one variable returns.
"""

from benchmarks.timing import print_header, print_row  # isort: skip

import sys

import numpy as np

import pyomo_dea as dea
from pyomo_dea.arrays import Floats
from pyomo_dea.models.returns_to_scale import ReturnsToScale

REPLICATES = 199
# Returns to scale, inputs, units and samples.
INTERVALS: list[tuple[ReturnsToScale, int, int, int]] = [
    ("crs", 1, 25, 100),
    ("crs", 1, 100, 50),
    ("vrs", 1, 25, 100),
    ("vrs", 1, 100, 50),
    ("vrs", 3, 25, 80),
    ("vrs", 3, 100, 30),
]
TESTS = [(1.0, 1, 300), (1.0, 3, 200), (0.9, 1, 60), (0.7, 1, 60), (0.7, 3, 60)]  # power, inputs, samples


def sample(units: int, inputs: int, power: float, seed: int) -> tuple[dea.Dataset, Floats]:
    """Draw units under a known frontier, and return them with their true phi."""
    random = np.random.default_rng([seed, units, inputs])
    x = random.uniform(10, 100, (units, inputs))
    phi = np.exp(abs(random.normal(0, 0.4, units)))
    return dea.Dataset(x, np.exp(power * np.log(x).mean(axis=1)) / phi), phi


def share(values: Floats) -> str:
    """Word a mean over independent samples, with its standard error."""
    return f"{values.mean():.0%} ± {100 * values.std(ddof=1) / len(values) ** 0.5:.0f}"


def trial(rts: ReturnsToScale, inputs: int, units: int, seed: int) -> list[float]:
    """Return the shares of true scores in and above their intervals, and the errors before and after."""
    data, phi = sample(units, inputs, 1.0 if rts == "crs" else 0.7, seed)
    found = dea.bootstrap(data, rts, "output", replicates=REPLICATES, seed=seed)
    inside, above = (found.lower <= phi) & (phi <= found.upper), phi > found.upper
    return [
        inside.mean(),
        above.mean(),
        abs(found.score / phi - 1).mean(),
        abs(found.corrected / phi - 1).mean(),
    ]


def main(scale: float = 1) -> None:
    errors = "Error of the score", "Error of the corrected score"
    print_header("Returns", "Inputs", "Units", "Samples", "In the 95% interval", "Above it", *errors)
    for rts, inputs, units, samples in INTERVALS:
        trials = [trial(rts, inputs, units, seed) for seed in range(round(samples * scale))]
        inside, above, before, after = np.transpose(trials)
        means = f"{above.mean():.0%}", f"{before.mean():.1%}", f"{after.mean():.1%}"
        print_row(rts, inputs, units, len(trials), share(inside), *means)

    print_header("Power of the frontier", "Inputs", "Samples of 25 units", "Constant returns rejected at 5%")
    for power, inputs, samples in TESTS:
        rejected = [
            dea.returns_to_scale_test(
                sample(25, inputs, power, seed)[0], "crs", "output", replicates=99, seed=seed
            ).rejected
            for seed in range(round(samples * scale))
        ]
        print_row(power, inputs, len(rejected), share(np.array(rejected)))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
