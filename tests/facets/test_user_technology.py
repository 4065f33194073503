"""The facets of a technology that the user writes in Pyomo."""

import json
import math
import pickle
from fractions import Fraction
from functools import partial

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_dea as dea
from pyomo_dea import models
from pyomo_dea.facets import user_technology
from pyomo_dea.results import describe
from pyomo_dea.synthetic import generate
from tests import oracle
from tests.facets import own_technologies as own
from tests.facets.test_technologies import PLANTS, RETURNS, inequalities_of_lrs_and_ours, normals
from tests.samples import CASES, load, reference

EXAMPLE = load("example1")
BY_HAND = [own.scaled, own.used_once, own.congestion, own.convex_hull, own.ignoring_an_input, own.with_waste]


def by_brute_force(technology, data):
    m = len(data.input_names)
    signs = [1] * m + [-1] * len(data.output_names)
    planes = oracle.planes(*own.points_and_rays(technology, data), signs)
    says_only_nonnegative = [n for n in planes if not n[-1] and min(map(math.prod, zip(n, signs))) >= 0]
    return planes - {n for n in says_only_nonnegative if not any(n[m:]) or sum(map(bool, n)) == 1}


@pytest.mark.parametrize("technology", BY_HAND)
def test_the_facets_are_those_of_the_points_and_rays_on_paper(technology):
    assert normals(dea.find_facets(EXAMPLE, technology=technology)) == by_brute_force(technology, EXAMPLE)


@settings(max_examples=40)
@given(
    st.sampled_from([technology for technology in BY_HAND if technology is not own.convex_hull]),
    st.lists(st.lists(st.integers(1, 4), min_size=3, max_size=3), min_size=3, max_size=3),
    st.sampled_from([1, 2]),
)
def test_so_they_are_on_data_with_ties(technology, rows, m):
    rows[0][0] = 5  # so that the first input varies
    data = dea.Dataset([row[:m] for row in rows], [row[m:] for row in rows])
    assert normals(dea.find_facets(data, technology=technology)) == by_brute_force(technology, data)


@pytest.mark.parametrize("case", CASES)
def test_the_additive_model_states_the_usual_technology(case):
    assert oracle.as_set(dea.find_facets(load(case), technology=models.additive)) == reference(case, "crs")


@pytest.mark.parametrize("rts", RETURNS)
def test_a_function_gets_the_returns_to_scale_and_restrictions_add_rays(rts):
    arguments = {"rts": rts, "restrict": "x1 + x2 >= 2*y1"}
    data = load("example2")
    assert dea.find_facets(data, technology=models.additive, **arguments) == dea.find_facets(
        data, **arguments
    )


def test_a_function_keeps_its_own_returns_to_scale_unless_others_are_given():
    technology = partial(models.additive, rts="vrs")
    facets = dea.find_facets(EXAMPLE, technology=technology)
    assert (facets, facets.rts) == (dea.find_facets(EXAMPLE, rts="vrs"), None)
    assert dea.find_facets(EXAMPLE, rts="crs", technology=technology) == dea.find_facets(EXAMPLE)


def test_a_model_that_declares_undesirable_outputs_gets_them():
    expected = dea.find_facets(PLANTS, rts="vrs", bad_outputs=True)
    assert dea.find_facets(PLANTS, technology=own.abating) == expected


def test_every_solver_gives_the_same_facets_and_is_named(solver):
    facets = dea.find_facets(load("example2"), solver=solver, technology=own.scaled)
    assert facets == dea.find_facets(load("example2"), technology=own.scaled)
    assert describe(facets).settings["solver"] == solver


def test_other_processes_and_strategies_give_the_same_facets():
    facets = dea.find_facets(load("example2"), technology=own.scaled, strategy="fresh", jobs=2)
    assert pickle.loads(pickle.dumps(facets)) == dea.find_facets(load("example2"), technology=own.scaled)


def test_a_model_with_a_bound_for_each_of_many_units():
    """With one input and one output, the frontier takes the units in the order of their productivity."""
    data = dea.Dataset(*generate(64, 1, 1))
    facets = dea.find_facets(data, technology=own.used_once)
    assert {Fraction(facet.v[0], facet.u[0]) for facet in facets} == {
        0,
        *(y / x for x, y in data.exact(range(64))),
    }
    assert facets.weak[0].w == facets.weak[0].u[0] * sum(y for _, y in data.exact(range(64)))


