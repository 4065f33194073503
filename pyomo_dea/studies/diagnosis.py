"""What zero weights do to the radial scores and their ranking, and what to do about it.

Start at ``diagnose``. It finds the variables that each score ignores (``scoring/ignored.py``), and sets
beside that score others which can ignore none. The second part of the file puts the result into words.
"""

import logging
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from pyomo_dea import tolerances
from pyomo_dea.analysis.radial import extended_scores, has_few_strong
from pyomo_dea.analysis.suggestions import strong_facets_without, suggested_restrictions
from pyomo_dea.analysis.targets import closest_targets
from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import for_model, radial_negatives
from pyomo_dea.engine.engine import Engine
from pyomo_dea.errors import InputError, LimitError, Message, check_switches, choose, counted
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.facets.finding import FacetReturns, find_facets
from pyomo_dea.facets.projections import ORIENTATIONS
from pyomo_dea.progress import shown
from pyomo_dea.results import Description, Finding, Result, Table, records
from pyomo_dea.results.cells import RETURNS
from pyomo_dea.scoring.ignored import ignored_variables
from pyomo_dea.scoring.radial import RADIAL
from pyomo_dea.scoring.restrictions import as_texts
from pyomo_dea.scoring.sbm import SBM
from pyomo_dea.scoring.scores import Scores
from pyomo_dea.solvers.interface import Solver, Strategy, as_solver

_COLUMNS = ("score", "ignored", "extended", "gap", "restricted", "sbm", "distance")
_MOST_FACETS, _MOST_PAIRS = 20_000, 5_000_000  # limits for closest targets; a pair is a unit and a facet
_LITTLE, _MODERATE = 0.95, 0.8  # rank correlations, by which the conclusion chooses its words

log = logging.getLogger(__name__)


