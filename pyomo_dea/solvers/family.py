"""A family of LPs stated by one Pyomo model, and its matrices, compiled from that model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from pyomo_dea.arrays import Floats, Indices, Mask, nonzero
from pyomo_dea.solvers.backends.through_pyomo import using_pyomo
from pyomo_dea.solvers.pricing import Pricer


@dataclass(frozen=True, eq=False)
class Family:
    """One model, solved at many values of its mutable parameters. Such a list of values is a point.

    The model has a few rows, a few variables of its own, and a pool of many more, which are nonnegative and
    cost nothing. A point, and a row of ``pool``, are vectors of one length.
    """

    build: Callable[[Floats], Any]
    """Makes an instance with one pool variable for each row that it is given."""
    pool: Floats
    pool_variable: str
    parameters: tuple[str, ...]
    priced: Indices | None = None
    """If given, every other pool column is proved to price above zero whenever none of these is below."""

    def instance(self, pool: Floats | None = None) -> "Instance":
        """Build the model on the family's pool, or on another."""
        with using_pyomo():
            return Instance(self, self.build(self.pool if pool is None else pool))

    @cached_property
    def compiled(self) -> "Compiled":
        """The matrices of the whole family."""
        return _compile(self)


class Instance:
    """A Pyomo instance, with its parts listed in the order that the compiled form uses."""

    def __init__(self, family: Family, model: Any) -> None:
        self.model = model
        self.parameters = [p for name in family.parameters for p in model.component(name).values()]
        self.pool = list(model.component(family.pool_variable).values())
        self.own = [
            variable
            for block in model.component_objects(pyo.Var)
            if block.name != family.pool_variable
            for variable in block.values()
            if not variable.fixed
        ]
        self.rows = list(model.component_data_objects(pyo.Constraint, active=True))
        (self.objective,) = model.component_data_objects(pyo.Objective, active=True)

    def move_to(self, point: Floats) -> None:
        """Set the mutable parameters."""
        for parameter, value in zip(self.parameters, point.tolist(), strict=True):
            parameter.set_value(value)


@dataclass(frozen=True, eq=False)
class Compiled:
    """min cost . z  subject to  A z = rhs, with every entry an affine function of the point or a pool row.

    An inequality has gained a slack, listed after the model's own variables.
    """

    own: Floats
    """For the constant, then each entry of the point: rows and cost, by own columns and right-hand side."""
    pool_map: Floats
    """For the constant, then each entry of a pool row: its share of that pool variable's column."""
    pool: Floats
    """The column of each pool variable, one a row."""
    free: Mask
    names: tuple[str, ...]
    """For each of the model's own variables, the Pyomo component that it belongs to."""
    pricer: Pricer

    @cached_property
    def typical(self) -> Floats:
        """The usual size of a pool entry in each row."""
        return nonzero(abs(self.pool).mean(axis=0))


def _compile(family: Family) -> Compiled:
    """Read the model's coefficients at the origin and at each unit vector, and test them at one more point.

    That takes an instance with a pool of a few rows, however large the real pool is.
    """
    size = family.pool.shape[1]
    trial = np.random.default_rng(0).uniform(2, 3, size)
    probes = np.vstack([np.zeros(size), np.eye(size), trial])
    instance = family.instance(probes)
    with using_pyomo():
        tables = np.array([_read(instance, probe) for probe in probes])
    own, pool = tables[:, :, len(probes) :], tables[:, :, : len(probes)]

    def affine(samples: Floats) -> Floats:
        terms = np.concatenate([samples[:1], samples[1:-1] - samples[0]])
        if not np.allclose(np.tensordot(np.append(1, trial), terms, 1), samples[-1]):
            raise TypeError(f"The coefficients of {instance.model.name} are not affine in its data.")
        return terms

    if (pool != pool[0]).any() or pool[:, -1].any():
        raise TypeError(f"The pool of {instance.model.name} must cost nothing and not depend on the point.")
    if any(variable.bounds not in ((0, None), (None, None)) for variable in instance.own):
        raise TypeError(f"Each variable of {instance.model.name} must be nonnegative or free.")
    pool_map = affine(pool[0, :-1].T)
    free = np.zeros(own.shape[2] - 1, dtype=bool)
    free[: len(instance.own)] = [variable.lb is None for variable in instance.own]
    names = tuple(variable.parent_component().name for variable in instance.own)
    columns = pool_map[0] + family.pool @ pool_map[1:]
    pricer = Pricer(columns, np.arange(len(columns)) if family.priced is None else family.priced)
    return Compiled(affine(own), pool_map, columns, free, names, pricer)


def _read(instance: Instance, point: Floats) -> Floats:
    """Tabulate the LP at a point: rows, then cost; pool, own and slack columns, then right-hand side."""
    instance.move_to(point)
    place = {id(variable): j for j, variable in enumerate(instance.pool + instance.own)}
    inequalities = [i for i, row in enumerate(instance.rows) if not row.equality]
    table = np.zeros((len(instance.rows) + 1, len(place) + len(inequalities) + 1))
    cost = instance.objective.expr * int(instance.objective.sense)
    for i, expression in enumerate([*(row.body for row in instance.rows), cost]):
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise TypeError(f"{instance.model.name} is not linear.")
        table[i, [place[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
        table[i, -1] = -terms.constant
    for i, row in enumerate(instance.rows):
        table[i, -1] += row.ub if row.has_ub() else row.lb
    for j, i in enumerate(inequalities, start=len(place)):
        if instance.rows[i].has_lb() and instance.rows[i].has_ub():
            raise TypeError(f"{instance.rows[i].name} must be split into two constraints.")
        table[i, j] = 1 if instance.rows[i].has_ub() else -1
    return table
