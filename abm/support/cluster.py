"""The same work on threads, processes or a Dask cluster. Tasks are pure functions, so the results are the same."""

import pickle
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

from abm.support import processes
from abm.support.errors import InputError, collect_warnings, warn
from abm.support.terms import term
from abm.support.threads import in_order, map_threads, resolve_jobs
from abm.support.version import VERSION

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

Scheduler: TypeAlias = Any
"""A Dask scheduler's address, a ``distributed.Client``, or None for threads."""


class Workers(NamedTuple):
    """Who does the work: the scheduler's cluster if there is one, and otherwise ``jobs`` threads or processes."""

    jobs: int | None = None
    scheduler: Scheduler = None
    processes: bool = False


def map_work(
    function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item], workers: Workers
) -> Iterator[Result]:
    """Yield ``function(shared, item)`` for each item, in order, with only a few under way at a time."""
    jobs, scheduler = resolve_jobs(workers.jobs), workers.scheduler
    if scheduler is None and (jobs == 1 or not workers.processes):
        yield from map_threads(partial(function, shared), items, jobs)
        return
    items = iter(items)
    if not (first := list(islice(items, jobs))):
        return
    from abm.support.code.packing import pack

    items = chain(first, items)
    with ExitStack() as stack:
        if scheduler is None:
            parcel = pack((function, shared), f"use {term('jobs', 1)}")
            pool, ahead = stack.enter_context(processes.process_pool(len(first), parcel)), 4 * jobs
            futures = (pool.submit(_call_in_process, item) for item in items)
        else:
            client = stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
            name = _share(client, pack((function, shared), f"use {term('jobs', 1)} and no scheduler"))
            stack.callback(client.unregister_worker_plugin, name)
            ahead = 4 * max(sum(client.nthreads().values()), 4)
            futures = (client.submit(_call_on_dask, name, item, VERSION, pure=False) for item in items)
        results = in_order(futures, ahead, cancel=scheduler is not None)  # a pool ends its own
        for result, warnings in stack.enter_context(closing(results)):
            for message in warnings:
                warn(message)
            yield result


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask; install awarenet with its cluster extra, '.[cluster]'."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}); check the address.") from None
    try:
        client.wait_for_workers(1, timeout=120)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The scheduler at {address} has no workers; start some with `dask worker`."
        ) from None
    return client


def _share(client: Any, shared: bytes) -> str:
    """The scheduler hands a plugin once to every worker, also to one that joins or restarts later."""
    from distributed import WorkerPlugin

    class Parcel(WorkerPlugin):
        def __init__(self, parcel: bytes) -> None:
            self.parcel = parcel

    name = f"awarenet-{secrets.token_hex(8)}"
    client.register_plugin(Parcel(shared), name=name)
    return name


def _call_on_dask(name: str, item: Any, version: str) -> tuple[Any, list[str]]:
    from distributed import get_worker

    if version != VERSION:
        raise InputError(
            f"A worker has awarenet {VERSION} and this machine {version}; install the same on both."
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