def test_a_model_whose_dual_is_smaller():
    def rules():
        m = models.unit_model("a rule from each unit")
        m.rule = pyo.Constraint(
            m.J, rule=lambda m, j: m.y_k["y1"] <= m.x["x1", j] * m.x_k["x1"] + m.y["y1", j]
        )
        return m

    data = dea.Dataset([1, 2, 3, 4, 5, 6], [9, 5, 3, 3, 1, 8])
    assert normals(dea.find_facets(data, technology=rules)) == {
        (1, 1, 9),
        (2, 1, 5),
        (3, 1, 3),
        (5, 1, 1),
        (6, 1, 8),
    }


def changed(**components):
    """Return the technology ``scaled`` with further components, each made by a function."""

    def technology():
        m = own.scaled()
        for name, make in components.items():
            m.add_component(name, make())
        return m

    return technology


def constrained(rule):
    return changed(extra=lambda: pyo.Constraint(rule=rule))


def test_any_objectives_are_ignored():
    technology = changed(
        ratio=lambda: pyo.Objective(rule=lambda m: m.lambda_["D1"] ** 2 / pyo.value(m.x_k["x1"])),
        part=lambda: pyo.Block(rule=lambda b: b.add_component("cost", pyo.Objective(expr=1))),
    )
    assert dea.find_facets(EXAMPLE, technology=technology) == dea.find_facets(EXAMPLE, technology=own.scaled)


def test_a_constraint_may_refer_to_an_objective():
    technology = changed(
        size_of_mix=lambda: pyo.Objective(rule=lambda m: sum(m.lambda_[j] for j in m.J)),
        extra=lambda: pyo.Constraint(rule=lambda m: m.size_of_mix.expr <= 2),
    )
    expected = dea.find_facets(EXAMPLE, technology=lambda: own.envelop(own.with_intensities("to 2"), 0.7, 2))
    assert dea.find_facets(EXAMPLE, technology=technology) == expected


def test_active_blocks_count_and_others_do_not():
    def at_most_nine(block, i):
        block.room = pyo.Var(bounds=(0, 9 - block.model().x_k[i]))

    def technology():
        m = own.scaled()
        m.limits = pyo.Block(m.I, rule=at_most_nine)
        m.off = pyo.BuildAction(rule=lambda m: m.limits["x2"].deactivate())
        return m

    expected = dea.find_facets(EXAMPLE, technology=constrained(lambda m: m.x_k["x1"] <= 9))
    assert dea.find_facets(EXAMPLE, technology=technology) == expected


def test_a_variable_may_have_a_domain_and_a_bound_that_reads_the_unit():
    technology = changed(
        made=lambda: pyo.Var(within=pyo.NonNegativeReals, bounds=lambda m: (m.y_k["y1"], 12 - m.x_k["x1"]))
    )
    expected = changed(
        first=lambda: pyo.Constraint(rule=lambda m: m.y_k["y1"] + m.x_k["x1"] <= 12),
        second=lambda: pyo.Constraint(rule=lambda m: m.x_k["x1"] <= 12),
    )
    assert dea.find_facets(EXAMPLE, technology=technology) == dea.find_facets(EXAMPLE, technology=expected)


def test_the_mark_uniform_changes_no_facet():
    def thirds():
        return own.envelop(own.with_intensities(""), 2 / 3, 4 / 3)

    facets = dea.find_facets(EXAMPLE, technology=thirds)
    assert facets.technology
    assert (0, 0, 3, 20) in normals(facets)
    assert dea.find_facets(EXAMPLE, technology=models.uniform(thirds)) == facets


def test_integers_too_long_for_floats_get_a_notice(caplog):
    dea.find_facets(dea.Dataset([2830909749216055937], [3]), technology=own.scaled)
    assert "cannot hold all their digits" in caplog.text


