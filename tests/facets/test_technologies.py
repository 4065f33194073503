"""The facets under all returns to scale, weight restrictions and undesirable outputs."""

import json
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pyomo_dea as dea
from pyomo_dea.geometry import candidates
from pyomo_dea.synthetic import generate
from tests import needs, oracle
from tests.samples import CASES, load, reference

RETURNS = ["crs", "vrs", "nirs", "ndrs"]
PLANTS = dea.Dataset(
    [2, 3, 4, 5, 6, 6],
    [4, 5, 9, 6, 10, 3],
    bad_outputs=[3, 2, 8, 6, 5, 9],
    names=list("ABCDEF"),
    input_names="fuel",
    output_names="power",
    bad_output_names="smoke",
)


def normals(facets):
    return {(*facet.v, *facet.u, *facet.t, facet.w) for facet in facets}


def by_brute_force(rows, m, s, rts, trade_offs):
    """Take the planes of the textbook's points and rays, without those that are not counted as facets."""
    width = len(rows[0])
    signs = [-1 if m <= k < m + s else 1 for k in range(width)]
    units = rows + [row[:m] + [0] * (width - m) for row in rows if width > m + s]
    points = {"crs": [[0] * width], "nirs": [*units, [0] * width]}.get(rts, units)
    rays = np.diag(signs)[: m + s].tolist() + trade_offs + (units if rts in ("crs", "ndrs") else [])

    def counts(n):
        bounds_inputs = not any(n[m:]) and rts != "vrs"
        is_sign_of_z = sum(map(bool, n)) == 1 and sum(n[m + s : -1]) == 1
        return not (bounds_inputs or is_sign_of_z)

    return set(filter(counts, oracle.planes(points, rays, signs)))


@st.composite
def assumptions(draw):
    m, s, b = draw(
        st.sampled_from([(1, 1, 0), (2, 1, 0), (1, 2, 0), (1, 1, 1), (2, 2, 0), (2, 1, 1), (1, 1, 2)])
    )
    row = st.lists(st.integers(0, 4), min_size=m + s + b, max_size=m + s + b).filter(lambda row: any(row[:m]))
    rows = draw(st.lists(row, min_size=2, max_size=3 if b else 5))
    assume(np.linalg.matrix_rank(np.array(rows)[:, m + s :]) == b if b else True)
    names = [f"x{i + 1}" for i in range(m)] + [f"y{r + 1}" for r in range(s)]
    texts, trade_offs = [], []
    if draw(st.booleans()):
        c = draw(
            st.lists(st.integers(-2, 3), min_size=m + s, max_size=m + s).filter(lambda c: min(c) < 0 < max(c))
        )
        relation = draw(st.sampled_from([">=", ">=", "="]))
        texts = [" ".join(f"{a:+}*{name}" for a, name in zip(c, names)) + f" {relation} 0"]
        ray = c[:m] + [-a for a in c[m:]] + [0] * b
        trade_offs = [ray] if relation == ">=" else [ray, [-a for a in ray]]
    return rows, m, s, draw(st.sampled_from(RETURNS)), texts, trade_offs


@settings(max_examples=120)
@given(assumptions())
def test_any_assumptions_give_the_facets_of_their_points_and_rays(drawn):
    rows, m, s, rts, texts, trade_offs = drawn
    x, y, z = np.hsplit(np.array(rows), [m, m + s])
    data = dea.Dataset(x, y, bad_outputs=z if z.size else None)
    arguments = {"rts": rts, "restrict": texts, "bad_outputs": bool(z.size)}
    expected = by_brute_force(rows, m, s, rts, trade_offs)
    if not expected:
        with pytest.raises(dea.InputError, match="has no facet"):
            dea.find_facets(data, "hull", **arguments)
        return
    facets = dea.find_facets(data, "hull", **arguments)
    assert normals(facets) == expected
    for facet in facets:
        weights = [*facet.v, *(-c for c in facet.u), *facet.t]
        on_it = [name for name, row in zip(data.names, rows) if oracle.dot(weights, row) + facet.w == 0]
        assert list(facet.dmus) == on_it
        assert (facet.kind == "strong") == (min(facet.v + facet.u + facet.t) > 0)


@pytest.mark.parametrize(("rts", "sign"), [("nirs", 1), ("ndrs", -1)])
@pytest.mark.parametrize("case", CASES)
def test_one_sided_returns_have_the_crs_facets_and_the_vrs_facets_of_one_sign(case, rts, sign):
    expected = reference(case, "crs") | {facet for facet in reference(case, "vrs") if sign * facet[2] > 0}
    assert oracle.as_set(dea.find_facets(load(case), rts=rts)) == expected


