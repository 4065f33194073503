"""Each model, solved with plain Pyomo as a researcher would."""

import re
import shutil
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import pyomo_dea as dea
from pyomo_dea import models
from tests.samples import ROOT, load

DATA = load("example2")
E = dea.Dataset.from_frame(DATA.to_frame().loc[["D1", "D2", "D4"]], ["x1", "x2"], ["y1", "y2"])


def optimum(instance):
    results = pyo.SolverFactory("highs").solve(instance, load_solutions=False)
    if not pyo.check_optimal_termination(results):
        return None
    instance.solutions.load_from(results)
    return pyo.value(instance.objective)


@pytest.mark.parametrize(("model", "expected"), [(models.ccr_input, 10 / 21), (models.ccr_output, 2.1)])
def test_an_instance_is_solved_again_for_another_unit(model, expected):
    instance = models.instantiate(model(), DATA, k="D1")
    assert optimum(instance) == pytest.approx(1)
    models.set_unit(instance, "D5")
    assert optimum(instance) == pytest.approx(expected)


@pytest.mark.parametrize("rts", ["crs", "vrs", "nirs", "ndrs"])
@pytest.mark.parametrize(
    "forms", [(models.ccr_input, models.multiplier_input), (models.ccr_output, models.multiplier_output)]
)
def test_the_multiplier_forms_are_the_duals(forms, rts):
    bank = load("bank")
    for unit in ("2", "9", "19"):
        primal, dual = (optimum(models.instantiate(form(rts), bank, k=unit)) for form in forms)
        assert primal == pytest.approx(dual)


def test_two_solves_give_the_slacks():
    instance = models.instantiate(models.ccr_input(), DATA, k="D5")
    instance.theta.fix(optimum(instance))
    instance.epsilon = 1
    optimum(instance)
    assert (instance.s_minus["x2"].value, instance.s_plus["y2"].value) == pytest.approx((5 / 21, 6 / 7))


def test_tak_and_tao_give_table_3():
    infeasible = set()
    for model, choice, variables in ((models.tak, "l", E.input_names), (models.tao, "q", E.output_names)):
        for variable in variables:
            instance = models.instantiate(model(), E, k="D1", **{choice: variable})
            for unit in E.names:
                models.set_unit(instance, unit)
                if optimum(instance) is None:
                    infeasible.add(f"{unit} {variable}")
    assert infeasible == {"D1 x2", "D1 y2", "D2 x1", "D2 x2", "D2 y1", "D4 x1", "D4 y2"}


def test_super_efficiency_leaves_the_unit_out():
    instance = models.instantiate(models.ccr_input(super_efficiency=True), DATA, k="D2")
    assert optimum(instance) == pytest.approx(dea.evaluate(DATA, super_efficiency=True).score["D2"])
    assert instance.theta.value > 1


def test_the_midpoint_test_tells_neighbours():
    data = load("example1")
    assert optimum(models.instantiate(models.midpoint(), data, p="D1", q="D2")) == pytest.approx(0)
    assert optimum(models.instantiate(models.midpoint(), data, p="D1", q="D3")) > 0.1


@pytest.mark.parametrize(
    ("parameters", "message"), [({"k": "D9"}, "no unit 'D9'"), ({"eps": 1}, "no parameter 'eps'")]
)
def test_a_wrong_parameter_is_named(parameters, message):
    with pytest.raises(dea.InputError, match=message):
        models.instantiate(models.ccr_input(), DATA, **parameters)


OPTIMA = {
    "ccr_input": 10 / 21,
    "ccr_output": 2.1,
    "multiplier_input": 10 / 21,
    "multiplier_output": 2.1,
    "tak": 2,
    "tao": 5 / 7,
    "midpoint": 0,
    "radial": 106 / 275,
    "sbm": 22 / 93,
    "super_sbm": 10 / 7,
    "additive": 13.5,
    "directional": 11 / 31,
    "fdh": 2 / 3,
    "cost": 6,
    "revenue": 34,
    "profit": 14,
    "cross_weights": 18 / 35,
}


def test_the_command_in_each_entry_file_runs(tmp_path):
    files = sorted(shutil.copytree(ROOT / "models", tmp_path / "models").glob("*.py"))
    commands = [re.search(r"^pyomo (solve .*)", file.read_text(), re.MULTILINE)[1] for file in files]
    script = "import sys, pyomo.scripting.pyomo_main as pyomo\nfor c in sys.argv[1:]: pyomo.main(c.split())"
    shown = subprocess.check_output([sys.executable, "-c", script, *commands], cwd=tmp_path, text=True)
    optima = map(float, re.findall(r"None : +True : +(\S+)", shown))
    assert dict(zip((file.stem for file in files), optima)) == pytest.approx(OPTIMA, abs=1e-9)
