"""The commands that draw pictures and write the report."""

import json
import re

import pytest

from pyomo_dea import find_facets, read_data
from pyomo_dea.cli.options.writing_flags import Drawing
from tests import needs
from tests.plot import technologies

BANK, SMALL = "example:bank", "example:example1"
PANEL = "dmu,year,(I)x,(O)y\nA,1,1,2\nB,1,2,2\nA,2,1,3\nB,2,1,2\n"

PLANTS = "dmu,(I)x,(O)y,z\nA,2,2,1\nB,3,5,4\nC,6,7,3\nD,9,4,7\n"
MINE = f"{technologies.__file__}:at_most_once"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    needs.module("matplotlib")
    monkeypatch.setattr("pyomo_dea.output.report.page.still_pictures", lambda _: [])  # tested with the page
    monkeypatch.chdir(tmp_path)
    (tmp_path / "panel.csv").write_text(PANEL)


def tables_in(path):
    page = path.read_text(encoding="utf-8")
    found = re.findall(
        r'<details id="(.*?)"(?:(?!</details>).)*?application/json">(.*?)</script>', page, re.DOTALL
    )
    return {name: json.loads(table) for name, table in found}


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("ranking --model sbm --rts BCC --worst 1", "Slacks-based measure, variable returns"),
        ("TARGETS --unit D4", "Unit D4: score 0.4"),
        ("peers --orientation out", "as a peer"),
    ],
)
def test_pictures_of_scores(words, shown, run, tmp_path):
    assert run("plot", *words.split(), SMALL, "-o", "a.svg").code == 0
    assert shown in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        ("", "radial target (inputs \N{MULTIPLICATION SIGN} 0.4)"),
        ("--along x2,y1 --orientation out", "radial target (outputs \N{MULTIPLICATION SIGN} 2.5)"),
    ],
)
def test_a_section(flags, shown, run, tmp_path):
    code, _, err = run("plot", "section", SMALL, "--unit", "D4", *flags.split(), "-o", "a.svg")
    assert code == 0 and "no effect" not in err
    assert shown in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_size_and_resolution(run):
    assert run("plot", "scores", SMALL, "-o", "a.tiff", "--size", "127x76.2mm", "--dpi", 100).code == 0
    with needs.module("PIL.Image").open("a.tiff") as image:
        assert (image.size, image.info["dpi"]) == ((500, 300), (100, 100))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plot targets FILE -o a.png", "needs --unit"),
        ("plot section FILE -o a.png", "section needs --unit"),
        ("plot section FILE -o a.png --unit D1 --along x1", "--along must name two different"),
        ("plot section FILE -o a.png --unit D1 --orientation none", "--orientation must be"),
        ("plot cone FILE -o a.png --along x1,x2", "applies to the picture section"),
        ("plot scores FILE -o a.png --size 90x90in --dpi 2400", "Give a smaller --size or --dpi"),
        ("plot targets FILE -o a.png --unit d4", "Did you mean 'D4'"),
        ("plot peers FILE -o a.png --best 2", "applies to the picture ranking"),
        ("plot cone FILE -o a.png --model sbm", "takes only --rts"),
        ("plot ranking FILE -o a.png --technology a.py:f", "applies to the pictures of facets"),
        ("report FILE --technology a.py:f --model sbm", "takes only --rts and --restrict"),
        ("report FILE --technology a.py:f --no-facets", "Leave out --no-facets"),
        ("plot cone FILE -o a.png --size big", "--size must be"),
        ("bootstrap FILE --dpi 100", "need --plot"),
        ("bootstrap FILE --report a.txt --output a.txt", "different files"),
        ("analyse stability FILE --max-lps 1", "--max-lps"),
    ],
)
def test_refusals_leave_no_file(words, message, run, tmp_path):
    code, _, err = run(*words.replace("FILE", SMALL).split())
    assert code == 2 and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["panel.csv"]


def test_letters_with_no_font_get_one_notice(run, tmp_path):
    (tmp_path / "odd.csv").write_text("dmu,(I)x,(O)y\nA\U0003134a,1,2\nB,2,2\n", encoding="utf-8")
    assert run("plot", "ranking", "odd.csv", "-o", "a.svg").err.count("drawn as boxes") == 1


