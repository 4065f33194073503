"""One unit's rows, and ``analyse``: the result that is shown and saved."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pyomo_dea as dea
from pyomo_dea import analysis
from pyomo_dea.analysis.catalogue import ANALYSES
from tests.analysis.lps import Textbook
from tests.analysis.samples import both_orientations, both_returns, facets_of

BY_UNIT = [name for name, each in ANALYSES.items() if not (each.lists_frontier or each.needs_unit)]


def saved(result, path):
    dea.save(result, path)
    text = path.read_text(encoding="utf-8")
    return json.loads(text) if path.suffix == ".json" else text


def test_each_public_function_is_declared():
    assert sorted(each.function for each in ANALYSES.values()) == analysis.__all__


@pytest.mark.parametrize("what", BY_UNIT)
@pytest.mark.parametrize("unit", ["1", "10"])
def test_one_unit_has_its_rows_of_the_whole_table(what, unit):
    facets = facets_of("bank", "vrs")
    whole = getattr(analysis, ANALYSES[what].function)(facets)
    pd.testing.assert_frame_equal(dea.analyse(facets, what, unit=unit).to_frame(), whole.loc[[unit]])


@pytest.mark.parametrize("what", ["targets", "stability"])
def test_one_unit_takes_fewer_lps_and_json_counts_them(what, tmp_path):
    facets, unit = facets_of("bank", "crs"), "10" if what == "targets" else "1"
    one, whole = dea.analyse(facets, what, unit=unit), dea.analyse(facets, what)
    assert 0 < saved(one, tmp_path / "a.json")["work"]["lps"] == one.work.lps < whole.work.lps / 3


@both_returns
@both_orientations
def test_the_facets_and_faces_at_a_unit(rts, orientation):
    facets = facets_of("non_extreme_and_weak_units", rts)
    lp, names = Textbook(facets.data, rts), facets.data.names
    faces = analysis.efficient_faces(facets).units.map(names.get_indexer)
    projected = analysis.score_points(facets, orientation=orientation).facets
    for name, point in zip(names, lp.z):
        own = tuple(facet.number for facet in facets.through(name))
        rates = analysis.trade_offs(facets, unit=name, orientation=orientation)
        assert tuple(rates.index) == (own or projected[name])
        point = point if own else lp.projection(point, orientation)
        holding = [number for number, units in faces.items() if lp.distance(point, units) < 1e-7]
        assert analysis.efficient_faces(facets, unit=name, orientation=orientation).index.tolist() == holding


def test_the_unit_is_one_of_the_points():
    plans = dea.Dataset([[4, 4], [1, 1]], [4, 3], names=["safe", "bold"])
    result = dea.analyse(facets_of("example1", "crs"), "points", points=plans, unit="bold")
    assert result.to_frame().score.to_dict() == {"bold": 1.5}


@pytest.mark.parametrize(
    ("what", "findings"),
    [
        ("points", {"With a score of 1": "3 of 4", "Mean score": 0.85}),
        ("directional", {"With a score of 0": "3 of 4", "Greatest score": 3 / 7}),
        (
            "weight-ranges",
            {"Units with a forced zero weight": "1 of 4", "Units with unique weights": "1 of 4"},
        ),
        ("trade-offs", {"Strong facets": "2 of 4"}),
        ("trade-off-ranges", {"Rates with one finite value, not 0": "1 of 12"}),
        ("scale", {"Constant returns": "4 of 4"}),
        ("stability", {"Efficient units": "3 of 4", "Units with a margin below 5% of a value": "0 of 4"}),
        ("faces", {"Faces of dimension 2": 2}),
        ("targets", {"Efficient units": "3 of 4", "Least score": 18 / 23}),
        ("distance", {"Other units nearest to a weak facet": "1 of 1", "Greatest distance": 0.6}),
    ],
)
def test_the_findings_on_the_papers_example(what, findings):
    summary = dea.analyse(facets_of("example1", "crs"), what).summary()
    assert {label: summary[label] for label in findings} == pytest.approx(findings)


def test_people_get_a_count_and_programs_the_list(tmp_path):
    result = dea.analyse(facets_of("bank", "vrs"), "points", unit=1)
    [numbers] = result.to_frame().facets
    for text in (saved(result, tmp_path / "a.txt"), result._repr_html_(), repr(result)):
        assert f"{len(numbers)} facets" in text
    assert ", ".join(map(str, numbers)) in saved(result, tmp_path / "a.csv")
    assert saved(result, tmp_path / "a.json")["score_points"][0]["facets"] == list(numbers)


def test_infinity_in_json(tmp_path):
    facets = dea.find_facets(dea.Dataset([2, 3], [1, 3]), "hull", rts="vrs")
    first = saved(dea.analyse(facets, "scale"), tmp_path / "a.json")["scale_elasticities"][0]
    assert first == {"dmu": "1", "left": None, "right": 4, "returns_to_scale": "increasing"}
    assert saved(dea.analyse(facets, "stability"), tmp_path / "a.json")["stability"][0]["decrease"] == "inf"


def test_the_command_records_the_same_settings(run, tmp_path):
    options = {"norm": np.inf, "weights": pd.Series({"x1": 3, "y1": 2}), "unit": "D4"}
    document = saved(dea.analyse(facets_of("example1", "crs"), "targets", **options), tmp_path / "a.json")
    assert (document["norm"], document["weights"], document["unit"]) == ("inf", {"x1": 3, "y1": 2}, "D4")
    flags = "--norm Linf --weights x1=3,y1=2 --unit D4 --format json"
    assert run("analyse", "targets", "example:example1", *flags.split()).json() == document


def test_no_face_at_a_unit_is_said_in_words(run):
    out = run("analyse", "faces", "example:example1", "--unit", "D4").out
    assert "There are no efficient faces at this unit or its radial projection." in out


def test_a_wrong_name_or_option_is_refused():
    facets = facets_of("example1", "crs")
    with pytest.raises(dea.InputError, match="`what` must be one of points"):
        dea.analyse(facets, "elasticity")
    with pytest.raises(dea.InputError, match="`norm` does not apply to scale, which takes `unit`"):
        dea.analyse(facets, "scale", norm=1)
    with pytest.raises(dea.InputError, match=r"analyse\(\) needs a FacetSet"):
        dea.analyse(facets.data, "scale")


def test_the_help_lists_the_analyses_without_numpy():
    code = "import sys, pyomo_dea.cli as c; c.main(['analyse', '--help']); print('numpy' in sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert out.endswith("False\n") and all(each.help in out for each in ANALYSES.values())
