"""Keep what is compiled from the package's own models: on a small set, Pyomo takes as long as all the LPs.

A user's function is never kept, since it may read something that changes between calls.
"""

from collections.abc import Callable, Hashable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pyomo_dea import models
from pyomo_dea.models.units import is_uniform
from pyomo_dea.scoring.building import Builder
from pyomo_dea.scoring.unit_tables import Slot, UnitTable
from pyomo_dea.solvers.compiling.template import Template

KEPT = 64

_checked: set[Hashable] = set()


def is_built_in(model: Callable[[], Any]) -> bool:
    """Tell whether a model is one of the package's uniform models, with plain arguments."""
    return _key(model) is not None


def is_checked(model: Callable[[], Any]) -> bool:
    """Tell whether a built-in model has agreed with an ordinary instance. Once in a process is enough."""
    return _key(model) in _checked


def mark_checked(model: Callable[[], Any]) -> None:
    """Record that agreement. A user's model is checked on every run."""
    if is_built_in(model):
        _checked.add(_key(model))


def abstract_of(model: Callable[[], Any]) -> Any:
    """Call a model's function. What it returns may be shared, and must not be changed."""
    return model() if (key := _key(model)) is None else _abstract(key)


def template_of(builder: Builder) -> Template:
    """Compile a uniform model. Its float parameters stay symbols until the end, so that they can change."""
    if (key := _key(builder.model)) is None:
        return builder.template()
    numbers: dict[Slot, float] = {}
    others = []
    for name, given in builder.shared.items():
        values = given if isinstance(given, dict) else {(): given}
        domain = getattr(_abstract(key).component(name), "domain", ())
        if values and all(isinstance(value, float) and value in domain for value in values.values()):
            numbers |= {(name, at if isinstance(at, tuple) else (at,)): value for at, value in values.items()}
        elif isinstance(given, list | str | int):
            others.append((name, tuple(given) if isinstance(given, list) else given))
        else:
            return builder.template()
    slots = tuple(map(tuple, (builder.point_slots, builder.members.slots, numbers)))
    template = _template(key, slots, tuple(others), builder.then_maximise)
    return builder.template() if template is None else template.with_constants(list(numbers.values()))


def _key(model: Any) -> Hashable | None:
    call = model if isinstance(model, partial) else partial(model)
    arguments = (*call.args, *call.keywords.values())
    ours = is_uniform(model) and getattr(models, getattr(call.func, "__name__", ""), None) is call.func
    plain = all(isinstance(argument, str | bool) for argument in arguments)
    return (call.func, call.args, tuple(call.keywords.items())) if ours and plain else None


def _function(key: Any) -> Callable[[], Any]:
    return partial(key[0], *key[1], **dict(key[2]))


@lru_cache(KEPT)
def _abstract(key: Hashable) -> Any:
    return _function(key)()


@lru_cache(KEPT)
def _template(key: Hashable, slots: Any, shared: Any, then_maximise: str | None) -> Template | None:
    points, members, constants = map(list, slots)
    nobody = UnitTable((), members, np.empty((0, len(members))))
    try:
        return Builder(_function(key), points, nobody, dict(shared), then_maximise).template(constants)
    except ValueError:  # a rule reads one of the floats
        return None
