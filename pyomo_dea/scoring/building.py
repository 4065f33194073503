"""Build the instances of a unit model, and compile them: once for all units, or afresh for one."""

import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle
import pyomo.environ as pyo
from pyomo.common.errors import InvalidConstraintError
from pyomo.core.base.component import Component

from pyomo_dea.errors import DEAError, InputError
from pyomo_dea.models.symbols import ANY_UNIT, SymbolReadError, make_symbolic, no_symbol_read
from pyomo_dea.models.units import create
from pyomo_dea.scoring.unit_tables import Slot, UnitTable, unit_place, with_unit
from pyomo_dea.solvers.backends.through_pyomo import using_pyomo
from pyomo_dea.solvers.compiling.instance import compile_instance
from pyomo_dea.solvers.compiling.program import Program
from pyomo_dea.solvers.compiling.template import Template
from pyomo_dea.solvers.points import NONE, Points

SYMBOLIC_UNITS = ("<first unit>", "<second unit>")


@dataclass(frozen=True, eq=False)
class Builder:
    """A function that returns a unit model, with all that its instances need but the evaluated unit."""

    model: Callable[[], Any]
    point_slots: list[Slot]
    members: UnitTable
    shared: dict[str, Any]
    then_maximise: str | None = None

    def template(self, constants: Sequence[Slot] = ()) -> Template:
        """Compile on two units whose numbers are symbols. This fails if a rule reads one of them."""
        with _building(), no_symbol_read():
            model = self._symbolic([*self.point_slots, *self.members.slots, *constants])
            instance = create(model, {**self.shared, "J": SYMBOLIC_UNITS, "k": ANY_UNIT})
            symbols = self._point_symbols(instance)
            for unit in SYMBOLIC_UNITS:
                for name, index in self.members.slots:
                    table = instance.component(name)
                    symbols.append(table[with_unit(index, unit_place(table) or 0, unit)])
            symbols += [instance.component(name)[_key(index)] for name, index in constants]
            template = Template(
                self._compile(instance, symbols), len(self.point_slots), len(self.members.slots)
            )
        template.check()
        return template

    def for_all_units(self) -> Program:
        """Compile on the real units, with symbols for the evaluated one. This fails if a rule reads those."""
        with _building(), no_symbol_read():
            model = self._symbolic(self.point_slots)
            instance = create(model, {**self._given(model), "k": ANY_UNIT})
            return self._compile(instance, self._point_symbols(instance))

    def __call__(self, points: Points, point: int) -> Program:
        """Compile afresh for one unit, whose numbers any rule may read."""
        with _building(), _explained(points.name(point)), no_symbol_read():
            try:
                instance = self._for_one_unit(points, point, mutable=False)
            except (AttributeError, InvalidConstraintError):  # x_k[i].value, or x_k[i] >= 2 as a constraint
                instance = self._for_one_unit(points, point, mutable=True)
            return self._compile(instance, [])

    def __reduce__(self) -> tuple[Any, ...]:  # plain pickle cannot send a model that is a local function
        return _restore, (cloudpickle.dumps(vars(self)),)

    def _for_one_unit(self, points: Points, point: int, *, mutable: bool) -> Any:
        model = self.model()
        given = self._given(model)
        given["k"] = None if points.names is None else points.names[point]
        if given["k"] in given["J"]:
            size = sum(name in ("x", "y") for name, _ in self.members.slots)
            if (
                self.members.values[given["J"].index(given["k"])][:size] != points.values[point, :size]
            ).any():
                given["k"] = ANY_UNIT  # x[i, k] would be another unit's data
        for (name, index), value in zip(self.point_slots, points.values[point].tolist()):
            given.setdefault(name, {})[_key(index)] = value
            model.component(name)._mutable = model.k._mutable = mutable
        return create(model, given)

    def _given(self, model: Any) -> dict[str, Any]:
        units = list(self.members.names)
        given = {**self.shared, "J": units}
        for (name, index), column in zip(self.members.slots, self.members.values.T.tolist()):
            place = unit_place(model.component(name)) or 0
            given.setdefault(name, {}).update(zip((with_unit(index, place, unit) for unit in units), column))
        return given

    def _symbolic(self, slots: list[Slot]) -> Any:
        """Leave these parameters with no value, so that a rule can use them but cannot read them."""
        model = self.model()
        for name in {name for name, _ in slots}:
            make_symbolic(model.component(name))
        return model

    def _point_symbols(self, instance: Any) -> list[Any]:
        return [instance.component(name)[_key(index)] for name, index in self.point_slots]

    def _compile(self, instance: Any, symbols: list[Any]) -> Program:
        numbers = {unit: number for number, unit in enumerate(instance.J)}

        def holds_units(subset: Any) -> bool:
            is_variables = subset is instance.I or subset is instance.R
            return not is_variables and subset.isfinite() and all(unit in numbers for unit in subset)

        def members_of(component: Any) -> list[int]:
            subsets = list(component.index_set().subsets()) if component.is_indexed() else []
            for place in (place for place, subset in enumerate(subsets) if holds_units(subset)):
                at = sum(subset.dimen or 1 for subset in subsets[:place])
                return [numbers[key[at] if isinstance(key, tuple) else key] for key in component]
            return [NONE] * len(component)

        program = compile_instance(instance, symbols, members_of, self.then_maximise)
        return replace(program, members=self.members.values, exact=self.members.exact)


def _restore(state: bytes) -> Builder:
    return Builder(**cloudpickle.loads(state))


def _key(index: tuple[Any, ...]) -> Any:
    return index if len(index) > 1 else index[0] if index else None


@contextmanager
def _building() -> Iterator[None]:
    """Use Pyomo, and keep a Ctrl-C, which Pyomo can swallow or turn into another error."""
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if watched := is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        with using_pyomo():
            yield
    finally:
        if watched:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if interrupted:
            raise KeyboardInterrupt from None


@contextmanager
def _explained(unit: str) -> Iterator[None]:
    """Name the component, and the author's own line, at which building a model failed."""
    try:
        yield
    except DEAError:
        raise
    except SymbolReadError as error:
        raise InputError(
            f"A rule reads k{authors_line(error)}, but the reference set has another unit called {unit}. "
            "Write x_k[i] in place of x[i, k], and use `leave_one_out` in place of j != k."
        ) from None
    except Exception as error:
        frames = list(traceback.walk_tb(error.__traceback__))
        built = [frame.f_locals.get("self") for frame, _ in frames if frame.f_code.co_name == "construct"]
        names = [part.name for part in built if isinstance(part, Component) and part.ctype is not pyo.Block]
        place = f"The model's component {names[0]}" if names else "The model"
        raise InputError(f"{place} failed for {unit}{authors_line(error)}: {_said(error)}") from error


def authors_line(error: BaseException) -> str:
    """Say where in the author's own code an error arose, if it did."""
    lines = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "pyomo").split(".")[0]
        not in ("pyomo", "pyomo_dea", "contextlib", "numpy")
    ]
    return lines[-1] if lines else ""


def _said(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:400]}"