def diagnose(
    data: Dataset,
    rts: FacetReturns = "crs",
    orientation: str = "input",
    solver: str | Solver = "highs",
    *,
    restrict: Any = None,
    max_facets: int | None = None,
    strategy: Strategy = "tuned",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> "Diagnosis":
    """Find which variables each unit's radial score ignores, and how it changes if it may not ignore them.

    The arguments are those of ``evaluate`` and ``find_facets``. With more facets than ``max_facets``, the
    result has only the columns that need no facets.

    >>> from pyomo_dea import load_example
    >>> diagnose(load_example("example1")).to_frame().ignored.to_dict()
    {'D1': (), 'D2': (), 'D3': (), 'D4': ('x1',)}
    """
    check_switches(progress=progress)
    rts = choose("rts", rts, get_args(FacetReturns))
    orientation = choose("orientation", orientation, ORIENTATIONS)
    data = for_model(data, "The diagnosis", negative=radial_negatives(rts, orientation), tagged=False)
    engine = Engine(as_solver(solver), strategy, jobs, executor)
    options: dict[str, Any] = {"rts": rts, "orientation": orientation, "restrict": as_texts(restrict)}
    with shown(progress):
        scores = RADIAL.run_on(engine, data, **options)
        ignored = pd.DataFrame(ignored_variables(scores, engine), data.names.rename("dmu"), data.variables)
        others = _OtherScores(data, options, engine)
        others.add_sbm()
        facets = others.add_those_of_facets(max_facets, progress)
    names = [tuple(ignored.columns[row]) for row in ignored.to_numpy()]
    columns = {"score": scores.score.to_numpy(), "ignored": names, **others.columns}
    if "extended" in columns:
        sign = 1 if orientation == "input" else -1
        with np.errstate(invalid="ignore"):  # a unit with no output has two infinite scores
            gap = sign * (columns["score"] - columns["extended"])
        columns["gap"] = np.where(gap < tolerances.SAME_SCORE * abs(columns["score"]), 0, gap)
    table = pd.DataFrame(columns, ignored.index).reindex(columns=_COLUMNS)
    solved_by = {"solver": engine.name, "solver_version": engine.version}
    return Diagnosis(
        data,
        scores,
        facets,
        ignored,
        others.suggested,
        table,
        others.missing,
        others.strong_without,
        solved_by,
    )


class _OtherScores:
    """Collects the scores that ignore no variable, and the reason for each that cannot be had."""

    def __init__(self, data: Dataset, options: dict[str, Any], engine: Engine) -> None:
        self.data, self.options, self.engine = data, options, engine
        self.columns: dict[str, Any] = {}
        self.missing: dict[str, str] = {}
        self.suggested: tuple[str, ...] = ()
        self.strong_without: dict[str, int] = {}

    def add_sbm(self) -> None:
        if self.options["restrict"]:
            self.missing["sbm"] = "it takes no weight restrictions"
        elif (self.data.values < 0).any():
            self.missing["sbm"] = "it takes no negative values"
        else:
            scores = SBM.run_on(
                self.engine, self.data, stage="SBM", rts=self.options["rts"], orientation="none"
            )
            self.columns["sbm"] = scores.score.to_numpy()

    def add_those_of_facets(self, max_facets: int | None, progress: bool) -> FacetSet | None:
        """Find the facets, and all that needs them. Return None if they are too many."""
        rts, restrict = self.options["rts"], self.options["restrict"]
        try:
            facets = find_facets(
                self.data, "hull", rts=rts, restrict=restrict, max_facets=max_facets, progress=progress
            )
        except LimitError as error:
            cause = f"{error.message.cause} So the diagnosis has only the columns that need no facets."
            log.warning(Message(cause, "Given the time and memory, raise the limit with `max_facets`."))
            self.missing |= dict.fromkeys(["extended", "restricted", "distance"], "there are too many facets")
            return None
        self._add_extended(facets)
        self._add_restricted(facets)
        self._add_distance(facets)
        return facets

    def _add_extended(self, facets: FacetSet) -> None:
        if not len(facets.strong):
            self.missing["extended"] = "there is no strong facet"
            if not facets.restrict:  # a restriction may name the variable
                self.strong_without = strong_facets_without(facets)
            return
        self.columns["extended"] = extended_scores(facets, self.options["orientation"]).score.to_numpy()

    def _add_restricted(self, facets: FacetSet) -> None:
        suggested = [text for text in suggested_restrictions(facets) if text not in facets.restrict]
        if not suggested:
            self.missing["restricted"] = "the facets do not show rates between all the variables"
            return
        options = self.options | {"restrict": [*self.options["restrict"], *suggested], "slacks": False}
        try:
            scores = RADIAL.run_on(self.engine, self.data, stage="Restricted scores", **options)
        except InputError:  # the bounds come from different facets, so no weights may meet them all
            self.missing["restricted"] = "no possible weights meet all the bounds that the facets suggest"
            return
        self.columns["restricted"], self.suggested = scores.score.to_numpy(), tuple(suggested)

    def _add_distance(self, facets: FacetSet) -> None:
        if len(facets) > _MOST_FACETS or len(facets) * len(self.data) > _MOST_PAIRS:
            self.missing["distance"] = "closest targets would take long; they are an analysis of their own"
            return
        try:
            self.columns["distance"] = closest_targets(facets, self.engine.solver).distance.to_numpy()
        except InputError as error:  # such as a limit, or a technology with no efficient point
            cause = error.message.cause
            self.missing["distance"] = cause[0].lower() + cause[1:].rstrip(".")


# --- The result ---

_TITLES = {
    "extended": "extended-facet scores",
    "restricted": "restricted scores",
    "sbm": "SBM",
    "distance": "distance to the closest target",
}
_MEANINGS = {
    "ignored": "A score ignores a variable that has zero weight in every optimal solution.",
    "extended": "Extended is the score against the strong facets alone, and Gap is how much worse it is.",
    "restricted": "Restricted is the score with the bounds that the facets suggest on the ratios of the "
    "weights: {}.",
    "sbm": "SBM is the slacks-based measure, which counts every slack.",
    "distance": "Distance is the sum of the relative changes to the closest efficient target.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Result):
    """How the radial scores of some units depend on zero weights."""

    data: Dataset
    scores: Scores
    """The radial scores, with their settings."""
    facets: FacetSet | None
    """None if they were too many."""
    ignored: pd.DataFrame
    """By unit and variable, whether the unit's score ignores the variable."""
    restrictions: tuple[str, ...]
    """The weight restrictions that the facets suggest, as texts for ``restrict``."""
    _table: pd.DataFrame
    _missing: dict[str, str]
    """Why each column that is blank could not be had."""
    _strong_without: dict[str, int]
    """If no facet is strong: by variable, how many are if it is left out."""
    _solved_by: dict[str, str]

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each unit. A column that these data do not allow is NaN."""
        return self._table.copy()

    @cached_property
    def rank_changes(self) -> pd.DataFrame:
        """For each other score: its rank correlation with the radial score, and how far the units move."""
        rows = {}
        for column in ("extended", "restricted", "sbm"):
            if column in self._missing:
                continue
            radial, other = self._ranks("score", "average"), self._ranks(column, "average")
            correlation = (
                round(radial.corr(other), 6) if min(radial.nunique(), other.nunique()) > 1 else np.nan
            )
            # Tied units share a range of places. A unit moves only as far as it leaves its range.
            down = self._ranks(column, "min") - self._ranks("score", "max")
            up = self._ranks("score", "min") - self._ranks(column, "max")
            moves = down.clip(lower=0) + up.clip(lower=0)
            rows[column] = (
                correlation,
                moves.mean(),
                int(moves.max()),
                moves.idxmax() if moves.any() else None,
            )
        columns = ["correlation", "mean_move", "largest_move", "moves_most"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("compared_with")

    def _ranks(self, column: str, ties: Any) -> pd.Series:
        """Rank the units from the best. Scores that differ only by rounding are tied."""
        lower_is_better = self.scores.orientation == "output" and column != "sbm"
        return self._table[column].round(9).rank(method=ties, ascending=lower_is_better, na_option="bottom")

    def _description(self) -> Description:
        return describe_diagnosis(self)

    def __repr__(self) -> str:
        count = int(self.ignored.any(axis=1).sum())
        return f"Diagnosis({self.scores.rts}: {count} of {len(self.data)} units ignore some variable)"


class NextStep(NamedTuple):
    """A next step, with the call and the command that take it."""

    purpose: str
    way: str
    call: str
    """It has {} where the arguments go."""
    command: str
    arguments: dict[str, Any]
    """Keywords of the call, which are flags of the command too."""


def next_steps(diagnosis: Diagnosis) -> list[NextStep]:
    """List what the user can do. Only what has just worked on these data is advised."""
    if not diagnosis.ignored.to_numpy().any():
        return []
    scores, missing = diagnosis.scores, diagnosis._missing
    technology: dict[str, Any] = {} if scores.rts == "crs" else {"rts": scores.rts}
    if restrict := list(scores.options.get("restrict", ())):
        technology["restrict"] = restrict
    steps = []
    if "restricted" not in missing:
        arguments = technology | {"restrict": [*restrict, *diagnosis.restrictions]}
        if scores.orientation == "output":
            arguments["orientation"] = "output"
        steps.append(
            NextStep(
                "To keep a radial score",
                "restrict the weights as suggested",
                "evaluate(data{})",
                "scores",
                arguments,
            )
        )
    if "sbm" not in missing:
        steps.append(
            NextStep(
                "To count every slack",
                "use the slacks-based measure",
                "sbm(data{})",
                "scores --model sbm",
                technology,
            )
        )
    if "distance" not in missing:
        call = "analysis.closest_targets(dea.find_facets(data{}))"
        steps.append(
            NextStep("To set efficient targets", "take the closest ones", call, "analyse targets", technology)
        )
    return steps


def describe_diagnosis(diagnosis: Diagnosis, *, for_command: bool = False) -> Description:
    """Describe a diagnosis. A command prints its own next steps, and ends with the conclusion.

    Elsewhere the conclusion and the next steps are part of the summary, which the report shows too.
    """
    scores, table = diagnosis.scores, diagnosis._table
    blank = [*diagnosis._missing, "gap"] if "extended" in diagnosis._missing else list(diagnosis._missing)
    present = table.drop(columns=blank)
    note = " ".join(meaning for column, meaning in _MEANINGS.items() if column in present)
    note = note.format("; ".join(diagnosis.restrictions).replace(" <= ", "\N{LESS-THAN OR EQUAL TO}"))
    if "extended" in present and diagnosis.facets and has_few_strong(diagnosis.facets):
        note += f" {_on_strong_facets(diagnosis, diagnosis.facets)}"
    units = Table(
        "Units",
        present.copy,
        headings={"sbm": "SBM"},
        note=note,
        means=True,
        in_heading=True,
    )
    ranking = Table(
        "Ranking",
        lambda: diagnosis.rank_changes.rename(index=lambda column: _TITLES[column]),
        note="Spearman's correlation with the radial score, and by how many places the units move.",
        shown="always" if len(diagnosis.rank_changes) else "on request",
    )
    ignored = Table("Ignored", diagnosis.ignored.copy, shown="on request")
    settings = {"rts": scores.rts, "orientation": scores.orientation}
    if restrict := scores.options.get("restrict"):
        settings["restrict"] = restrict

    def fields() -> dict[str, Any]:
        finite = table.mask(table.isin([np.inf, -np.inf]))  # in JSON, null means no finite value
        rows = {"units": records(finite), "rank_changes": records(diagnosis.rank_changes)}
        return settings | {"restrictions": diagnosis.restrictions, "missing": diagnosis._missing, **rows}

    return Description(
        f"Zero weights in the radial scores, {RETURNS[scores.rts]}, {scores.orientation}-oriented",
        [units, ranking, ignored],
        settings=settings | diagnosis._solved_by,
        stated=("rts", "orientation"),
        summary=lambda: _summary(diagnosis) | ({} if for_command else _conclusion_and_calls(diagnosis)),
        conclusion=_conclusion(diagnosis) if for_command else "",
        data=diagnosis.data,
        flat=table.copy,
        json=fields,
        pictures={"ignored": "The variables that each unit's score ignores"},
        section="Diagnosis",
        introduction="A radial score lets each unit choose its own weights, and a weight can be zero. The "
        "unit can then use more of that input, or make less of that output, and keep its score.",
        default_scores=lambda: scores,
    )


def _summary(diagnosis: Diagnosis) -> dict[str, Any]:
    ignored, facets = diagnosis.ignored, diagnosis.facets
    counts = ignored.sum().sort_values(ascending=False, kind="stable")
    by_variable = [f"{name} by {count:,}" for name, count in counts.items() if count]
    findings: dict[str, Any] = {
        "Units that ignore a variable": Finding(
            f"{ignored.any(axis=1).sum():,} of {len(ignored):,}", headline=True
        ),
        "Ignored": ", ".join(by_variable) or "none",
    }
    if facets is not None:
        findings["Strong facets"] = Finding(f"{len(facets.strong):,} of {len(facets):,}", headline=True)
    for column, reason in diagnosis._missing.items():
        findings[f"No {_TITLES[column]}"] = reason
    return findings


def _conclusion_and_calls(diagnosis: Diagnosis) -> dict[str, Finding]:
    findings = {"Conclusion": Finding(_conclusion(diagnosis))}
    for step in next_steps(diagnosis):
        keywords = "".join(f", {name}={value!r}" for name, value in step.arguments.items())
        findings[step.purpose] = Finding(step.way, advice=f"dea.{step.call.format(keywords)}")
    return findings


def _conclusion(diagnosis: Diagnosis) -> str:
    """Say in words how much the ranking depends on zero weights, by each of the other scores."""
    ignored, facets = diagnosis.ignored, diagnosis.facets
    count = int(ignored.any(axis=1).sum())
    if not count:
        return "No unit's score ignores a variable, so the ranking does not depend on zero weights."
    sentences = [f"The scores of {count:,} of {counted(len(ignored), 'unit')} ignore some variable."]

    changes = diagnosis.rank_changes.dropna(subset="correlation").sort_values("correlation", ascending=False)
    clauses = []
    for column, correlation, largest in zip(changes.index, changes.correlation, changes.largest_move):
        moves = f" (by up to {counted(largest, 'place')})" if largest else ""
        clauses.append(f"{_how_much(correlation)} with {_TITLES[column]}{moves}")
    if len(clauses) > 1:
        clauses[-1] = f"and {clauses[-1]}"
    if diagnosis._ranks("score", "min").nunique() == 1:
        sentences.append("All the radial scores are equal, so they give no ranking.")
    elif len(changes) and (changes.correlation == 1).all():
        sentences.append("If no weight may be zero, the ranking stays the same.")
    elif clauses:
        sentences.append(f"If no weight may be zero, the ranking changes {', '.join(clauses)}.")
    if facets is not None and has_few_strong(facets):
        sentences.append(_on_strong_facets(diagnosis, facets))
    return " ".join(sentences)


def _how_much(correlation: float) -> str:
    if correlation >= _LITTLE:
        return "little"
    return "moderately" if correlation >= _MODERATE else "strongly"


def _on_strong_facets(diagnosis: Diagnosis, facets: FacetSet) -> str:
    """Say that there are few strong facets or none, and what would give some."""
    if strong := len(facets.strong):
        return f"The extended-facet scores rest on only {strong} of {len(facets):,} facets."
    efficient = counted(int((diagnosis.scores.status == "efficient").sum()), "efficient unit")
    remedies = ["add units"]
    if diagnosis.restrictions:
        remedies.append("restrict the weights as suggested")
    if helpful := [name for name, count in diagnosis._strong_without.items() if count]:
        remedies.append(
            f"leave out one of {', '.join(helpful)}" if helpful[1:] else f"leave out {helpful[0]}"
        )
    else:
        remedies.append("use fewer variables")
    return Message(
        f"No facet is strong, with {efficient} for {len(diagnosis.data.variables)} variables.",
        [f"To get some, {remedies[0]}", *remedies[1:]],
    )
