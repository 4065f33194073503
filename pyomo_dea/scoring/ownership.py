"""Which variables and constraints of an instance belong to which unit, so that a unit can be left out.

An element belongs to each unit that stands in its index, or in the index of a Block around it. A part of an
index is a unit if it was taken from the set J, or if its set is declared ``within`` J. Its value decides
nothing: a period "1" is not the unit "1".
"""

from typing import Any

import pyomo.environ as pyo

from pyomo_dea.solvers.compiling.instance import declared


class UnitName(str):
    """An element of J. Pyomo keeps the object itself in any subset, pair or index that is made from J."""

    __slots__ = ()


def owners(component: Any) -> list[list[str]]:
    """List, for each element of a component, the units that it belongs to."""
    of_blocks, block = [], component.parent_block()
    while block.parent_block() is not None:
        of_blocks += units_in(block.index(), unit_places(block.parent_component()))
        block = block.parent_block()
    places = unit_places(component)
    return [of_blocks + units_in(index, places) for index in component]


def units_in(index: Any, places: list[int]) -> list[str]:
    """Return the parts of an index that are units. ``places`` are those that are declared to be."""
    parts = index if isinstance(index, tuple) else (index,)
    return [part for place, part in enumerate(parts) if place in places or isinstance(part, UnitName)]


def unit_places(component: Any) -> list[int]:
    """Return the places in a component's index, or in a Set's elements, that are declared to hold a unit."""
    if component.is_indexed():
        of_set = component.index_set()
    elif component.ctype is pyo.Set:
        of_set = component
    else:
        return []
    return [place for place, is_unit in enumerate(_declared_units(of_set, component.model().J)) if is_unit]


def _declared_units(of_set: Any, J: Any) -> list[bool]:
    if of_set is J:
        return [True]
    factors = list(of_set.subsets(expand_all_set_operators=False))
    if len(factors) > 1:
        return [is_unit for factor in factors for is_unit in _declared_units(factor, J)]
    if of_set.domain is not of_set and any(of_domain := _declared_units(of_set.domain, J)):
        return of_domain
    return [False] * (of_set.dimen if isinstance(of_set.dimen, int) else 1)


def leave_out(instance: Any, unit: str) -> None:
    """Hold a unit's variables at 0, and switch off its constraints."""
    for component in declared(instance, [pyo.Var, pyo.Constraint]):
        for element, units in zip(component.values(), owners(component)):
            if unit in units and component.ctype is pyo.Var:
                element.fix(0, skip_validation=True)
            elif unit in units:
                element.deactivate()


def can_leave_out_when_compiled(instance: Any) -> bool:
    """Tell whether deleting rows and columns of the compiled LP leaves a unit out.

    A compiled row or column knows of one unit only, and a fixed variable has become part of the constants.
    """
    for component in declared(instance, [pyo.Var, pyo.Constraint]):
        for element, units in zip(component.values(), owners(component)):
            if len(set(units)) > 1:
                return False
            if units and component.ctype is pyo.Var and element.fixed and element.value != 0:
                return False
    return True


def has_owned_elements(instance: Any) -> bool:
    """Tell whether any variable or constraint belongs to a unit."""
    return any(any(owners(part)) for part in declared(instance, [pyo.Var, pyo.Constraint], active=True))


def unowned_elements(instance: Any, abstract: Any) -> dict[str, list[Any]]:
    """List by component the indices that belong to no unit, but could be there because of one.

    A component cannot, if the ``abstract`` model declares it with no other index than inputs and outputs.
    """
    unowned = {}
    for component in declared(instance, [pyo.Var, pyo.Constraint], active=True):
        sets = component.index_set().subsets() if component.is_indexed() else []
        by_variables = all(each is instance.I or each is instance.R for each in sets)
        if by_variables and abstract.component(component.name) is not None:
            continue
        if indices := [index for index, units in zip(component, owners(component)) if not units]:
            unowned[component.name] = indices
    return unowned
