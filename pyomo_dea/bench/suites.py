"""Benchmarks by name. Each starts from one shape of data, and varies one thing at a time."""

from dataclasses import dataclass, replace

from pyomo_dea.bench.problems import Shape


@dataclass(frozen=True)
class Suite:
    """Shapes of data, with how many seeds each gets, and the limit in seconds on a run."""

    shapes: tuple[Shape, ...]
    seeds: int
    timeout: float


def _variations(base: Shape) -> tuple[Shape, ...]:
    return (
        replace(base, inputs=5, outputs=5),
        replace(base, inputs=10, outputs=10),
        replace(base, share=0.01),
        replace(base, share=0.5),
        replace(base, kind="tied"),
        replace(base, kind="wide"),
    )


_QUICK = Shape("smooth", 400, 3, 3, share=0.1, sample=20)
_LARGE = Shape("smooth", 10_000, 3, 3, share=0.1, sample=8)

SUITES = {
    "quick": Suite(
        (replace(_QUICK, units=100), _QUICK, replace(_QUICK, units=1600), *_variations(_QUICK)),
        seeds=3,
        timeout=10,
    ),
    "large": Suite(
        (
            replace(_LARGE, units=1000, sample=40),
            _LARGE,
            replace(_LARGE, units=100_000, sample=3),
            *_variations(_LARGE),
            replace(_LARGE, units=100_000, inputs=10, outputs=10, sample=2),
        ),
        seeds=3,
        timeout=60,
    ),
}
