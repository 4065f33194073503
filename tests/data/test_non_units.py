"""Totals, means and other rows that are no units."""

import numpy as np
import pytest

from pyomo_dea.data.reading.summaries import find_summaries

HEADER = "town,(I)staff,(I)space,(O)loans\n"
NORTH, SOUTH = "Ashby,10,200,50\nBrill,12,180,70\n", "Colne,8,260,40\nDent,20,300,90\n"
BODY, TOTAL, MEAN = NORTH + SOUTH, "Jumlah,50,940,250\n", "Rata-rata,12.5,235,62.5\n"
TOWNS = ["Ashby", "Brill", "Colne", "Dent"]

SURE = {
    "total": BODY + TOTAL,
    "total on top": TOTAL + BODY,
    "total in the middle": NORTH + TOTAL + SOUTH,
    "total without a name": BODY + ",50,940,250\n",
    "total with a gap": BODY + "Jumlah,50,940,\n",
    "rounded total": BODY + "Jumlah,50,941,250\n",
    "total and mean": BODY + TOTAL + MEAN,
    "total above and mean below": TOTAL + BODY + MEAN,
    "least, greatest and total": BODY + "Terkecil,8,180,40\nTerbesar,20,300,90\n" + TOTAL,
    "subtotals": NORTH + "North,22,380,120\n" + SOUTH + "South,28,560,130\n" + TOTAL,
    "subtotals first": TOTAL + "North,22,380,120\n" + NORTH + "South,28,560,130\n" + SOUTH,
    "subtotals of one name": NORTH + "Subtotal,22,380,120\n" + SOUTH + "Subtotal,28,560,130\n",
    "column numbers": "1,2,3,4\n" + BODY,
    "one year": "Year,2021,2021,2021\n" + BODY,
}
DOUBTFUL = {
    "mean": (BODY + MEAN, "Rata-rata"),
    "total in most columns": (BODY + "Jumlah,50,940,62.5\n", "Jumlah"),
    "one subtotal": (NORTH + "North,22,380,120\n" + SOUTH, "North"),
    "weights": (BODY + "Bobot,0.1,0.001,0.9\n", "Bobot"),
    "weights that reach 1": (BODY + "Bobot,0.5,0.5,1\n", "Bobot"),
    "weights in percent": (BODY + "Bobot,30,70,100\n", "Bobot"),
    "column numbers after a letter": ("A,1,2,3\n" + BODY, "A"),
    "set apart": (BODY + "\nTarget,9,210,80\n", "Target"),
    "years": ("Data of,2019,2020,2021\n" + BODY, "Data of"),
}


@pytest.mark.parametrize("form", SURE)
def test_a_row_that_is_surely_no_unit_is_left_out_aloud(form, read, caplog):
    assert read(HEADER + SURE[form]).names.tolist() == TOWNS
    assert "Leaving out row" in caplog.text
    assert "`keep`" in caplog.text


@pytest.mark.parametrize("form", DOUBTFUL)
def test_a_doubtful_row_stays_and_is_named(form, read, caplog):
    rows, name = DOUBTFUL[form]
    assert name in read(HEADER + rows).names
    assert f"('{name}'), which may be" in caplog.text
    assert "`exclude`" in caplog.text
    caplog.clear()
    assert read(HEADER + rows, exclude=name).names.tolist() == TOWNS
    assert not caplog.text


@pytest.mark.parametrize("total", ["", TOTAL])
@pytest.mark.parametrize(
    "order", ["{total}{regions}{body}", "{body}{regions}{total}", "{total}{body}{regions}"]
)
def test_subtotals_that_stand_together_are_named(order, total, read, caplog):
    read(HEADER + order.format(total=total, regions="North,18,460,90\nSouth,32,480,160\n", body=BODY))
    assert all(name in caplog.text for name in ["North", "South", total[:6]])
    assert not any(town in caplog.text for town in TOWNS)


def test_a_region_may_have_one_unit(read):
    rows = NORTH + "Colne,8,260,40\nNorth,30,640,160\nDent,20,300,90\nSouth,20,300,90\n" + TOTAL
    assert read(HEADER + rows).names.tolist() == TOWNS


def test_column_numbers_are_left_out_above_numbered_units(read):
    assert len(read(HEADER + "1,2,3,4\n1,10,200,50\n2,12,180,70\n3,8,260,40")) == 3


def test_a_total_can_be_kept(read, caplog):
    assert read(HEADER + BODY + TOTAL, keep="Jumlah").names[-1] == "Jumlah"
    assert not caplog.text


def test_a_total_is_found_although_one_of_its_units_is_excluded(read):
    assert read(HEADER + BODY + TOTAL, exclude="Ashby").names.tolist() == TOWNS[1:]


