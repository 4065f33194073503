"""The base of every result."""

from abc import ABC, abstractmethod
from html import escape
from typing import Any

import pandas as pd

from pyomo_dea.description.cells import worded
from pyomo_dea.description.parts import Description, Table
from pyomo_dea.errors import InputError


class Summary(dict[str, Any]):
    """A result's model, variables and findings by label. It prints as a short list."""

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{label:{width}}  {worded(value, 4)}" for label, value in self.items())


class Result(ABC):
    """Something that ``save`` writes and a notebook shows. A subclass describes itself, and nothing more."""

    @abstractmethod
    def _description(self) -> Description:
        """Describe the result, at no cost: a Description holds functions for whatever takes time."""

    def summary(self) -> Summary:
        """Return the model, the variables and the main findings, by label."""
        description = self._description()
        facts = Summary(Model=description.heading)
        if data := description.data:
            facts |= {"Units": len(data), "Inputs": data.input_names, "Outputs": data.output_names}
        facts |= description.summary()
        return facts

    def _repr_html_(self) -> str:
        description = self._description()
        table = description.tables[0].frame.to_html(max_rows=60)
        return f"<p><strong>{escape(description.heading)}</strong></p>{table}"


def describe(result: Result | Description | pd.DataFrame | pd.Series) -> Description:
    """Return the description of a result, or of a plain table."""
    if isinstance(result, Description):
        return result
    if isinstance(result, Result):
        return result._description()
    if not isinstance(result, pd.DataFrame | pd.Series):
        raise InputError(f"Expected a result, such as Scores, or a DataFrame, not {type(result).__name__}.")
    frame = pd.DataFrame(result)
    return Description("", [Table("Table", lambda: frame, headings={str(c): str(c) for c in frame})])