@pytest.mark.parametrize("rts", RETURNS)
def test_the_proof_finds_every_facet_when_qhull_gives_up(rts, monkeypatch):
    arguments = {"rts": rts, "restrict": "smoke >= -2*power", "bad_outputs": True}
    with_qhull = dea.find_facets(PLANTS, **arguments)
    monkeypatch.setattr(candidates, "_qhull", lambda *_: None)
    assert dea.find_facets(PLANTS, **arguments) == with_qhull


@pytest.mark.parametrize("rts", RETURNS)
def test_screened_units_change_no_facet(rts):
    x, y = generate(900, 2, 2)
    data = dea.Dataset(x, y[:, 0], bad_outputs=y[:, 1])
    arguments = {"rts": rts, "restrict": "0.5 <= x1/x2 <= 2", "bad_outputs": True}
    facets = dea.find_facets(data, **arguments)
    products = np.column_stack([facets.v, -facets.u, facets.t]).astype(float) @ np.hstack([x, y]).T
    assert (products + facets.w.astype(float)[:, None] >= -1e-9 * abs(products).max(axis=1)[:, None]).all()
    on_a_facet = data.subset(names=sorted({name for facet in facets for name in facet.dmus}))
    assert len(on_a_facet) < 300
    assert normals(dea.find_facets(on_a_facet, **arguments)) == normals(facets)


def test_weights_that_are_fixed_leave_one_facet():
    [facet] = dea.find_facets(load("example1"), restrict="x1/x2 = 2")
    data = load("example1").exact(range(4))
    best = max(y / (2 * x1 + x2) for x1, x2, y in data)
    assert Fraction(facet.v[1], facet.u[0]) == best
    assert facet.v[0] == 2 * facet.v[1]


# --- Undesirable outputs ---


def test_undesirable_outputs_are_used_only_on_request(caplog):
    assert dea.find_facets(PLANTS).data.bad_output_names == ()
    assert 'To use it, give `bad_outputs="smoke"`' in caplog.text
    by_name = dea.find_facets(PLANTS, bad_outputs="smoke")
    assert by_name == dea.find_facets(PLANTS, bad_outputs=True)
    assert list(by_name.to_frame())[2:6] == ["v_fuel", "u_power", "t_smoke", "w"]


def test_a_negative_weight_makes_a_facet_weak_and_shows_its_sign():
    facets = dea.find_facets(PLANTS, bad_outputs=True)
    [facet] = [facet for facet in facets if facet.t == (-1,)]
    assert (facet.kind, facet.equation, facet.dmus) == ("weak", "2 fuel - smoke = 0", ("C",))


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (PLANTS, {"bad_outputs": "smok"}, "no undesirable output. Did you mean 'smoke'"),
        (load("bank"), {"bad_outputs": True}, "the data have no undesirable outputs"),
        (PLANTS, {"bad_outputs": True, "method": "paper"}, "do not cover undesirable outputs"),
        (PLANTS, {"restrict": "fuel >= power", "method": "textbook"}, "do not cover weight restrictions"),
        (PLANTS, {"rts": "nirs", "method": "paper"}, "constant returns only"),
        (PLANTS, {"restrict": "fuel = power"}, "has no facet.*Loosen"),
        (dea.Dataset([1, 2], [1, -1], bad_outputs=[1, 2]), {"bad_outputs": True, "rts": "vrs"}, "negative"),
        (
            dea.Dataset([1, 2], [1, 3], bad_outputs=[[1, 2], [3, 6]]),
            {"bad_outputs": True},
            "have (z2 - 2 z1|2 z1 - z2) = 0",
        ),
    ],
)
def test_refusals(data, arguments, message):
    with pytest.raises(dea.InputError, match=message):
        dea.find_facets(data, **arguments)


# --- Files ---

ASSUMPTIONS = [
    {"rts": "nirs"},
    {"rts": "ndrs", "restrict": "fuel >= 2*power"},
    {"bad_outputs": True},
    {"rts": "vrs", "bad_outputs": True, "restrict": "smoke >= -power"},
    {"rts": "ndrs", "bad_outputs": True},
]


@pytest.mark.parametrize("arguments", ASSUMPTIONS)
def test_a_saved_list_has_a_new_schema_and_opens_whole(arguments, tmp_path):
    facets, path = dea.find_facets(PLANTS, **arguments), tmp_path / "facets.json"
    dea.save(facets, path)
    assert json.loads(path.read_text())["schema"] == 2
    loaded = dea.load_facets(path)
    assert (loaded, loaded.restrict) == (facets, facets.restrict)
    assert dea.load_facets(path, PLANTS) == facets
    assert dea.verify(PLANTS, path)
    dea.save(facets.weak, path)
    assert dea.load_facets(path) == facets.weak


