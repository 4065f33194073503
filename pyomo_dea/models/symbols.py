"""Parameters that a rule may use but not read, for an instance that is built once for all units.

Each attempt to read one raises an error, and is also counted, since a rule may catch that error.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.core.base.param import IndexedParam, Param, ParamData, ScalarParam


class SymbolReadError(ValueError):
    """A rule needs a value that differs from one unit to the next."""

    count = 0


def _refuse(*_: object, **__: object) -> Any:
    SymbolReadError.count += 1
    raise SymbolReadError


@contextmanager
def no_symbol_read() -> Iterator[None]:
    """Raise at the end if a symbol was read meanwhile. The caller holds the lock on Pyomo."""
    before = SymbolReadError.count
    yield
    if SymbolReadError.count != before:
        raise SymbolReadError


class _AnyUnit:
    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __bool__ = __str__ = __int__ = _refuse

    def __getattr__(self, name: str) -> Any:
        if hasattr(str, name) and not name.startswith("_"):
            _refuse()
        raise AttributeError(name)


ANY_UNIT = _AnyUnit()
"""The value of ``k``."""


class _Symbol(ParamData):  # type: ignore[misc]
    __slots__ = ()
    __call__ = _refuse


class _ScalarSymbol(ScalarParam):  # type: ignore[misc]
    __call__ = _refuse


class _Symbols(IndexedParam):  # type: ignore[misc]
    def construct(self, data: Any = None) -> None:
        super().construct(data)
        for index in self.index_set():
            self[index].__class__ = _Symbol


def make_symbolic(parameter: Any) -> None:
    """Turn a parameter of an abstract model into symbols. Pyomo has no public way to do this."""
    parameter._mutable, parameter._default_val, parameter._rule = True, Param.NoValue, None
    parameter.__class__ = _Symbols if parameter.is_indexed() else _ScalarSymbol
