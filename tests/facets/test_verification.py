import json
from fractions import Fraction

import pytest

import pyomo_dea as dea
from tests.samples import CASES, ROOT, load

BANK = load("bank")


@pytest.fixture
def saved(tmp_path):
    """Save the bank's facets, after a change to the document."""

    def save(change=lambda document: None):
        dea.save(dea.find_facets(BANK, "hull"), path := tmp_path / "facets.json")
        change(document := json.loads(path.read_text()))
        path.write_text(json.dumps(document))
        return path

    return save


@pytest.mark.parametrize("rts", ["crs", "vrs"])
def test_facets_load_back_whole(rts, tmp_path):
    data = dea.Dataset(
        [[Fraction(1, 3), 2], ["0.1000000000000000001", 5]], [10**25 + 1, 0.1], names=["é", "007"]
    )
    facets = dea.find_facets(data, rts=rts)
    dea.save(facets, path := tmp_path / "facets.json")
    loaded = dea.load_facets(path)
    assert loaded == facets
    assert (loaded.method, loaded.proved, loaded.data) == (facets.method, True, data)


def test_a_file_of_schema_1_opens():
    facets = dea.load_facets(ROOT / "tests/facets/example2.schema1.json")
    assert facets == dea.find_facets(load("example2"), "hull")


def test_a_part_loads_as_a_part(tmp_path):
    weak = dea.find_facets(BANK, "hull").weak
    dea.save(weak, path := tmp_path / "weak.json")
    assert list(dea.load_facets(path)) == list(weak)
    assert not dea.load_facets(path).proved


@pytest.mark.parametrize("rts", ["crs", "vrs"])
@pytest.mark.parametrize("case", CASES)
def test_lists_from_other_programs_verify(case, rts):
    assert dea.verify(load(case), ROOT / f"tests/cases/{case}.{rts}.json", rts=rts)


def replace_facet(**fields):
    return lambda document: document["facets"][1].update(fields)  # 9 deposits = 20 space


DAMAGE = {
    "dropped": (lambda document: document["facets"].pop(1), ["missing"], "weak facet on 15"),
    "repeated": (
        lambda document: document["facets"].append(document["facets"][1]),
        ["repeated"],
        "also entry 2",
    ),
    "cuts": (replace_facet(u=["10", "0", "0"]), ["false", "missing"], "unit 15 lies beyond"),
    "loose": (replace_facet(u=["7", "0", "0"]), ["false", "missing"], "too few units"),
    "negative": (replace_facet(u=["9", "-1", "0"]), ["false", "missing"], "negative"),
    "intercept": (replace_facet(w="1"), ["false", "missing"], "w = 0"),
    "zero": (replace_facet(u=["0"] * 3, v=["0"] * 3), ["false", "missing"], "u != 0"),
    "multiple": (replace_facet(u=["18", "0", "0"], v=["0", "0", "40"]), ["mislabelled"], "not coprime"),
    "kind": (replace_facet(kind="strong"), ["mislabelled"], "it is weak"),
    "units": (replace_facet(dmus=["15", "3"]), ["mislabelled"], "units on it are 15"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_named(damage, saved):
    change, kinds, detail = DAMAGE[damage]
    verdict = dea.verify(BANK, path := saved(change))
    faults = verdict.to_frame()
    assert not verdict
    assert faults.index.tolist() == kinds
    assert detail in faults.detail.iloc[0]
    assert kinds[-1] != "missing" or faults.equation.iloc[-1] == "9 deposits = 20 space"
    with pytest.raises(dea.InputError, match=kinds[0]):
        dea.load_facets(path)


def test_an_empty_list_misses_everything(saved):
    assert (
        str(dea.verify(BANK, saved(lambda document: document["facets"].clear())))
        == "The list is wrong: 53 missing."
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document: document.update(schema=3), "schema 3"),
        (lambda document: document.pop("facets"), 'no list "facets"'),
        (lambda document: document.pop("data"), "does not hold its data"),
        (lambda document: document.update(rts="some"), "`rts` must be"),
        (replace_facet(v=["0", "0", "2.5"]), "facet 2: .* integers"),
        (replace_facet(v="002"), "facet 2: .* lists"),
        (replace_facet(v=["1"]), "facet 2: 1 . 3 coefficients"),
    ],
)
def test_a_malformed_file_is_refused(change, message, saved):
    with pytest.raises(dea.InputError, match=message):
        dea.load_facets(saved(change))


def test_facets_of_other_columns_are_refused(saved):
    with pytest.raises(dea.InputError, match='same order, with `inputs="staff,terminals,space"`'):
        dea.verify(load("example2"), saved())
