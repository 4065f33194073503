"""The columns of a benchmark's rows, and the words in them that other modules test for."""

from typing import Any

OK = "ok"
WHOLE_LPS = ("cold", "warm")
"""The strategies that hand every solver the same LPs, as the model states them, and check nothing."""

_FIRST = """
    case problem job rts orientation slacks source units inputs outputs efficient_share seed
    solver options strategy repeat status message
    seconds build_seconds solve_seconds lps calls rows columns iterations retries exact peak_megabytes
    efficient facets repaired disagreement
    solver_version pyomo_dea_version pyomo_version python_version system cpu cores
"""
_FURTHER = """
    model model_options kind sample evaluated variant timeout
    solver_seconds cpu_seconds largest_error wrong_optima wrong_statuses steps route clock
"""
FIRST_COLUMNS = _FIRST.split()
"""What the files of every version start with."""
COLUMNS = FIRST_COLUMNS + _FURTHER.split()


def implied(row: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that a row with only the first columns must have had."""
    return {
        "model": "radial" if row["job"] == "scores" else "",
        "kind": "plain" if row["source"] == "synthetic" else "",
        "sample": False,
        "evaluated": row["units"],
    }