@pytest.mark.parametrize("last", ["E,12.5,235,62.5", "E,50,940,250"])
def test_a_textbook_unit_stays(last, read):
    rows = "A,10,200,50\nB,12,180,70\nC,8,260,40\nD,20,300,90\n"
    assert len(read(HEADER + rows + last)) == 5


def test_a_first_unit_that_counts_up_stays(read):
    assert len(read("dmu,(I)a,(I)b,(O)c\n1,2,3,4\n2,5,1,3\n3,4,4,9\n")) == 3


def test_the_rounded_mean_of_many_rows_is_left_out(read):
    values = np.random.default_rng(1).uniform(10, 1000, (30, 3))
    rows = [*(f"U{i}," + ",".join(map(str, row)) for i, row in enumerate(values))]
    rows.append("Keskiarvo," + ",".join(f"{mean:.2f}" for mean in values.mean(axis=0)))
    assert len(read(HEADER + "\n".join(rows))) == 30


def test_each_period_may_have_its_total(read):
    rows = [f"{year},{row}" for row in (BODY + TOTAL + MEAN).split() for year in (2020, 2021)]
    assert len(read("year," + HEADER + "\n".join(rows), period="year")) == 8


DRAWS = {
    "small whole numbers": lambda rng, shape: rng.integers(1, 10, shape) * 1.0,
    "sparse": lambda rng, shape: rng.integers(0, 50, shape) * (rng.random(shape) < 0.5) * 1.0,
    "heavy tails": lambda rng, shape: np.ceil(rng.lognormal(3, 2, (shape[0], 1)) * rng.uniform(1, 2, shape)),
    "all sizes": lambda rng, shape: np.ceil(10 ** rng.uniform(0, 12, (shape[0], 1)) * rng.random(shape)),
}


@pytest.mark.parametrize("kind", DRAWS)
def test_random_units_stay_and_their_total_is_named(kind):
    rng = np.random.default_rng(0)
    for _ in range(40):
        units = DRAWS[kind](rng, (rng.integers(5, 15), rng.integers(2, 6)))
        assert not any(finding.sure for finding in find_summaries(units).values())
        found = find_summaries(np.vstack([units, units.sum(axis=0)]))
        assert len(units) in found
        assert not any(finding.sure for row, finding in found.items() if row < len(units))


def test_subtotals_are_named_although_a_ratio_does_not_add_up(read, caplog):
    rows = "Ashby,101,0.2,507\nBrill,123,0.4,701\nNorth,224,0.3,1208\nColne,85,0.5,403\nDent,207,0.7,909\n"
    assert len(read(HEADER + rows + "South,292,0.6,1312")) == 6
    assert "row 4 ('North'), row 7 ('South'), which may be a subtotal" in caplog.text


def test_a_state_is_no_standard_deviation(read, caplog):
    assert len(read(HEADER + "RI,10,200,50\nSC,12,180,70\nSD,8,260,40\nTN,20,300,90")) == 4
    assert not caplog.text


def test_a_match_that_skips_many_rows_leaves_nothing_out():
    x = [2, 3, 7, 13, 15, 26, 49, 61, 68, 70, 118, 188, 359, 511]  # 61 = 7 + 13 + 15 + 26
    y = [3, 4, 6, 9, 15, 19, 48, 49, 51, 86, 111, 150, 249, 522]
    assert not any(finding.sure for finding in find_summaries(np.array([x, y], dtype=float).T).values())


def test_a_line_of_counts_without_a_header_is_named(read, caplog):
    assert len(read("3 2 1\n20 3 4\n30 1 5\n40 4 4", inputs=[1, 2], outputs=3)) == 4
    assert "a count of the units" in caplog.text


@pytest.mark.parametrize(("row", "word"), [("23,317,96", "maximum"), ("8,183,41", "minimum")])
def test_a_lone_extreme_is_kept_and_named(read, caplog, row, word):
    body = "Ashby,10,204,52\nBrill,12,183,77\nColne,8,260,41\nDent,23,301,90\nEly,15,317,96\n"
    assert len(read(f"{HEADER}{body}Batas,{row}\n")) == 6
    assert f"('Batas'), which may be the {word} of the other rows" in caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        [[10, 204], [12, 183], [8, 260], [23, 301], [15, 317], [94, 977]],
        [[1, 2], [5, 3], [2, 5], [3, 3], [4, 1], [5, 5]],
        [[101, 2040], [312, 1183], [312, 2040]],
        [[101], [312], [977], [1500], [7001], [7001]],
    ],
    ids=["the largest unit", "a short scale", "few units", "one variable"],
)
def test_an_extreme_that_may_be_chance_is_not_named(rows):
    found = find_summaries(np.array(rows, dtype=float))
    assert not any("maximum" in finding.why for finding in found.values())
