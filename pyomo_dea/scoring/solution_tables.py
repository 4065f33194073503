"""A Solution as tables and as JSON. A component that the reference units index is given by its nonzeros."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pyomo_dea.description import Description, Table, records
from pyomo_dea.solvers.answers import Nonzeros
from pyomo_dea.solvers.compiling.program import flat_names

if TYPE_CHECKING:
    from pyomo_dea.scoring.solution import Solution


def flat_table(found: "Solution") -> pd.DataFrame:
    """Return everything with a row a unit. Nonzeros are listed as text."""
    columns: dict[str, Any] = {"objective": found.objective, "status": found.status}
    for kind, table in _kinds(found).items():
        prefix = "dual_" * (kind == "duals")
        for name in table.labels:
            if name in found._long:
                lists = (row.items() for row in _by_unit(found, name))
                cells = {name: ["; ".join(f"{index} ({value:.4g})" for index, value in row) for row in lists]}
            else:
                cells = dict(_numbers(found, table, [name]).items())
            # A variable may itself be called status or objective.
            columns |= {prefix + key + "_" * (prefix + key in columns): part for key, part in cells.items()}
    return pd.DataFrame(columns, found.status.index)


def counts(found: "Solution") -> str:
    """Count the units by status."""
    return ", ".join(f"{n:,} {status}" for status, n in sorted(found.status.value_counts().items()))


def describe_solution(found: "Solution") -> Description:
    """Describe a Solution for the writers."""
    settings = {"model": found.model, **found._settings}
    settings |= {"solver": found.solver, "solver_version": found.solver_version}

    def findings() -> dict[str, Any]:
        finite = found.objective[found._answers.optimal]
        figures = {"Mean objective": finite.mean(), "Least": finite.min(), "Greatest": finite.max()}
        return (figures if len(finite) else {}) | {"Status": counts(found)}

    tables = [Table("Objectives", lambda: pd.concat([found.objective, found.status], axis=1), means=True)]
    for title, table in zip(("Variable", "Dual"), _kinds(found).values()):
        if short := [name for name in table.labels if name not in found._long]:
            names = flat_names({name: table.labels[name] for name in short})
            tables += [
                Table(f"{title}s", partial(_numbers, found, table, short), headings=dict(zip(names, names)))
            ]
        for name in (name for name in table.labels if name in found._long):
            tables += [Table(f"{title} {name}", partial(found.nonzero, name), note="Zeros are left out.")]
    return Description(
        f"The model {found.model}",
        tables,
        settings=settings,
        summary=findings,
        conclusion=f"{len(found):,} units: {counts(found)}.",
        data=found.data,
        work=found.work,
        flat=found.to_frame,
        json=lambda: {**settings, "units": _units(found)},
    )


def _kinds(found: "Solution") -> dict[str, Nonzeros]:
    return {"values": found._answers.values} | ({"duals": found._answers.duals} if found._has_duals else {})


def _numbers(found: "Solution", table: Nonzeros, names: list[str]) -> pd.DataFrame:
    columns = (
        column
        for name in names
        for column in zip(flat_names({name: table.labels[name]}), table.dense(name, found._answers.optimal).T)
    )
    return pd.DataFrame(dict(columns), found.status.index)


def _by_unit(found: "Solution", name: str) -> list[dict[str, float]]:
    rows: dict[str, dict[str, float]] = {unit: {} for unit in found.status.index.tolist()}
    for unit, index, value in found.nonzero(name).itertuples(index=False):
        rows[unit][_text(index)] = value
    return list(rows.values())


def _units(found: "Solution") -> list[dict[str, Any]]:
    finite = found.objective.where(found._answers.optimal)
    units = records(pd.concat([finite.rename("score"), finite, found.status], axis=1))
    for kind, table in _kinds(found).items():
        for name, indices in table.labels.items():
            cells: list[Any]
            if name in found._long:
                cells = _by_unit(found, name)
            else:
                cells = records(
                    _numbers(found, table, [name]).set_axis([*map(_text, indices)], axis=1), index=False
                )
                cells = [row["None"] for row in cells] if list(indices) == [None] else cells
            for unit, cell in zip(units, cells or [{}] * len(units)):
                unit.setdefault(kind, {})[name] = cell
    return units


def _text(index: Any) -> str:
    return ",".join(map(str, index)) if isinstance(index, tuple) else str(index)
