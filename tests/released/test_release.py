"""All that was released keeps working. Names, flags and fields may be added, and never changed."""

import csv
import json
import shutil
from fractions import Fraction

import pyomo.environ as pyo
import pytest

import pyomo_dea as dea
from tests.released import surface
from tests.released.surface import FILES

SIGNATURES, FLAGS, FIELDS = (
    json.loads((FILES / f"{part}.json").read_text()) for part in ("signatures", "flags", "fields")
)


def test_names_and_signatures():
    offered = dict(surface.public_names())
    assert not SIGNATURES.keys() - offered.keys()
    for name, released in SIGNATURES.items():
        current = surface.parameters(offered[name]) if released else []
        by_name = {parameter: (kind, default) for parameter, kind, default in current}
        for place, (parameter, kind, default) in enumerate(released):
            assert parameter in by_name, (name, parameter)
            new_kind, new_default = by_name.pop(parameter)
            assert default in (None, new_default), (name, parameter)
            if kind != "KEYWORD_ONLY":
                assert (current[place][0], new_kind) == (parameter, kind), name
        assert not [new for new, (kind, default) in by_name.items() if not default and "VAR" not in kind], (
            name
        )


def test_errors_keep_their_bases():
    assert {dea.InputError, dea.DEAError, ValueError} < set(dea.LimitError.__mro__)
    assert {dea.DEAError, RuntimeError} < set(dea.SolverError.__mro__)


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    current = surface.flags(command)
    for spelling, released in FLAGS[command].items():
        flag = current.pop(spelling)
        assert flag["takes_value"] == released["takes_value"], spelling
        assert flag["repeats"] >= released["repeats"], spelling
        assert flag["required"] <= released["required"], spelling
        assert set(flag["choices"]) >= set(released["choices"]), spelling
    assert not [spelling for spelling, flag in current.items() if flag["required"]]


@pytest.mark.parametrize("line", FIELDS)
def test_fields_keep_their_order(line):
    current = surface.fields(line)
    for place, released in FIELDS[line].items():
        assert current[place][: len(released)] == released, place


def test_saved_facets_open():
    whole = dea.find_facets(dea.read_data(surface.EXAMPLE), "hull")
    assert dea.load_facets(FILES / "steps.json") == whole
    assert dea.verify(whole.data, FILES / "steps.json")
    part = dea.load_facets(FILES / "part.json")
    assert (list(part), part.proved) == (list(whole.through("D1")), False)
    facets = dea.load_facets(FILES / "fractions.json")
    assert (facets.rts, facets.proved, list(facets.data.names)) == ("vrs", True, ["Å", "=B", "3"])
    assert facets.data.exact([1]) == [[Fraction(1, 10), 4, Fraction(7, 3)]]


def rows_of(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(lines)) if path.suffix == ".csv" else json.loads("".join(lines))["runs"]


@pytest.mark.parametrize("name", ["bench.csv", "bench.json"])
def test_a_saved_benchmark_resumes(name, run, tmp_path):
    path = shutil.copy(FILES / name, tmp_path / name)
    assert run(*surface.BENCH.split(), "--repeats", 2, "--resume", "--output", path).code == 0
    (released,), (kept, added) = rows_of(FILES / name), rows_of(path)
    assert list(kept.items())[: len(released)] == list(released.items())
    assert list(added)[: len(released)] == list(released)
    assert (added["problem"], added["status"]) == (released["problem"], "ok")


def test_the_recipe_for_adding_a_model():
    from pyomo_dea.models.units import add_intensities, unit_model
    from pyomo_dea.scoring.families import family_of
    from pyomo_dea.solvers.engine import Engine, Points

    def additive():
        m = unit_model("additive")
        add_intensities(m)
        m.s_minus = pyo.Var(m.I, within=pyo.NonNegativeReals)
        m.s_plus = pyo.Var(m.R, within=pyo.NonNegativeReals)
        m.objective = pyo.Objective(rule=lambda m: sum(m.s_minus[:]) + sum(m.s_plus[:]), sense=pyo.maximize)

        @m.Constraint(m.I)
        def inputs(m, i):
            return sum(m.lambda_[j] * m.x[i, j] for j in m.J) + m.s_minus[i] == m.x_k[i]

        @m.Constraint(m.R)
        def outputs(m, r):
            return sum(m.lambda_[j] * m.y[r, j] for j in m.J) - m.s_plus[r] == m.y_k[r]

        return m

    data = dea.load_example("example1")
    family = family_of(additive, data, data.values)
    answers = Engine(dea.Solver("highs")).solve(family, Points(data.values), "Slacks")
    assert answers.own.sum(axis=1).round(6).tolist() == [0.0, 0.0, 0.0, 5.0]
