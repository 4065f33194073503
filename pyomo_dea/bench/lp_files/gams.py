"""A GAMS program in scalar form, which solves the LP and displays its status and optimum."""

from collections.abc import Iterator, Sequence
from math import inf

from pyomo_dea.bench.lp_files.portable import Portable, wrapped


def lines(lp: Portable) -> Iterator[str]:
    """Yield the file's lines."""
    yield f"* {lp.title}"
    yield "$offDigit"  # or GAMS refuses a number with all the digits of a float
    yield "$offListing"
    kinds = {
        name: "Integer" if whole else "Free" if low else "Positive" for name, low, _, whole in lp.bounds()
    }
    kinds["objective"] = "Free"
    for kind in ("Free", "Positive", "Integer"):
        yield from _declared(f"{kind} Variables", [name for name in kinds if kinds[name] == kind])
    yield from _declared("Equations", ["cost", *lp.rows])
    yield "cost.. objective =E="
    yield from _sum(lp.objective())
    yield ";"
    for name, terms, sense, side in lp.constraints():
        yield f"{name}.."
        yield from _sum(terms)
        yield f"  ={sense}= {side!r};"
    for name, lower, upper, integer in lp.bounds():
        if lower != (-inf if kinds[name] == "Free" else 0):
            yield f"{name}.lo = {lower!r};"
        if upper != inf or integer:  # in older versions, integers stop at 100 by default
            yield f"{name}.up = {upper!r};"
    yield "Model dea /all/;"
    yield "option optCR = 0, limRow = 0, limCol = 0, decimals = 8;"
    yield f"Solve dea using {'MIP' if lp.form.lp.has_integers else 'LP'} minimizing objective;"
    yield "Display dea.modelStat, objective.l;"


def _declared(keyword: str, names: Sequence[str]) -> Iterator[str]:
    if names:
        yield keyword
        yield from wrapped([f"{name}," for name in names[:-1]] + [f"{names[-1]};"])


def _sum(terms: Sequence[str]) -> Iterator[str]:
    return wrapped(["*".join(term.rsplit(" ", 1)) for term in terms])
