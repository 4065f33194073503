"""Figures over the rows of a benchmark. A contestant is one solver with its options and strategy."""

import json
from functools import cached_property

import numpy as np
import pandas as pd

from pyomo_dea.bench.columns import OK, WHOLE_LPS

SHIFT = 1.0
"""In milliseconds. It keeps the easiest problems from deciding a geometric mean."""
SHAPE = ["task", "data", "units", "inputs", "outputs", "efficient_share", "evaluated"]
"""The problems that share these differ only in their seeds."""
ERRORS = {"largest_error": "max", "wrong_optima": "sum", "wrong_statuses": "sum"}
TIMES = ["seconds", "solve_seconds", "solver_seconds", "cpu_seconds", "timeout"]
NUMBERS = ["units", "inputs", "outputs", "efficient_share", "evaluated", *TIMES, *ERRORS]


class Statistics:
    """Times are in milliseconds for each evaluated unit, so that samples and whole sets can be compared."""

    def __init__(self, rows: pd.DataFrame) -> None:
        runs = rows.astype(str).where(rows.notna(), "")
        runs[NUMBERS] = rows[NUMBERS].apply(pd.to_numeric, errors="coerce").astype(float)
        self.runs = runs.assign(
            finished=runs["status"] == OK,
            contestant=_contestants(runs),
            task=_tasks(runs),
            data=runs["kind"].where(runs["kind"] != "", runs["source"]),
        )
        self.runs["ms"] = self._milliseconds(self.clock)

    @cached_property
    def clock(self) -> str:
        """The column that is compared: the narrowest that is fair to every run."""
        if not self.runs["strategy"].isin(WHOLE_LPS).all():
            return "seconds"
        timed = self.runs["solver_seconds"][self.runs["finished"]].notna().all()
        return "solver_seconds" if timed else "solve_seconds"

    @property
    def same_lps(self) -> bool:
        """Whether every contestant was given the same LPs."""
        strategies = set(self.runs["strategy"])
        alone = self.runs["contestant"].nunique() == 1
        return alone or strategies <= set(WHOLE_LPS) or strategies <= {"persistent", "fresh"}

    def by_contestant(self) -> pd.DataFrame:
        """Tabulate means, failures and errors. A mean that would leave out some problem is blank."""
        groups = self.runs.groupby("contestant", sort=False)
        mean = self._means(self.clock)
        return pd.DataFrame(
            {
                "runs": groups.size(),
                "failed": groups.size() - groups["finished"].sum(),
                "mean_ms": mean,
                "relative_to_best": mean / mean.min(),
                "mean_ms_with_hand_over": self._means("solve_seconds"),
                "mean_cpu_ms": self._means("cpu_seconds"),
                **{
                    name: groups[name].agg(how).where(groups[name].count() > 0)
                    for name, how in ERRORS.items()
                },
            },
            index=pd.Index(self.runs["contestant"].unique(), name="contestant"),
        )

    def by_shape(self) -> pd.DataFrame:
        """Tabulate the finished runs' times over seeds and repeats, and how the others ended."""
        groups = self.runs.groupby([*SHAPE, "contestant"], sort=False, dropna=False)
        return groups.agg(
            runs=("ms", "size"),
            median_ms=("ms", "median"),
            least_ms=("ms", "min"),
            most_ms=("ms", "max"),
            largest_error=("largest_error", "max"),
            failures=("status", failures),
        ).reset_index()

    def by_step(self) -> pd.DataFrame:
        """Tabulate the paper's LPs by step and model. Each figure is a mean over a contestant's runs."""
        timed = self.runs[self.runs["steps"] != ""]
        steps = [
            {"contestant": contestant, **step}
            for contestant, text in zip(timed["contestant"], timed["steps"])
            for step in json.loads(text)
        ]
        if not steps:
            return pd.DataFrame()
        totals = pd.DataFrame(steps).groupby(["step", "model", "contestant"], sort=False).sum(min_count=1)
        means = totals.div(timed["contestant"].value_counts(), axis=0, level="contestant")
        return means.astype(float).sort_index(level=["step", "model"], sort_remaining=False).reset_index()

    def performance_ratios(self) -> pd.DataFrame:
        """Divide each time by the best on its problem (Dolan and Moré). A run that failed took for ever."""
        runs = self.runs[self.runs["status"] != "missing"]
        runs = runs.assign(ms=runs["ms"].fillna(np.inf))
        times = runs.pivot_table("ms", "problem", "contestant", "median", sort=False).fillna(np.inf)
        return times.div(times.min(axis=1), axis=0).fillna(np.inf)

    def _milliseconds(self, clock: str) -> pd.Series:
        return (1000 * self.runs[clock] / self.runs["evaluated"]).where(self.runs["finished"])

    def _means(self, clock: str) -> pd.Series:
        """Average over the problems. A time-out or an error counts at the run's time limit."""
        runs = self.runs[self.runs["status"] != "limit"]  # no solver got to see those problems
        stopped = runs["status"].isin(["timeout", "error"])
        times = self._milliseconds(clock)[runs.index].mask(
            stopped, 1000 * runs["timeout"] / runs["evaluated"]
        )
        medians = times.groupby([runs["problem"], runs["contestant"]]).median().unstack()
        return shifted_geometric_mean(medians)


def shifted_geometric_mean(times: pd.DataFrame) -> pd.Series:
    """Return it for each column, or NaN where a time is missing.

    >>> shifted_geometric_mean(pd.DataFrame({"a": [1, 7]})).round(9).tolist()
    [3.0]
    """
    return np.exp(np.log(times + SHIFT).mean(skipna=False)) - SHIFT


def failures(statuses: pd.Series) -> str:
    """Count the runs that did not finish, by kind.

    >>> failures(pd.Series(["licence", "ok", "licence", "timeout"]))
    '2 licence, 1 timeout'
    """
    return ", ".join(f"{count} {status}" for status, count in statuses.value_counts().items() if status != OK)


def _contestants(runs: pd.DataFrame) -> pd.Series:
    """Name each run's contestant by no more than tells it from the others."""
    names = runs["solver"] + (":" + runs["variant"]).where(runs["variant"] != "", "")
    unlike = runs["options"].groupby(names).transform("nunique") > 1
    names = (names + " " + runs["options"].where(unlike, "")).str.strip()
    return names + ", " + runs["strategy"] if runs["strategy"].nunique() > 1 else names


def _tasks(runs: pd.DataFrame) -> pd.Series:
    """Say what was solved, such as "radial, vrs, input"."""
    parts = runs[["model", "rts", "orientation", "model_options"]]
    words = parts.apply(lambda row: ", ".join(filter(None, row)), axis=1)
    return words.where(runs["job"] != "paper", "Steps 1-8")
