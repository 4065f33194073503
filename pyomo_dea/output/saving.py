"""Choose a format, and write a result to a file or to standard output."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import pandas as pd

from pyomo_dea.description import Result, describe
from pyomo_dea.errors import InputError
from pyomo_dea.facets.facet_set import FacetSet
from pyomo_dea.output import documents, latex, terminal, text_files
from pyomo_dea.output.atomic import replacing
from pyomo_dea.output.documents import Document
from pyomo_dea.output.formats import FACET_FORMATS, FORMATS, choose_format

if TYPE_CHECKING:
    from pyomo_dea.scoring import Scores


def save(
    result: "Result | FacetSet | Scores | pd.DataFrame",
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    steps: bool = False,
) -> None:
    """Write facets, scores or any table to a file, whole or not at all.

    The format is ``table``, ``csv``, ``json``, ``xlsx`` or ``latex``; for facets also ``ine`` or ``ext``.
    By default the extension tells it. ``steps`` adds the tables of Steps 1-8 to facets.
    """
    if isinstance(result, FacetSet):
        document = documents.of_facets(result, steps=steps)
    elif isinstance(result, pd.DataFrame):
        document = documents.of_tables({"Table": result})
    elif isinstance(result, Result):
        document = documents.of_description(describe(result))
    elif hasattr(result, "peers"):
        document = documents.of_scores(result)
    else:
        raise InputError(f"save takes a FacetSet, Scores or a DataFrame, not a {type(result).__name__}.")
    offered = FACET_FORMATS if isinstance(result, FacetSet) else FORMATS
    write(document, choose_format(format, Path(path), offered, steps=steps), Path(path))


def write(document: Document, format: str, path: Path | None) -> None:
    """Write a document to a file or, given no path, to standard output."""
    if path is None:
        _write_text(document, format, sys.stdout, whole=False)
        return
    with replacing(path) as temporary:
        if format == "xlsx":
            from pyomo_dea.output import workbook

            workbook.write(document.tables(), temporary)
        else:
            with temporary.open("w", encoding="utf-8", newline="") as stream:
                _write_text(document, format, stream, whole=True)


def _write_text(document: Document, format: str, stream: TextIO, *, whole: bool) -> None:
    if format == "table":
        terminal.write(document, stream, whole=whole)
    elif format == "csv":
        text_files.write_csv(document.flat(), stream)
    elif format == "json":
        text_files.write_json(document.json(), stream)
    else:
        lines = document.texts[format]() if format in document.texts else latex.tables(document.tables())
        stream.writelines(f"{line}\n" for line in lines)
