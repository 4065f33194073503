"""An LP restated without the features on which file readers differ."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.sparse import csc_array

from pyomo_dea.solvers.backends.one_sided import OneSided, one_sided
from pyomo_dea.solvers.base import LinearProgram

LONGEST_NAME = 40  # GAMS takes 63 characters, which leaves room for a prefix and a number
TERMS_PER_LINE = 3  # some readers take only 255 characters a line


@dataclass(frozen=True, eq=False)
class Portable:
    """A minimisation with no constant, whose rows each have one sense and whose names are safe."""

    title: str
    form: OneSided
    columns: Sequence[str]
    rows: Sequence[str]

    def bounds(self) -> Iterator[tuple[str, float, float, bool]]:
        """Yield each variable's name and bounds, and whether it is an integer."""
        lp = self.form.lp
        return zip(self.columns, lp.lower.tolist(), lp.upper.tolist(), lp.whole.tolist())

    def constraints(self) -> Iterator[tuple[str, list[str], str, float]]:
        """Yield each row's name, terms, sense (E, G or L) and right-hand side."""
        lp = self.form.lp
        by_row = csc_array((lp.entries, lp.rows, lp.starts), shape=lp.shape).tocsr()
        for i, (name, sense, side) in enumerate(zip(self.rows, self.form.senses, self.form.rhs.tolist())):
            span = slice(*by_row.indptr[i : i + 2])
            yield name, self._terms(by_row.indices[span].tolist(), by_row.data[span].tolist()), sense, side

    def objective(self) -> list[str]:
        """Return the objective's terms. A variable that is in no row is among them, to declare it."""
        lp = self.form.lp
        named = np.flatnonzero((lp.cost != 0) | (np.diff(lp.starts) == 0))
        return self._terms(named.tolist(), lp.cost[named].tolist())

    def _terms(self, columns: list[int], entries: list[float]) -> list[str]:
        """Write terms such as ``- 2.5 v_theta``. An empty sum is 0 times the first variable."""
        pairs = zip(columns or [0], entries or [0.0])
        return [f"{'-' if entry < 0 else '+'} {abs(entry)!r} {self.columns[j]}" for j, entry in pairs]


def portable(
    title: str, lp: LinearProgram, constant: float, columns: Sequence[str], rows: Sequence[str]
) -> Portable:
    """Restate an LP. A constant becomes the cost of a variable held at 1.

    Readers differ on the sign of a constant in MPS files, and some refuse one in LP files.
    """
    lp = replace(  # GLPK refuses an integer with a fractional bound
        lp,
        lower=np.where(lp.whole, np.ceil(lp.lower), lp.lower),
        upper=np.where(lp.whole, np.floor(lp.upper), lp.upper),
    )
    if constant:
        lp, columns = _with_constant(lp, constant), [*columns, "constant"]
    form = one_sided(lp)
    added_rows, added_columns = np.subtract(form.lp.shape, lp.shape)
    return Portable(
        safe_name(title) or "LP",
        form,
        _unique_names("v", (*columns, *["range"] * added_columns)),
        _unique_names("c", (*rows, *["empty"] * added_rows)),
    )


def _with_constant(lp: LinearProgram, constant: float) -> LinearProgram:
    return replace(
        lp,
        cost=np.append(lp.cost, constant),
        lower=np.append(lp.lower, 1),
        upper=np.append(lp.upper, 1),
        starts=np.append(lp.starts, lp.starts[-1]),
        integer=np.append(lp.whole, False),
    )


def safe_name(text: str) -> str:
    """Keep what every file system and every reader takes: ASCII letters, digits and underscores.

    >>> safe_name("lambda_[São Paulo/2]"), safe_name("../北京")
    ('lambda_Sao_Paulo_2', '')
    """
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:LONGEST_NAME].rstrip("_")


@lru_cache(maxsize=2)  # the LPs of one model share their names
def _unique_names(prefix: str, names: tuple[str, ...]) -> list[str]:
    """Add a prefix, so that no name is a keyword. Names must differ in more than case, for GAMS."""
    taken: dict[str, str] = {}
    for position, name in enumerate(names, start=1):
        name = f"{prefix}_{safe_name(name)}"
        name += f"__{position}" if name.lower() in taken else ""  # no safe name has two underscores together
        taken[name.lower()] = name
    return list(taken.values())


def wrapped(terms: Sequence[str]) -> Iterator[str]:
    """Spread a sum over indented lines."""
    for start in range(0, len(terms), TERMS_PER_LINE):
        yield "  " + " ".join(terms[start : start + TERMS_PER_LINE])
