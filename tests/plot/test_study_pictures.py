"""Pictures of panels, Malmquist indices and bootstraps."""

import numpy as np
import pytest

import pyomo_dea as dea
from pyomo_dea import plot
from tests.plot.reading import beside, names_of, words

# With one input of 1, an index is the growth of the output. A is the frontier. C is absent in 2021.
PANEL = dea.Dataset(
    [1] * 8,
    [4, 1, 2, 8, 8, 16, 4, 2],
    names=list("ABCABABC"),
    periods=[2020, 2020, 2020, 2021, 2021, 2022, 2022, 2022],
)


def lines(ax):
    return {line.get_label(): pytest.approx(line.get_ydata(), nan_ok=True) for line in ax.lines[1:]}


def test_productivity_is_chained_from_one():
    found = dea.malmquist(PANEL)
    ax = plot.malmquist(found)
    assert lines(ax) == {
        "productivity": [1, 4, 4],
        "efficiency change": [1, 2, 1],
        "technical change": [1, 2, 4],
    }
    assert [text.get_text() for text in ax.get_xticklabels()] == ["2020", "2021", "2022"]
    assert lines(plot.malmquist(found, unit="B"))["productivity"] == [1, 8, 4]
    ax = plot.malmquist(found, unit="C")
    assert lines(ax)["productivity"] == [1, np.nan, np.nan]
    assert any("where an index is missing" in text for text in words(ax))
    with pytest.raises(dea.InputError, match="Did you mean 'B'"):
        plot.malmquist(found, unit="b")


def test_the_scores_of_a_panel_name_unit_and_period():
    scores = dea.evaluate(PANEL)
    assert names_of(plot.ranking(scores, worst=1)) == ["C 2022"]
    assert beside(plot.targets(scores, "B 2020"))[:2] == ["-75.0%", "0%"]
    assert names_of(plot.peers(scores))[0] == "A 2020"


@pytest.mark.parametrize("orientation", ["input", "output"])
def test_intervals_are_ranked_by_the_corrected_score(orientation):
    found = dea.bootstrap(dea.load_example("bank"), "crs", orientation, replicates=20, seed=1, alpha=0.1)
    ax = plot.intervals(found)
    table = found.to_frame().loc[names_of(ax)]
    assert (
        len(table) == 20
        and (table.corrected * (1 if orientation == "output" else -1)).is_monotonic_increasing
    )
    [bars] = ax.collections
    assert [segment[:, 0].tolist() for segment in bars.get_segments()] == table[
        ["lower", "upper"]
    ].values.tolist()
    assert [line.get_xdata().tolist() for line in ax.lines[1:]] == [
        table.corrected.tolist(),
        table.score.tolist(),
    ]
    assert bars.get_label() == "90% interval"
