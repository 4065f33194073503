"""Exact facets and scores for Data Envelopment Analysis.

The names below, with the modules ``models``, ``analysis`` and ``plot``, are the public interface. Each is
imported on first use, so that ``pyomo-dea --help`` and the hull method never wait for Pyomo.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pyomo_dea.errors import DEAError, InputError, LimitError, SolverError
from pyomo_dea.version import __version__ as __version__

if TYPE_CHECKING:
    from pyomo_dea import analysis, models, plot
    from pyomo_dea.analysis.result import analyse
    from pyomo_dea.bench.exporting import export
    from pyomo_dea.data import Dataset, load_example, read_data
    from pyomo_dea.data.inspection import inspect
    from pyomo_dea.facets.facet_set import Facet, FacetSet
    from pyomo_dea.facets.finding import find_facets
    from pyomo_dea.facets.steps import Steps
    from pyomo_dea.facets.verification import Verdict, load_facets, verify
    from pyomo_dea.output.report import write_report
    from pyomo_dea.output.saving import save
    from pyomo_dea.scoring.additive import additive
    from pyomo_dea.scoring.directional import directional
    from pyomo_dea.scoring.fdh import fdh
    from pyomo_dea.scoring.prices import cost_efficiency, profit_efficiency, revenue_efficiency
    from pyomo_dea.scoring.radial import evaluate
    from pyomo_dea.scoring.sbm import sbm
    from pyomo_dea.scoring.scores import Scores
    from pyomo_dea.scoring.solution import Solution
    from pyomo_dea.scoring.solve import solve
    from pyomo_dea.solvers.installed import list_solvers
    from pyomo_dea.solvers.interface import Solver
    from pyomo_dea.studies.bootstrap import bootstrap
    from pyomo_dea.studies.cross import cross_efficiency
    from pyomo_dea.studies.diagnosis import diagnose
    from pyomo_dea.studies.malmquist import malmquist
    from pyomo_dea.studies.scale_test import returns_to_scale_test

__all__ = [
    "DEAError",
    "Dataset",
    "Facet",
    "FacetSet",
    "InputError",
    "LimitError",
    "Scores",
    "Solution",
    "Solver",
    "SolverError",
    "Steps",
    "Verdict",
    "additive",
    "analyse",
    "analysis",
    "bootstrap",
    "cost_efficiency",
    "cross_efficiency",
    "diagnose",
    "directional",
    "evaluate",
    "export",
    "fdh",
    "find_facets",
    "inspect",
    "list_solvers",
    "load_example",
    "load_facets",
    "malmquist",
    "models",
    "plot",
    "profit_efficiency",
    "read_data",
    "returns_to_scale_test",
    "revenue_efficiency",
    "save",
    "sbm",
    "solve",
    "verify",
    "write_report",
]

_HOMES = {
    "analysis.result": ("analyse",),
    "data": ("Dataset", "load_example", "read_data"),
    "facets.facet_set": ("Facet", "FacetSet"),
    "facets.finding": ("find_facets",),
    "facets.steps": ("Steps",),
    "facets.verification": ("Verdict", "load_facets", "verify"),
    "output.report": ("write_report",),
    "output.saving": ("save",),
    "data.inspection": ("inspect",),
    "bench.exporting": ("export",),
    "scoring.additive": ("additive",),
    "scoring.directional": ("directional",),
    "scoring.radial": ("evaluate",),
    "scoring.fdh": ("fdh",),
    "scoring.prices": ("cost_efficiency", "profit_efficiency", "revenue_efficiency"),
    "scoring.sbm": ("sbm",),
    "scoring.scores": ("Scores",),
    "scoring.solution": ("Solution",),
    "scoring.solve": ("solve",),
    "studies.bootstrap": ("bootstrap",),
    "studies.cross": ("cross_efficiency",),
    "studies.diagnosis": ("diagnose",),
    "studies.malmquist": ("malmquist",),
    "studies.scale_test": ("returns_to_scale_test",),
    "solvers.interface": ("Solver",),
    "solvers.installed": ("list_solvers",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        if name in __all__:
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
