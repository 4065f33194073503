"""An LP as a Pyomo model, for the solvers that only Pyomo can reach."""

import operator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from pyomo_dea.solvers.backends.one_sided import OneSided

COMPARE = {"E": operator.eq, "L": operator.le, "G": operator.ge}


def as_model(form: OneSided) -> Any:
    """Return a model with the variables ``z`` and the constraints ``rows``, in the order of the LP."""
    lp, model = form.lp, pyo.ConcreteModel()
    bounds, whole = list(zip(lp.lower.tolist(), lp.upper.tolist())), lp.whole
    model.z = pyo.Var(
        range(len(bounds)),
        bounds=lambda _, j: bounds[j],
        domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals,
    )
    z = list(model.z.values())
    terms: list[list[Any]] = [[] for _ in form.senses]
    for row, column, entry in zip(lp.rows.tolist(), lp.columns.tolist(), lp.entries.tolist()):
        terms[row].append(MonomialTermExpression((entry, z[column])))
    rhs = form.rhs.tolist()
    model.rows = pyo.Constraint(
        range(len(rhs)),
        rule=lambda _, i: COMPARE[form.senses[i]](LinearExpression(terms[i] or [0 * z[0]]), rhs[i]),
    )
    costly = [0, *np.flatnonzero(lp.cost[1:]) + 1]  # some of Pyomo's writers need a variable here
    model.cost = pyo.Objective(expr=sum(lp.cost[j].item() * z[j] for j in costly))
    return model
