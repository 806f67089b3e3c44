"""The same work on threads or on a Dask cluster. Tasks are pure functions, so the results are the same."""

import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

from abm.support.errors import InputError
from abm.support.threads import map_threads
from abm.support.version import VERSION

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

Scheduler: TypeAlias = Any
"""A Dask scheduler's address, a ``distributed.Client``, or None for threads."""


class Workers(NamedTuple):
    """Who does the work: the scheduler's cluster if there is one, and otherwise ``jobs`` threads."""

    jobs: int | None = None
    scheduler: Scheduler = None


def map_work(
    function: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Iterable[Item],
    workers: Workers,
) -> Iterator[Result]:
    """Yield ``function(shared, item)`` for each item, in order, with only a few under way at a time."""
    jobs, scheduler = workers
    if scheduler is None:
        yield from map_threads(partial(function, shared), items, jobs)
        return
    with ExitStack() as stack:
        client = stack.enter_context(_connect(scheduler)) if isinstance(scheduler, str) else scheduler
        name = _share(client, shared)
        pending: deque[Any] = deque()
        ahead = 4 * max(sum(client.nthreads().values()), 4)
        try:
            for item in items:
                pending.append(client.submit(_call, function, name, item, VERSION, pure=False))
                if len(pending) > ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            client.cancel(list(pending))
            client.unregister_worker_plugin(name)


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


def _share(client: Any, shared: Any) -> str:
    """The scheduler hands a plugin once to every worker, also to one that joins or restarts later."""
    from distributed import WorkerPlugin

    class Parcel(WorkerPlugin):
        def __init__(self, content: Any) -> None:
            self.content = content

    name = f"awarenet-{secrets.token_hex(8)}"
    client.register_plugin(Parcel(shared), name=name)
    return name


def _call(function: Callable[[Any, Any], Any], name: str, item: Any, version: str) -> Any:
    from distributed import get_worker

    if version != VERSION:
        raise InputError(
            f"A worker has awarenet {VERSION} and this machine {version}; install the same on both."
        )
    return function(get_worker().plugins[name].content, item)
