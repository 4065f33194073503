"""The LP format of CPLEX."""

from collections.abc import Iterator
from math import inf

from pyomo_dea.bench.lp_files.portable import Portable, wrapped

RELATIONS = {"E": "=", "G": ">=", "L": "<="}


def lines(lp: Portable) -> Iterator[str]:
    """Yield the file's lines."""
    yield f"\\ {lp.title}"
    yield "Minimize"
    yield " objective:"
    yield from wrapped(lp.objective())
    yield "Subject To"
    for name, terms, sense, side in lp.constraints():
        yield f" {name}:"
        yield from wrapped(terms)
        yield f"  {RELATIONS[sense]} {side!r}"
    yield "Bounds"
    for name, lower, upper, _ in lp.bounds():
        if lower == upper:
            yield f" {name} = {lower!r}"
        elif (lower, upper) == (-inf, inf):
            yield f" {name} free"
        elif upper < inf:
            yield f" {lower!r} <= {name} <= {upper!r}"
        elif lower:
            yield f" {name} >= {lower!r}"
    if lp.form.lp.has_integers:
        yield "Generals"
        yield from (f" {name}" for name, _, _, integer in lp.bounds() if integer)
    yield "End"