def test_verify_names_the_faults_of_a_list(tmp_path):
    path = tmp_path / "facets.json"
    dea.save(dea.find_facets(PLANTS, rts="vrs", bad_outputs=True), path)
    document = json.loads(path.read_text())
    document["facets"][0]["t"] = ["-100"]
    path.write_text(json.dumps(document))
    faults = dea.verify(PLANTS, path).to_frame()
    assert list(faults.index) == ["false", "missing"]
    assert "lies beyond it" in faults.detail.iloc[0]


def test_a_list_is_checked_under_the_restrictions_that_it_or_the_user_states(tmp_path):
    path, data = tmp_path / "facets.json", load("example2")
    dea.save(dea.find_facets(data), path)
    assert "cuts off a part" in " ".join(dea.verify(data, path, restrict="x1 >= x2").to_frame().detail)
    dea.save(dea.find_facets(data, restrict="x1/x2 >= 1"), path)
    assert dea.verify(data, path, restrict="x1 >= x2")
    with pytest.raises(dea.InputError, match="under other restrictions: 'x1/x2 >= 1'"):
        dea.verify(data, path, restrict="x1 <= x2")


def test_a_list_with_undesirable_outputs_needs_them_in_the_data(tmp_path):
    dea.save(dea.find_facets(PLANTS, bad_outputs=True), tmp_path / "facets.json")
    with pytest.raises(dea.InputError, match='Read the data with `bad_outputs="smoke"`'):
        dea.verify(dea.find_facets(PLANTS).data, tmp_path / "facets.json")


def rows_of(text):
    lines = text.rsplit("begin", 1)[1].split("end")[0].splitlines()
    rows = [line.split() for line in lines if line.strip() and "rational" not in line]
    return {tuple(map(Fraction, row)) for row in rows if not row[0].startswith("*") and set(row[1:]) != {"0"}}


def inequalities_of_lrs_and_ours(facets, folder):
    for name in ("a.ext", "a.ine"):
        dea.save(facets, folder / name)
    printed = subprocess.run(
        [needs.program("lrs"), folder / "a.ext"], capture_output=True, text=True, check=True
    )
    return rows_of(printed.stdout), rows_of((folder / "a.ine").read_text())


@pytest.mark.parametrize("arguments", ASSUMPTIONS)
def test_lrs_turns_the_ext_file_into_the_ine_file(arguments, tmp_path):
    of_lrs, ours = inequalities_of_lrs_and_ours(dea.find_facets(PLANTS, **arguments), tmp_path)
    assert of_lrs == ours


# --- The command ---


def test_the_commands_take_the_technologys_flags(run, tmp_path):
    table, saved = tmp_path / "plants.csv", tmp_path / "facets.json"
    table.write_text(
        "plant,(I)fuel,(O)power,(OB)smoke\nA,2,4,3\nB,3,5,2\nC,4,9,8\nD,5,6,6\nE,6,10,5\nF,6,3,9\n"
    )
    tagged = run("facets", table, "--format", "json")
    assert "t" not in json.loads(tagged.out)["facets"][0]
    assert "To use it, give --bad-outputs smoke" in " ".join(tagged.err.split())

    flags = ["--rts", "nirs", "--bad-outputs", "smoke", "--restrict", "smoke >= -power"]
    assert run("facets", table, *flags, "--output", saved).code == 0
    facets = dea.find_facets(PLANTS, rts="nirs", bad_outputs=True, restrict="smoke >= -power")
    assert dea.load_facets(saved) == facets
    assert run("verify", table, saved).code == run("verify", table, saved, *flags).code == 0
    found = run("analyse", "points", table, *flags, "--format", "csv")
    assert found.out == run("analyse", "points", table, "--facets", saved, "--format", "csv").out != ""
    assert "under nirs, not vrs" in run("analyse", "points", table, "--facets", saved, "--rts", "vrs").err
    assert "Leave out --steps" in run("facets", table, "--bad-outputs", "smoke", "--steps").err

    dea.save(facets, tmp_path / "a.ext")
    assert run("facets", table, *flags, "--format", "ext").out == (tmp_path / "a.ext").read_text()


def test_many_units_under_restrictions_that_allow_everything_have_no_facet():
    """The hull of a sample is then the whole space. Screening must not drop every unit as inside it."""
    with pytest.raises(dea.InputError, match="has no facet"):
        dea.find_facets(dea.Dataset(*generate(900, 2, 1)), restrict=["y1 >= 100*x1", "y1 >= 100*x2"])
