"""Work spread over threads, with results in order. Kernels release the GIL, so threads run side by side."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeAlias, TypeVar

from abm.support import limits
from abm.support.errors import whole

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress: TypeAlias = Callable[[int, int], None]
"""Called now and then with the work done and the work in all, possibly from another thread."""

_worker = threading.local()


def resolve_jobs(jobs: int | None) -> int:
    if jobs is not None:
        jobs = whole("jobs", jobs, 1)
        limits.check_limit("jobs", jobs, limits.JOBS, "Use at most one for each core.")
        return jobs
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checkpoint() -> None:
    """Call between slices of long work: it ends a worker whose results nobody waits for any more."""
    abandoned = getattr(_worker, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError


def work_until(abandoned: threading.Event) -> None:
    """Once it is set, this thread's work ends at its next :func:`checkpoint`."""
    _worker.abandoned = abandoned


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int | None
) -> Iterator[Result]:
    """Like ``map``. Only a few items are under way at a time, so memory does not grow with their number."""
    workers = resolve_jobs(jobs)
    if workers == 1:
        yield from map(function, items)
        return
    abandoned = threading.Event()
    with ThreadPoolExecutor(workers, initializer=work_until, initargs=(abandoned,)) as pool:
        try:
            yield from in_order(
                (pool.submit(copy_context().run, function, item) for item in items), 4 * workers
            )
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)


def in_order(futures: Iterable[Any], ahead: int) -> Generator[Any, None, None]:
    """Their results, with at most ``ahead`` started early."""
    return (future.result() for future in lagging(futures, ahead))


def lagging(items: Iterable[Item], ahead: int) -> Iterator[Item]:
    """The same items, each only once ``ahead`` later ones have been made."""
    pending: deque[Item] = deque()
    for item in items:
        pending.append(item)
        if len(pending) > ahead:
            yield pending.popleft()
    while pending:
        yield pending.popleft()
