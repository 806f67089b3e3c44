"""Work spread over processes, for Python code, which threads would only take turns at.

loky starts them without importing the main script again, so scripts need no guard and notebooks work too.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from abm.support.errors import InputError

parcel = b""  # in a worker: what all of its tasks share


@contextmanager
def process_pool(size: int, shared: bytes) -> Iterator[Any]:
    """An executor whose workers hold ``shared`` as this module's ``parcel``. None of them outlives the block."""
    from loky import ProcessPoolExecutor
    from loky.process_executor import TerminatedWorkerError

    pool = ProcessPoolExecutor(size, timeout=60, initializer=_begin, initargs=(shared, os.getpid()))
    try:
        yield pool
    except TerminatedWorkerError:
        raise InputError(
            "A worker process died: it may have run out of memory. Use fewer jobs, or a smaller network."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _begin(shared: bytes, parent: int) -> None:
    global parcel
    parcel = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if os.name == "posix":  # on Windows an orphan ends when it has been idle for the pool's timeout
        threading.Thread(target=_die_with, args=(parent,), daemon=True).start()


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.3)
    os._exit(1)
