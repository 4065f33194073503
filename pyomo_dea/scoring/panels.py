"""Give each period of a panel its own frontier, whatever the model."""

import functools
import inspect
import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd

from pyomo_dea.data import Dataset
from pyomo_dea.errors import DEAError, InputError
from pyomo_dea.scoring.panel_result import PanelResult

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
        function: Callable[..., Any] = call
        found = each_period(panel.periods, lambda period: function(**_arguments(given, panel, period)))
        return cast(Found, PanelResult(panel, found))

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


def _arguments(given: dict[str, Any], panel: Dataset, period: str) -> dict[str, Any]:
    """Return the arguments for one period: its units, its reference units, and their rows of any table."""
    reference, parts = given.get("reference"), {"data": panel.subset(period=period)}
    if isinstance(reference, Dataset) and reference.periods:
        if period not in reference.periods:
            raise InputError(f"`reference` lacks the period {period}. It has {', '.join(reference.periods)}.")
        parts["reference"] = reference.subset(period=period)

    def owner(name: str) -> Dataset:
        of_evaluated_units = name == "prices" or name.endswith("_k")
        return reference if isinstance(reference, Dataset) and not of_evaluated_units else panel

    return {name: _rows(value, owner(name), period) for name, value in given.items()} | parts


def _rows(value: Any, panel: Dataset, period: str) -> Any:
    """Return a period's part of anything with an entry for each row of a panel, and all else as it is."""
    if isinstance(value, Mapping):
        return {key: _rows(part, panel, period) for key, part in value.items()}
    numbers = isinstance(value, list | tuple) and not any(isinstance(entry, str) for entry in value)
    array = isinstance(value, np.ndarray | pd.Series | pd.DataFrame) and value.ndim > 0
    if not (numbers or array) or len(value) != len(panel) or (rows := panel.panel) is None:
        return value
    chosen = np.flatnonzero(rows.get_level_values("period") == period)
    if not isinstance(value, pd.Series | pd.DataFrame):
        return np.asarray(value)[chosen]
    units = rows.get_level_values("dmu")[chosen]
    if isinstance(value.index, pd.MultiIndex):
        labels = pd.Index([" ".join(map(str, label)) for label in value.index])
    else:
        labels = value.index
    if set(labels) == set(panel.names):
        return value.iloc[labels.get_indexer(panel.names[chosen])].set_axis(units)
    if pd.api.types.is_integer_dtype(labels) or labels.equals(rows.get_level_values("dmu")):
        return value.iloc[chosen].set_axis(units)
    return value
