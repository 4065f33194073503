"""One self-contained HTML page about a set of facets."""

from pyomo_dea.output.report.page import write_report

__all__ = ["write_report"]
