"""From a Pyomo model and a Dataset to the engine and back. Start at ``Statement.solve``.

The engine solves a family of LPs: a ``ParametricLP``, whose parameters are the data of the evaluated unit,
at ``Points``, one for each such unit. There are three ways to compile it. From the quickest:

1. from a ``Template`` of two symbolic reference units, if the model is marked ``@uniform``;
2. from one instance on the real reference units, in which the evaluated unit is symbolic;
3. from a new instance for each evaluated unit.

A symbolic unit has symbols in place of its data. A Template copies the column of its first unit for each real
one. Its second unit shows that all units enter the model alike.

We take the first way whose LPs agree, for a few units, with those that Pyomo reads from ordinary instances.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import lru_cache, partial
from math import ceil
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pyomo_dea import models
from pyomo_dea.arrays import Floats, Indices, mean_sizes, safe_divisor
from pyomo_dea.data import Dataset
from pyomo_dea.engine.compiled_model import CompiledModel, Points
from pyomo_dea.engine.engine import Engine
from pyomo_dea.engine.parametric_lp import ParametricLP, Template
from pyomo_dea.errors import DEAError, InputError
from pyomo_dea.geometry.screening import screen
from pyomo_dea.geometry.technology import technology_of
from pyomo_dea.models.units import check_parameters, is_uniform
from pyomo_dea.scoring.instances import (
    Builder,
    authors_line,
    check_units_can_be_left_out,
    nothing_to_leave_out,
    renumber_excluded,
)
from pyomo_dea.scoring.parameters import Element, UnitTable, split_parameters
from pyomo_dea.scoring.solution import Solution

CHECKED_UNITS = 3  # for so many evaluated units, the compiled LP is compared with an ordinary instance
LARGEST_INSTANCE = 10_000  # reference units, when a template is checked; this limits the memory
SCREEN_FROM = 6400  # below this many units, pricing them all is quicker than screening them
_SLOW_FROM = 200  # reference units, when each evaluated unit needs an instance

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Statement:
    """What is solved for each unit. Scores, ``solve``, ``bench`` and ``export`` all state a model so."""

    name: str
    model: Callable[[], Any]
    """A function that returns the AbstractModel."""
    data: Dataset
    reference: Dataset | None
    """None if the data are their own reference set."""
    _: KW_ONLY
    rts: str = "crs"
    orientation: str = "none"
    options: Mapping[str, Any] = field(default_factory=dict)
    """The measure's settings, as its result records them."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The values of the model's own parameters and sets."""
    second_phase: str | None = None
    """The Expression that the measure maximises among the optimal solutions, such as ``total_slack``."""
    leave_one_out: bool = False
    screened: bool = False
    """Set this only if every peer lies on the frontier of the inputs and outputs, under ``rts``.

    On large sets, the engine then passes over the units inside that frontier. Few models allow that.
    """

    def solve(
        self, engine: Engine, title: str, units: Indices | None = None, then_maximise: str | None = None
    ) -> Solution:
        """Solve the model for these units, by default all, and show progress under a title.

        There is a second phase only if ``then_maximise`` names one. The objective alone needs none.
        """
        parametric_lp, points = self.prepare(units, then_maximise)
        reference = self.reference or self.data
        if self.screened and points.excluded is None and len(reference) >= SCREEN_FROM:
            # A peer under non-increasing or non-decreasing returns is on the frontier under variable ones.
            possible_peers = screen(technology_of(reference, "crs" if self.rts == "crs" else "vrs"))
            parametric_lp = replace(parametric_lp, priced=possible_peers)
        solutions = engine.solve(parametric_lp, points, title)

        compiled = parametric_lp.compiled_at(points, 0)
        values = solutions.values.with_pyomo_references(compiled.pyomo_references)
        duals = solutions.duals.with_pyomo_references(compiled.pyomo_references)
        return Solution(
            model=parametric_lp.name,
            data=self.data,
            solver=engine.name,
            solver_version=engine.version,
            work=engine.work,
            _units=self.data.names if units is None else self.data.names[np.asarray(units)],
            _solutions=replace(solutions, values=values, duals=duals),
            _by_reference_unit=compiled.components_by_reference_unit(),
            _has_duals=not compiled.integer.any(),
        )

    def prepare(
        self, units: Indices | None = None, then_maximise: str | None = None
    ) -> tuple[ParametricLP, Points]:
        """Return the LPs of these units, by default all."""
        return prepare(
            self.model,
            self.data,
            reference=self.reference,
            units=units,
            leave_one_out=self.leave_one_out,
            then_maximise=then_maximise,
            parameters=self.parameters,
        )


def prepare(
    model: Any,
    data: Dataset,
    *,
    reference: Dataset | None = None,
    units: Indices | None = None,
    leave_one_out: bool = False,
    then_maximise: str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> tuple[ParametricLP, Points]:
    """Return the LPs of a model for the ``units`` of the data, by default all, against a reference set."""
    model = _as_function(model)
    reference = data if reference is None else reference
    parameters = parameters or {}
    if data.periods or reference.periods:
        raise InputError("A panel has a frontier for each period. Choose one with data.subset(period=...).")
    abstract = abstract_model(model)
    check_given(abstract, parameters)

    evaluated_table, reference_table, shared = split_parameters(model, abstract, data, reference, parameters)
    points = _points(evaluated_table, units, data, reference, abstract, leave_one_out)
    builder = Builder(model, evaluated_table.columns, reference_table, shared, then_maximise, leave_one_out)

    parametric_lp = _compile(builder, points, abstract)
    if parametric_lp.compiled is None:
        points = _for_new_instances(points, builder)
    return parametric_lp, points


def family_of(model: Any, data: Dataset, units: Floats, **parameters: Any) -> ParametricLP:
    """Compile a model for reference units that are given as rows of the inputs and outputs of ``data``."""
    x, y = np.hsplit(units, [len(data.input_names)])
    reference = Dataset(x, y, input_names=data.input_names, output_names=data.output_names)
    return prepare(model, reference, parameters=parameters)[0]


def abstract_model(model: Any) -> Any:
    """Call a model's function, and check what it returns. That may be shared, and must not be changed."""
    try:
        function = _as_function(model)
        built_in = _as_built_in(function)
        abstract = function() if built_in is None else _cached_abstract_model(built_in)
    except DEAError:
        raise
    except Exception as error:
        raise InputError(f"The model's function failed{authors_line(error)}: {error!r}") from error
    if not isinstance(abstract, pyo.AbstractModel) or abstract.component("x_k") is None:
        cause = "The model's function must return a model begun with unit_model()."
        if abstract is None:
            raise InputError(f"{cause} It returned None.", "Is `return m` missing?")
        raise InputError(f"{cause} It returned another {type(abstract).__name__}.")
    return abstract


