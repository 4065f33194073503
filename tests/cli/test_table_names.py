"""A wrong name in --tables is refused before the work, by lists that agree with the results."""

import re
from fnmatch import filter as matching

import pytest

import pyomo_dea as dea
from pyomo_dea.cli.options import writing_flags
from pyomo_dea.results import describe
from pyomo_dea.results.cells import name_of
from tests.samples import load
from tests.scoring.measures import FUNCTIONS, MEASURES

PANEL = dea.Dataset([1, 2, 3, 2, 2, 4], [1, 3, 2, 2, 4, 3], names=[*"abcabc"], periods=[1, 1, 1, 2, 2, 2])
FEW = {"replicates": 50, "seed": 0}


@pytest.mark.parametrize(
    ("listed", "result"),
    [
        (writing_flags.MALMQUIST, lambda: dea.malmquist(PANEL)),
        (writing_flags.with_periods(writing_flags.BOOTSTRAP, PANEL), lambda: dea.bootstrap(PANEL, **FEW)),
        (writing_flags.BOOTSTRAP, lambda: dea.bootstrap(PANEL.pooled(), **FEW)),
        (
            writing_flags.with_periods(writing_flags.RTS_TEST, PANEL),
            lambda: dea.returns_to_scale_test(PANEL, **FEW),
        ),
        (writing_flags.RTS_TEST, lambda: dea.returns_to_scale_test(PANEL.pooled(), **FEW)),
        (
            writing_flags.FACETS + writing_flags.STEPS,
            lambda: describe(dea.find_facets(load("example1"))).with_steps(),
        ),
    ],
)
def test_the_lists_are_the_results_tables(listed, result):
    tables = describe(result()).chosen("all")
    assert {name for table in tables for name in (table.name, name_of(table.title))} == set(listed)


@pytest.mark.parametrize("model", MEASURES)
@pytest.mark.parametrize("data", [PANEL, PANEL.subset(period=1), PANEL.pooled()])
def test_the_list_for_each_model_is_its_tables(model, data):
    options = {"prices": "x1=1,y1=2", "rts": "vrs"} if MEASURES[model].uses("prices") else {}
    tables = [table.name for table in describe(FUNCTIONS[model](data, **options)).chosen("all")]
    assert writing_flags.with_periods(MEASURES[model].tables, data) == tables


def test_the_list_for_a_users_model_fits_its_tables():
    models = (dea.models.ccr_input, dea.models.multiplier_input)
    names = {table.name for model in models for table in describe(dea.solve(model, PANEL)).chosen("all")}
    matched = [
        matching(names, pattern) for pattern in writing_flags.with_periods(writing_flags.USER_MODEL, PANEL)
    ]
    assert all(matched)
    assert {name for some in matched for name in some} == names


def test_the_list_for_bench_is_its_tables(run):
    out = run("bench", "example:example1", "--job", "paper", "--solvers", "highs", "--tables", "all").out
    titles = re.findall(r"(?m)^\n(\w+(?: \w+)?)$", out)
    assert [title.lower().replace(" ", "_") for title in titles] == list(writing_flags.BENCH)


@pytest.mark.parametrize("command", ["facets", "bench", "analyse faces"])
def test_a_wrong_name_is_refused_before_the_file_is_read(command, run):
    finished = run(*command.split(), "missing.csv", "--tables", "nonsense")
    assert (finished.code, finished.err[:35]) == (2, "Error: There is no table 'nonsense'")


def test_so_are_several_tables_for_one_csv_file(run):
    assert "holds one table" in run("facets", "missing.csv", "--tables", "all", "--format", "csv").err
