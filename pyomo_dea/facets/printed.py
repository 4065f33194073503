"""The points and hyperplanes that the paper names in its examples 4.1 and 4.2, copied as it prints them.

One of our units or facets gets the paper's name only if it has the printed values. Neither its own name nor
its place in a list counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_dea.data import Dataset
from pyomo_dea.geometry import exact


@dataclass(frozen=True)
class Example:
    """An example of the paper. Each point or normal has the two inputs first, and then the outputs."""

    number: str
    data: list[tuple[int, ...]]
    G: dict[str, tuple[int, ...]]
    """The efficient units, and then the virtual units."""
    H: dict[str, tuple[int, ...]]
    """The coefficients P of each hyperplane P.z = 0."""

    def name_of_point(self, z: Sequence[float]) -> str | None:
        """Return the paper's name for the unit of G with these values."""
        return next((name for name, printed in self.G.items() if printed == tuple(z)), None)

    def name_of_facet(self, normal: Sequence[int]) -> str | None:
        """Return the paper's name for the facet (v, u). Signs do not count, since H7 has a wrong one."""
        for name, P in self.H.items():
            if [abs(c) for c in exact.coprime(P)] == list(normal):
                return name
        return None


EXAMPLE_1 = Example(
    "4.1",
    data=[(1, 4, 3), (2, 2, 4), (5, 1, 5), (6, 1, 2)],
    G={"D1": (1, 4, 3), "D2": (2, 2, 4), "D3": (5, 1, 5), "D5": (1, 5, 3), "D6": (6, 1, 5)},
    H={"H1": (-3, 0, 1), "H2": (0, -5, 1)},
)
EXAMPLE_2 = Example(
    "4.2",
    data=[(2, 3, 7, 4), (1, 2, 3, 5), (2, 2, 4, 3), (4, 2, 6, 1), (3, 5, 5, 2)],
    G={
        "U1": (2, 3, 7, 4),
        "U2": (1, 2, 3, 5),
        "U3": (4, 2, 6, 1),
        "U4": (2, 4, 7, 4),
        "U5": (2, 3, 7, 3),
        "U6": (2, 2, 3, 5),
        "U7": (1, 3, 3, 5),
        "U8": (1, 2, 2, 5),
        "U9": (5, 2, 6, 1),
        "U10": (4, 2, 6, 0),
    },
    H={
        "H1": (-23, 0, 6, 1),
        "H2": (-4, -16, 8, 0),
        "H3": (-7, 0, 2, 0),
        "H4": (0, -27, 8, 6),
        "H5": (0, -6, 2, 0),
        "H6": (0, -5, 0, 2),
        "H7": (-5, 0, 0, -1),
        "H8": (-1, -55, 17, 12),
    },
)


def example_with(data: Dataset) -> Example | None:
    """Return the example that has exactly these units, under any names and in any order."""
    for example in (EXAMPLE_1, EXAMPLE_2):
        has_its_shape = len(data) == len(example.data) and len(data.input_names) == 2
        if has_its_shape and sorted(map(tuple, data.exact(range(len(data))))) == sorted(example.data):
            return example
    return None