def test_scores_are_reported_when_the_facets_are_beyond_the_limit(run, tmp_path):
    code, _, err = run("report", BANK, "--max-facets", 5)
    tables = tables_in(tmp_path / "report.html")
    assert code == 0 and "no facets" in err and "--max-facets" in err
    assert len(tables["scores-scores"]["rows"]) == 20 and "facets-facets" not in tables
    assert "This page has no facets." in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "present", "absent"),
    [
        (["report", SMALL, "--model", "additive", "-o"], "facets-facets", "results"),
        (["report", SMALL, "--model", "fdh", "-o"], "scores-percent_change", "facets"),
        (
            ["report", SMALL, "--model", "mine.py:ccr_input", "-o"],
            "results",
            "facets",
        ),
        (["report", "panel.csv", "--period", "year", "-o"], "scores-periods", "facets"),
        (["malmquist", "panel.csv", "--period", "year", "--report"], "malmquist-means_by_period", "scores"),
        (["bootstrap", BANK, "--replicates", 10, "--report"], "scores-targets", "facets"),
    ],
)
def test_any_result_is_reported(words, present, absent, run, tmp_path):
    (tmp_path / "mine.py").write_text("from pyomo_dea.models import ccr_input")
    code, _, err = run(*words, "a.html")
    assert code == 0, err
    names = list(tables_in(tmp_path / "a.html"))
    assert any(name.startswith(present) for name in names) and not any(
        name.startswith(absent) for name in names
    )


@pytest.mark.parametrize(
    "data", [[SMALL, "--prices", "x1=1,x2=2"], ["panel.csv", "--period", "year", "--prices", "x=2"]]
)
def test_prices_draw_no_notice_from_the_other_tables(data, run, tmp_path):
    code, _, err = run("report", *data, "--model", "cost")
    assert code == 0 and "no use" not in err
    assert len(tables_in(tmp_path / "report.html")["scores-scale_efficiency"]["rows"]) == 4


@pytest.mark.parametrize(("outputs", "scored"), [((3, 4), True), ((-3, 4), False)])
def test_the_report_follows_the_signs(outputs, scored, run, tmp_path):
    (tmp_path / "signs.csv").write_text("dmu,(I)x,(O)y\nA,-1,{}\nB,2,{}\n".format(*outputs))
    assert run("report", "signs.csv", "--rts", "vrs").code == 0
    tables = tables_in(tmp_path / "report.html")
    assert "facets-facets" in tables and ("scores-scores" in tables) == scored


@pytest.mark.parametrize(
    ("words", "flags"),
    [
        ("plot incidence -o a.svg --solver glpk -j 2 --rts vrs", {"--solver", "--jobs"}),
        ("plot scores -o a.svg --max-facets 9 --solver batch", {"--max-facets"}),
        ("report --no-facets --method paper", {"--method"}),
    ],
)
def test_a_flag_with_no_effect_gets_a_notice(words, flags, run):
    finished = run(*words.split(), SMALL)
    noticed = {line.split()[0] for line in finished.err.splitlines() if "has no effect" in line}
    assert (finished.code, noticed) == (0, flags)


@pytest.mark.parametrize(
    ("flags", "stated", "scores"),
    [
        (["--rts", "ndrs"], {"rts": "ndrs"}, "Radial"),
        (["--rts", "nirs", "--restrict", "y>=x"], {"rts": "nirs", "restrict": "y>=x"}, "Radial"),
        (["--rts", "vrs", "--bad-outputs", "z"], {"rts": "vrs", "bad_outputs": True}, "Directional"),
        (["--bad-outputs", "z", "--restrict", "z>=0"], {"bad_outputs": True, "restrict": "z>=0"}, None),
        (["--technology", MINE, "--solver", "highs"], {"technology": MINE}, None),
    ],
)
def test_any_technology_is_drawn_and_reported(flags, stated, scores, run, tmp_path, monkeypatch):
    (tmp_path / "plants.csv").write_text(PLANTS)
    facets = find_facets(read_data("plants.csv", bad_outputs="z" if "z" in flags else None), **stated)
    code, _, err = run("report", "plants.csv", *flags)
    assert code == 0, err
    tables = tables_in(tmp_path / "report.html")
    assert [row[2] for row in tables["facets-facets"]["rows"]] == [facet.equation for facet in facets]
    headings = re.findall("<h2>(Radial|Directional)", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert set(headings) == {scores} - {None}

    drawn = []
    monkeypatch.setattr(Drawing, "draw", lambda _self, _path, _picture, result: drawn.append(result))
    assert "no effect" not in run("plot", "incidence", "plants.csv", *flags, "-o", "a.svg").err
    run("facets", "plants.csv", *flags, "-o", "a.json")
    run("plot", "incidence", "plants.csv", *flags, "--facets", "a.json", "-o", "a.svg")
    assert drawn == [facets, facets]


@pytest.mark.parametrize(
    ("table", "model", "reason"),
    [(PLANTS, "sbm", "freely disposable"), ("dmu,(I)x,(O)y,z\nA,1,1,0\n", "directional", "full-dimensional")],
)
def test_undesirable_outputs_with_no_facets(table, model, reason, run, tmp_path):
    (tmp_path / "plants.csv").write_text(table)
    assert run("report", "plants.csv", "--bad-outputs", "z", "--model", model).code == 0
    assert "facets-facets" not in tables_in(tmp_path / "report.html")
    assert reason in (tmp_path / "report.html").read_text(encoding="utf-8")
