"""Recompute the paper's three examples, and set them beside what it prints. Start at ``reproduce``.

Each example is a function that lists its checks. The text in a check is copied from the paper, and so are
the points and hyperplanes in ``facets/printed.py``.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.data import load_example
from pyomo_dea.data.reading.source import table_path
from pyomo_dea.facets.facet_set import Facet, FacetSet
from pyomo_dea.facets.finding import find_facets
from pyomo_dea.facets.printed import EXAMPLE_1, EXAMPLE_2, Example
from pyomo_dea.facets.steps import Steps, names_of_G
from pyomo_dea.geometry import exact
from pyomo_dea.results import Description, Result, Table, records
from pyomo_dea.results.display import equation
from pyomo_dea.solvers.interface import Solver

# The verdicts on a check.
_AGREES = "agrees"
_ERRATUM = "erratum"
DIFFERS = "DIFFERS"

# The verdicts on an equation that the paper prints for the bank.
_IS_FACET = "facets"
_WRONG_SIGN = "facets but for a sign"
_NO_FACET = "no facet"

_PRINTED_PRECISION = 1e-4  # between equations scaled to sum 1; the paper rounds some coefficients
ERRATA = {  # numbered as in docs/errata.md, whose other errata concern the method and no printed figure
    1: "The bank has 52 weak facets, not 216",
    2: "H7 of example 4.2 has a wrong sign",
}


@dataclass(frozen=True)
class _Check:
    """Something that the paper prints, what we compute, and the truth where the paper is known to err."""

    item: str
    paper: str
    computed: str
    corrected: str | None = None
    erratum: int | None = None
    """The number of the erratum that gives the correction."""

    @property
    def verdict(self) -> str:
        """An erratum counts as one only if we compute its known correction."""
        if self.corrected:
            return _ERRATUM if self.computed == self.corrected else DIFFERS
        return _AGREES if self.computed == self.paper else DIFFERS


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """The checks, our names beside the paper's, and the verdict on each equation printed for the bank."""

    checks: pd.DataFrame
    names: pd.DataFrame
    equations: pd.DataFrame
    solver: str
    solver_version: str

    def count(self, verdict: str) -> int:
        """Count the checks with a verdict."""
        return int((self.checks.verdict == verdict).sum())

    def _description(self) -> Description:
        errata = sorted(set(self.checks.erratum.dropna()))
        checks = Table("Checks", self._checks_with_numbered_errata, in_full=self.checks.copy)
        names = Table(
            "Names",
            self.names.copy,
            headings={"paper": "In the paper", "ours": "Here"},
            note="Units and facets are matched by their values. D1[+x2] is unit D1 with 1 more of input x2, "
            "and D1[-y2] is D1 with 1 less of output y2.",
            shown="always",
        )
        headings = {verdict: verdict.capitalize() for verdict in self.equations}
        return Description(
            "The paper's three examples, recomputed",
            [checks, names, Table("Printed bank equations", self.equations.copy, headings=headings)],
            settings={"solver": self.solver, "solver_version": self.solver_version},
            summary=lambda: {f"Erratum {number}": ERRATA[number] for number in errata},
            conclusion=f"With {self.solver}: {self.count(_AGREES)} checks agree, {self.count(_ERRATUM)} show "
            f"{len(errata)} known errata, {self.count(DIFFERS)} differ.",
            flat=self.checks.copy,
            json=lambda: {
                "checks": records(self.checks),
                "printed_bank_equations": records(self.equations),
                "names": records(self.names),
            },
        )

    def _checks_with_numbered_errata(self) -> pd.DataFrame:
        numbers = ["" if pd.isna(number) else f" {number}" for number in self.checks.erratum]
        items = self.checks["item"].str.replace("(tak)", "model (5)")  # files keep the released name
        return self.checks.assign(item=items, verdict=self.checks.verdict + numbers).drop(columns="erratum")


