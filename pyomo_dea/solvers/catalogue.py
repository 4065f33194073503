"""Which solvers there are, whether they are installed, and how to get them."""

import importlib.metadata
import shutil
from functools import cache

import pandas as pd
import pyomo.environ as pyo

from pyomo_dea.errors import InputError, SolverMissingError
from pyomo_dea.solvers.backends.through_pyomo import ThroughPyomo, pyomo_solver, using_pyomo
from pyomo_dea.solvers.base import Backend, Solver

HOW_TO_GET = {
    "highs": "pip install highspy",
    "glpk": "apt install glpk-utils, brew install glpk or conda install glpk",
    "cbc": "apt install coinor-cbc, brew install cbc or conda install coin-or-cbc",
    "gurobi": "pip install gurobipy (the extra 'gurobi')",
}
WHEEL = {"highs": "highspy", "gurobi": "gurobipy"}


def check_name(name: str) -> str:
    """Refuse a name that is neither one of Pyomo's solvers nor a program on the PATH."""
    if name not in (*HOW_TO_GET, "batch") and name not in pyo.SolverFactory and not shutil.which(name):
        raise InputError(f"Unknown solver {name!r}. Use {', '.join(HOW_TO_GET)} or a name that Pyomo knows.")
    return name


def version(name: str) -> str:
    """Return a solver's version, or raise if it is not installed. No other is ever put in its place."""
    check_name(name)
    try:
        return _installed_version(name)
    except (LookupError, ImportError):
        hint = HOW_TO_GET.get(name, "see its own documentation, and put its program on the PATH")
        raise SolverMissingError(f"The solver {name} is not installed. To get it: {hint}.") from None


@cache
def _installed_version(name: str) -> str:
    if name == "batch":
        return importlib.import_module("pyomo_dea").__version__
    if name in WHEEL:
        return importlib.metadata.version(WHEEL[name])
    with using_pyomo():
        engine = pyomo_solver(name)
        if not engine.available(exception_flag=False):
            raise LookupError(name)
        return ".".join(map(str, (engine.version() or ("unknown",))[:3]))


def open_backend(solver: Solver, *, warm: bool = False) -> Backend:
    """Start a solver: in process where that is possible."""
    version(solver.name)
    if solver.name == "highs":
        from pyomo_dea.solvers.backends.highs import Highs

        return Highs(solver)
    if solver.name == "gurobi":
        from pyomo_dea.solvers.backends.gurobi import Gurobi

        return Gurobi(solver)
    if solver.name == "batch":
        return importlib.import_module("pyomo_dea.solvers.backends.batch").BatchSimplex(solver)
    return ThroughPyomo(solver)


def list_solvers() -> pd.DataFrame:
    """Tabulate the four tested solvers: whether installed, version, licence limit and how to get each."""
    rows = {}
    for name, hint in HOW_TO_GET.items():
        try:
            rows[name] = [True, version(name), _licence_limit(name), ""]
        except SolverMissingError:
            rows[name] = [False, "", "", hint]
    columns = ["installed", "version", "licence_limit", "how_to_get"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("solver")


def _licence_limit(name: str) -> str:
    if name != "gurobi":
        return "none"
    from pyomo_dea.solvers.backends.gurobi import licence

    return licence()
