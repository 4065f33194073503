"""How a Malmquist result is shown and saved."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyomo_dea.description import Description, Table, records

if TYPE_CHECKING:
    from pyomo_dea.studies.productivity import Malmquist

HEADINGS = {
    "score": "Index",
    "efficiency_change": "Efficiency",
    "technical_change": "Technical",
    "pure_change": "Pure",
    "scale_change": "Scale",
    "count": "Rows",
    "own_vrs": "Own, variable returns",
}
TITLES = {
    "radial": "Malmquist index",
    "sbm": "Slacks-based Malmquist index",
    "directional": "Malmquist-Luenberger index",
}
DIGITS = 9  # an index that is 1 to this many decimals shows no growth: the rest is rounding


def describe_malmquist(found: "Malmquist") -> Description:
    """Present the indices first, then their means, the cumulative indices and the distances."""
    frontier = f"{found.frontier} frontier{'s' * (found.frontier != 'global')}"
    side = "non" if found.orientation == "none" else found.orientation
    named = ("model", "frontier", "orientation", "solver", "solver_version")
    settings = {**{name: getattr(found, name) for name in named}, **found.options, "periods": found.periods}
    return Description(
        f"{TITLES[found.model]}, {frontier}, {side}-oriented",
        _tables(found),
        settings=settings,
        summary=partial(_summary, found),
        conclusion=_conclusion(found),
        data=found.data,
        work=found.work,
        flat=found.to_frame,
        json=lambda: settings | _json(found),
    )


def _tables(found: "Malmquist") -> list[Table]:
    ok = found.status == "ok"
    table, unneeded = partial(Table, headings=HEADINGS), ["left_out"] * bool(ok.all())

    def main() -> pd.DataFrame:  # a row that the means leave out is blank, so that each column has its mean
        return found.indices if ok.all() else found.indices.where(ok, axis=0).join(found.status)

    reading = (
        "The change since the period before. Above 1 is growth. "
        "Index = Efficiency x Technical, and Efficiency = Pure x Scale."
    )
    means = "Geometric means."
    distances = "Efficiency against each frontier. Blank if infeasible, or if there is no such period."
    return [
        table("Productivity change", main, note=reading, means=True, geometric=True),
        table("Means by period", lambda: found.by_period.drop(columns=unneeded), note=means, shown="always"),
        table("Means by unit", lambda: found.by_unit.drop(columns=unneeded), note=means),
        table("Cumulative", lambda: found.cumulative, note="The change since the unit's first period."),
        table("Distances", lambda: found.distances, note=distances),
    ]


def _summary(found: "Malmquist") -> dict[str, Any]:
    ok, periods = found.status == "ok", found.periods
    facts: dict[str, Any] = {"Periods": f"{len(periods)}, from {periods[0]} to {periods[-1]}"}
    for name, mean in found.mean.rename({"score": "index"}).dropna().items():
        facts[f"Mean {name.replace('_', ' ')}"] = mean
    facts["Growth"] = f"in {(found.score[ok].round(DIGITS) > 1).sum():,} of {ok.sum():,} rows"
    missing = found.status[~ok].value_counts().items()
    return facts | {status.capitalize(): f"{count:,}, left out of the means" for status, count in missing}


def _conclusion(found: "Malmquist") -> str:
    missing = int((found.status != "ok").sum())
    if missing == len(found):
        return "No index could be computed."
    mean = f"Mean index {found.mean.score:.4f}"
    if found.model == "radial":  # the other distances are not proportional to the outputs
        mean += f", or {found.mean.score - 1:+.1%} a period"
    return mean + (f", leaving out {missing:,} of {len(found):,} rows." if missing else ".")


def _json(found: "Malmquist") -> dict[str, Any]:
    counts = {name: int(found.by_period[name].sum()) for name in ("count", "left_out")}
    return {
        "units": records(found.to_frame()),
        **{name: records(getattr(found, name)) for name in ("by_unit", "by_period", "distances")},
        "mean": records(found.mean.to_frame().T, index=False)[0] | counts,
    }