def test_a_unit_outside_the_technology_is_named_and_lies_on_no_facet(caplog):
    technology = changed(unused=lambda: pyo.Var(bounds=lambda m: (m.x_k["x1"], 3)))
    facets = dea.find_facets(EXAMPLE, technology=technology)
    outside = EXAMPLE.names[EXAMPLE.inputs[:, 0] > 3]
    assert "0 = 3 - x1" in [facet.equation for facet in facets]
    assert f"is infeasible for {', '.join(map(repr, outside))}" in caplog.text
    assert len(dea.find_facets(EXAMPLE, technology=own.scaled).through(outside[0])) > 0
    assert len(facets.through(outside[0])) == 0


def test_a_product_of_decimals_is_exact_and_a_logarithm_gets_a_notice(caplog):
    def technology(factor):
        m = own.with_intensities("loss")
        m.inputs = pyo.Constraint(rule=lambda m: m.lambda_["1"] * (factor * m.x["x1", "1"]) <= m.x_k["x1"])
        m.outputs = pyo.Constraint(rule=lambda m: m.lambda_["1"] * m.y["y1", "1"] >= m.y_k["y1"])
        return m

    data = dea.Dataset([123456.789], [1])
    [facet] = dea.find_facets(data, technology=partial(technology, 1.1))
    assert Fraction(facet.u[0], facet.v[0]) == Fraction("1.1") * Fraction("123456.789")
    assert "round" not in caplog.text
    dea.find_facets(data, technology=partial(technology, math.log(2)))
    assert "in the constraint inputs. The facets are exact for the rounded numbers" in caplog.text


def test_data_that_floats_cannot_tell_apart_are_exact_or_get_a_notice(caplog):
    data = dea.Dataset([[1, 2], [2, 1], ["1.5", "1.49999999999999999999"]], [1, 1, 1])
    assert dea.find_facets(data, technology=models.additive) == dea.find_facets(data, "hull")
    assert "digits" not in caplog.text
    dea.find_facets(data, technology=own.scaled)
    assert "cannot hold all their digits" in caplog.text


def without_k():
    m = models.unit_model("the others")
    models.add_intensities(m, without_k=True)
    return own.envelop(m)


@pytest.mark.parametrize(
    ("technology", "message"),
    [
        (models.ccr_input, r"inputs\[x1\] .* multiplies the variable theta.*models.additive"),
        (models.multiplier_input, r"multiplies the variable v\[x1\]"),
        (models.fdh, r"integer variables, such as lambda_\[D1\]"),
        (constrained(lambda m: m.lambda_["D1"] >= 4), "is empty"),
        (constrained(lambda m: m.x_k["x1"] * m.x_k["x2"] <= 9), "the constraint extra is not linear in x_k"),
        (constrained(lambda m: 1 / m.x_k["x1"] <= 9), "the constraint extra is not linear in x_k"),
        (
            constrained(lambda m: m.lambda_["D1"] <= (1 if m.x_k["x1"].value > 2 else 2)),
            "reads k, or the value",
        ),
        (
            constrained(lambda m: m.x_k["x1"] == 2 * m.x_k["x2"] + 1),
            r"full-dimensional.* (x1 - 2 x2 = 1|2 x2 - x1 = -1)",
        ),
        (without_k, "leaves the evaluated unit out"),
        (partial(models.unit_model, "nothing"), "has no facet.*must tie x_k and y_k"),
        ("additive", "PATH.py:FUNCTION"),
        (pyo.ConcreteModel(), "not ConcreteModel"),
    ],
)
def test_a_model_that_states_no_technology_is_refused(technology, message):
    with pytest.raises(dea.InputError, match=message):
        dea.find_facets(EXAMPLE, technology=technology)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rts": "vrs"}, "no argument named rts"),
        ({"method": "paper"}, "do not cover a technology of your own"),
        ({"bad_outputs": True}, "has no undesirable outputs, so it cannot take 'smoke'"),
    ],
)
def test_arguments_that_the_model_cannot_follow_are_refused(arguments, message):
    with pytest.raises(dea.InputError, match=message):
        dea.find_facets(PLANTS, technology=own.scaled, **arguments)


