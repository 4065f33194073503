"""Rankings, histograms, peers and targets; sizes; and wrong arguments."""

import io
from itertools import pairwise

import pytest
from matplotlib import pyplot
from PIL import Image

import pyomo_dea as dea
from pyomo_dea import Dataset, InputError, evaluate, find_facets, load_example, plot
from pyomo_dea.plot.style import literal
from pyomo_dea.synthetic import generate
from tests.plot.reading import beside, names_of, words


@pytest.fixture(scope="module")
def bank():
    return evaluate(load_example("bank"))


def dots(ax):
    """Return what is drawn in each named row."""
    names = dict(zip(ax.get_yticks(), names_of(ax)))
    marks = [line for line in ax.lines if line.get_marker() != "None"]
    return {names[row]: x for line in marks for x, row in line.get_xydata() if row in names}


def assert_legible(ax):
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.get_yticklabels()]
    assert all(upper.y0 + 1 >= lower.y1 for upper, lower in pairwise(boxes))
    for part in [*ax.get_yticklabels(), *ax.texts, ax.xaxis.label, *filter(None, [ax.get_legend()])]:
        assert all(
            ax.figure.bbox.padded(1).contains(*corner) for corner in part.get_window_extent().corners()
        )


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_a_ranking_has_the_best_first(orientation, bank):
    scores = evaluate(bank.data, orientation=orientation)
    ax = plot.ranking(scores)
    assert dots(ax) == scores.score.to_dict()
    assert names_of(ax) == bank.score.sort_values(ascending=False, kind="stable").index.tolist()
    assert list(map(float, beside(ax))) == pytest.approx(scores.score[names_of(ax)].tolist(), abs=5e-4)
    assert ax.yaxis_inverted()


@pytest.mark.parametrize("model", [dea.sbm, dea.additive, dea.directional, dea.fdh, dea.cross_efficiency])
def test_any_model_is_drawn(model):
    scores = model(Dataset([[9, 9], [1, 1], [2, 3]], [1, 1, 1], names=["worst", "best", "middle"]))
    ax = plot.ranking(scores)
    assert names_of(ax) == ["best", "middle", "worst"] and dots(ax) == scores.score.to_dict()
    assert ax.lines[0].get_xdata()[0] == scores.frontier_score and scores.title in ax.get_xlabel()
    assert sum(bar.get_height() for bar in plot.scores(scores).patches) == 3
    assert plot.peers(scores).containers[0].datavalues.tolist() == [2]
    assert beside(plot.targets(scores, "best"))[:3] == ["0%"] * 3


def test_an_undesirable_output_has_its_target():
    ax = plot.targets(dea.sbm(Dataset([1, 1], [1, 1], bad_outputs=[1, 4])), "2")
    assert (names_of(ax)[2].split("\n")[1], beside(ax)[2]) == ("(undesirable output)", "-75.0%")


def test_a_model_of_ones_own_is_ranked_by_its_optimum(bank):
    found = dea.solve(dea.models.ccr_input, bank.data)
    with pytest.raises(InputError, match="your own has no peers"):
        plot.peers(found)
    assert dots(plot.ranking(found)) == pytest.approx(bank.score.to_dict())


def test_the_ends_of_a_ranking(bank):
    everyone = names_of(plot.ranking(bank))
    ax = plot.ranking(bank, best=2, worst=3)
    assert names_of(ax) == everyone[:2] + everyone[-3:]
    assert {"The 2 best and the 3 worst of 20 units.", "efficient (7)"} <= words(ax)
    assert names_of(plot.ranking(bank, best=15, worst=15)) == everyone


@pytest.mark.parametrize(
    ("count", "size", "all_named"), [(80, None, True), (30, "8cm", True), (900, None, False)]
)
def test_long_names_stay_legible_and_apart(count, size, all_named):
    names = [f"The General Hospital of District {k} and its Outpatient Clinics" for k in range(count)]
    scores = evaluate(Dataset(*generate(count, 2, 1), names=names), slacks=False)
    ax = plot.ranking(scores, size=size)
    assert_legible(ax)
    assert (len(set(names_of(ax))) == count) == all_named
    assert any("units are named" in text for text in words(ax)) != all_named
    assert sum(len(line.get_xdata()) for line in ax.lines[1:]) == count


def test_scores_are_counted_by_status():
    scores = evaluate(load_example("bank"))
    inefficient, efficient = plot.scores(scores).containers
    for bar in inefficient:
        in_bin = scores.score.between(bar.get_x(), bar.get_x() + bar.get_width())
        assert bar.get_height() == (in_bin & (scores.status == "inefficient")).sum()
    assert sum(inefficient.datavalues) == 13
    [bar] = [bar for bar in efficient if bar.get_height()]
    assert (bar.get_center()[0], bar.get_height()) == pytest.approx((1, 7))


