import csv
import io
import json
import subprocess
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import pyomo_dea as dea
from pyomo_dea.geometry.exact import to_integers
from pyomo_dea.output import terminal
from pyomo_dea.synthetic import generate
from tests import needs
from tests.samples import load

NAMES = ["=1+1", "<b>", "[red]", "50%_a", "@x", "\x1b[2J", "-5", r"\end{x}"]
HOSTILE = dea.Dataset(
    [[k, 9 - k] for k in range(1, 9)], [1] * 8, names=NAMES, input_names=["=A1", "[b]"], output_names=["$&#"]
)


@pytest.fixture(scope="module", params=["facets", "scores"])
def result(request):
    return dea.find_facets(HOSTILE, "hull") if request.param == "facets" else dea.evaluate(HOSTILE)


def test_csv_holds_no_formula(result, saved):
    cells = [cell for row in csv.reader(io.StringIO(saved(result, "csv"))) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    assert any(cell.startswith("'=1+1") for cell in cells)


def csv_rows(path, delimiter=","):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


@pytest.mark.parametrize("delimiter", ",;\t")
def test_csv_holds_no_formula_wherever_a_spreadsheet_splits_it(delimiter, tmp_path):
    names = [f"a{split}{start}2+3" for split in ",;\t\r\n" for start in ("=", " +", '"-', "@")]
    dea.save(pd.DataFrame({"first": names, "second": names, "x;=y": 1}), tmp_path / "a.csv")
    cells = [cell for row in csv_rows(tmp_path / "a.csv", delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))]


@pytest.mark.parametrize(
    ("name", "written"),
    [("a;=2+3", "a;'=2+3"), ("a\t@b", "a\t'@b"), ("a;b", "a;b"), ("a; -5", "a;' -5"), ("a\rb", "a\rb")],
)
def test_a_name_stays_in_one_csv_cell(name, written, tmp_path):
    table = pd.DataFrame({"dmu": [name, "B", "C"], "(I)x": [1.5, -2.0, 3.0], "(O)y": [4, 5, 7]})
    dea.save(table, tmp_path / "a.csv")
    assert csv_rows(tmp_path / "a.csv")[1:] == [[written, "1.5", "4"], ["B", "-2.0", "5"], ["C", "3.0", "7"]]
    data = dea.read_data(tmp_path / "a.csv")
    assert data.names[0].split() == written.split()
    assert data.values.tolist() == [[1.5, 4], [-2, 5], [3, 7]]


def test_a_workbook_holds_every_float_exactly(tmp_path):
    random = np.random.default_rng(0)
    numbers = (random.normal(size=1000) * 10.0 ** random.integers(-300, 300, 1000)).tolist()
    numbers += [0.1 + 0.2, 1e16, 123456789012345.0, np.finfo(float).max.item(), 5e-324]
    dea.save(pd.DataFrame({"number": numbers}), tmp_path / "a.xlsx")
    sheet = needs.module("openpyxl").load_workbook(tmp_path / "a.xlsx").worksheets[0]
    assert [number for (number,) in sheet.iter_rows(min_row=2, values_only=True)] == numbers


def test_the_data_of_a_workbook_read_back_exactly(tmp_path):
    data = dea.Dataset(*np.random.default_rng(0).uniform(1, 9, (2, 30, 2)))
    dea.save(dea.evaluate(data), tmp_path / "a.xlsx")
    again = dea.read_data(tmp_path / "a.xlsx", sheet="Data", inputs="x1,x2", outputs="y1,y2")
    assert again.values.tolist() == data.values.tolist()


def test_a_workbook_holds_no_formula(result, tmp_path):
    dea.save(result, tmp_path / "a.xlsx")
    cells = [
        cell
        for sheet in needs.module("openpyxl").load_workbook(tmp_path / "a.xlsx")
        for row in sheet
        for cell in row
    ]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert any(str(cell.value).startswith("=1+1") for cell in cells)


def test_json_keeps_names_as_they_are(result, saved):
    document = json.loads(saved(result, "json"))
    names = (
        document["facets"][0]["dmus"] if "facets" in document else [unit["dmu"] for unit in document["units"]]
    )
    assert names == NAMES


def test_latex_holds_no_command_of_the_users(result, saved):
    text = saved(result, "tex")
    for escaped in (
        r"50\%\_a",
        "{[}red{]}",
        r"\textless{}b\textgreater{}",
        r"\textbackslash{}end\{x\}",
        r"\$\&\#",
        r"\toprule",
    ):
        assert escaped in text
    assert "\x1b" not in text


def test_a_table_holds_no_markup(result, saved):
    text = saved(result, "txt")
    assert all(name in text for name in ("[red]", "<b>", "[b]", r"\x1b[2J"))
    assert "\x1b" not in text


def test_exact_coefficients_survive_a_workbook(tmp_path):
    facets = dea.find_facets(load("bank"), "paper")
    dea.save(facets, tmp_path / "a.xlsx", steps=True)
    book = needs.module("openpyxl").load_workbook(tmp_path / "a.xlsx")
    first = dict(zip(*book["Facets"].iter_rows(max_row=2, values_only=True)))
    assert first["v_terminals"] == str(facets[0].v[1]) == "4114900596659637"
    assert first["scaled_v_terminals"] == pytest.approx(facets[0].v[1] / max(facets[0].v + facets[0].u))
    assert sum(name.startswith("Step") for name in book.sheetnames) == 8


def test_infinite_and_missing_scores_are_valid_json(saved):
    scores = dea.evaluate(dea.Dataset([1, 2, 3], [1, 0, 2]), "vrs", "output", super_efficiency=True)
    units = json.loads(saved(scores, "json"))["units"]
    assert [(unit["score"], unit["status"]) for unit in units[:2]] == [
        (None, "infeasible"),
        (None, "inefficient"),
    ]


def test_a_file_gets_every_row(saved):
    facets = dea.find_facets(dea.Dataset(*generate(100, 3, 3)))
    assert saved(facets, "txt", tables="facets").count(" = ") == len(facets) > terminal.MOST_ROWS


def test_text_too_long_for_a_cell_is_refused_not_cut(tmp_path):
    with pytest.raises(dea.LimitError, match="row 1, column 'a'"):
        dea.save(pd.DataFrame({"a": ["x" * 40_000]}), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def rows_of(text):
    lines = text.rsplit("begin", 1)[1].split("\nend")[0].splitlines()[2:]
    return {
        tuple(to_integers([Fraction(word) for word in line.split()])) for line in lines if line[:1] != "*"
    }


@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("case", ["bank", "zeros"])
def test_lrs_turns_the_ext_file_into_the_ine_file(case, rts, saved, tmp_path):
    facets = dea.find_facets(load(case), "hull", rts=rts)
    dea.save(facets, tmp_path / "a.ext")
    found = subprocess.run(
        [needs.program("lrs"), tmp_path / "a.ext"], capture_output=True, text=True, check=True
    )
    always_true = (1,) + (0,) * len(facets.data.variables)
    assert rows_of(found.stdout) - {always_true} == rows_of(saved(facets, "ine"))


@pytest.mark.parametrize("switch", ["steps", "exact"])
def test_save_refuses_a_word_for_a_switch(switch, result, saved):
    with pytest.raises(dea.InputError, match=f"`{switch}` must be True or False, not 'no'"):
        saved(result, "txt", **{switch: "no"})