def check_given(abstract: Any, parameters: Mapping[str, Any]) -> None:
    """Refuse a parameter that the model does not have, or that the data fill."""
    check_parameters(abstract, parameters)
    for name in parameters:
        if name in ("I", "R", "J", "x", "y", "k", "x_k", "y_k"):
            raise InputError(f"{name} is set from the data, for each unit in turn, and cannot be given.")


def _as_function(model: Any) -> Callable[[], Any]:
    if isinstance(model, pyo.AbstractModel):
        return partial(pyo.AbstractModel.clone, model)
    if isinstance(model, pyo.ConcreteModel) or not callable(model):
        raise InputError(
            f"`model` must be a function that returns a Pyomo AbstractModel, not {type(model).__name__}."
        )
    return model


# --- The points ---


def _points(
    table: UnitTable,
    units: Indices | None,
    data: Dataset,
    reference: Dataset,
    abstract: Any,
    leave_one_out: bool,
) -> Points:
    """Make a point of each evaluated unit, with hints that help the engine to find its peers."""
    if units is None:
        units = np.arange(len(data))
    else:
        table = table.take(units)
    is_reference = reference is data
    excluded = None
    without_k = abstract.component("without_k")  # ``add_intensities(m, without_k=True)`` holds lambda_k at 0
    if leave_one_out or (without_k is not None and without_k.default() is True):
        excluded = units if is_reference else reference.names.get_indexer(table.names)

    scales = mean_sizes(reference.values)
    scaled = table.values[:, : len(data.variables)] / scales
    similar = units
    if not is_reference:  # take the smallest reference unit that is at least as large, or else the largest
        sizes = abs(reference.values / scales).sum(axis=1)
        order = np.argsort(sizes, kind="stable")
        places = np.searchsorted(sizes[order], abs(scaled).sum(axis=1))
        similar = order[places.clip(max=len(order) - 1)]
    # A constraint on the sum of the lambdas makes a unit's size matter. Only speed depends on this guess.
    size_matters = abstract.component("scale") is not None
    return Points(
        table.values,
        table.exact,
        table.names,
        excluded,
        similar_units=similar[:, None],
        is_reference_unit=is_reference,
        coordinates=_coordinates(scaled, len(data.input_names), size_matters),
    )


