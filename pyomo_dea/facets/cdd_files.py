"""A technology in the formats of cdd and lrs: by its points and rays (.ext), or by its inequalities (.ine).

Each of those programs turns one file into the other, and so can check our facets. The coordinates are the
inputs, the outputs, then any undesirable outputs. Outputs are freely disposable without end, so y >= 0 is not
among the inequalities, unless a user's model says so.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from pyomo_dea.arrays import Integers
from pyomo_dea.geometry.technology import Technology


def ext_file(technology: Technology) -> Iterator[str]:
    """Yield the lines of the generators. A row starts with 1 for a point, and with 0 for a ray."""
    units = technology.exact_values(range(len(technology.values)))
    points, rays = other_points_and_rays(technology)
    if technology.rts in ("vrs", "nirs", "ndrs"):
        points = units + points
    if technology.rts in ("crs", "nirs"):
        points.append([Fraction(0)] * technology.variables)
    disposal = np.diag(technology.signs)[: technology.axes].tolist()
    rays = (units if technology.rts in ("crs", "ndrs") else []) + disposal + rays
    return _polyhedron("V", [[1, *point] for point in points] + [[0, *ray] for ray in rays])


def other_points_and_rays(technology: Technology) -> tuple[list[list[Fraction]], list[list[Fraction]]]:
    """Return the generators that are neither units nor axes, as points (x, y, z) and as rays."""
    points, rays = [], []
    for generator in technology.others:
        scale = generator[-1] if technology.has_intercept else 0
        row = [
            Fraction(sign * entry, scale or 1) for sign, entry in zip(technology.signs.tolist(), generator)
        ]
        if scale:
            points.append(row)
        else:
            rays.append(row)
    return points, rays


def ine_file(technology: Technology, normals: Integers) -> Iterator[str]:
    """Yield the lines of the inequalities w + v.x - u.y + t.z >= 0."""
    w = normals[:, -1] if technology.has_intercept else np.zeros(len(normals), dtype=object)
    weights = normals[:, : technology.variables] * technology.signs
    return _polyhedron("H", np.column_stack([w, weights]).tolist())


def _polyhedron(kind: str, rows: Sequence[Sequence[object]]) -> Iterator[str]:
    yield from ["technology", f"{kind}-representation", "begin", f"{len(rows)} {len(rows[0])} rational"]
    yield from (" ".join(map(str, row)) for row in rows)
    yield "end"
