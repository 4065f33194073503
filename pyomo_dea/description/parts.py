"""A Description and its Tables. The costly parts are functions, called only when a writer needs them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from pyomo_dea import __version__
from pyomo_dea.description import cells
from pyomo_dea.description.words import in_words, setting_in_words

if TYPE_CHECKING:
    from pyomo_dea.data import Dataset

SCHEMA = 1


@dataclass(frozen=True, eq=False)
class Table:
    """A table for people. Its cells are numbers, text, truth values, tuples of these, or blank."""

    title: str
    make: Callable[[], pd.DataFrame]
    _: KW_ONLY
    headings: Mapping[str, str] = field(default_factory=dict)
    """Words for those columns whose own names will not do. ``scale_efficiency`` needs none."""
    note: str = ""
    """A sentence or two on how to read it."""
    means: bool | Sequence[str] = False
    """Whether a row of means makes sense: for every column of numbers, or for these."""
    geometric: bool = False
    """Whether the means are geometric, as those of index numbers are."""
    shown: Literal["always", "in files", "on request"] = "in files"
    """Where it appears if the user names no tables. The main table always does."""

    @property
    def name(self) -> str:
        """What a user calls it: ``peer_counts`` for the title "Peer counts"."""
        return re.sub(r"\W+", "_", self.title.lower()).strip("_")

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The table itself, made once."""
        return self.make()


@dataclass(frozen=True, eq=False)
class Description:
    """What a result has to show."""

    heading: str
    """Names the model, as a caption would: "Radial efficiency, constant returns (CCR), input-oriented"."""
    tables: Sequence[Table]
    """The first is the main one."""
    _: KW_ONLY
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What made the result, in JSON's types and under the names of the arguments."""
    summary: Callable[[], Mapping[str, Any]] = dict
    """The findings, under labels in words: ``{"Mean score": 0.83, "Efficient": "7 of 20"}``."""
    conclusion: str = ""
    """The result in one sentence."""
    data: "Dataset | None" = None
    flat: Callable[[], pd.DataFrame] | None = None
    """The one table that a CSV file holds. By default the main table."""
    json: Callable[[], dict[str, Any]] | None = None
    """The fields of a JSON file. By default the settings, then the rows of each table under its name."""
    texts: Mapping[str, Callable[[], Iterator[str]]] = field(default_factory=dict)
    """By format, the lines of files that only this kind of result has."""

    def headings(self, table: Table) -> list[str]:
        """Name a table's columns in words, the index first. The user's own names stay as they are."""
        variables, units = (self.data.variables, self.data.names) if self.data else ((), ())
        return [
            table.headings.get(name) or (name if name in units else in_words(name, variables))
            for name in cells.headings(table.frame)
        ]

    def provenance(self) -> dict[str, Any]:
        """Return the variables, the settings and our version, as a file records them."""
        sides = {"inputs": self.data.input_names, "outputs": self.data.output_names} if self.data else {}
        return {**sides, **self.settings, "pyomo_dea_version": __version__}

    def settings_in_words(self) -> dict[str, str]:
        """Return the provenance for people. A setting that is None or False is left out."""
        stated = {
            k: value for k, value in self.provenance().items() if value is not None and value is not False
        }
        return dict(setting_in_words(name, value) for name, value in stated.items())

    def flat_table(self) -> pd.DataFrame:
        """Return the table of a CSV file."""
        return self.flat() if self.flat else self.tables[0].frame

    def json_fields(self) -> dict[str, Any]:
        """Return the fields of a JSON file. Whatever provenance they lack comes last."""
        if self.json:
            fields = self.json()
        else:
            tables = (table for table in self.tables if table.shown != "on request")
            fields = {**self.settings, **{table.name: cells.records(table.frame) for table in tables}}
        rest = {name: value for name, value in self.provenance().items() if name not in fields}
        return {"schema": SCHEMA, **fields, **rest}
