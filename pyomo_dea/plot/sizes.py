"""The size of a picture, as a user writes it."""

import re
from numbers import Real
from typing import TypeAlias

from pyomo_dea.errors import InputError

Size: TypeAlias = str | tuple[float, float] | None

WIDTH = 7.0  # inches: the text of a journal's page
SMALLEST, LARGEST = 1.5, 200  # inches. A smaller picture has no room for labels, and PDF has no larger page.
PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}
_LENGTH = r"(\d+(?:\.\d*)?)(in|cm|mm)?"


def in_inches(size: Size) -> tuple[float, float | None]:
    """Return the width and the height. The height is None if the picture may choose it.

    >>> in_inches("127x50.8mm"), in_inches("3.5"), in_inches((4, 3))
    ((5.0, 2.0), (3.5, None), (4.0, 3.0))
    """
    if size is None:
        return WIDTH, None
    sides = _sides(size)
    if not all(SMALLEST <= side <= LARGEST for side in sides):
        raise InputError(
            f"`size` must be from {SMALLEST} to {LARGEST} inches (3.8 to 508 cm) on each side, not {size!r}."
        )
    return sides[0], sides[1] if len(sides) == 2 else None


def _sides(size: object) -> list[float]:
    if isinstance(size, tuple | list) and len(size) == 2 and all(isinstance(side, Real) for side in size):
        return [float(side) for side in size]
    match = re.fullmatch(f"{_LENGTH}(?:x{_LENGTH})?", str(size).lower().replace(" ", ""))
    if match is None:
        raise InputError(
            f'`size` must be a width and a height such as "9x6cm" or "3.5x2.4in", or a width such as "9cm", '
            f"not {size!r}."
        )
    width, width_unit, height, height_unit = match.groups()
    lengths = [(width, width_unit or height_unit), (height, height_unit or width_unit)]
    return [float(length) / PER_INCH[unit or "in"] for length, unit in lengths if length]
