"""``Result``, the base of every result, and how a notebook shows one."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from pyomo_dea.errors import InputError
from pyomo_dea.results.cells import column_names
from pyomo_dea.results.description import Description, Table
from pyomo_dea.results.display import Style, columns


class Result(ABC):
    """Something that ``save`` writes and a notebook shows. A subclass describes itself, and nothing more."""

    @abstractmethod
    def _description(self) -> Description:
        """Describe the result, at no cost: a Description holds functions for whatever takes time."""

    def summary(self) -> "Summary":
        """Return the model, the variables and the main findings, by label."""
        description = self._description()
        return Summary({"Model": description.heading} | description.about_data() | description.findings())

    def _repr_html_(self) -> str:
        return _result_html(self._description())


class Summary(dict[str, Any]):
    """A result's model, variables and findings by label. It prints as a short list."""

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{label:{width}}  {Style().text(value)}" for label, value in self.items())

    def _repr_html_(self) -> str:
        return _without_mathjax(_list_html(self))


def describe(
    result: Result | Description | pd.DataFrame | pd.Series, function: str = "describe"
) -> Description:
    """Return the description of a result, or of a plain table. ``function`` is what the user called."""
    if isinstance(result, Description):
        return result
    if isinstance(result, Result):
        return result._description()
    if not isinstance(result, pd.DataFrame | pd.Series):
        raise InputError(
            f"{function}() needs a result, such as Scores or a FacetSet, or a DataFrame, "
            f"not {type(result).__name__}."
        )
    frame = pd.DataFrame(result)
    unchanged = {name: name for name in column_names(frame) if name != "dmu"}
    return Description("", [Table("Table", lambda: frame, headings=unchanged)])


def is_result_of_type(result: object, result_type: type) -> bool:
    """Tell whether something is a result of this type, or that of a panel whose periods have such results."""
    if not isinstance(result, Result):
        return False
    return any(isinstance(each, result_type) for each in [result, *describe(result).periods.values()])


# --- HTML for a notebook ---

_MOST_ROWS, _FIRST_ROWS = 60, 10  # as pandas cuts a long table
_NUMBER_WITH_SIGN = re.compile(r"-?[\d.]+e[-+]\d+|-[\d.]+")  # a browser would end a line after the sign


def _result_html(description: Description) -> str:
    """Return what a terminal shows: the heading, the main tables, the summary and the conclusion."""
    parts = [f"<p><strong>{escape(description.heading)}</strong></p>"]
    tables = description.tables_shown("always")
    for table in tables:
        if len(tables) > 1:
            parts.append(f"<p><em>{escape(table.title)}</em></p>")
        parts.append(_table_html(description, table))
    if findings := description.findings():
        parts.append(_list_html(findings))
    parts.append(_paragraph(description.conclusion))
    return _without_mathjax("".join(parts))


def _table_html(description: Description, table: Table) -> str:
    frame, remark = table.excerpt(_MOST_ROWS, _FIRST_ROWS)
    shown = columns(description, table, Style(), frame)
    sides = ["right" if column.numeric else "left" for column in shown]
    head = _row("th", [column.heading for column in shown], sides)
    body = "".join(_row("td", row, sides) for row in zip(*(column.texts for column in shown)))
    notes = _paragraph(remark) + _paragraph(table.note)
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}"


def _list_html(facts: Mapping[str, Any]) -> str:
    rows = [_row("td", [label, Style().text(value)], ["left", "left"]) for label, value in facts.items()]
    return f"<table>{''.join(rows)}</table>"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def _row(tag: str, texts: Sequence[str], sides: Sequence[str]) -> str:
    cells = []
    for text, side in zip(texts, sides):
        html = _NUMBER_WITH_SIGN.sub(r'<span style="white-space: nowrap">\g<0></span>', escape(text))
        cells.append(f'<{tag} style="text-align: {side}; padding: 0.2em 0.6em">{html}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"


def _without_mathjax(html: str) -> str:
    """Keep a notebook from reading the dollar signs in names as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