def reproduce(solver: Solver) -> Comparison:
    """Run the paper's steps on its three examples, and compare."""
    example1 = find_facets(load_example("example1"), "paper", solver)
    example2 = find_facets(load_example("example2"), "paper", solver)
    bank = find_facets(load_example("bank"), "paper", solver)
    printed = _printed_equations(bank)
    examples = {"4.1": _example1(example1), "4.2": _example2(example2), "4.3": _bank(bank, printed)}
    rows = []
    for example, checks in examples.items():
        for check in checks:
            erratum = check.erratum if check.verdict == _ERRATUM else None
            rows.append((example, check.item, check.verdict, check.paper, check.computed, erratum))
    columns = ["example", "item", "verdict", "paper", "computed", "erratum"]
    items_by_unit = printed.groupby(["dmu", "verdict"])["item"].agg(tuple).unstack()
    names = [*_names(example1, EXAMPLE_1), *_names(example2, EXAMPLE_2)]
    scores = _steps(bank).scores
    return Comparison(
        pd.DataFrame(rows, columns=columns, dtype=object),
        pd.DataFrame(names, columns=["example", "paper", "ours", "values"]),
        items_by_unit.reindex(columns=[_NO_FACET, _WRONG_SIGN, _IS_FACET]),
        scores.solver,
        scores.solver_version,
    )


# --- What the paper prints ---


def _example1(facets: FacetSet) -> Iterator[_Check]:
    steps = _steps(facets)
    yield _Check("efficient units", "D1, D2, D3", _listed(steps.efficient))
    yield _Check("extreme units", "D1, D2, D3", _listed(steps.extreme))
    yield _Check("infeasible (tak)", "D1: x2; D3: x1", _infeasible(steps))
    yield _Check("virtual units", _points([EXAMPLE_1.G["D5"], EXAMPLE_1.G["D6"]]), _virtual(steps))
    yield from _coplanar(steps, EXAMPLE_1, {1: "1, 2, 5", 2: "1, 2, 3", 3: "2, 3, 6", 5: "1, 5", 6: "3, 6"})
    for name in EXAMPLE_1.H:
        yield _plane(facets, EXAMPLE_1, name)
    yield _Check("weak facets", "2", str(len(facets.weak)))
    yield _Check("units on weak facets", "D1, D3", _listed(sorted({u for f in facets.weak for u in f.dmus})))


def _example2(facets: FacetSet) -> Iterator[_Check]:
    steps = _steps(facets)
    yield _Check("efficient units", "D1, D2, D4", _listed(steps.efficient))
    yield _Check("extreme units", "D1, D2, D4", _listed(steps.extreme))
    yield _Check("Table 3, infeasible", "D1: x2, y2; D2: x1, x2, y1; D4: x1, y2", _infeasible(steps))
    table4 = _points([EXAMPLE_2.G[f"U{j}"] for j in range(4, 11)])
    yield _Check("Table 4", table4, _virtual(steps))
    G_j = {
        1: "1, 2, 3, 4, 5, 7, 10",
        2: "1, 2, 3, 4, 6, 7, 8, 9",
        3: "1, 2, 3, 5, 6, 9, 10",
        4: "1, 2, 4, 5, 7",
        5: "1, 3, 4, 5, 10",
        6: "2, 3, 6, 8, 9",
        7: "1, 2, 4, 7, 8",
        8: "2, 6, 7, 8",
        9: "2, 3, 6, 9, 10",
        10: "1, 3, 5, 9, 10",
    }
    yield from _coplanar(steps, EXAMPLE_2, G_j)
    for name in EXAMPLE_2.H:
        check = _plane(facets, EXAMPLE_2, name)
        yield replace(check, corrected="y2 = 5 x1", erratum=2) if name == "H7" else check
    yield _Check("weak, strong facets", "7, 1", _listed([len(facets.weak), len(facets.strong)]))
    counts = [len(facets.through(unit)) for unit in steps.efficient]
    yield _Check("facets through D1, D2, D4", "4, 5, 4", _listed(counts))


