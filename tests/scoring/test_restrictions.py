"""Linear inequalities of weights: how they are read, and the scores under them."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import pyomo_dea as dea
from pyomo_dea.scoring.restrictions import inequalities
from tests.scoring.awkward import RTS

BANK = dea.load_example("bank")
ABC = dea.Dataset([[1, 1]], [1], input_names=["a", "b"], output_names=["c"])
WITH_Z = dea.Dataset([1], [1], input_names=["a"], output_names=["c"], bad_outputs=[1], bad_output_names=["z"])


def named(*names):
    return dea.Dataset([[1] * (len(names) - 1)], [1], input_names=names[:-1], output_names=names[-1:])


# --- Reading ---


@pytest.mark.parametrize(
    "text",
    [
        "2*a + b >= 3*c",
        "2 a+b≥3c",
        "3*c =< b + a*2",
        "a + b/2 >= 1.5*c",
        "a + 0.5*b - 3/2*c >= 0",
        "0 >= -a - 1/2 b + 3*c/2",
        "2e-3*a + 1E-3*b >= .003*c",
        "+3*a + -c >= a - b + 2*c + 0",
    ],
)
def test_one_inequality_in_several_spellings(text):
    assert inequalities([text], ABC) == [(2, 1, -3)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a <= b <= 2*a", [(-1, 1, 0), (2, -1, 0)]),
        ("a = b + c", [(-1, 1, 1), (1, -1, -1)]),
        ("a >= 0", [(1, 0, 0)]),
        ("1/3 <= a/b <= 2.5", [(3, -1, 0), (-2, 5, 0)]),
        ("2 = a/c", [(-1, 0, 2), (1, 0, -2)]),
        ("0 <= a/b <= 1 000", [(-1, 1000, 0)]),
        ("a >= 1.00000000000000000001*b", [(10**20, -(10**20) - 1, 0)]),
    ],
)
def test_chains_equations_and_ratios(text, expected):
    assert inequalities([text], ABC) == expected


@pytest.mark.parametrize(
    "name", ["floor area", "cost/day", "x-rays", "R+D", "b2", "area (m2)", "2019", "3rd", "age>=65", "e"]
)
def test_a_name_may_look_like_algebra(name):
    data = named(name, "b", "c")
    assert inequalities([f"2*{name}+b>=3*c", f"b <= 4 {name} - c"], data) == [(2, 1, -3), (4, -1, -1)]
    assert inequalities([f"{name}/b <= 2", f"b/{name} <= 3"], data) == [(-1, 2, 0), (3, -1, 0)]


@pytest.mark.parametrize(
    ("names", "text", "in_quotes", "expected"),
    [
        (("a", "b", "a-b"), "a-b >= b", "'a-b' >= b", (0, -1, 1)),
        (("2019", "2020", "c"), "2019*2020 >= c", "2019*'2020' >= c", (0, 2019, -1)),
        (("a", "b/c", "a/b", "c"), "a/b/c <= 2", 'a/"b/c" <= 2', (-1, 2, 0, 0)),
        (("a", "b", "e"), "2e+3*a >= b", "2*'e' + 3*a >= b", (3, -1, 2)),
    ],
)
def test_a_text_with_two_readings_needs_quotes(names, text, in_quotes, expected):
    with pytest.raises(dea.InputError, match=r"two ways.*in quotes"):
        inequalities([text], named(*names))
    assert inequalities([in_quotes], named(*names)) == [expected]


def test_the_readings_of_a_long_text_are_not_all_tried():
    years = [str(year) for year in range(1980, 2020)]
    with pytest.raises(dea.InputError, match="too many ways"):
        inequalities([" + ".join(years) + " >= c"], named(*years, "c"))
    in_quotes = " + ".join(map(repr, years))
    assert inequalities([f"{in_quotes} >= c"], named(*years, "c")) == [(1,) * 40 + (-1,)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("staff + space >= 1", "constant term.*no scale"),
        ("staff*space >= loans", "not linear"),
        ("staff/space <= loans/charge", "not linear.*multiply it out"),
        ("1/staff >= loans", "not linear"),
        ("staff > space", "strict inequality.*<= or >="),
        ("staff/space < 2", "strict inequality"),
        ("2*staf + space >= loans", "'staf', which is not a variable. Did you mean 'staff'"),
        ("staff >= 2 fuel", "'fuel', which is not a variable. The variables are 'staff'"),
        ("(staff + space)/loans <= 2", "brackets"),
        ("staff + space >= space + staff", "cancel"),
        ("0 >= 0", "cancel"),
        ("staff + space <= 0", "No positive weights"),
        ("staff = 0", "No positive weights"),
        ("2*staff <= space <= staff", "bounds of the restriction .* contradict"),
        ("staff/space <= 1e999999999", "not a variable"),
        *[(text, "Cannot read") for text in ("", "staff >=", "staff + >= space", "staff/0 >= space")],
        *[(text, "Cannot read") for text in ("staff space >= 0", "0,5*staff >= space", "staff != space")],
    ],
)
def test_a_bad_text_is_explained(text, message):
    with pytest.raises(dea.InputError, match=message):
        inequalities([text], BANK)


def test_the_weight_of_an_undesirable_output_has_any_sign():
    assert inequalities(["z + a <= 0", "z/c >= -2"], WITH_Z) == [(-1, 0, -1), (0, 2, 1)]
    assert inequalities(["z/c >= 0", "1 <= a/z <= 2"], WITH_Z) == [(0, 0, 1), (1, 0, -1), (-1, 0, 2)]
    with pytest.raises(dea.InputError, match="can be negative"):
        inequalities(["a/z >= 2"], WITH_Z)
    with pytest.raises(dea.InputError, match="contradict each other"):
        inequalities(["z <= 0", "z >= a"], WITH_Z)


def test_reading_imports_no_pyomo():
    code = "import sys, pyomo_dea.scoring.restrictions; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


# --- Conflicts ---


def as_text(row, data):
    return " ".join(f"{c:+}*{name}" for c, name in zip(row, data.variables)) + " >= 0"


def test_a_conflict_names_texts_that_conflict_and_no_others():
    def can_be_met(rows):
        return not len(rows) or linprog([0, 0, 0], -rows, [0] * len(rows), bounds=(1, None)).success

    random, sizes = np.random.default_rng(0), set()
    for _ in range(60):
        rows = np.array([random.permutation([1, -1, random.integers(-1, 2)]) for _ in range(4)])
        rows *= random.integers(1, 5, rows.shape)
        rows = np.unique(rows, axis=0)
        texts = [as_text(row, ABC) for row in rows]
        if can_be_met(rows):
            sizes.add(0)
            assert len(inequalities(texts, ABC)) == len(rows)
            continue
        with pytest.raises(dea.InputError) as refusal:
            inequalities(texts, ABC)
        blamed = rows[[text in str(refusal.value) for text in texts]]
        sizes.add(len(blamed))
        assert not can_be_met(blamed)
        assert all(can_be_met(np.delete(blamed, k, axis=0)) for k in range(len(blamed)))
    assert sizes >= {0, 2, 3}


def test_a_conflict_in_the_thirtieth_digit_is_found():
    assert len(inequalities(["a >= b + c", "a <= b + c + 1e-30*c"], ABC)) == 2
    with pytest.raises(dea.InputError, match="contradict each other"):
        inequalities(["a >= b + c", "a <= b + c - 1e-30*c"], ABC)


# --- Scores ---


def multiplier_score(data, k, rts, orientation, C):
    """Solve the multiplier form for (v, u, w), with u.y - v.x <= w for every unit and C (v, u) >= 0."""
    x, y = data.inputs, data.outputs
    rows = np.block([[-x, y, -np.ones((len(x), 1))], [-C, np.zeros((len(C), 1))]])
    w = {"crs": (0, 0), "vrs": (None, None), "nirs": (0, None), "ndrs": (None, 0)}[rts]
    if orientation == "input":
        sign, cost, normalised = -1, [*0 * x[k], *-y[k], 1], [*x[k], *0 * y[k], 0]
    else:
        sign, cost, normalised = 1, [*x[k], *0 * y[k], 1], [*0 * x[k], *y[k], 0]
    return sign * linprog(cost, rows, [0] * len(rows), [normalised], [1], [(0, None)] * C.shape[1] + [w]).fun


@pytest.mark.parametrize("orientation", ["input", "output"])
@pytest.mark.parametrize("rts", RTS)
def test_scores_and_weights_agree_with_the_multiplier_form(rts, orientation):
    random = np.random.default_rng(RTS.index(rts))
    data = dea.Dataset(random.integers(1, 20, (12, 3)), random.integers(1, 20, (12, 2)))
    restrict = ["2*x1 + x2 >= 3*x3", "y1 = y2/3", "x2 + x3/2 >= 0.7*y1 + 0.1*x1"]
    C = np.array([[2, 1, -3, 0, 0], [0, 0, 0, 3, -1], [0, 0, 0, -3, 1], [-0.1, 1, 0.5, -0.7, 0]])
    scores = dea.evaluate(data, rts, orientation, restrict=restrict)
    expected = [multiplier_score(data, k, rts, orientation, C) for k in range(len(data))]
    np.testing.assert_allclose(scores.score, expected, rtol=1e-8)
    assert not np.allclose(scores.score, dea.evaluate(data, rts, orientation).score)

    weights = scores.weights[list(data.variables)].to_numpy()
    assert (weights >= 0).all() and (weights @ C.T >= -1e-12).all()
    vx, uy = weights[:, :3] @ data.inputs.T, weights[:, 3:] @ data.outputs.T
    w = scores.intercept.to_numpy()
    assert (uy - vx <= w[:, None] + 1e-9).all()
    if orientation == "input":
        np.testing.assert_allclose((uy.diagonal() - w) / vx.diagonal(), expected, rtol=1e-8)
    else:
        np.testing.assert_allclose((vx.diagonal() + w) / uy.diagonal(), expected, rtol=1e-8)


def test_fifteen_digits_are_exact():
    """The first two together say that space >= terminals, and they differ only in the last digit."""
    big = 10**14
    restrict = [
        f"{big}*staff = {big}*space + {big + 1}*terminals",
        f"staff <= space + terminals + space/{big}",
    ]
    plain = ["staff = space + terminals", "space >= terminals"]
    expected = dea.evaluate(BANK, restrict=plain).score
    np.testing.assert_allclose(dea.evaluate(BANK, restrict=restrict).score, expected)
    assert not np.allclose(dea.evaluate(BANK, restrict=plain[0]).score, expected)


A, B = Fraction(10**17 // 3 + 1, 10**17), Fraction(10**17 // 7 + 3, 10**17)


@pytest.mark.parametrize(
    "restrict",
    [
        "staff + space >= 1.00000000000000000001*terminals",
        "staff/space <= 1e400",
        [f"staff/space >= {A}", f"space/terminals >= {B}", f"staff/terminals <= {A * B}"],
    ],
)
def test_more_digits_than_a_float_holds_are_refused(restrict):
    with pytest.raises(dea.InputError, match=r"more digits.*Round its numbers"):
        dea.evaluate(BANK, restrict=restrict)


def test_a_long_bound_on_a_ratio_is_rounded():
    long, short = (dea.evaluate(BANK, restrict=f"staff/space = {third}").score for third in (A, "1/3"))
    np.testing.assert_allclose(long, short, rtol=1e-14)
