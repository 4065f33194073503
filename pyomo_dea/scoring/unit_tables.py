"""The numbers that a model is given for each unit: its inputs and outputs, and any further parameters."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from pyomo_dea.arrays import Floats, Indices
from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import floats_are_exact
from pyomo_dea.errors import InputError
from pyomo_dea.solvers.points import ExactRows

Slot = tuple[str, tuple[Any, ...]]
"""A parameter's name, and an index of it that leaves out the unit."""


@dataclass(frozen=True, eq=False)
class UnitTable:
    """A row for each unit, and a column for each slot."""

    names: Sequence[str]
    slots: list[Slot]
    values: Floats
    data: Dataset | None = None
    """Where the exact numbers of the first columns are, if their floats do not tell them."""
    fractions: dict[int, Any] = field(default_factory=dict)
    """The same for further columns, by position."""

    @classmethod
    def of(cls, data: Dataset, suffix: str = "") -> "UnitTable":
        """Start with the inputs and outputs, as the parameters x and y, or x_k and y_k."""
        slots = [(f"x{suffix}", (i,)) for i in data.input_names] + [
            (f"y{suffix}", (r,)) for r in data.output_names
        ]
        return cls(data.names, slots, data.values, None if floats_are_exact(data) else data)

    @property
    def exact(self) -> ExactRows | None:
        """What gives the exact numbers of some rows, unless each is the shortest decimal of its float."""
        return self._exact_rows if self.data is not None or self.fractions else None

    def _exact_rows(self, rows: Iterable[int]) -> list[list[Fraction]]:
        rows = list(rows)
        table = self.data.exact(rows) if self.data is not None else [[] for _ in rows]
        for row, numbers in zip(rows, table):
            for slot in range(len(numbers), len(self.slots)):
                number = (
                    self.fractions[slot][row] if slot in self.fractions else self.values[row, slot].item()
                )
                numbers.append(Fraction(repr(number) if isinstance(number, float) else number))
        return table

    def take(self, rows: Indices) -> "UnitTable":
        """Return some of the units."""
        data = None if self.data is None else self.data.subset(rows)
        fractions = {slot: column[rows] for slot, column in self.fractions.items()}
        return UnitTable(self._index[rows], self.slots, self.values[rows], data, fractions)

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.names)

    def labels(self, name: str, indices: list[tuple[Any, ...]], place: int, given: Any) -> dict[Any, Any]:
        """Index a table that holds text, such as each unit's category, as Pyomo does; else nothing."""
        cells = self._cells(name, indices, given)
        if not any(isinstance(cell, str) for cell in cells.flat):
            return {}
        rows = zip(self.names, cells.tolist())
        return {
            with_unit(index, place, unit): cell for unit, row in rows for index, cell in zip(indices, row)
        }

    def _cells(self, name: str, indices: list[tuple[Any, ...]], given: Any) -> Any:
        if isinstance(given, pd.Series | pd.DataFrame):
            given = self._aligned(name, indices, given)
        cells = np.asarray(given)
        if cells.ndim == 0 or len(cells) != len(self.values) or cells.size != len(cells) * len(indices):
            raise InputError(
                f"{name} needs {len(indices)} values for each of {len(self.values)} units, one row a unit, "
                f"and was given a table of shape {cells.shape}."
            )
        return cells.reshape(len(cells), len(indices))

    def plus(self, name: str, indices: list[tuple[Any, ...]], given: Any) -> "UnitTable":
        """Add a parameter: an array with a row a unit, or a Series or DataFrame labelled by unit."""
        cells = self._cells(name, indices, given)
        try:
            values = cells.astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must hold numbers: {error}.") from None
        for unit, _ in np.argwhere(~np.isfinite(values))[:1]:
            raise InputError(f"{name} has no finite value for unit {self.names[unit]!r}.")
        columns = enumerate(cells.T if cells.dtype == object else (), start=len(self.slots))
        slots = self.slots + [(name, index) for index in indices]
        return UnitTable(
            self.names, slots, np.hstack([self.values, values]), self.data, self.fractions | dict(columns)
        )

    def _aligned(self, name: str, indices: list[tuple[Any, ...]], table: Any) -> Any:
        labelled = table.set_axis(table.index.astype(str))
        if self._index.isin(labelled.index).all() and labelled.index.is_unique:
            table = labelled.loc[self._index]
        elif not isinstance(table.index, pd.RangeIndex):
            missing = self._index.difference(labelled.index, sort=False)
            raise InputError(
                f"{name} has no row for unit {missing[0]!r}." if len(missing) else f"{name} repeats a unit."
            )
        if isinstance(table, pd.DataFrame) and indices != [()]:
            columns = [index[0] if len(index) == 1 else index for index in indices]
            for column in (column for column in columns if column not in table.columns):
                raise InputError(f"{name} has no column {column!r}.")
            table = table[columns]
        return table


