"""Time read_data against pandas.read_csv on one clean file, with pyarrow and without.

Usage: python -m benchmarks.reading [UNITS]
"""

import multiprocessing
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

ROUNDS = 5


def compare(path: Path, hide_pyarrow: bool) -> str:
    """Take the best time of each reader, in turns. Needs a process that has not imported pandas yet."""
    if hide_pyarrow:
        sys.modules["pyarrow"] = None  # type: ignore[assignment]
    import pandas as pd

    from pyomo_dea.data import read_data

    readers = [partial(pd.read_csv, path), partial(read_data, path)]
    rounds = [[timeit.timeit(reader, "gc.enable()", number=1) for reader in readers] for _ in range(ROUNDS)]
    theirs, ours = map(min, zip(*rounds))
    setting = "without" if sys.modules.get("pyarrow") is None else "with"
    return f"{setting:>7} pyarrow: read_csv {theirs:.2f} s, read_data {ours:.2f} s, {ours / theirs:.1f} times"


def main(units: int = 1_000_000) -> None:
    from benchmarks.workloads import as_csv, generate

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "units.csv")
        text = as_csv(*generate(units, 3, 3, 0))
        for ends, newline in (("Unix", "\n"), ("Windows", "\r\n")):
            path.write_text(text, encoding="utf-8", newline=newline)
            print(f"{units:,} units, 3+3, {ends} line ends, {path.stat().st_size / 1e6:.0f} MB")
            for hide_pyarrow in (False, True):
                with multiprocessing.get_context("spawn").Pool(1) as fresh:
                    print(fresh.apply(compare, (path, hide_pyarrow)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
