"""What the models with slacks share."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from pyomo_dea.models.units import add_unit_data


def add_slacks(m: pyo.AbstractModel, counts: Callable[[Any, str], bool] = lambda m, variable: True) -> None:
    """Add ``s_minus[i]``, ``s_plus[r]``, and the sum ``total_slack`` that a second phase maximises.

    That sum has each slack that ``counts``, times ``x_unit[i]`` or ``y_unit[r]``: 1 unless given.
    """
    m.s_minus = pyo.Var(m.I, within=pyo.NonNegativeReals)
    m.s_plus = pyo.Var(m.R, within=pyo.NonNegativeReals)
    m.x_unit = pyo.Param(m.I, default=1, doc="what a slack of 1 in an input counts for")
    m.y_unit = pyo.Param(m.R, default=1, doc="the same for an output")

    @m.Expression()
    def total_slack(m: Any) -> Any:
        excess = sum(m.x_unit[i] * m.s_minus[i] for i in m.I if counts(m, i))
        return excess + sum(m.y_unit[r] * m.s_plus[r] for r in m.R if counts(m, r))


def add_bad_outputs(m: pyo.AbstractModel) -> None:
    """Add the set ``B`` of undesirable outputs, empty unless given, with their data ``z`` and ``z_k``."""
    m.B = pyo.Set(doc="undesirable outputs")
    add_unit_data(m, "z", m.B)
