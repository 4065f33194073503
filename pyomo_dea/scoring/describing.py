"""How Scores are shown and saved."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyomo_dea.description import Description, Table, records
from pyomo_dea.description.words import RETURNS_TO_SCALE

if TYPE_CHECKING:
    from pyomo_dea.scoring.scores import Scores

WHY_NO_SCORE = "no change that the model allows lets the other units match it"


def describe_scores(scores: "Scores") -> Description:
    """Present the scores first, then slacks, targets, weights and peers."""
    statuses = status_counts(scores).replace("_", " ")
    return Description(
        _heading(scores),
        _tables(scores),
        settings=_settings(scores),
        summary=partial(_summary, scores),
        conclusion=f"{len(scores):,} unit{'s' * (len(scores) != 1)}: {statuses}.",
        data=scores.data,
        work=scores.work,
        flat=scores.to_frame,
        json=partial(_json, scores),
    )


def efficient_without_score(scores: "Scores") -> pd.Series:
    """Mark the units that are infeasible under super-efficiency."""
    return scores.efficient & scores.score.isna()


def status_counts(scores: "Scores") -> str:
    """Count the units by status. Those that are efficient but infeasible count as efficient."""
    counts = scores.status.mask(scores.efficient, "efficient").value_counts()
    texts = {status: f"{count:,} {status}" for status, count in sorted(counts.items())}
    if unscored := efficient_without_score(scores).sum():
        texts["efficient"] += f" ({unscored:,} of them infeasible)"
    return ", ".join(texts.values())


def _heading(scores: "Scores") -> str:
    parts = [scores.title]
    if scores.model != "fdh":  # CCR and BCC name the radial model alone
        returns = RETURNS_TO_SCALE[scores.rts]
        parts.append(returns if scores.model == "radial" else returns.partition(" (")[0])
    if scores.model in ("radial", "sbm", "directional", "fdh"):
        parts.append("non-oriented" if scores.orientation == "none" else f"{scores.orientation}-oriented")
    options = scores.options
    variants = {
        "super-efficiency": scores.super_efficiency,
        "undesirable outputs": "bad_outputs" in options,
        "non-discretionary variables": "fixed" in options,
        "weight restrictions": "restrict" in options,
        "MIP weights": options.get("weighting") == "mip",
        "RAM weights": options.get("weighting") == "ram",
        "range direction": options.get("direction") == "range",
        options.get("goal", ""): "goal" in options,
    }
    return ", ".join(parts + [words for words, applies in variants.items() if applies])


def _settings(scores: "Scores") -> dict[str, Any]:
    names = ("rts", "orientation", "super_efficiency", "solver", "solver_version")
    settings = {"model": scores.model, **{name: getattr(scores, name) for name in names}, **scores.options}
    if scores.reference is not None:
        settings["reference_units"] = len(scores.reference)
    return settings | {"better": scores.better}


def _main(scores: "Scores") -> pd.DataFrame:
    return pd.concat([scores.score, scores.status, scores.scale, scores.details], axis=1)


def _tables(scores: "Scores") -> list[Table]:
    def main() -> pd.DataFrame:  # beside a model's own columns, the peers would not fit on a page
        return _main(scores).assign(**{"peers": scores._lambdas_by_unit()} if scores.details is None else {})

    def weights() -> pd.DataFrame:
        return pd.concat([scores.weights, None if scores.rts == "crs" else scores.intercept], axis=1)

    note, statuses = f"A {scores.better} score is better.", {}
    if efficient_without_score(scores).any():
        note += f" An infeasible unit is efficient. It has no score, because {WHY_NO_SCORE}."
        statuses = {"infeasible": "efficient (infeasible)"}
    averaged = [name for name, column in _main(scores).items() if column.dtype == float]
    tables = [Table("Scores", main, means=averaged, note=note, statuses=statuses)]
    if scores.slacks is not None:
        tables += [
            Table("Slacks", lambda: scores.slacks, means=True),
            Table("Targets", lambda: scores.targets),
        ]
    if scores.weights is not None:
        tables.append(Table("Weights", weights, note="One optimal set of weights. There may be others."))
    return [
        *tables,
        Table("Peers", lambda: scores.peers, headings={"weight": "Lambda"}),
        Table("Peer counts", lambda: scores.peer_counts().to_frame(), headings={"count": "Other units"}),
        Table("Lambdas", scores.lambdas, shown="on request"),
    ]


def _summary(scores: "Scores") -> dict[str, Any]:
    finite, counts = scores.score[np.isfinite(scores.score)], scores.status.value_counts()
    facts: dict[str, Any] = {}
    if len(finite):
        facts |= {"Mean score": finite.mean(), "Least score": finite.min(), "Greatest score": finite.max()}
    facts["Efficient"] = f"{scores.efficient.sum():,} of {len(scores):,}"
    if "weakly_efficient" in counts:
        facts["Weakly efficient"] = int(counts["weakly_efficient"])
    if unscored := efficient_without_score(scores).sum():
        facts["Efficient, but infeasible"] = int(unscored)
    if len(finite) < len(scores):
        facts["No finite score"] = f"{len(scores) - len(finite):,}, left out of the mean"
    return facts


def _json(scores: "Scores") -> dict[str, Any]:
    rows = records(pd.concat([_main(scores), scores.intercept], axis=1))
    units = [row | {"peers": peers} for row, peers in zip(rows, scores._lambdas_by_unit())]
    for name in ("slacks", "targets", "weights"):
        if (table := getattr(scores, name)) is not None:
            for unit, values in zip(units, records(table, index=False)):
                unit[name] = values
    for unit in units:
        unit["score"] = None if unit["score"] in ("inf", "-inf") else unit["score"]
    if scores.super_efficiency:
        for unit, efficient in zip(units, scores.efficient.tolist()):
            unit["efficient"] = efficient
    released = ("rts", "orientation", "super_efficiency", "solver", "solver_version")
    return {
        "inputs": scores.data.input_names,
        "outputs": scores.data.output_names,
        **{name: getattr(scores, name) for name in released},
        "units": units,
    }
