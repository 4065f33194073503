"""The rows that the user chooses: by a column's value, and by name."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Indices, Mask
from pyomo_dea.data.cells import Cells, folded, text_of
from pyomo_dea.data.names import join_names, texts
from pyomo_dea.data.reading.request import Request, split_list
from pyomo_dea.data.reading.roles import Roles, unit_in_words
from pyomo_dea.data.reading.table import Remark, Table
from pyomo_dea.data.wording import counted, listing, quoted
from pyomo_dea.errors import InputError, suggestion


@dataclass(frozen=True, eq=False)
class Selection:
    table: Table
    """The rows that meet ``where``."""
    numbering: Indices
    """Each one's number in the whole table, or in its period."""
    excluded: Mask
    protected: Mask
    """The rows named in ``keep``."""
    left_out: list[Remark]
    unknown_names: dict[tuple[str, str], str]


def choose_rows(table: Table, roles: Roles, request: Request) -> Selection:
    numbering = _numbering(table, roles)
    met = _meeting(table, roles.conditions)
    marks, unknown = dict.fromkeys(("exclude", "keep"), np.zeros_like(met)), {}
    for argument in marks:
        if (asked := getattr(request, argument)) is not None:
            labels = _labels(table, roles, numbering)
            marks[argument], names = _named(labels, asked)
            for name in names:
                hint = suggestion(name, texts(labels[0]))
                unknown[argument, name] = f"`{argument}`: there is no unit {quoted(name)}.{hint}"
    excluded = marks["exclude"] & met
    if (excluded == met).all():
        raise InputError("There are no units left: `exclude` names them all.")
    left_out = [] if met.all() else [Remark(counted(int((~met).sum()), "row"), "they fail the condition")]
    left_out += [
        Remark(unit_in_words(table, roles, i), "excluded") for i in np.flatnonzero(excluded).tolist()
    ]
    return Selection(table.take(met), numbering[met], excluded[met], marks["keep"][met], left_out, unknown)


def _numbering(table: Table, roles: Roles) -> Indices:
    if roles.period is None or roles.namings:
        return np.arange(1, len(table.rows) + 1)
    if table.added_period is not None and len(set(table.rows)) < len(table.rows):  # periods side by side
        return np.unique(table.rows, return_inverse=True)[1] + 1
    periods = pd.Series(texts(table.columns[roles.period]))
    if periods.value_counts().nunique() > 1:
        raise InputError(
            "The periods have different numbers of rows, so units cannot be matched by their order. "
            "Give the column that holds their `names`."
        )
    return periods.groupby(periods).cumcount().to_numpy() + 1


def _labels(table: Table, roles: Roles, numbering: Indices) -> list[Cells]:
    """Return each way to name the rows. In a panel, "A" names all rows of a unit, and "A 2020" one."""
    namings = [[table.columns[column] for column in naming] for naming in roles.namings] or [[numbering]]
    if roles.period is not None:
        namings += [[*columns, table.columns[roles.period]] for columns in namings]
    return [join_names(columns) for columns in namings + [columns[:1] for columns in namings if columns[1:]]]


def _meeting(table: Table, conditions: list[tuple[int, Any]]) -> Mask:
    """Mark the rows that hold one of the values asked for, in each column that has conditions."""
    matches: dict[int, Any] = defaultdict(bool)
    for column, asked in conditions:
        codes, held = pd.factorize(np.array(texts(table.columns[column]), dtype=object))
        keys = np.array(list(map(_key, held)), dtype=object)
        for value in map(text_of, split_list(asked, set(keys))):
            if not (found := keys == _key(value)).any():
                raise InputError(
                    f"`where`: no row has {quoted(value)} in column {quoted(table.label(column))}, "
                    f"which holds {listing(held, quoted, 20)}."
                )
            matches[column] |= found[codes]
    kept = np.ones(len(table.rows), dtype=bool)
    for column, _ in conditions:
        kept &= matches[column]
    if not kept.any():
        raise InputError("`where`: no row meets all the conditions.")
    return kept


def _named(labels: list[Cells], asked: Any) -> tuple[Mask, list[str]]:
    """Mark the rows that have these names, and return the names that no row has.

    ``labels`` holds several ways to name the rows. The first that knows a name counts, and there an exact
    spelling comes before one that differs in case or spaces.
    """
    spellings = [np.array(texts(names), dtype=object) for names in labels]
    keys = [np.array(list(map(folded, names)), dtype=object) for names in spellings]
    marked, unknown = np.zeros(len(labels[0]), dtype=bool), []
    for name in map(text_of, split_list(asked, {key for names in keys for key in names if "," in key})):
        ways = (
            rows for exact, loose in zip(spellings, keys) for rows in (exact == name, loose == folded(name))
        )
        if (rows := next((rows for rows in ways if rows.any()), None)) is None:
            unknown.append(name)
        else:
            marked |= rows
    return marked, unknown


def _key(text: str) -> str:
    """Compare without case and spaces, and take 2020.0 for 2020."""
    whole, point, decimals = folded(text).partition(".")
    return whole if whole.isdecimal() and not decimals.strip("0") else whole + point + decimals
