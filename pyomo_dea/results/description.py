"""A ``Description``: all that the writers, the report, the pictures and a notebook know about a result.

A new kind of result subclasses ``Result`` and returns a Description. A heading and one table are enough:

    def _description(self) -> Description:
        return Description("Growth by unit", [Table("Growth", self.to_frame)], data=self.data)

The costly parts are functions, which are called only when a writer needs them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Literal, Protocol

import pandas as pd

from pyomo_dea.errors import no_such_table
from pyomo_dea.results.cells import column_names, in_words, name_of, records
from pyomo_dea.version import __version__

SCHEMA = 1  # the version of our JSON files


@dataclass(frozen=True, eq=False)
class Description:
    """What a result has to show."""

    heading: str
    """Names the model, as a caption would: "Radial efficiency, constant returns (CCR), input-oriented"."""
    tables: Sequence["Table"]
    """The first is the main one."""
    _: KW_ONLY
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What made the result, in JSON's types and under the names of the arguments."""
    stated: Collection[str] = ()
    """The settings that the heading, a note or the conclusion states. A terminal does not list them again."""
    summary: Callable[[], Mapping[str, Any]] = dict
    """The findings by label, as in ``{"Least score": 0.29}``. Each is a plain value or a ``Finding``."""
    conclusion: str = ""
    """The result in one sentence."""
    data: "Data | None" = None
    work: "WorkCounts | None" = None

    # For files.
    flat: Callable[[], pd.DataFrame] | None = None
    """The one table that a CSV file holds. By default the main table."""
    json: Callable[[], dict[str, Any]] | None = None
    """The fields of a JSON file. By default the settings, then the rows of each table under its name."""
    texts: Mapping[str, Callable[[], Iterator[str]]] = field(default_factory=dict)
    """By format, the lines of files that only this kind of result has."""
    with_steps: Callable[[], "Description"] | None = None
    """The same result with the steps that led to it, if they were recorded."""

    # For pictures and the report.
    pictures: Mapping[str, str | None] = field(default_factory=dict)
    """The functions of ``pyomo_dea.plot`` that can draw the result, the main one first. Each has its caption
    in the report, or None if the report leaves it out: ``{"ranking": "Ranking", "targets": None}``."""
    section: str = "Results"
    """One word for the report's menu."""
    introduction: str = ""
    """What the report says above the tables, to a reader who does not know the method."""
    default_scores: Callable[[], Any] | None = None
    """The scores that the report shows as well, if the user gives none."""
    periods: Mapping[str, Any] = field(default_factory=dict)
    """If each period of a panel has a result of its own, these results, earliest first."""

    def chosen(self, names: str | Sequence[str] | None) -> list["Table"]:
        """Return the tables that a user names, as a list or with commas. By default, those of a file."""
        if names is None:
            return self.tables_shown("always", "in files")
        if isinstance(names, str) or not isinstance(names, Iterable):
            names = str(names).split(",")
        asked = [name_of(name) for name in names] or [""]
        offered = self.tables_shown("always", "in files", "on request")
        if "all" in asked:
            return offered
        by_title = {name_of(table.title): table for table in offered}
        by_name = by_title | {table.name: table for table in offered}
        for name in asked:
            if name not in by_name:
                raise no_such_table(name, by_title)
        return list(dict.fromkeys(by_name[name] for name in asked))

    def tables_shown(self, *places: "Shown") -> list["Table"]:
        """Return the main table, and the others whose ``shown`` is one of these."""
        main, *others = self.tables
        others = [table for table in others if table.shown in places]
        return [main, *sorted(others, key=lambda table: not table.comes_early)]

    def headings(self, table: "Table", frame: pd.DataFrame) -> list[str]:
        """Name the columns of some rows of a table in words. The user's own names stay as they are."""
        variables: list[str] = []
        units: Collection[str] = ()
        if self.data is not None:
            variables = [*self.data.input_names, *self.data.output_names, *self.data.bad_output_names]
            units = self.data.names
        return [
            table.headings.get(name) or (name if name in units else in_words(name, variables))
            for name in column_names(frame)
        ]

    def about_data(self) -> dict[str, Any]:
        """Return the number of units and the names of the variables, by label."""
        if self.data is None:
            return {}
        size = {"Observations" if self.data.periods else "Units": len(self.data)}
        return size | {in_words(role): names for role, names in self._variables_by_role().items()}

    def findings(self) -> dict[str, Any]:
        """Return the summary as plain values, by label. Any advice follows its value."""
        values = {}
        for label, entry in self.summary().items():
            finding = Finding.of(entry)
            values[label] = f"{finding.value}; {finding.advice}" if finding.advice else finding.value
        return values

    def provenance(self) -> dict[str, Any]:
        """Return the variables, the settings and our version, as a file records them."""
        return {**self._variables_by_role(), **self.settings, "pyomo_dea_version": __version__}

    def flat_table(self) -> pd.DataFrame:
        """Return the table of a CSV file."""
        return self.flat() if self.flat else self.tables[0].frame

    def json_fields(self) -> dict[str, Any]:
        """Return the fields of a JSON file. Whatever provenance they lack comes last, then the work."""
        fields: dict[str, Any] = {"schema": SCHEMA}
        if self.json:
            fields |= self.json()
        else:
            fields |= self.settings
            fields |= {table.name: records(table.json_frame()) for table in self.chosen(None)}
        for name, value in self.provenance().items():
            fields.setdefault(name, value)
        if self.work:
            fields["work"] = {"lps": self.work.lps, "retries": self.work.retries, "exact": self.work.exact}
        return fields

    def _variables_by_role(self) -> dict[str, tuple[str, ...]]:
        if self.data is None:
            return {}
        variables = {"inputs": self.data.input_names, "outputs": self.data.output_names}
        if self.data.bad_output_names:
            variables["bad_outputs"] = self.data.bad_output_names
        return variables


