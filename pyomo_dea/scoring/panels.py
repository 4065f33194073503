"""Give each period of a panel its own frontier, whatever the model."""

import functools
import inspect
import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from pyomo_dea.data import Dataset
from pyomo_dea.data.from_arrays import with_prices
from pyomo_dea.errors import DEAError, InputError
from pyomo_dea.scoring.panel_result import PanelResult
from pyomo_dea.scoring.unit_tables import take_rows

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found")


def by_period(call: Callable[Arguments, Found]) -> Callable[Arguments, Found]:
    """Let a function of ``data`` take a panel: it is called once a period, and gives a PanelResult."""
    signature = inspect.signature(call)
    position = list(signature.parameters).index("data")

    @functools.wraps(call)
    def for_any_data(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Found:
        panel = args[position] if len(args) > position else kwargs.get("data")
        if not (isinstance(panel, Dataset) and panel.periods):
            return call(*args, **kwargs)
        signature.bind(*args, **kwargs)  # so that Python reports a wrong call
        given = dict(zip(signature.parameters, args)) | kwargs
        # Prices are lined up with the whole panel, and then go to each period with its units.
        priced = Dataset._from_parts(with_prices(panel._parts, given.pop("prices", None)))

        def in_period(period: str) -> Any:
            arguments = given | {"data": priced.subset(period=period)}
            if "reference" in given:
                arguments["reference"] = reference_in(period, given["reference"])
            return cast(Any, call)(**arguments)

        return cast(Found, PanelResult(panel, each_period(panel.periods, in_period)))

    return for_any_data


def each_period(periods: Sequence[str], work: Callable[[str], Found]) -> dict[str, Found]:
    """Do some work for each period. An error names its period, and so does a notice that not all give."""
    found: dict[str, Found] = {}
    notices: dict[tuple[str, int, str], dict[str, None]] = {}
    for period in periods:
        with _held_notices() as held:
            try:
                found[period] = work(period)
            except DEAError as error:
                if not str(error).startswith("`"):  # a wrong argument is no period's fault
                    error.args = (f"Period {period}: {error}",)
                raise
        for record in held:
            notices.setdefault((record.name, record.levelno, record.getMessage()), {})[period] = None
    for (logger, level, text), where in notices.items():
        place = "" if len(where) == len(periods) else f"Period{'s' * (len(where) > 1)} {', '.join(where)}: "
        logging.getLogger(logger).log(level, place + text)
    return found


@contextmanager
def _held_notices() -> Iterator[list[logging.LogRecord]]:
    """Collect the notices that this thread gives, in place of showing them."""
    held: list[logging.LogRecord] = []
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if ours := record.name.startswith("pyomo_dea") and record.thread == thread:
            held.append(record)
        return not ours

    # A logger's own filters do not see the records of its children, but those of a handler do.
    handlers = [*logging.getLogger("pyomo_dea").handlers, *logging.getLogger().handlers]
    handlers += filter(None, [logging.lastResort])
    for handler in handlers:
        handler.addFilter(passes)
    try:
        yield held
    finally:
        for handler in handlers:
            handler.removeFilter(passes)


def reference_in(period: str, reference: Any) -> Any:
    """Return a period's reference set: that period of a panel, and any other as it is."""
    if not (isinstance(reference, Dataset) and reference.periods):
        return reference
    if period not in reference.periods:
        raise InputError(f"`reference` lacks the period {period}. It has {', '.join(reference.periods)}.")
    return reference.subset(period=period)


def tables_in(period: str, tables: Mapping[str, Any], units: Dataset) -> dict[str, Any]:
    """Return a period's rows of tables that are in the order of these units, if they are a panel."""
    if units.panel is None:
        return dict(tables)
    rows = np.flatnonzero(units.panel.get_level_values("period") == period)
    names = units.panel.get_level_values("dmu")[rows]
    return {name: take_rows(table, rows, names) for name, table in tables.items()}