def _for_new_instances(points: Points, builder: Builder) -> Points:
    """An instance for unit k holds lambda_[k] at 0 itself, so the engine need not exclude k for that."""
    return points if builder.leave_one_out else replace(points, excluded=None)


def _coordinates(values: Floats, inputs: int, size_matters: bool) -> Floats:
    """Keep what decides a unit's peers: the mix of its inputs and of its outputs, and perhaps their sizes."""
    x, y = np.hsplit(values, [inputs])
    x_size = safe_divisor(abs(x).sum(axis=1, keepdims=True))
    y_size = safe_divisor(abs(y).sum(axis=1, keepdims=True))
    coordinates = [x / x_size, y / y_size]
    if size_matters:
        coordinates += [np.log(x_size) / 3, np.log(y_size) / 3]
    return np.hstack(coordinates)


# --- The three ways to compile ---


def _compile(builder: Builder, points: Points, abstract: Any) -> ParametricLP:
    """Take the quickest way that gives the right LPs. If none does, refuse the model."""
    name = abstract.local_name
    if is_uniform(builder.model) and (parametric_lp := _from_template(builder, points, name)):
        assert parametric_lp.compiled is not None
        if builder.leave_one_out and not parametric_lp.compiled.indexed_by_units():
            raise nothing_to_leave_out(abstract)
        return parametric_lp
    if builder.leave_one_out:
        check_units_can_be_left_out(builder, points, abstract)
    return _from_one_instance(builder, points, name) or _from_new_instances(builder, points, name)


def _from_template(builder: Builder, points: Points, name: str) -> ParametricLP | None:
    built_in = _as_built_in(builder.model)
    try:
        template = builder.template() if built_in is None else _template_of_built_in(built_in, builder)
    except Exception:  # the model has not the shape of a template, or has a fault that the third way shows
        return None
    reference = builder.reference
    compiled = template.filled(reference.values, reference.names, reference.exact)
    if built_in not in _checked_built_ins:
        component = _template_difference(template, builder, points, is_built_in=built_in is not None)
        if component is not None:
            log.warning(
                f"{name} is marked @uniform, but {component} depends on the units' names or on their number. "
                "The mark is ignored."
            )
            return None
        if built_in is not None:
            _checked_built_ins.add(built_in)
    if _would_exclude_too_much(compiled, builder, points):
        return None
    # An instance holds floats, so it cannot stand in for data that have more digits.
    rebuild = builder.for_one_unit if reference.exact is None else None
    return ParametricLP(name, compiled, rebuild, template)


def _from_one_instance(builder: Builder, points: Points, name: str) -> ParametricLP | None:
    try:
        compiled = builder.for_all_units()
    except Exception:  # a rule reads the evaluated unit, or has a fault that the third way shows
        return None
    if _would_exclude_too_much(compiled, builder, points):
        return None
    if any(_difference(builder, points, point, compiled) for point in _checked_points(points)):
        return None
    return ParametricLP(name, compiled, builder.for_one_unit)


def _from_new_instances(builder: Builder, points: Points, name: str) -> ParametricLP:
    points = _for_new_instances(points, builder)
    for point in _checked_points(points):
        if (component := builder.difference(points, point)) is not None:
            raise InputError(
                f"We read {component} of {name} differently from Pyomo, for {points.name(point)}, "
                "so the model is not solved. Write it in another way."
            )
    if len(builder.reference) > _SLOW_FROM:
        log.info(
            f"The rules of {name} depend on the evaluated unit, "
            "so the model is built afresh for each unit. That is slow."
        )
    return ParametricLP(name, None, builder.for_one_unit)


def _would_exclude_too_much(compiled: CompiledModel, builder: Builder, points: Points) -> bool:
    """``without_k`` holds only lambda_[k] at 0, but the engine drops all rows and columns of unit k."""
    if builder.leave_one_out or points.excluded is None:
        return False
    return bool(compiled.indexed_by_units() - {"lambda_"})