def test_the_limit_is_exact_and_a_far_larger_technology_is_refused_after_few_lps(monkeypatch):
    count = len(dea.find_facets(EXAMPLE, technology=own.scaled))
    assert len(dea.find_facets(EXAMPLE, technology=own.scaled, max_facets=count)) == count
    with pytest.raises(dea.LimitError, match=f"has {count} facets"):
        dea.find_facets(EXAMPLE, technology=own.scaled, max_facets=count - 1)

    tested, beyond = [], user_technology._FacetTest.beyond
    monkeypatch.setattr(
        user_technology._FacetTest,
        "beyond",
        lambda test, n, title: tested.extend(n) or beyond(test, n, title),
    )
    with pytest.raises(dea.LimitError, match="the limit is 2,000"):
        dea.find_facets(dea.Dataset(*generate(100, 5, 5)), technology=models.additive, max_facets=2000)
    assert len(tested) < 200


# --- Files and the command ---


@pytest.mark.parametrize("technology", BY_HAND)
def test_a_saved_list_opens_without_its_model(technology, tmp_path, caplog):
    facets = dea.find_facets(EXAMPLE, technology=technology)
    dea.save(facets, tmp_path / "facets.json")
    assert dea.load_facets(tmp_path / "facets.json", technology=technology) == facets
    assert "not against the model" not in caplog.text
    loaded = dea.load_facets(tmp_path / "facets.json")
    assert (loaded, loaded.technology) == (facets, facets.technology)
    assert "not against the model" in caplog.text


def test_verify_checks_the_list_against_the_model_or_against_the_saved_points(tmp_path):
    path = tmp_path / "facets.json"
    dea.save(dea.find_facets(EXAMPLE, technology=own.scaled), path)
    assert dea.verify(EXAMPLE, path, technology=own.scaled)
    assert not dea.verify(EXAMPLE, path, technology=own.used_once)
    other = dea.Dataset(EXAMPLE.inputs + 1, EXAMPLE.outputs, names=EXAMPLE.names)
    assert not dea.verify(other, path, technology=own.scaled)
    with pytest.raises(dea.InputError, match="of the model scaled on other data"):
        dea.verify(other, path)

    with pytest.raises(dea.InputError, match="under other restrictions: none"):
        dea.verify(EXAMPLE, path, restrict="x1 >= x2")
    swapped = dea.Dataset(EXAMPLE.inputs[:, 0], EXAMPLE.outputs, names=EXAMPLE.names)
    with pytest.raises(dea.InputError, match="Choose the same columns"):
        dea.verify(swapped, path)

    document = json.loads(path.read_text())
    path.write_text(json.dumps(document | {"restrict": ["x1 >= x2"]}))
    assert not dea.verify(EXAMPLE, path)
    path.write_text(json.dumps(document | {"rts": 5}))
    with pytest.raises(dea.InputError, match="`rts` must be"):
        dea.load_facets(path)
    path.write_text(json.dumps(document | {"facets": document["facets"][1:]}))
    assert str(dea.verify(EXAMPLE, path)) == "The list is wrong: 1 missing."
    path.write_text(json.dumps(document | {"points": [["1", "2"]]}))
    with pytest.raises(dea.InputError, match="does not hold the points and rays"):
        dea.load_facets(path)


@pytest.mark.parametrize("technology", [own.used_once, own.congestion, own.convex_hull])
def test_lrs_turns_the_ext_file_into_the_ine_file(technology, tmp_path):
    facets = dea.find_facets(load("example2"), technology=technology)
    of_lrs, ours = inequalities_of_lrs_and_ours(facets, tmp_path)
    assert of_lrs == ours


def test_the_commands_take_a_file_and_a_function(run, tmp_path):
    flag, saved = ["--technology", f"{own.__file__}:congestion"], tmp_path / "facets.json"
    assert run("facets", "example:example1", *flag, "--solver", "batch", "--output", saved).code == 0
    document = json.loads(saved.read_text())
    assert (document["technology"], document["rts"], document["schema"]) == ("congestion", None, 2)
    assert document["solver"].startswith("batch")
    assert document["work"]["lps"] >= len(document["facets"])
    assert "not against the model" not in run("verify", "example:example1", saved, *flag).err
    assert "give --technology" in " ".join(run("verify", "example:example1", saved).err.split())
    found = run("analyse", "points", "example:example1", *flag, "--solver", "batch", "--format", "csv")
    assert (
        found.out
        == run("analyse", "points", "example:example1", "--facets", saved, "--format", "csv").out
        != ""
    )
    assert "V-representation" in run("facets", "example:example1", *flag, "--format", "ext").out
