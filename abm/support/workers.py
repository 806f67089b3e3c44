"""The same work on threads, processes or a Dask cluster. Tasks are pure functions, so the results are the same."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

from abm.support import processes
from abm.support.cluster import map_cluster
from abm.support.errors import InputError, collect_warnings, warn
from abm.support.terms import term
from abm.support.threads import in_order, map_threads, resolve_jobs
from abm.support.version import VERSION

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

Scheduler: TypeAlias = Any
"""A Dask scheduler's address, a ``distributed.Client``, or None for this machine."""


class Workers(NamedTuple):
    """Who does the work: the scheduler's cluster if there is one, and otherwise ``jobs`` threads or processes."""

    jobs: int | None = None
    scheduler: Scheduler = None
    processes: bool = False


def map_work(
    function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item], workers: Workers
) -> Iterator[Result]:
    """Yield ``function(shared, item)`` for each item, in order, with only a few under way at a time."""
    with lasting_workers(function, shared, workers) as work:
        yield from work(items)


@contextmanager
def lasting_workers(
    function: Callable[[Shared, Item], Result], shared: Shared, workers: Workers
) -> Iterator[Callable[[Iterable[Item]], Iterator[Result]]]:
    """:func:`map_work` for several rounds of items. Processes start with the first item, and serve all rounds."""
    jobs, scheduler = resolve_jobs(workers.jobs), workers.scheduler
    if scheduler is None and (jobs == 1 or not workers.processes):
        yield lambda items: map_threads(partial(function, shared), items, jobs)
        return
    from abm.support.code.packing import pack

    pools: list[Any] = []

    def work(items: Iterable[Item]) -> Iterator[Result]:
        items = iter(items)
        if not (first := list(islice(items, jobs))):
            return
        items = chain(first, items)
        if scheduler is None:
            if not pools:
                parcel = pack((function, shared), f"use {term('jobs', 1)}")
                pools.append(stack.enter_context(processes.process_pool(len(first), parcel)))
            results = in_order((pools[0].submit(_call_in_process, item) for item in items), 4 * jobs)
        else:
            parcel = pack((function, shared), f"use {term('jobs', 1)} and no scheduler")
            results = map_cluster(scheduler, partial(_call_on_dask, version=VERSION), parcel, items)
        for result, warnings in stack.enter_context(closing(results)):
            for message in warnings:
                warn(message)
            yield result

    with ExitStack() as stack:
        yield work


def _call_on_dask(name: str, item: Any, version: str) -> tuple[Any, list[str]]:
    from distributed import get_worker

    if version != VERSION:
        raise InputError(
            f"A worker has awarenet {VERSION}, but this machine has {version}. Install the same version on both."
        )
    return _call(get_worker().plugins[name], item)


def _call_in_process(item: Any) -> tuple[Any, list[str]]:
    return _call(processes, item)


def _call(holder: Any, item: Any) -> tuple[Any, list[str]]:
    """The first task opens the holder's ``parcel``. Warnings go back with the result."""
    if isinstance(parcel := holder.parcel, bytes):
        holder.parcel = parcel = pickle.loads(parcel)
    function, shared = parcel
    with collect_warnings() as warnings:
        return function(shared, item), warnings
