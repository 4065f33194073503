"""What the page of each unit holds, beyond its rows in the tables."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.description.display import Style
from pyomo_dea.description.numbers import Rounding
from pyomo_dea.facets.facet_set import boundary_of, numbers_of
from pyomo_dea.output.report import tables
from pyomo_dea.output.report.contents import Contents
from pyomo_dea.output.report.tables import Entry
from pyomo_dea.plot.results import percent_change, percent_text, roles
from pyomo_dea.scoring.describing import WHY_NO_SCORE, efficient_without_score

COMPARISONS = 30_000  # units times periods


def unit_pages(contents: Contents, entries: Sequence[Entry], style: Style) -> dict[str, Any]:
    """List the units that have a page, which are those in the tables and those on a facet.

    Each has its name, the number of facets that it lies on, those of them that the tables list and, for each
    period, its comparison with its target.
    """
    if (data := contents.data) is None:
        return {"pages": []}
    names = data.names if data.panel is None else data.panel.get_level_values("dmu").unique()
    lies_on = _facets_by_unit(contents, entries)
    most = min(tables.ROWS, COMPARISONS // max(1, len(data.periods)))
    chosen = dict.fromkeys([*names[:most].tolist(), *lies_on])
    comparisons, scores = defaultdict(list), contents.scores
    periods = (
        {} if scores is None else scores.by_period if data.periods and scores.data.periods else {"": scores}
    )
    for period, part in periods.items():
        for name, comparison in _comparisons(part, part.score.index.isin(chosen), style).items():
            comparisons[name].append({"period": period, **comparison})
    has_targets = scores is not None and scores.targets is not None
    return {
        "variables": list(zip(scores.targets.columns, roles(scores))) if has_targets else [],
        "all": len(chosen) == len(names),
        "ownPeers": all(part.reference is None for part in periods.values()),
        "pages": [(style.text(name), *lies_on.get(name, (0, [])), comparisons[name]) for name in chosen],
    }


def _facets_by_unit(contents: Contents, entries: Sequence[Entry]) -> dict[str, tuple[int, list[int]]]:
    if (facets := contents.facets) is None:
        return {}
    boundary = boundary_of(facets)
    indices = (entry.excerpt[0].index for entry in entries if not entry.missing)
    listed = [number for index in indices if index.name == "facet" for number in index.tolist()]
    numbers = pd.Series(numbers_of(facets)[boundary.facet], boundary.generator)
    shown = numbers[numbers.isin(listed)].groupby(level=0).agg(list)
    counts = numbers.groupby(level=0).size().items()
    return {facets.data.names[unit]: (count, shown.get(unit, [])) for unit, count in counts}


def _comparisons(scores: Any, chosen: Any, style: Style) -> dict[str, dict[str, Any]]:
    """Give each unit its peers with their lambdas, and a row of texts for each variable."""
    found: dict[str, dict[str, Any]] = {
        name: {"peers": [], "rows": []} for name in scores.score.index[chosen]
    }
    for name in scores.score.index[chosen & efficient_without_score(scores)]:
        found[name]["remark"] = f"This unit is efficient. It has no score, because {WHY_NO_SCORE}."
    peers = scores.peers[scores.peers.dmu.isin(found)].sort_values("weight", ascending=False, kind="stable")
    for unit, peer, weight in zip(peers.dmu.tolist(), peers.peer.tolist(), peers.weight.tolist()):
        found[unit]["peers"].append((style.text(peer), style.text(weight)))
    if scores.targets is not None:
        actual, targets = scores.actual[chosen], scores.targets[chosen]
        cells = np.dstack([actual, targets, targets - actual, percent_change(actual, targets)]).tolist()
        for comparison, variables in zip(found.values(), cells):
            comparison["rows"] = [_row(numbers, style.digits) for numbers in variables]
    return found


def _row(numbers: list[float], digits: int) -> list[str]:
    actual, target, change, percent = numbers
    rounding = Rounding.of([actual, target], digits)
    if not np.isfinite(target):
        return [rounding.text(actual), "", "", ""]
    moved = "+" * (change > 0) + rounding.text(change) if change else "0"
    return [rounding.text(actual), rounding.text(target), moved, percent_text(percent)]
