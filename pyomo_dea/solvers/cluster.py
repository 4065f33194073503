"""Run the chunks of a job on a Dask cluster."""

import logging
import queue
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from pyomo_dea.errors import DEAError, InputError
from pyomo_dea.waiting import TURN

log = logging.getLogger(__name__)

PATIENCE = 3.0
"""Seconds without a result, after which the scheduler is asked whether it has any workers."""
LOST = "The connection to the Dask scheduler was lost, or the job was cancelled there."


def is_client(executor: object) -> bool:
    """Whether this is a Dask Client. It cannot be one unless Dask is imported."""
    return "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client)


def spread(
    function: Callable[[Any, Any], Any], job: Any, chunks: Sequence[Any], client: Any
) -> Iterator[tuple[int, Any]]:
    """Yield the position of each chunk with ``function(job, chunk)``, as they finish."""
    from distributed import KilledWorker

    _require_connection(client)
    done: queue.SimpleQueue[int] = queue.SimpleQueue()
    futures = {}
    try:
        # As a task's result, not scattered data, the job can be rebuilt if the workers that hold it die.
        held = client.submit(_unchanged, job, pure=False)
        for position, chunk in enumerate(chunks):
            futures[position] = client.submit(function, held, chunk, pure=False)
            futures[position].add_done_callback(lambda _, position=position: done.put(position))
        while futures:
            position = _next_done(done, client)
            yield position, futures.pop(position).result()
    except KilledWorker:
        raise DEAError(
            "Several Dask workers in turn ended before their work was done. The usual cause is too little "
            "memory, or a worker without this package."
        ) from None
    except CancelledError:
        raise DEAError(LOST) from None
    except Exception:
        _require_connection(client)
        raise
    finally:
        if futures and client.status == "running":
            with suppress(OSError):
                client.cancel(list(futures.values()))


def _next_done(done: "queue.SimpleQueue[int]", client: Any) -> int:
    """Wait in short turns. Having no workers is no error, since a cluster may start them on demand."""
    ask_at = time.monotonic() + PATIENCE
    while True:
        with suppress(queue.Empty):
            return done.get(timeout=TURN)
        _require_connection(client)
        if time.monotonic() > ask_at:
            idle = not client.nthreads()
            if idle:
                log.warning("The Dask scheduler has no workers. Waiting for one; Ctrl-C stops the job.")
            ask_at = time.monotonic() + (60 if idle else PATIENCE)


def _require_connection(client: Any) -> None:
    if client.status != "running":
        raise DEAError(LOST) from None


def _unchanged(job: Any) -> Any:
    return job


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a Client of the Dask scheduler at an address. Dask's own log, with its tracebacks, is hidden."""
    try:
        from distributed import Client
    except ImportError:
        raise DEAError("A cluster needs Dask: pip install 'dask[distributed]' (the extra 'dask').") from None
    from distributed.utils import silence_logging_cmgr

    with silence_logging_cmgr(logging.CRITICAL + 1):
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        try:
            yield client
        finally:
            with suppress(OSError):  # the scheduler has gone
                client.close(timeout=2)
