import subprocess
import sys

import pytest

from pyomo_dea import InputError, analysis
from tests.analysis.samples import both_returns, facets_of

ORIENTED = [
    "score_points",
    "optimal_weights",
    "weight_ranges",
    "trade_off_ranges",
    "extended_scores",
    "directional_scores",
    "scale_elasticities",
]
every_analysis = pytest.mark.parametrize("name", analysis.__all__)


def run(name, facets, **options):
    unit = ["1"] if name == "optimal_weights" else []
    return getattr(analysis, name)(facets, *unit, **options)


@every_analysis
def test_a_part_of_the_facets_is_refused(name):
    with pytest.raises(InputError, match="proved complete"):
        run(name, facets_of("bank", "crs").weak)


@every_analysis
@both_returns
def test_tables_are_labelled_and_hold_plain_cells(name, rts):
    table = run(name, facets_of("bank", rts))
    assert table.columns.nlevels == 1 and all(table.index.names) and table.index.is_unique
    cells = [cell for column in table for cell in table[column].tolist()]
    parts = [part for cell in cells for part in (cell if isinstance(cell, tuple) else [cell])]
    assert set(map(type, parts)) <= {int, float, str, bool}


@pytest.mark.parametrize("name", ORIENTED)
def test_an_unknown_orientation_is_refused(name):
    with pytest.raises(InputError, match="`orientation` must be"):
        run(name, facets_of("bank", "crs"), orientation="both")


@every_analysis
def test_a_dataset_is_refused_by_the_function_called(name):
    with pytest.raises(
        InputError, match=rf"analysis\.{name}\(\) needs a FacetSet .* not Dataset.*find_facets"
    ):
        run(name, facets_of("bank", "crs").data)


@pytest.mark.parametrize("name", ORIENTED)
def test_an_orientation_in_any_spelling(name):
    facets = facets_of("bank", "crs")
    assert run(name, facets, orientation="IN").equals(run(name, facets, orientation="input"))
    assert run(name, facets, orientation="out").equals(run(name, facets, orientation="output"))


@every_analysis
def test_the_nearest_unit_is_suggested(name):
    with pytest.raises(InputError, match=r"no unit 'd4'. Did you mean 'D4'"):
        getattr(analysis, name)(facets_of("example1", "crs"), unit="d4")


def test_importing_does_not_import_pyomo():
    code = "import sys; from pyomo_dea.analysis import *; print('pyomo' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
