"""A user's own models through ``solve``, beside ``evaluate`` and beside a plain Pyomo loop.

Usage: python -m benchmarks.own_models
"""

from benchmarks.timing import print_header, print_row, timed  # isort: skip

from functools import partial
from typing import Any

import pyomo.environ as pyo

import pyomo_dea as dea
from benchmarks.workloads import generate
from pyomo_dea import models

LOOP_SAMPLE = 40


def textbook_sbm() -> Any:
    m = models.unit_model("SBM")
    models.add_intensities(m)
    m.t = pyo.Var(within=pyo.NonNegativeReals)
    m.a, m.b = pyo.Var(m.I, within=pyo.NonNegativeReals), pyo.Var(m.R, within=pyo.NonNegativeReals)
    m.rho = pyo.Objective(rule=lambda m: m.t - sum(m.a[i] / m.x_k[i] for i in m.I) / len(m.I))
    m.one = pyo.Constraint(rule=lambda m: m.t + sum(m.b[r] / m.y_k[r] for r in m.R) / len(m.R) == 1)

    @m.Constraint(m.I)
    def inputs(m: Any, i: str) -> Any:
        return m.t * m.x_k[i] == sum(m.lambda_[j] * m.x[i, j] for j in m.J) + m.a[i]

    @m.Constraint(m.R)
    def outputs(m: Any, r: str) -> Any:
        return m.t * m.y_k[r] == sum(m.lambda_[j] * m.y[r, j] for j in m.J) - m.b[r]

    return m


def restricted_multipliers() -> Any:
    m = models.multiplier_input()
    m.at_least = pyo.Constraint(
        m.I, rule=lambda m, i: m.v[i] >= 0.25 * m.v["x1"] if i != "x1" else m.v[i] >= 0
    )
    m.at_most = pyo.Constraint(rule=lambda m: m.u["y2"] <= 2 * m.u["y1"])
    return m


def plain_loop(model: Any, data: dea.Dataset) -> list[float]:
    """Solve the first units on one instance with Pyomo's persistent HiGHS, the quickest plain way."""
    instance, solver = models.instantiate(model(), data, k=data.names[0]), pyo.SolverFactory("highs")
    optima = []
    for unit in data.names[:LOOP_SAMPLE]:
        models.set_unit(instance, unit)
        solver.solve(instance, options={"output_flag": False})
        optima.append(pyo.value(next(instance.component_data_objects(pyo.Objective))))
    return optima


def main() -> None:
    data = dea.Dataset(*generate(2000, 3, 3))
    radial = timed(partial(dea.evaluate, data), 5)[0]
    loop = f"Plain Pyomo loop, from {LOOP_SAMPLE} units"
    print_header("2,000 units", "solve", f"Against evaluate ({radial:.2f} s)", loop, "Largest difference")
    for model in (textbook_sbm, restricted_multipliers):
        seconds, found = timed(partial(dea.solve, model, data), 5)
        sample, optima = timed(partial(plain_loop, model, data))
        difference = abs(found.objective[:LOOP_SAMPLE] - optima).max()
        whole = sample * len(data) / LOOP_SAMPLE
        print_row(
            model.__name__,
            f"{seconds:.2f} s",
            f"{seconds / radial:.1f}",
            f"{whole:.0f} s",
            f"{difference:.0e}",
        )


if __name__ == "__main__":
    main()
