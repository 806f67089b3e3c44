"""Long work in a process of its own, at a low priority, so that the other tabs keep the server's attention."""

import os
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from abm.support import processes
from abm.support.code.packing import pack
from abm.support.threads import Progress, resolve_jobs

Result = TypeVar("Result")

_FREE_WORKERS = threading.Semaphore(max(2, resolve_jobs(None) // 2))
_NICENESS = 10  # on a busy core, the work still gets about a tenth of the time
_PAUSE = 0.25  # seconds between two reports


def run_apart(work: Callable[[Progress], Result], doing: str, report: Callable[[str], None]) -> Result:
    """``report`` gets words on how it goes, several times a second. If it raises, the process is ended."""
    while not _FREE_WORKERS.acquire(timeout=_PAUSE):
        report(f"{doing}: waiting for other tabs' work")
    try:
        with (
            TemporaryDirectory(prefix="awarenet-") as folder,
            processes.process_pool(1, pack(work, "")) as pool,
        ):
            (gauge := Path(folder) / "done").touch()
            future = pool.submit(_work, gauge)
            while True:
                report(f"{doing}: {gauge.stat().st_size}%")
                if wait([future], _PAUSE).done:
                    return future.result()  # type: ignore[no-any-return]
    finally:
        _FREE_WORKERS.release()


def _work(gauge: Path) -> Any:
    """The gauge's size is the percentage done, which can never be read half written."""
    with suppress(AttributeError, OSError):  # Windows has no nice
        os.nice(_NICENESS)
    return pickle.loads(processes.parcel)(lambda done, total: os.truncate(gauge, 100 * done // max(total, 1)))
