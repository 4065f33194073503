"""Write one LP as an MPS, LP or GAMS file, in the part of each format that all readers agree on."""

from pyomo_dea.bench.lp_files import cplex_lp, gams
from pyomo_dea.bench.lp_files.portable import Portable
from pyomo_dea.solvers.backends.mps import mps_text


def text(lp: Portable, format: str) -> str:
    """Return the whole of an ``mps``, ``lp`` or ``gms`` file."""
    if format == "mps":
        return mps_text(lp.form, lp.columns, lp.rows, lp.title)
    return "\n".join({"lp": cplex_lp, "gms": gams}[format].lines(lp)) + "\n"
