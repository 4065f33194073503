"""The hull method, proof included, beside lrs, Normaliz and bare Qhull; and each technology beside vrs.

Usage: python -m benchmarks.facets [MORE.csv ...]     Needs Debian's lrslib and normaliz.
"""

from benchmarks.timing import in_own_process, print_header, print_row, timed  # isort: skip

import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

import pyomo_dea as dea
from benchmarks.workloads import generate
from pyomo_dea.arrays import Floats
from pyomo_dea.facets.finding import FacetReturns
from pyomo_dea.geometry.technology import technology_of

WITH_EXACT_PEERS = [(1000, 3, 3), (200, 4, 4), (100, 5, 5)]
LARGE = [(100_000, 3, 3), (1_000_000, 2, 2)]
ROUNDS = 5

OF_TECHNOLOGIES = [(100, 3, 3), (1000, 3, 3), (10_000, 3, 3), (100, 4, 4)]
RATIO, TRADE_OFF = "0.5<=x1/x2<=2", "y1+y2>=y3"
# Returns to scale, restrictions, and how many of the outputs are undesirable.
TECHNOLOGIES: list[tuple[FacetReturns, list[str], int]] = [
    ("vrs", [], 0),
    ("nirs", [], 0),
    ("ndrs", [], 0),
    ("crs", [RATIO], 0),
    ("vrs", [RATIO], 0),
    ("vrs", [TRADE_OFF], 0),
    ("ndrs", [RATIO, TRADE_OFF], 0),
    ("crs", [], 1),
    ("vrs", [], 1),
    ("nirs", [], 2),
    ("vrs", [RATIO], 2),
]


def ours(data: dea.Dataset) -> tuple[float, int]:
    """Return the time, and the number of facets."""
    dea.find_facets(dea.load_example("bank"), "hull")  # imports
    return timed(lambda: len(dea.find_facets(data, "hull")))


def bare_qhull(data: dea.Dataset, repeats: int) -> float:
    """Time Qhull alone, with its default options, on a ready cross-section of the cone."""
    section = technology_of(data, "crs").cross_section(np.arange(len(data)))[:, :-1]
    return timed(lambda: ConvexHull(section), repeats)[0]


def side_by_side(data: dea.Dataset) -> tuple[int, float, float, float]:
    """Count the facets, and time us, lrs and Normaliz, which get the cone in integers and must count alike.

    We and Normaliz take turns, so that both meet the same load on the machine.
    """
    width = len(data.variables)
    rows = [*np.eye(width, dtype=int), *technology_of(data, "crs").generators(np.arange(len(data)))]
    lines = [" ".join(map(str, row)) + "\n" for row in rows]
    with tempfile.TemporaryDirectory() as folder:
        cone = Path(folder, "cone")
        body = "".join(f"0 {line}" for line in lines)
        cone.with_suffix(".ine").write_text(
            f"H-representation\nbegin\n{len(rows)} {width + 1} integer\n{body}end\n"
        )
        cone.with_suffix(".in").write_text(f"amb_space {width}\ncone {len(rows)}\n{''.join(lines)}")
        lrs, printed = timed(lambda: _run("lrs", cone.with_suffix(".ine")))
        seconds = normaliz = np.inf
        for _ in range(ROUNDS):
            taken, facets = ours(data)
            seconds = min(seconds, taken)
            normaliz = min(normaliz, timed(lambda: _run("normaliz", "-s", "-x=1", cone))[0])
        counts = re.findall(r"Totals:.* rays=(\d+)", printed)
        counts += re.findall(r"(\d+) support hyperplanes\n", cone.with_suffix(".out").read_text())
    if counts != [str(facets + len(data.input_names))] * 2:  # they count the planes x_i = 0 too
        sys.exit(f"lrs and Normaliz count {counts}, and we {facets}.")
    return facets, seconds, lrs, normaliz


def seconds_per_facet(inputs: Floats, outputs: Floats) -> Floats:
    """Time each of the technologies. They take turns, so that all meet the same load on the machine."""
    least = np.full(len(TECHNOLOGIES), np.inf)
    for _ in range(ROUNDS):
        for k, (rts, restrict, bad) in enumerate(TECHNOLOGIES):
            y, z = np.hsplit(outputs, [outputs.shape[1] - bad])
            data = dea.Dataset(inputs, y, bad_outputs=z if bad else None)
            find = partial(dea.find_facets, data, "hull", rts=rts, restrict=restrict, bad_outputs=bad > 0)
            seconds, facets = timed(find)
            least[k] = min(least[k], seconds / len(facets))
    return least


def _run(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _label(data: dea.Dataset) -> str:
    return f"{len(data):,}, {len(data.input_names)}+{len(data.output_names)}"


def main() -> None:
    programs = "pyomo_dea", "lrs", "Normaliz", "Bare Qhull"
    print_header("Units", "Facets", *programs, "Faster than the faster exact peer", "Ratio to bare Qhull")
    for shape in WITH_EXACT_PEERS:
        facets, seconds, *peers = side_by_side(data := dea.Dataset(*generate(*shape)))
        qhull = bare_qhull(data, repeats=3)
        times = (f"{t:.3g} s" for t in (seconds, *peers, qhull))
        print_row(
            _label(data), f"{facets:,}", *times, f"{min(peers) / seconds:.1f} times", f"{seconds / qhull:.1f}"
        )

    print_header("Units", "Facets", "pyomo_dea", "Bare Qhull", "Ratio", "Peak memory")
    for data in [*(dea.Dataset(*generate(*shape)) for shape in LARGE), *map(dea.read_data, sys.argv[1:])]:
        (seconds, facets), megabytes = in_own_process(ours, data)
        qhull = bare_qhull(data, repeats=1)
        times = (f"{t:.3g} s" for t in (seconds, qhull))
        print_row(_label(data), f"{facets:,}", *times, f"{seconds / qhull:.1f}", f"{megabytes:,.0f} MB")

    print("\nTime for each facet, as a multiple of that under vrs:")
    labels = (f"{n:,}, {m}+{s}" for n, m, s in OF_TECHNOLOGIES)
    print_header("Returns", "Restrictions", "Undesirable outputs", *labels)
    per_facet = np.column_stack([seconds_per_facet(*generate(*shape)) for shape in OF_TECHNOLOGIES])
    for (rts, restrict, bad), ratios in zip(TECHNOLOGIES, per_facet / per_facet[0]):
        print_row(rts, ", ".join(restrict) or "none", bad, *(f"{ratio:.1f}" for ratio in ratios))


if __name__ == "__main__":
    main()