def _template_difference(
    template: Template, builder: Builder, points: Points, is_built_in: bool
) -> str | None:
    """Name a component in which a template differs from ordinary instances, or return None.

    A user's rule may treat any one reference unit by name. So each of them is in one of the instances.
    """
    count = len(builder.reference)
    checked_points = _checked_points(points)
    if is_built_in:  # only a change in Pyomo can make it differ, and one small instance shows that
        groups = [np.arange(min(count, CHECKED_UNITS))]
        checked_points = checked_points[:1]
    else:
        groups = np.array_split(np.arange(count), ceil(count / LARGEST_INSTANCE))
    for turn in range(max(len(groups), len(checked_points))):
        group = groups[turn % len(groups)]
        point = checked_points[turn % len(checked_points)]
        smaller = replace(builder, reference=builder.reference.take(group))
        compiled = template.filled(smaller.reference.values, smaller.reference.names)
        if (component := _difference(smaller, renumber_excluded(points, group), point, compiled)) is not None:
            return component
    return None


def _difference(builder: Builder, points: Points, point: int, compiled: CompiledModel) -> str | None:
    try:
        return builder.difference(points, point, compiled)
    except InputError:  # if the fault is the model's own, the third way raises this again
        return "a rule"


def _checked_points(points: Points) -> list[int]:
    """Take the first unit, the last, and others evenly between them."""
    return np.unique(np.linspace(0, len(points) - 1, CHECKED_UNITS).astype(int)).tolist()


# --- A cache for the package's own models ---


@dataclass(frozen=True)
class _BuiltIn:
    """A call of one of the package's uniform models, as the key of a cache.

    On a small data set, Pyomo takes as long as all the LPs, so we compile and check such a model only once in
    a process. A user's function is never cached, since it may read something that changes between calls.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: tuple[tuple[str, Any], ...]

    def __call__(self) -> Any:
        return self.function(*self.arguments, **dict(self.keywords))


_CACHE_SIZE = 64
_checked_built_ins: set[_BuiltIn] = set()


def _as_built_in(model: Callable[[], Any]) -> _BuiltIn | None:
    call = model if isinstance(model, partial) else partial(model)
    is_ours = getattr(models, getattr(call.func, "__name__", ""), None) is call.func
    has_plain_arguments = all(isinstance(each, str | bool) for each in (*call.args, *call.keywords.values()))
    if is_ours and is_uniform(model) and has_plain_arguments:
        return _BuiltIn(call.func, call.args, tuple(call.keywords.items()))
    return None


@lru_cache(_CACHE_SIZE)
def _cached_abstract_model(built_in: _BuiltIn) -> Any:
    return built_in()


def _template_of_built_in(built_in: _BuiltIn, builder: Builder) -> Template:
    """Take a template from the cache, if the shared parameters allow that.

    Floats, such as the weights of the slacks, differ between data sets. They stay symbols in the cached
    template, and are put in afterwards. The other shared parameters are part of the key.
    """
    abstract = _cached_abstract_model(built_in)
    constants: dict[Element, float] = {}
    others: list[tuple[str, Any]] = []
    for name, given in builder.shared.items():
        if floats := _float_elements(abstract, name, given):
            constants |= floats
        elif isinstance(given, list):
            others.append((name, tuple(given)))
        elif isinstance(given, str | int):
            others.append((name, given))
        else:
            return builder.template()
    columns = tuple(builder.evaluated_columns), tuple(builder.reference.columns)
    template = _cached_template(built_in, *columns, tuple(constants), tuple(others), builder.then_maximise)
    return builder.template() if template is None else template.with_constants(list(constants.values()))


def _float_elements(abstract: Any, name: str, given: Any) -> dict[Element, float]:
    """List the values of a parameter by element, if all are floats in its domain. Otherwise return none."""
    values = given if isinstance(given, dict) else {(): given}
    domain = getattr(abstract.component(name), "domain", ())
    if not all(isinstance(value, float) and value in domain for value in values.values()):
        return {}
    return {Element(name, key if isinstance(key, tuple) else (key,)): value for key, value in values.items()}


@lru_cache(_CACHE_SIZE)
def _cached_template(
    built_in: _BuiltIn,
    evaluated_columns: tuple[Element, ...],
    reference_columns: tuple[Element, ...],
    constants: tuple[Element, ...],
    shared: tuple[tuple[str, Any], ...],
    then_maximise: str | None,
) -> Template | None:
    no_units = UnitTable((), list(reference_columns), np.empty((0, len(reference_columns))))
    builder = Builder(built_in, list(evaluated_columns), no_units, dict(shared), then_maximise)
    try:
        return builder.template(constants)
    except ValueError:  # a rule reads one of the constants
        return None
