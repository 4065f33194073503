"""Each analysis on each kind of technology, against the scoring models or against LPs in scipy."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pyomo_dea as dea
from pyomo_dea import Dataset, InputError, analysis, find_facets
from tests.analysis.lps import assert_close, minimum
from tests.analysis.technologies import BUILT_IN, INF, MODELS, Assumptions, Envelopment, case, tied

ORIENTATIONS = ["input", "output"]
SOME = [*BUILT_IN[1::5], *MODELS]
some_technologies = pytest.mark.parametrize(("assumptions", "seed"), [(a, k) for k, a in enumerate(SOME)])


@st.composite
def drawn(draw, kinds):
    """Assumptions, and the facets of a few units with values from 0 to 3."""
    assumptions, outputs = draw(st.sampled_from(kinds)), draw(st.integers(1, 2))
    row = st.lists(st.integers(0, 3), min_size=5, max_size=5).filter(lambda row: any(row[:2]))
    values = np.array(draw(st.lists(row, min_size=2, max_size=7)))
    z = values[:, 4:] if assumptions.bad_outputs else None
    try:
        return assumptions, assumptions.facets(
            Dataset(values[:, :2], values[:, 2 : 2 + outputs], bad_outputs=z)
        )
    except InputError as error:
        assert "not full-dimensional" in str(error) or "has no facet" in str(error)
        return assume(False)


# --- Scores ---


@settings(max_examples=32)
@given(drawn([each for each in BUILT_IN if not each.bad_outputs]), st.sampled_from(ORIENTATIONS))
def test_radial_scores_equal_evaluate(technology, orientation):
    assumptions, facets = technology
    expected = dea.evaluate(facets.data, assumptions.rts, orientation, restrict=assumptions.restrict).score
    scores = analysis.score_points(facets, orientation=orientation).score
    assert_close(scores.where(np.isfinite(scores)), expected.where(np.isfinite(expected)))


@settings(max_examples=32)
@given(drawn([each for each in BUILT_IN if not each.restrict]), st.sampled_from([*ORIENTATIONS, "none"]))
def test_directional_scores_equal_directional(technology, orientation):
    assumptions, facets = technology
    points = tied(len(facets.data.output_names) - 1, assumptions.bad_outputs)
    for units in (facets.data, points):
        expected = dea.directional(units, assumptions.rts, orientation, reference=facets.data).score
        assert_close(analysis.directional_scores(facets, units, orientation).score, expected)


@settings(max_examples=20)
@given(drawn(MODELS) | drawn(BUILT_IN), st.sampled_from(ORIENTATIONS), st.integers(0, 99))
def test_scores_of_any_points_equal_the_lp(technology, orientation, seed):
    assumptions, facets = technology
    lp = Envelopment(facets.data, assumptions)
    points = tied(2 * seed + len(facets.data.output_names) - 1, assumptions.bad_outputs, 3)
    for units in (facets.data.subset(slice(2)), points):
        scores = analysis.score_points(facets, units, orientation).score
        assert_close(scores, [lp.score(point, orientation) for point in lp.signed(units)])
        betas = analysis.directional_scores(facets, units).score
        assert_close(betas, [lp.beta(point, "none") for point in lp.signed(units)])


@pytest.mark.parametrize("digits", [11, 12, 13, 14, 16, 30])
def test_a_line_that_grazes_a_corner_is_decided_exactly(digits):
    """The ray through (1, 3) touches the triangle of inputs only there, and nearly runs along an edge."""
    data = Dataset([[1, 3], [0.5, 1.499], [3, 3]], [1, 1, 1])
    facets, hair = Assumptions(exact=("x1", "x2")).facets(data), Fraction(1, 10**digits)
    points = Dataset([[7, 21 - hair], [7, 21], [7, 21 + hair]], [0.5] * 3)
    table = analysis.score_points(facets, points)
    assert_close(table.score, [1 / 7, 1 / 7, np.nan])
    assert table.facets.map(len).tolist() == [1, 2, 0]


def test_points_are_reduced_to_the_undesirable_outputs_of_the_facets(tmp_path):
    path = tmp_path / "plants.csv"
    path.write_text("dmu,(I)x,(O)y,(OBad)smoke,(OBad)noise\nA,1,2,1,1\nB,2,2,2,5\nC,2,1,3,2\n")
    data = dea.read_data(path)
    for bad_outputs in (None, "noise", True):
        facets = find_facets(data, "hull", bad_outputs=bad_outputs)
        for function in (analysis.score_points, analysis.directional_scores):
            assert function(facets, data).equals(function(facets))
    with pytest.raises(InputError, match="lack 'smoke'"):
        analysis.score_points(facets, find_facets(data, bad_outputs="noise").data)


def test_points_take_in_the_tagged_columns_that_a_model_uses(tmp_path):
    path = tmp_path / "plants.csv"
    path.write_text("dmu,(I)x1,(O)y1,(OGood)y2\nA,1,2,1\nB,2,2,5\nC,2,1,2\n")
    data = dea.read_data(path)
    facets = MODELS[0].facets(data)
    assert analysis.score_points(facets, data).equals(analysis.score_points(facets))


def test_a_negative_value_gives_no_direction():
    facets = find_facets(Dataset([1, 2], [-1, 3]), rts="vrs")
    assert analysis.directional_scores(facets, Dataset([4], [1]), "input").score.tolist() == [0.625]
    with pytest.raises(InputError, match="negative"):
        analysis.directional_scores(facets)


@pytest.mark.parametrize("assumptions", [Assumptions("nirs", bad_outputs=True), MODELS[2]])
def test_extended_scores_use_the_strong_facets_alone(assumptions):
    facets, lp = case(assumptions, 13)
    strong = facets.strong
    normals, w = np.hstack([strong.v, strong.u, strong.t]).astype(float), strong.w.astype(float)
    moved = lp.units * lp.scored("input")
    expected = [
        minimum([1], [((normals @ x)[:, None], -w - normals @ (p - x), INF)], -INF)
        for p, x in zip(lp.units, moved)
    ]
    assert_close(analysis.extended_scores(facets).score, expected)


# --- Weights and rates ---


def projection(lp, k, orientation):
    score = lp.score(lp.units[k], orientation)
    return lp.units[k] * np.where(lp.scored(orientation), score, 1) if np.isfinite(score) else None


def check_weights(facets, lp, k, orientation):
    unit, target = facets.data.names[k], projection(lp, k, orientation)
    table = analysis.optimal_weights(facets, unit, orientation)
    ranges = analysis.weight_ranges(facets, unit, orientation)
    if target is None:
        assert table.empty and ranges["min"].isna().all()
        return table

    def least(cost):
        return lp.over_weights(cost, target, abs(lp.units[k]) * lp.scored(orientation))

    axes = np.eye(len(ranges), lp.d + 1)
    assert_close(ranges[["min", "max"]], [[least(axis), -least(-axis)] for axis in axes])
    weights, is_ray = table.iloc[:, 2:].to_numpy(), (table.kind == "ray").to_numpy()
    for cost in np.random.default_rng(0).normal(0.3, 1, (2, len(axes))):
        values = weights @ cost
        assert_close(-INF if (values[is_ray] < -1e-12).any() else values[~is_ray].min(), least(cost @ axes))
    rays = weights[is_ray]
    assert (abs(rays[:, : lp.d]).max(axis=1) == 1).all()
    for r, ray in enumerate(rays if len(rays) > 1 else []):  # no ray is a sum of the others
        assert np.isnan(minimum(np.zeros(len(rays) - 1), [(np.delete(rays, r, axis=0).T, ray, ray)]))
    return table


@some_technologies
def test_weights_span_the_optimal_set(assumptions, seed):
    check_weights(*case(assumptions, seed), 0, ORIENTATIONS[seed // 2 % 2])


def test_planes_of_negative_slope_give_rays():
    assumptions, data = MODELS[4], tied(1, units=9)
    facets, lp = assumptions.facets(data), Envelopment(data, assumptions)
    tables = [check_weights(facets, lp, k, "input") for k in range(4)]
    assert any(((table.kind == "ray") & table.facet.isna()).sum() > 2 for table in tables)


def rate_range(lp, target, a, b):
    """The weight of a over that of b, where that is 1 or -1. If it can only be 0, go by the sign of a."""
    axes, ends = np.eye(lp.d + 1), []
    for sign, side in product((1, -1), (1, -1)):
        ends.append(side * lp.over_weights(side * sign * axes[a], target, sign * axes[b, :-1]))
    if np.isnan(ends).all():
        ends = [sign * INF + lp.over_weights(axes[b], target, sign * axes[a, :-1]) for sign in (1, -1)]
    return [np.fmin.reduce(ends), np.fmax.reduce(ends)]


@some_technologies
def test_rates_range_over_the_supporting_hyperplanes(assumptions, seed):
    facets, lp = case(assumptions, seed)
    table, target = analysis.trade_off_ranges(facets, "1"), projection(lp, 0, "input")
    for (a, b), ours in zip(combinations(range(lp.d), 2), table[["min", "max"]].to_numpy(), strict=True):
        assert_close(ours, [np.nan] * 2 if target is None else rate_range(lp, target, a, b))


def test_rates_keep_the_signs_of_the_weights():
    facets, _ = case(MODELS[4], 1)
    weights = np.hstack([facets.v, facets.u]).astype(float)
    with np.errstate(divide="ignore", invalid="ignore"):
        expected = np.transpose([a / b for a, b in combinations(weights.T, 2)])
    rates = analysis.trade_offs(facets).iloc[:, 1:].to_numpy()
    assert_close(rates, expected)
    assert (rates == -INF).any() and not np.signbit(rates[rates == 0]).any()


def test_a_weight_that_rises_to_zero_sends_the_rate_down():
    """Unit 2 lies on y = 3 x, where t = 0, and on y + 2 z = 7 x, where t = -2."""
    facets = find_facets(Dataset([1, 1, 1], [3, 3, 1], bad_outputs=[1, 2, 3]), bad_outputs=True)
    rate = analysis.trade_off_ranges(facets, "2").loc["2", "z1 per y1"]
    assert (rate["min"], rate["max"]) == (-INF, -0.5)


def test_a_fixed_ratio_is_the_rate_though_the_weights_take_both_signs():
    data = Dataset([1, 1, 1], [2, 3, 1], bad_outputs=[[1, 1], [2, 2], [3, 3]])
    facets = find_facets(data, restrict="z1 = 2*z2", bad_outputs=True)
    ranges = analysis.trade_off_ranges(facets, "2").loc["2", ["min", "max"]]
    assert ranges.loc[["z2 per z1", "z1 per y1"]].to_numpy().tolist() == [[2, 2], [-INF, INF]]


def test_undesirable_outputs_have_weights_and_rates():
    facets = find_facets(
        Dataset([1, 1, 1], [2, 3, 1], bad_outputs=[[1, 1], [2, 1], [1, 2]]), rts="nirs", bad_outputs=True
    )
    assert list(analysis.optimal_weights(facets, "1"))[2:] == ["v_x1", "u_y1", "t_z1", "t_z2", "w"]
    kinds = analysis.trade_off_ranges(facets, "1").loc["1"].kind
    assert kinds[["z1 per x1", "z1 per y1", "z2 per z1"]].tolist() == [
        "abatement",
        "by-product",
        "substitution",
    ]


# --- Faces and targets ---


@some_technologies
def test_faces_hold_the_efficient_mixes_of_units(assumptions, seed):
    facets, lp = case(assumptions, seed)
    table, names = analysis.efficient_faces(facets), facets.data.names
    listed = [set(names.get_indexer(units).tolist()) for units in table.units]
    efficient = [k for k, unit in enumerate(lp.units) if lp.slack(unit) < 1e-7]
    assert set().union(*listed) == set(efficient)
    for units in [*map(set, combinations(efficient, 2)), *filter(None, listed)]:
        is_efficient = lp.slack(lp.units[list(units)].mean(axis=0)) < 1e-7
        assert is_efficient == any(units <= face for face in listed)
    strong = [(facet.number,) for facet in facets.strong]
    assert sorted(table.facets[table.dimension == lp.d - 1]) == strong
    for face in table.itertuples():
        assert all(set(face.units) <= set(facets[number - 1].dmus) for number in face.facets)


def closest(lp, point, sizes, nonnegative, norm=1, big=1e3):
    """The MILP of Aparicio, Ruiz and Sirvent: a target, weights of at least 1, and complementary slackness.

    The variables are a, the slacks, the largest change, the weights, the multipliers of the bounds, and a
    binary for each pair that must be complementary.
    """
    count, d = len(lp.sums), lp.d
    bounds = np.vstack([np.eye(count), lp.sums, -lp.sums, -np.eye(count)])  # bounds @ a >= sides
    sides = np.concatenate([np.zeros(count), [lp.total[0], -lp.total[1]], -lp.upper])
    bounds, sides = bounds[np.isfinite(sides)], sides[np.isfinite(sides)]
    a, slacks, largest, weights, duals, tight = np.split(
        np.eye(count + 2 * d + 1 + 2 * len(sides)), np.cumsum([count, d, 1, d, len(sides)])
    )
    rows = [
        (lp.columns @ a + slacks, point, point),
        (slacks, 0, np.where(nonnegative, point, INF)),
        (largest - slacks / sizes[:, None], 0, INF),
        (weights, 1, INF),
        (lp.columns.T @ weights - bounds.T @ duals, 0, 0),
        (bounds @ a, sides, INF),
        (bounds @ a + 50 * tight, -INF, sides + 50),
        (duals - big * tight, -INF, 0),
    ]
    is_binary = tight.sum(axis=0)
    return minimum(
        1 / sizes @ slacks if norm == 1 else largest[0], rows, 0, np.where(is_binary, 1, INF), is_binary
    )


def check_targets(facets, lp, most=1, norm=1):
    table, means = analysis.closest_targets(facets, norm=norm), abs(lp.units).mean(axis=0)
    targets = table.filter(like="target_").to_numpy() * lp.signs
    nonnegative = (lp.signs > 0) & bool(facets.restrict)
    sizes = np.where(lp.units == 0, np.where(means > 0, means, 1), abs(lp.units))
    assert_close(table.distance, np.linalg.norm((lp.units - targets) / sizes, norm, axis=1))
    for point, target in zip(lp.units, targets):
        if np.isnan(target).any():
            assert facets.restrict or np.isnan(lp.slack(point))
        else:
            assert (target <= point).all() and (target[nonnegative] >= 0).all()
            assert lp.slack(target) < 1e-6
    for k in np.flatnonzero(table.distance != 0)[:most]:
        expected = closest(lp, lp.units[k], sizes[k], nonnegative, norm)
        assert table.distance.iloc[k] == pytest.approx(expected, abs=1e-3, nan_ok=True)


@some_technologies
def test_targets_match_the_milp(assumptions, seed):
    check_targets(*case(assumptions, seed))


@pytest.mark.parametrize("assumptions", BUILT_IN[::9] + MODELS[::2])
def test_targets_in_the_largest_change_match_the_milp(assumptions):
    check_targets(*case(assumptions, 1), norm=INF)


def test_a_face_may_hold_no_unit():
    facets = Assumptions(total=(2, 2)).facets(Dataset([1, 2], [1, 3]))
    assert analysis.efficient_faces(facets).iloc[:, :2].to_numpy().tolist() == [[1, ()]]
    table = analysis.closest_targets(facets)
    assert table.isna().all(axis=None)


def test_rays_alone_are_no_face():
    """All three planes x1 = 0, x2 = 0 and y1 = 0 hold the origin, which this technology does not."""
    facets = find_facets(Dataset([[1, 0], [0, 1]], [0, 0]), rts="ndrs")
    assert analysis.efficient_faces(facets).units.tolist() == [("1", "2")]


def test_a_trade_off_leads_to_no_negative_target():
    """Facet x1 + x2 = 4 is nearest at x2 = -6, if x2 may fall so far."""
    facets = find_facets(Dataset([[2, 2], [10, 20]], [1, 1]), rts="vrs", restrict="x1 = x2")
    *numbers, peers = analysis.closest_targets(facets).loc["2"]
    assert_close(numbers, [1.6, 4, 0, 1, 1, 3 / 4.6])
    assert peers == ("1",)


def test_a_technology_with_no_efficient_point_is_refused():
    facets = find_facets(Dataset([[1, 0], [1, 1]], [[2, 0], [1, 1]]), restrict="y1 >= x1")
    assert analysis.efficient_faces(facets).empty
    for function in (analysis.closest_targets, analysis.stability):
        with pytest.raises(InputError, match=r"No point of this technology is efficient.*'x1', 'y1'"):
            function(facets)


# --- Stability ---


def check_stability(assumptions, seed, units):
    """Change one value, to just short of its margin and to just beyond, and classify the unit again."""
    facets, lp = case(assumptions, seed)
    table, values = analysis.stability(facets), lp.units * lp.signs

    def is_efficient(k, axis, value):
        changed = values.copy()
        changed[k, axis] = value
        x, y, z = (changed[:, lp.letters == letter] for letter in "xyz")
        after = Envelopment(Dataset(x, y, bad_outputs=z if z.size else None), assumptions)
        return after.slack(after.units[k]) < 1e-6

    for k, axis in product(units, range(lp.d)):
        row = table.iloc[k * lp.d + axis]
        for sign, margin in ((-1, row.decrease), (1, row.increase)):
            reach = row.value if sign < 0 and assumptions.rts != "vrs" else 50
            assert margin == INF or margin <= reach
            if min(margin, reach) > 0:
                assert is_efficient(k, axis, row.value + sign * 0.99 * min(margin, reach)) == row.efficient
            if margin < reach:
                assert is_efficient(k, axis, row.value + sign * (margin + 0.01)) != row.efficient


STABLE = [each for each in BUILT_IN if not each.bad_outputs or each.rts in ("crs", "nirs")]


@pytest.mark.parametrize(("seed", "assumptions"), list(enumerate(STABLE))[1::2])
def test_a_unit_changes_class_at_its_margin(assumptions, seed):
    is_efficient = analysis.stability(case(assumptions, seed)[0]).efficient.groupby("dmu").all()
    check_stability(assumptions, seed, {is_efficient.argmax(), is_efficient.argmin()})


def test_an_efficient_unit_can_improve_until_production_is_free():
    """With u >= v, no weights allow more output than input."""
    table = analysis.stability(find_facets(Dataset([4, 4], [3, 1]), restrict="y1 >= x1")).loc["1"]
    assert (table.decrease["x1"], table.increase["y1"]) == (1, 1)


@pytest.mark.parametrize(
    ("assumptions", "reason"),
    [(MODELS[0], "your own model"), (Assumptions("vrs", bad_outputs=True), "moves two points")],
)
def test_stability_refuses_what_it_cannot_tell(assumptions, reason):
    with pytest.raises(InputError, match=reason):
        analysis.stability(case(assumptions, 0)[0])
