"""Round a column of numbers for reading: the same decimals throughout, and nothing that misleads."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

DIGITS = 4
SMALLEST_FIXED, LARGEST_FIXED = 1e-3, 1e13  # a column whose largest value is outside these gets exponents
NOISE = 1e-9  # a value closer to 1 than this may be shown as 1


@dataclass(frozen=True)
class Rounding:
    """How to show the numbers of one column.

    >>> column = [1.0, 0.41237, 0.999996, 2.24651e-05]
    >>> [Rounding.of(column, 4).text(value) for value in column]
    ['1.0000', '0.4124', '0.999996', '2.247e-05']
    """

    digits: int
    decimals: int | None
    """None if numbers have an exponent, except zero and those near 1."""

    @classmethod
    def of(cls, column: Iterable[Any], digits: int) -> "Rounding":
        """Give numbers near 1 ``digits`` decimals, larger ones fewer, and smaller ones more."""
        sizes = [abs(value) for value in column if isinstance(value, float) and math.isfinite(value)]
        largest = max(sizes, default=0)
        if largest and not SMALLEST_FIXED <= largest < LARGEST_FIXED:
            return cls(digits, None)
        if all(map(_is_whole, sizes)):
            return cls(digits, 0)
        magnitude = math.floor(math.log10(largest))
        return cls(digits, max(0, digits - magnitude - (magnitude < 0)))

    def places(self, value: float) -> int | None:
        """Return the decimals for one value, or None for an exponent. Only 0 shows as 0, and only 1 as 1."""
        if not value:
            return 0
        if self.decimals is None and not 0.5 < abs(value) < 2:
            return None
        decimals = self.decimals or 0
        least_digits = 1 if self.digits <= 3 else 3 if decimals > self.digits else 2
        if abs(value) < 10.0 ** (least_digits - 1 - decimals) and not _is_whole(value):
            if abs(value) < SMALLEST_FIXED:
                return None
            decimals = self.digits - 1 - math.floor(math.log10(abs(value)))
        while round(value, decimals) == 1 and abs(value - 1) > NOISE:
            decimals += 1
        return decimals

    def text(self, value: Any) -> str:
        """Write one number. Integers are written in full."""
        if not isinstance(value, float) or math.isinf(value):
            return str(value)
        places = self.places(value)
        return f"{value:.{self.digits - 1}e}" if places is None else f"{value + 0.0:.{places}f}"


def _is_whole(value: float) -> bool:
    """Tell an integer, allowing for the rounding of a few operations."""
    return (abs(value - round(value)) <= 4 * math.ulp(value) and abs(value) > 0.5) or not value