Shown = Literal["always", "in files", "on request", "only in the report"]


@dataclass(frozen=True, eq=False)
class Table:
    """A table for people. A cell is a number, text, a truth value, a tuple, numbers by name, or blank."""

    title: str
    make: Callable[[], pd.DataFrame]
    _: KW_ONLY
    headings: Mapping[str, str] = field(default_factory=dict)
    """Words for those columns whose own names will not do. ``scale_efficiency`` needs none."""
    statuses: Mapping[str, str] = field(default_factory=dict)
    """The same for the values in the column ``status``."""
    note: str = ""
    """A sentence or two on how to read it."""
    means: bool | Sequence[str] = False
    """Whether a row of means makes sense: for every column of numbers, or for these."""
    geometric: bool = False
    """Whether the means are geometric, as those of index numbers are."""
    shown: Shown = "in files"
    """Where it appears if the user names no tables. The main table always does."""
    comes_early: bool = False
    """Whether people get it straight after the main table. In JSON the order never changes."""
    in_heading: bool = False
    """Whether the result's heading names this table, so that a caption need not repeat its title."""
    on_unit_page: bool = False
    """Whether a unit's page in the report starts with its rows of this table. The main table's always do."""
    in_full: Callable[[], pd.DataFrame] | None = None
    """What a workbook holds in its place, if that is more."""
    in_csv: Callable[[], pd.DataFrame] | None = None
    """What a CSV file holds, if that is not what a workbook holds."""
    in_json: Callable[[], pd.DataFrame] | None = None
    """What a JSON file holds, if that is not what people see."""
    released_name: str = ""
    """The name by which programs know it, if that is not the name of its title. A user may give either."""
    selection: Callable[[int], tuple[pd.DataFrame, str]] | None = None
    """For a table that is costly to make in full: this many rows of it, and words on which they are."""
    length: int | None = None
    """The number of rows, if it is known before the table is made."""

    @property
    def name(self) -> str:
        """What a user calls it: ``peer_counts`` for the title "Peer counts"."""
        return self.released_name or name_of(self.title)

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.make()

    def full_frame(self) -> pd.DataFrame:
        """Return the table as a workbook or a download holds it."""
        return self.in_full() if self.in_full else self.frame

    def csv_frame(self) -> pd.DataFrame:
        return self.in_csv() if self.in_csv else self.full_frame()

    def json_frame(self) -> pd.DataFrame:
        return self.in_json() if self.in_json else self.frame

    def excerpt(self, most: int, first: int) -> tuple[pd.DataFrame, str]:
        """Return the table if it has at most ``most`` rows. Else return ``first`` rows, with a remark."""
        length = len(self.frame) if self.length is None else self.length
        if length <= most:
            return self.frame, ""
        if self.selection:
            frame, which = self.selection(first)
        else:
            frame, which = self.frame[:first], f"The first {first}"
        return frame, f"{which} of {length:,} rows."


@dataclass(frozen=True)
class Finding:
    """A value in a summary, where the report must know more about it than the value."""

    value: Any
    _: KW_ONLY
    headline: bool = False
    """Whether this text, such as "7 of 20", is set in large type. A short number always is."""
    main: bool = False
    """Whether the report of a panel gives it for each period, as it does the mean score."""
    advice: str = ""
    """How to get more. The report leaves it out, because the reader of a page cannot follow it."""

    @classmethod
    def of(cls, entry: Any) -> "Finding":
        """Return an entry of a summary as a Finding."""
        return entry if isinstance(entry, cls) else cls(entry)


class Data(Protocol):
    """What a description needs of a Dataset."""

    names: pd.Index
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    bad_output_names: tuple[str, ...]
    periods: tuple[str, ...]

    def __len__(self) -> int: ...


class WorkCounts(Protocol):
    """The part of a result's ``work`` that a JSON file records. It is the same on each run."""

    lps: int
    retries: int
    exact: int
