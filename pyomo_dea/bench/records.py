"""The rows of a benchmark, saved after each one so that an interrupted run can resume."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from pyomo_dea.errors import InputError
from pyomo_dea.output.documents import Document, of_tables
from pyomo_dea.output.saving import write

COLUMNS = """
    case problem job rts orientation slacks source units inputs outputs efficient_share seed
    solver options strategy repeat status message
    seconds build_seconds solve_seconds lps calls rows columns iterations retries exact peak_megabytes
    efficient facets repaired disagreement
    solver_version pyomo_dea_version pyomo_version python_version system cpu cores
""".split()  # noqa: SIM905 (grouped as docs/bench.md explains them)
BRIEF = ["units", "inputs", "outputs", "solver", "strategy", "status", "seconds", "lps", "disagreement"]


class Records:
    """Rows, and the CSV or JSON file that keeps them, if there is one."""

    def __init__(self, path: Path | None, format: str, *, resume: bool) -> None:
        self.path, self.format = path, format
        self.rows: list[dict[str, Any]] = []
        if resume and (path is None or format not in ("csv", "json")):
            raise InputError("--resume needs the CSV or JSON --output of the run to carry on.")
        if path is not None and path.is_file():
            if not resume:
                raise InputError(
                    f"{path} exists. Add --resume to carry on with it, or choose another --output."
                )
            self.rows = self._read(path)

    def add(self, row: dict[str, Any]) -> None:
        """Keep a row. The file is replaced whole, so it is never half written."""
        self.rows.append(row)
        if self.path is not None:
            write(self.document(), self.format, self.path)

    def frame(self) -> pd.DataFrame:
        """Return the rows as a table."""
        return pd.DataFrame(self.rows, columns=COLUMNS, dtype=object)

    def document(self) -> Document:
        """Present the rows: every column in a file, the main ones on a terminal."""
        table = self.frame()
        return of_tables({"Runs": table[BRIEF] if self.format == "table" else table})

    def _read(self, path: Path) -> list[dict[str, Any]]:
        try:
            if self.format == "json":
                rows = json.loads(path.read_bytes())["runs"]
            else:
                rows = pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records")
            if rows and all(list(row) == COLUMNS for row in rows):
                return rows
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError(f"{path} is not the {self.format} output of a benchmark, so it is left as it is.")