def _bank(facets: FacetSet, printed: pd.DataFrame) -> Iterator[_Check]:
    yield _Check("efficient units", "1, 4, 7, 12, 15, 17, 20", _listed(_steps(facets).efficient))
    yield _Check("strong facets", "1", str(len(facets.strong)))
    yield _Check("units on it", "4, 7, 12, 15, 17", _listed(u for facet in facets.strong for u in facet.dmus))
    yield _Check("weak facets", "216", str(len(facets.weak)), corrected="52", erratum=1)
    counts = [(_IS_FACET, "280", "249"), (_WRONG_SIGN, "0", "14"), (_NO_FACET, "0", "17")]
    for verdict, paper, corrected in counts:
        computed = str((printed.verdict == verdict).sum())
        yield _Check(f"printed equations: {verdict}", paper, computed, corrected, erratum=1)
    matched = set(printed.facet[printed.verdict != _NO_FACET])
    never = "; ".join(sorted(facet.equation for facet in facets if facet.number not in matched))
    truth = "11 charge = 20 terminals; 19 deposits = 20 terminals; 7189 loans = 9000 staff"
    yield _Check("facets never printed", "none", never, truth, erratum=1)


# --- The same, from the computed facets ---


def _printed_equations(facets: FacetSet) -> pd.DataFrame:
    """Match each printed equation to its nearest facet."""
    printed = pd.read_csv(table_path("bank_printed_equations.csv"))
    computed = _scaled_to_sum_1(np.hstack([-facets.v, facets.u]).astype(float))
    paper = _scaled_to_sum_1(printed.iloc[:, 2:].to_numpy(float))
    # Each has a row for a printed equation, and a column for a facet.
    distance = abs(paper[:, None] - computed).max(axis=2)
    distance_without_signs = abs(abs(paper)[:, None] - abs(computed)).max(axis=2)
    printed["verdict"] = _NO_FACET
    printed.loc[distance_without_signs.min(axis=1) < _PRINTED_PRECISION, "verdict"] = _WRONG_SIGN
    printed.loc[distance.min(axis=1) < _PRINTED_PRECISION, "verdict"] = _IS_FACET
    printed["facet"] = distance_without_signs.argmin(axis=1) + 1
    return printed


def _scaled_to_sum_1(rows: Floats) -> Floats:
    return rows / abs(rows).sum(axis=1, keepdims=True)


def _steps(facets: FacetSet) -> Steps:
    assert facets.steps is not None
    return facets.steps


def _infeasible(steps: Steps) -> str:
    ends = {unit: row.index[row == "infeasible"] for unit, row in steps.feasibility.iterrows()}
    return "; ".join(f"{unit}: {_listed(variables)}" for unit, variables in ends.items() if len(variables))


def _virtual(steps: Steps) -> str:
    return _points(steps.virtual.to_numpy().tolist())


def _points(rows: Iterable[Sequence[float]]) -> str:
    points = [_listed(f"{value:g}" for value in row) for row in rows]
    return _listed(f"({point})" for point in points)


def _coplanar(steps: Steps, example: Example, printed: dict[int, str]) -> Iterator[_Check]:
    """Compare each G_j. A unit's number j is that in its name in the paper, such as U4 or D5."""
    number_of = {ours: int(name[1:]) for ours, name in names_of_G(steps, example).items() if name}
    computed = {}
    for name, G_j in steps.coplanar.items():
        computed[number_of.get(name)] = _listed(number_of.get(unit, unit) for unit in G_j)
    for j, paper in printed.items():
        yield _Check(f"G_{j}", paper, computed.get(j, "none"))


def _plane(facets: FacetSet, example: Example, name: str) -> _Check:
    """Compare a printed hyperplane with the facet that has its coefficients, whatever their signs."""
    m = len(facets.data.input_names)
    P = exact.coprime(example.H[name])
    paper = equation([-c for c in P[:m]], P[m:], 0, facets.data.variables)
    facet = _facet_called(name, facets, example)
    return _Check(name, paper, facet.equation if facet else "no such facet")


def _facet_called(name: str, facets: FacetSet, example: Example) -> Facet | None:
    return next((facet for facet in facets if example.name_of_facet(facet.v + facet.u) == name), None)


def _names(facets: FacetSet, example: Example) -> Iterator[tuple[str, str, str, str]]:
    """For each unit and hyperplane that the paper names, give the example, that name, ours and the values."""
    ours = {name: unit for unit, name in names_of_G(_steps(facets), example).items()}
    for name, z in example.G.items():
        yield example.number, name, ours.get(name, "none"), _points([z])
    for name in example.H:
        if facet := _facet_called(name, facets, example):
            yield example.number, name, f"facet {facet.number}", facet.equation
        else:
            yield example.number, name, "none", ""


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))
