"""Show a table as it was read: what was left out and why, and what a referee would ask about the rest."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyomo_dea.arrays import Floats
from pyomo_dea.data.concerns import find_concerns
from pyomo_dea.data.dataset import Dataset
from pyomo_dea.data.names import texts
from pyomo_dea.data.parts import Variable
from pyomo_dea.data.reading.numbers import find_decimal_mark, parse_numbers
from pyomo_dea.data.reading.pipeline import read_all
from pyomo_dea.data.reading.request import Columns, Request
from pyomo_dea.data.reading.roles import NoRolesError
from pyomo_dea.data.reading.source import Source
from pyomo_dea.data.reading.table import Remark
from pyomo_dea.data.wording import counted
from pyomo_dea.description import Description, Result, Table
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Result):
    """What ``inspect`` found."""

    data: Dataset | None
    """None if nothing says which columns are the inputs and outputs."""
    variables: pd.DataFrame
    """Each variable's role, its least, median, mean and greatest value, and how many values are zero."""
    left_out: pd.DataFrame
    """The rows and columns of the file that are not in the data, each with the reason."""
    concerns: list[str]
    """What a referee would raise."""
    _in_words: str
    _units: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Return the table as it was read, with the columns of every role."""
        return self._units.copy()

    def __repr__(self) -> str:
        lines = [f"Read {self._in_words}.", self.variables.to_string(float_format="{:.6g}".format)]
        lines += [f"Left out {what}: {why}." for what, why in self.left_out.itertuples(index=False)]
        return "\n".join(lines + self.concerns)

    def _description(self) -> Description:
        tables = [
            Table("Units", self.to_frame),
            Table("Variables", lambda: self.variables, shown="always"),
            Table("Left out", lambda: self.left_out, shown="always"),
            Table("Concerns", lambda: pd.DataFrame({"concern": self.concerns}), shown="always"),
        ]
        size = self._in_words if self.data is None else self.data._parts.size_in_words()
        conclusion = f"{counted(len(self.concerns), 'concern')} about {size}."
        return Description("The data as read", tables, conclusion=conclusion, data=self.data)


def inspect(
    source: Source | pd.DataFrame | Dataset,
    inputs: Columns = None,
    outputs: Columns = None,
    names: Columns = None,
    **options: Any,
) -> Inspection:
    """Read a file or a DataFrame as ``read_data`` does, with the same arguments, and show what was read.

    >>> inspect(Dataset([1, 2], [3, 4])).concerns[0]
    'There are 2 units for 2 variables. A common rule asks for at least 6, or too many will seem efficient.'
    """
    request = Request.of("inspect", {"inputs": inputs, "outputs": outputs, "names": names, **options})
    if isinstance(source, Dataset):
        if request != Request():
            raise InputError("inspect() takes a Dataset as it is. Use its subset method to choose units.")
        data, left_out, doubts = source, [], []
        in_words = f"{data._parts.size_in_words()}; {data._parts.roles_in_words()}"
    else:
        try:
            (account,) = read_all([source], request)
        except NoRolesError as error:
            return _without_roles(error, request)
        data, left_out, doubts = Dataset._from_parts(account.parts), account.left_out, account.doubts
        in_words = account.in_words()
        log.info(f"Read {in_words}.")
    concerns = [f"Is {what} a unit? It may be {why}." for what, why in doubts] + find_concerns(data)
    variables = pd.DataFrame([_range(variable) for variable in data._parts.variables]).set_index("variable")
    columns = {_label(v): v.column.values for v in data._parts.variables}
    units = pd.DataFrame(columns, data.names.copy() if data.panel is None else data.panel)
    return Inspection(data, variables, _remarks(left_out), concerns, in_words, units)


def _without_roles(error: NoRolesError, request: Request) -> Inspection:
    """Show every cell as it stands, and the range of each column of numbers."""
    table = error.table
    for notice in table.notices:
        log.warning(notice)
    filled = [c for c in range(len(table.headings)) if not table.is_empty(c)]
    labels = {c: f"{c + 1} {table.headings[c].text}".strip() for c in filled}
    rows = pd.Index(table.rows, name=table.origin.line)
    cells = pd.DataFrame({labels[c]: texts(table.columns[c]) for c in filled}, rows)
    ranges = []
    for c in filled:
        values = np.full(len(rows), np.nan)
        with suppress(InputError):  # the fault is reported once the column has a role
            mark = request.decimal or find_decimal_mark(
                [table.columns[c]], lambda *_: "", point_is_usual=True
            )
            values = parse_numbers(table.columns[c], mark or ".", labels[c]).values
        ranges.append(
            {"variable": labels[c], "role": "text" if table.is_text(c) else "none", **_spread(values)}
        )
    in_words = f"{counted(len(rows), 'row')} of {counted(len(filled), 'column')}"
    log.info(f"Read {in_words}.")
    log.warning(str(error))
    concerns = ["The inputs and outputs are not named yet, so no row was chosen, checked or left out."]
    variables = pd.DataFrame(ranges).set_index("variable")
    return Inspection(None, variables, _remarks(table.left_out), concerns, in_words, cells)


def _remarks(left_out: list[Remark]) -> pd.DataFrame:
    return pd.DataFrame(left_out, columns=["what", "why"])


def _label(variable: Variable) -> str:
    return f"price of {variable.name}" if variable.role == "price" else variable.name


def _range(variable: Variable) -> dict[str, Any]:
    role = (
        "fixed " * (variable.fixed or variable.tagged_fixed) + variable.role + ", if used" * variable.optional
    )
    return {"variable": _label(variable), "role": role, **_spread(variable.column.values)}


def _spread(numbers: Floats) -> dict[str, Any]:
    values = pd.Series(numbers)
    return {
        "least": values.min(),
        "median": values.dropna().median(),
        "mean": values.mean(),
        "greatest": values.max(),
        "zeros": int(np.count_nonzero(values == 0)),
    }
