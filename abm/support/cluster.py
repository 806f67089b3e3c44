"""Work on a Dask cluster, which may have no workers, or vanish."""

import secrets
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any

from abm.support.errors import InputError, warn
from abm.support.threads import lagging

PATIENCE = 120.0  # seconds without any worker, which a queueing system may need to start one
_LOOK_EVERY = 2.0


def map_cluster(
    scheduler: Any, call: Callable[[str, Any], Any], parcel: bytes, items: Iterable[Any]
) -> Generator[Any, None, None]:
    """Yield ``call(name, item)`` in order. On each worker, the plugin of that name holds the ``parcel``."""
    with ExitStack() as stack:
        client = _connect(scheduler) if isinstance(scheduler, str) else scheduler
        if client is not scheduler:
            stack.callback(_quietly, client.close, timeout=2)
        address = getattr(client.scheduler, "address", "its address")
        watch = _WatchedClient(client, address)
        name = watch.ask(_share, client, parcel)
        stack.callback(_quietly, lambda: client.status == "running" and client.unregister_worker_plugin(name))
        ahead = 4 * max(sum(watch.ask(client.nthreads).values()), 4)
        started: list[Any] = []
        stack.callback(_quietly, lambda: client.status == "running" and client.cancel(started))

        def submit(item: Any) -> Any:
            started.append(watch.ask(client.submit, call, name, item, pure=False))
            return started[-1]

        for future in lagging(map(submit, items), ahead):
            yield watch.result(future)
            started.pop(0)


class _WatchedClient:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def ask(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        try:
            if self._client.status == "running":
                return function(*arguments, **keywords)
        except (OSError, CancelledError):
            pass
        except Exception:
            if self._client.status == "running":
                raise
        raise InputError(
            f"The Dask scheduler at {self._address} was lost. Start it, and run this again. A scan that is "
            "stored in a folder resumes where it stopped."
        )

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        idle_since = None
        while not future.done():
            if self.ask(self._client.nthreads):
                idle_since = None
            elif idle_since is None:
                idle_since = time.monotonic()
                warn(
                    f"The scheduler at {self._address} has no workers. Waiting up to {PATIENCE:g} s for one."
                )
            elif time.monotonic() - idle_since > PATIENCE:
                raise InputError(
                    f"The scheduler at {self._address} has no workers; start some with `dask worker`."
                )
            with suppress(Exception):  # time is up; or else what went wrong shows below
                future.exception(_LOOK_EVERY)
        if future.status != "error":
            return self.ask(future.result)
        try:
            return future.result()
        except KilledWorker:
            raise InputError(
                "The same task killed several workers, which may have run out of memory. Give the workers more memory."
            ) from None


def _quietly(action: Callable[..., Any], **keywords: Any) -> None:
    """Tidying up must not hide why the work ended."""
    with suppress(Exception):
        action(**keywords)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask; install awarenet with its cluster extra, ".[cluster]".'
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}); check the address.") from None


def _share(client: Any, parcel: bytes) -> str:
    """The scheduler hands a plugin once to every worker, also to one that joins or restarts later."""
    from distributed import WorkerPlugin

    class Parcel(WorkerPlugin):
        def __init__(self, parcel: bytes) -> None:
            self.parcel = parcel

    name = f"awarenet-{secrets.token_hex(8)}"
    client.register_plugin(Parcel(parcel), name=name)
    return name
