import html
import re
import shlex
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import pyomo_dea as dea
from pyomo_dea import Dataset, InputError, evaluate, find_facets, load_example, read_data, write_report
from pyomo_dea.cli import main
from pyomo_dea.output.report import contents
from tests.plot import technologies
from tests.plot.technologies import ONE_INPUT, POLLUTING, TWO_INPUTS

WITHOUT_MATPLOTLIB = """
import sys
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *where: None if name == "matplotlib" else find(name, *where)
import pyomo_dea as dea
dea.write_report(dea.find_facets(dea.load_example("example1"), "hull"), sys.argv[1])
"""


@pytest.fixture
def written(tmp_path, monkeypatch):
    def written(facets, pictures=False, **options):
        if not pictures:  # they take most of the time
            monkeypatch.setattr("pyomo_dea.output.report.page.still_pictures", lambda _: [])
        write_report(facets, tmp_path / "report.html", **options)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return written


@pytest.fixture(scope="module")
def facets():
    return find_facets(load_example("example2"), "hull")


def test_the_same_facets_give_the_same_page(facets, written):
    assert written(facets, pictures=True) == written(facets, pictures=True)


def test_the_analyses_follow_the_scores_given(facets, written):
    page = written(facets, scores=evaluate(facets.data, orientation="output", slacks=False))
    assert "It is output-oriented." in page and "input-oriented" not in page
    assert 'id="steps"' not in page


@pytest.mark.parametrize(("rts", "orientation"), [("crs", "input"), ("vrs", "output")])
def test_the_commands_on_the_page_run(rts, orientation, written, tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("dmu,(I)x,(O)y\nA,1,1\nB,2,3\n")
    monkeypatch.setattr(contents, "_ANALYSES", [replace(one, most_facets=0) for one in contents._ANALYSES])
    data, given = read_data(tmp_path / "a.csv"), {"FILE": str(tmp_path / "a.csv"), "NAME": "A"}
    page = written(find_facets(data, rts=rts), scores=evaluate(data, rts, orientation))
    commands = set(re.findall("<code>pyomo-dea (.*?)</code>", page))
    assert len(commands) == (9 if rts == "crs" else 10)
    for command in commands:
        assert main([given.get(word, word) for word in command.split()]) == 0, command


@pytest.mark.parametrize(
    "stated",
    [
        {"rts": "nirs", "restrict": ["z >= 0", "y/x <= 2"], "bad_outputs": True},
        {"technology": technologies.at_most_once},
    ],
)
def test_the_commands_on_the_page_state_its_technology(stated, written, tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    path.write_text("dmu,(I)x,(O)y,z\nA,1,1,1\nB,2,3,4\nC,4,4,2\n")
    monkeypatch.setattr(contents, "_ANALYSES", [replace(one, most_facets=0) for one in contents._ANALYSES])
    facets = find_facets(read_data(path, bad_outputs="z" if "bad_outputs" in stated else None), **stated)
    [command] = re.findall("<code>pyomo-dea analyse trade-offs (.*?)</code>", written(facets))
    given = {"FILE": str(path), "PATH.py:FUNCTION": f"{technologies.__file__}:at_most_once"}
    words = [given.get(word, word) for word in shlex.split(html.unescape(command))]
    assert main(["facets", *words, "-o", str(tmp_path / "a.json")]) == 0
    assert dea.load_facets(tmp_path / "a.json") == facets


@pytest.mark.parametrize("rts", ["crs", "vrs", "nirs", "ndrs"])
@pytest.mark.parametrize(
    ("data", "stated"), [(TWO_INPUTS, {"restrict": "1 <= x1/x2 <= 2"}), (POLLUTING, {"bad_outputs": True})]
)
def test_the_default_scores_have_their_targets_on_the_facets(data, stated, rts):
    facets = find_facets(data, rts=rts, **stated)
    page = contents.Contents.of(facets, None)
    normals = np.hstack([-facets.v, facets.u, -facets.t]).astype(float)
    beyond = page.scores.targets.to_numpy() @ normals.T - facets.w.astype(float)
    assert beyond.max(axis=1) == pytest.approx(0, abs=1e-7)
    assert not page.notes


def test_scores_of_another_technology_get_a_note():
    facets = find_facets(TWO_INPUTS, restrict="x1 >= x2")
    for scores, is_other in (
        (evaluate(TWO_INPUTS, restrict="x1/x2 >= 1"), False),
        (evaluate(TWO_INPUTS), True),
        (evaluate(TWO_INPUTS, "vrs", restrict="x1 >= x2"), True),
    ):
        assert bool(contents.Contents.of(facets, scores).notes) == is_other
    assert contents.Contents.of(find_facets(POLLUTING, bad_outputs=True), dea.sbm(POLLUTING)).notes


def test_a_users_technology_gets_no_scores_of_ours(written):
    page = written(
        find_facets(ONE_INPUT, rts="vrs", technology=lambda rts: technologies.at_least_twice()), True
    )
    assert 'id="scores"' not in page and "Scale efficiency" not in page and "no built-in model" in page
    assert "These units lie outside the technology" in page and "No unit lies on any" in page


def test_negative_inputs_are_scored_by_their_outputs(written):
    assert "variable returns (BCC), output-oriented" in written(
        find_facets(Dataset([-1, 2], [3, 4]), rts="vrs")
    )


@pytest.mark.parametrize("part", [slice(2), slice(0)])
def test_a_part_of_the_facets_is_called_one(part, written):
    page = written(find_facets(load_example("example1"), "hull")[part])
    assert "only a part of them" in page and "needs all the facets" in page


def test_refusals_leave_no_file(facets, tmp_path):
    with pytest.raises(InputError, match="other data"):
        write_report(facets, tmp_path / "report.html", scores=evaluate(load_example("example1")))
    with pytest.raises(InputError, match="no folder"):
        write_report(facets, tmp_path / "missing" / "report.html")
    for result, path, scores, message in (
        (facets.data, tmp_path / "a.html", None, "write_report.. needs a result .* not Dataset"),
        (facets, tmp_path / "a.html", facets, "write_report.. needs scores.* not FacetSet"),
        (facets, facets.data, None, "write_report.. needs a file name"),
    ):
        with pytest.raises(InputError, match=message):
            write_report(result, path, scores=scores)
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_the_page_says_what_is_missing(tmp_path):
    subprocess.run([sys.executable, "-c", WITHOUT_MATPLOTLIB, tmp_path / "report.html"], check=True)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "pip install matplotlib" in page and "<canvas" in page and "<img" not in page


@pytest.mark.parametrize("solved_by", ["batch+highs", "exact", "enumeration"])
def test_scale_efficiency_whoever_solved_the_scores(solved_by, tmp_path):
    scores = replace(dea.evaluate(dea.load_example("example1")), solver=solved_by)
    dea.write_report(scores, tmp_path / "page.html")
    assert "Scale efficiency compares" in (tmp_path / "page.html").read_text(encoding="utf-8")
