"""The rows of a benchmark, saved after each one so that an interrupted run can resume."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from pyomo_dea.bench import summary
from pyomo_dea.bench.columns import COLUMNS, FIRST_COLUMNS, implied
from pyomo_dea.description import Description, Table, records
from pyomo_dea.errors import InputError
from pyomo_dea.output.saving import write

ROW_FORMATS = ("csv", "json")


class Records:
    """Rows, and the CSV or JSON file that keeps them, if there is one."""

    def __init__(self, path: Path | None, format: str, *, resume: bool) -> None:
        self.path, self.format = path if format in ROW_FORMATS else None, format
        self.rows: list[dict[str, Any]] = []
        if resume and self.path is None:
            raise InputError("`resume` needs the CSV or JSON `output` of the run to carry on.")
        if self.path is not None and self.path.is_file():
            if not resume:
                raise InputError(
                    f"{path} exists. Add `resume` to carry on with it, or choose another `output`."
                )
            self.rows = self._read(self.path)

    def add(self, row: dict[str, Any]) -> None:
        """Keep a row. The file is replaced whole, so it is never half written."""
        self.rows.append(row)
        if self.path is not None:
            write(self.description(self.format), self.format, self.path)

    def strategies(self) -> list[str]:
        """List the strategies of the rows so far."""
        return list(dict.fromkeys(row["strategy"] for row in self.rows))

    def frame(self) -> pd.DataFrame:
        """Return the rows as a table."""
        return pd.DataFrame(self.rows, columns=COLUMNS, dtype=object)

    def description(self, format: str) -> Description:
        """Present the rows themselves for CSV and JSON, their summary for people, and both in a workbook."""
        if format in ROW_FORMATS:
            return Description("", [Table("Runs", self.frame)], json=lambda: {"runs": self._as_json()})
        return summary.describe(self.frame(), details=format == "xlsx")

    def _as_json(self) -> list[dict[str, Any]]:
        return [row | {"steps": json.loads(row["steps"] or "null")} for row in records(self.frame())]

    def _read(self, path: Path) -> list[dict[str, Any]]:
        try:
            if self.format == "json":
                runs = json.loads(path.read_bytes())["runs"]
                rows = [
                    row | {"steps": json.dumps(row["steps"])} if row.get("steps") else row for row in runs
                ]
            else:
                rows = pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records")
            if rows and all(list(row) in (COLUMNS, FIRST_COLUMNS) for row in rows):
                return [implied(row) | row for row in rows]
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise InputError(f"{path} is not the {self.format} output of a benchmark, so it is left as it is.")
