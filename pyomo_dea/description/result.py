"""The base of every result."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from pyomo_dea.description.cells import headings
from pyomo_dea.description.display import Style
from pyomo_dea.description.notebook import list_html, result_html
from pyomo_dea.description.parts import Description, Table
from pyomo_dea.errors import InputError


class Summary(dict[str, Any]):
    """A result's model, variables and findings by label. It prints as a short list."""

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{label:{width}}  {Style().text(value)}" for label, value in self.items())

    def _repr_html_(self) -> str:
        return list_html((label, Style().text(value)) for label, value in self.items())


class Result(ABC):
    """Something that ``save`` writes and a notebook shows. A subclass describes itself, and nothing more."""

    @abstractmethod
    def _description(self) -> Description:
        """Describe the result, at no cost: a Description holds functions for whatever takes time."""

    def summary(self) -> Summary:
        """Return the model, the variables and the main findings, by label."""
        description = self._description()
        return Summary({"Model": description.heading} | description.findings())

    def _repr_html_(self) -> str:
        return result_html(self._description())


def describe(
    result: Result | Description | pd.DataFrame | pd.Series, function: str = "describe"
) -> Description:
    """Return the description of a result, or of a plain table. ``function`` is what the user called."""
    if isinstance(result, Description):
        return result
    if isinstance(result, Result):
        return result._description()
    if not isinstance(result, pd.DataFrame | pd.Series):
        found = type(result).__name__
        raise InputError(
            f"{function}() needs a result, such as Scores or a FacetSet, or a DataFrame, not {found}."
        )
    frame = pd.DataFrame(result)
    own_names = {name: name for name in headings(frame) if name != "dmu"}
    return Description("", [Table("Table", lambda: frame, headings=own_names)])
