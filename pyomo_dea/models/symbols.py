"""Parameters that a rule may use in an expression, but may not read or set.

They let one instance stand for all evaluated units. An attempt to read or set one raises an error. It is also
counted, since a rule may catch that error.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.core.base.param import IndexedParam, ParamData, ScalarParam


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


@dataclass(frozen=True)
class HiddenUnit:
    """A value of ``k`` that no rule may read. With no name, it stands for any unit."""

    name: str | None = None


class EvaluatedUnit(ScalarParam):  # type: ignore[misc]
    """The parameter ``k``. With a plain Param, ``j != m.k`` would be true for every unit j."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self.is_hidden():
            _refuse()
        return super().__call__(*arguments, **keywords)

    def __eq__(self, other: object) -> Any:
        return self.value == other

    def __ne__(self, other: object) -> Any:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.value)

    def is_hidden(self) -> bool:
        """Tell whether rules may not read the unit."""
        return isinstance(super().__call__(exception=False), HiddenUnit)

    def unit_name(self) -> str | None:
        """Return the name, even if it is hidden. This is for the rules of ``units`` alone."""
        unit = super().__call__()
        return unit.name if isinstance(unit, HiddenUnit) else unit


class _Symbol(ParamData):  # type: ignore[misc]
    __slots__ = ()
    __call__ = set_value = _refuse


class _ScalarSymbol(ScalarParam):  # type: ignore[misc]
    __call__ = set_value = _refuse

    def construct(self, data: Any = None) -> None:
        self.__class__ = ScalarParam  # Pyomo itself may set a default value
        self.construct(data)
        self.__class__ = _ScalarSymbol


class _Symbols(IndexedParam):  # type: ignore[misc]
    def construct(self, data: Any = None) -> None:
        super().construct(data)
        for index in self.index_set():
            self[index].__class__ = _Symbol


def make_symbolic(parameter: Any) -> None:
    """Turn a parameter of an abstract model into symbols."""
    set_mutable(parameter, True)
    parameter.__class__ = _Symbols if parameter.is_indexed() else _ScalarSymbol


def set_mutable(parameter: Any, mutable: bool) -> None:
    """Change whether a parameter of an abstract model is mutable.

    Pyomo has no public way to do this. So we ask afterwards whether it worked.
    """
    parameter._mutable = mutable
    if parameter.mutable != mutable:
        raise TypeError(f"this version of Pyomo does not let us change whether {parameter.name} is mutable")