def test_scores_that_are_not_finite_are_counted_apart():
    ax = plot.scores(evaluate(Dataset([1, 1, 1], [1, 0, 0.001]), orientation="output"))
    assert "Not shown: 1 unit with an infinite score (2)." in words(ax)
    assert (ax.get_xscale(), sum(bar.get_height() for bar in ax.patches)) == ("log", 2)
    none = evaluate(Dataset([[1, 0], [0, 1]], [1, 1]), super_efficiency=True)
    assert "Not shown: 2 efficient units with no score (1, 2)." in " ".join(words(plot.scores(none)))
    beyond = evaluate(Dataset([1, 1], [2, 3]), "vrs", reference=Dataset([1], [1]))
    assert "Not shown: 2 units with no feasible score (1, 2)." in words(plot.scores(beyond))


def test_peers_count_the_other_units():
    data = Dataset([[1, 4], [4, 1], [2, 9], [5, 5], [9, 0.9]], [1] * 5, names=list("ABCDE"))
    ax = plot.peers(evaluate(data))
    assert dict(zip(names_of(ax), ax.containers[0].datavalues)) == {"A": 2, "B": 1, "E": 0}


def test_targets_beside_actual_values():
    data = Dataset([[1, 2], [4, 6]], [[5, -2, 1], [5, -8, 0]], names=["Oslo", "Bergen"])
    ax = plot.targets(evaluate(data, "vrs"), "Bergen")
    actual, target = (bars.datavalues.tolist() for bars in ax.containers)
    assert actual == [1, 1, 1, -1, 0] and target == pytest.approx([1 / 4, 1 / 3, 1, -1 / 4, 1])
    assert beside(ax)[:5] == ["-75.0%", "-66.7%", "0%", "+75.0%", "from 0"]
    assert {"Unit Bergen: score 0.3333, inefficient", "-8", "(output)"} <= words(ax)
    assert_legible(ax)


def test_targets_that_do_not_exist(bank):
    data = Dataset([1, 1], [1, 0], names=["Oslo", "Bergen"])
    with pytest.raises(InputError, match="Did you mean 'Bergen'"):
        plot.targets(evaluate(data), "bergn")
    with pytest.raises(InputError, match="'Bergen' has no finite target"):
        plot.targets(evaluate(data, orientation="output"), "Bergen")
    with pytest.raises(InputError, match="no targets"):
        plot.targets(evaluate(data, slacks=False), "Oslo")


@pytest.mark.parametrize(("size", "pixels"), [("127x50.8mm", (1500, 600)), ((3, 2), (900, 600))])
def test_size_and_resolution(size, pixels, bank):
    plot.scores(bank, size=size).figure.savefig(image := io.BytesIO(), format="png")
    assert Image.open(image).size == pixels


def test_wide_letters_count_twice():
    assert literal("國立臺灣大學醫學院附設醫院", 12) == "國立臺…醫院"


@pytest.mark.parametrize("name", plot.__all__)
def test_a_wrong_result_is_refused_by_the_function_called(name, bank):
    for wrong in (bank.data, bank.score, bank if name in ("frontier", "cone", "incidence") else None):
        with pytest.raises(InputError, match=rf"plot\.{name}\(\) needs .* not {type(wrong).__name__}"):
            getattr(plot, name)(wrong, *["1"] * (name in ("targets", "section")))
    assert not pyplot.get_fignums()


def test_other_wrong_arguments(bank):
    for arguments, message in (
        ({"ax": "a.png"}, "`ax` must be matplotlib axes, not str"),
        ({"ax": pyplot.gca(), "size": "9cm"}, "not both"),
        ({"size": "large"}, "such as"),
        ({"size": "800x600"}, "from 1.5 to 200 inches"),
        ({"best": 0}, "`best` must be a whole number"),
    ):
        with pytest.raises(InputError, match=message):
            plot.ranking(bank, **arguments)
    with pytest.raises(InputError, match="not FacetSet"):
        plot.ranking(find_facets(bank.data, "hull"))


def test_units_that_are_infeasible_without_themselves_are_drawn_as_efficient():
    scores = evaluate(load_example("bank"), "vrs", super_efficiency=True)
    ax = plot.ranking(scores)
    assert names_of(ax)[:7] == ["3", "4", "7", "12", "15", "17", "9"]
    assert beside(ax)[:7] == [*["no score"] * 6, "1.3777"]
    assert {"efficient, no score (6)", "efficient (5)"} <= words(ax)
    assert_legible(ax)
    for other in (plot.ranking(scores, best=2), plot.scores(scores)):
        note = other.get_legend().get_title().get_text().replace("\n", " ")
        assert "Not shown: 6 efficient units with no score. An efficient unit has no score if" in note
    with pytest.raises(InputError, match="Unit '3' is efficient, but has no score and no target, because"):
        plot.targets(scores, "3")
