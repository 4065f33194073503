"""Where the shares of a job run: in this process, in several, or on any Executor, Dask's included."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from typing import Any

from pyomo_dea.errors import DEAError, InputError

_job: Any = None  # in a worker process: what all shares have in common
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def spread(
    function: Callable[[Any, Any], Any], job: Any, shares: Sequence[Any], jobs: int, executor: Executor | None
) -> Iterator[tuple[int, Any]]:
    """Yield the position of each share with ``function(job, share)``, as they finish.

    Our own processes and a Dask cluster are sent the job once; another Executor gets it with each share.
    """
    with _submitter(function, job, min(jobs, len(shares)), executor) as submit:
        futures = {submit(share): position for position, share in enumerate(shares)}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            for future in futures if executor else ():  # our own processes are killed instead
                future.cancel()


@contextmanager
def _submitter(
    function: Callable[[Any, Any], Any], job: Any, jobs: int, executor: Executor | None
) -> Iterator[Callable[[Any], Any]]:
    if executor is None:
        from loky import ProcessPoolExecutor  # unlike the standard pool, it needs no guard in a user's script

        pool = ProcessPoolExecutor(jobs, initializer=_keep, initargs=(job,), env=ONE_THREAD)
        try:
            yield lambda share: pool.submit(_with_kept_job, function, share)
        finally:
            pool.shutdown(kill_workers=True)
        return
    if type(executor).__module__.startswith("distributed."):
        # As a task's result, not scattered data, the job can be rebuilt if the workers that hold it die.
        job = executor._client.submit(_unchanged, job, pure=False)  # type: ignore[attr-defined]
    yield lambda share: executor.submit(function, job, share)


def _keep(job: Any) -> None:
    global _job
    _job = job


def _with_kept_job(function: Callable[[Any, Any], Any], share: Any) -> Any:
    return function(_job, share)


def _unchanged(job: Any) -> Any:
    return job


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to the Dask scheduler at an address."""
    try:
        from distributed import Client
    except ImportError:
        raise DEAError(
            "--scheduler needs Dask: pip install 'dask[distributed]' (the extra 'dask')."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