def sort_parameters(
    function: Any, model: Any, data: Dataset, reference: Dataset, parameters: Mapping[str, Any]
) -> tuple[UnitTable, UnitTable, dict[str, Any]]:
    """Split what a model is given: the table of the evaluated units, that of J, and all else.

    ``model`` is what the model's ``function`` returns.
    """
    shared: dict[str, Any] = {"I": list(data.input_names), "R": list(data.output_names)}
    points, members = UnitTable.of(data, "_k"), UnitTable.of(reference)
    for name in {"I", "R", "J", "x", "y", "k", "x_k", "y_k"} & set(parameters):
        raise InputError(f"{name} is set from the data, for each unit in turn, and cannot be given.")
    by_unit = {}
    for name, given in parameters.items():
        component = model.component(name)
        if component.ctype is pyo.Param and (unit_place(component) is not None or _by_unit(component, given)):
            by_unit[name] = given
        elif component.ctype is pyo.Param and isinstance(given, pd.Series | pd.DataFrame):
            shared[name] = (given if given.ndim == 1 else given.stack()).to_dict()
        elif component.ctype is pyo.Param and isinstance(given, np.ndarray | list):
            raise InputError(f"Give {name} as a dict or a Series, so that each value has its index.")
        else:
            shared[name] = (
                list(given) if component.ctype is pyo.Set and not isinstance(given, dict) else given
            )
    if by_unit:
        _construct_sets(model := function(), shared)
    for name, given in by_unit.items():
        component = model.component(name)
        place, indices = unit_place(component), _indices(component)
        if place is None:
            points = points.plus(name, indices, given)
            continue
        if isinstance(given, Mapping):
            try:
                given = _from_mapping(given, indices, place)
            except KeyError:  # it leaves some values to the parameter's default
                shared[name] = dict(given)
                continue
        if component.domain is not pyo.Reals and (labels := members.labels(name, indices, place, given)):
            shared[name] = labels
            continue
        members = members.plus(name, indices, given)
        if model.component(f"{name}_k") is not None and f"{name}_k" not in parameters:
            if reference is not data and not isinstance(given, pd.Series | pd.DataFrame):
                raise InputError(f"With a reference set, give {name}_k too, or label {name} by unit.")
            points = points.plus(f"{name}_k", indices, given)
    return points, members, shared


def _by_unit(parameter: Any, given: Any) -> bool:
    """Tell whether what is given has one dimension more than a parameter: that of the evaluated unit."""
    is_table = isinstance(given, pd.Series | pd.DataFrame | np.ndarray | list)
    sets = len(list(parameter.index_set().subsets())) if parameter.is_indexed() else 0
    return is_table and (np.ndim(given) > sets or (parameter.name.endswith("_k") and np.ndim(given) > 1))


def unit_place(component: Any) -> int | None:
    """Tell where J is among the sets that index a component, if it is there just once."""
    subsets = list(component.index_set().subsets()) if component.is_indexed() else []
    places = [place for place, subset in enumerate(subsets) if subset is component.model().J]
    return places[0] if len(places) == 1 else None


def with_unit(index: tuple[Any, ...], place: int, unit: str) -> Any:
    """Complete a slot's index with a unit."""
    return (*index[:place], unit, *index[place:]) if index else unit


def _indices(component: Any) -> list[tuple[Any, ...]]:
    subsets = component.index_set().subsets() if component.is_indexed() else []
    return list(product(*(list(subset) for subset in subsets if subset is not component.model().J)))


def _from_mapping(given: Mapping[Any, Any], indices: list[tuple[Any, ...]], place: int) -> pd.DataFrame:
    units = list(dict.fromkeys(key[place] if isinstance(key, tuple) else key for key in given))
    rows = [[given[with_unit(index, place, unit)] for index in indices] for unit in units]
    return pd.DataFrame(rows, units, [index[0] if len(index) == 1 else index for index in indices])


def _construct_sets(model: Any, given: Mapping[str, Any]) -> None:
    for component in model.component_objects([pyo.Set, pyo.RangeSet, pyo.Param]):
        if not component.is_indexed():
            with suppress(Exception):  # it may need the data; a real fault shows when the instance is built
                component.construct({None: given[component.name]} if component.name in given else None)
