"""A scan's folder. docs/reference/stored.md describes it. A change to it needs a new version and a migration.

Rows are appended in order to ``*.part`` files, and ``progress.json`` then records how much of them is good. So
whenever the process dies, cutting the files back to that record gives the start of an unbroken scan.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from zipfile import BadZipFile

from filelock import FileLock, Timeout

from abm.experiments.scans.plan import Plan
from abm.experiments.scans.settings import (
    FORMAT_VERSIONS,
    changes,
    format_version,
    node_details,
    plan_from,
    settings_of,
)
from abm.experiments.scans.stored_networks import read_network, write_network
from abm.experiments.scans.stored_values import Decoder
from abm.networks.network import Network
from abm.support.code.fingerprint import PYTHON
from abm.support.errors import InputError, warn
from abm.support.files.output import (
    FileInUseError,
    abandoned_drafts,
    discard,
    flush_to_disk,
    make_folder,
    patiently,
    reporting_errors,
    whole_file,
    write_text,
)
from abm.support.version import VERSION

RESULTS, TRAJECTORIES = "results.csv", "trajectories.csv"
_SETTINGS, _PROGRESS, _LOCK = "scan.json", "progress.json", ".lock"


def stored_header(folder: Path) -> dict[str, Any] | None:
    """What ``scan.json`` holds, if the folder has one."""
    if not (folder / _SETTINGS).is_file():
        return None
    content = patiently((folder / _SETTINGS).read_bytes, folder / _SETTINGS)
    try:
        saved: dict[str, Any] = json.loads(content)
        version, saved["settings"] = saved["format_version"], dict(saved["settings"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder / _SETTINGS} is damaged, or is not from a scan ({error!r}); restore it, or use another folder."
        ) from None
    if version not in FORMAT_VERSIONS:
        raise InputError(
            f"{folder} has format version {version}, and this awarenet reads up to {FORMAT_VERSIONS[-1]}; upgrade it."
        )
    return saved


def stored_plan(folder: Path, code: Iterable[Any]) -> Plan:
    """``code`` is the user's classes and functions, which the folder only names."""
    header = stored_header(folder)
    if header is None:
        raise InputError(f"{folder} holds no scan; give the folder that a scan wrote.")
    decoder, settings = Decoder(code, header.get("python", PYTHON)), header["settings"]
    try:
        networks = tuple(
            read_network(folder / f"network-{i}.npz", decoder) for i in range(len(settings["networks"]))
        )
        plan = plan_from(settings, networks, decoder)
    except (ValueError, KeyError, TypeError, OSError, EOFError, BadZipFile) as error:
        raise InputError(f"The scan in {folder} is damaged ({error!r}); restore it.") from None
    decoder.check_all_used()
    return plan


class Batch(NamedTuple):
    """Some consecutive rows, and the text that they add to each file."""

    rows: int
    texts: dict[str, str]


class Journal:
    """``done`` is the number of rows that are written.

    The tables stay open until the end. On Windows, a spreadsheet could otherwise lock one between two batches.
    """

    def __init__(self, folder: Path, plan: Plan) -> None:
        self.folder, self.rows = folder, plan.rows
        self.sizes = dict.fromkeys([TRAJECTORIES] * plan.trajectories + [RESULTS], 0)
        self._open: dict[str, BinaryIO] = {}
        self._record_is_held = False
        self._own = [folder / name for name in (_SETTINGS, _PROGRESS, *_network_files(plan))]
        for name in self.sizes:
            if (folder / name).exists() and (folder / f"{name}.part").exists():
                raise _in_the_way(folder, name)
        self.done = plan.rows if (folder / RESULTS).exists() else 0
        if not self.done and (folder / _PROGRESS).exists():
            try:
                record = json.loads(patiently((folder / _PROGRESS).read_bytes, folder / _PROGRESS))
                if all(self._file(name).stat().st_size >= record["bytes"][name] for name in self.sizes):
                    self.done, self.sizes = record["rows"], record["bytes"]
            except FileInUseError:
                raise
            except (ValueError, KeyError, OSError):
                pass  # the rows are a function of the settings, so starting over loses nothing but time

    def _file(self, name: str) -> Path:
        return self.folder / (name if (self.folder / name).exists() else f"{name}.part")

    def append(self, batch: Batch) -> None:
        for name, text in batch.texts.items():
            with reporting_errors(path := self._file(name)):
                if name not in self._open:
                    self._open[name] = _opened_to_append(path)
                    self._open[name].truncate(self.sizes[name])
                self.sizes[name] += self._open[name].write(text.encode())
                flush_to_disk(self._open[name])
        self.done += batch.rows
        self._record_progress()

    def _record_progress(self) -> None:
        """An old record is still true, so the scan goes on if this one cannot be written."""
        try:
            with whole_file(self.folder / _PROGRESS, () if self._record_is_held else None) as draft:
                draft.write_text(json.dumps({"rows": self.done, "of": self.rows, "bytes": self.sizes}))
            self._record_is_held = False
        except FileInUseError as error:
            if not self._record_is_held:
                warn(f"{error} The scan goes on, but would repeat its latest runs after an interruption.")
            self._record_is_held = True

    def close(self) -> None:
        while self._open:
            with suppress(OSError):  # append has flushed everything, or has reported why it could not
                self._open.popitem()[1].close()

    def finish(self) -> None:
        """The results come last, since their name says that the scan is whole."""
        self.close()
        for name in self.sizes:
            if (part := self._file(name)).name != name:
                with reporting_errors(part):
                    patiently(partial(part.replace, self.folder / name), part)
        drafts = (draft for path in self._own for draft in abandoned_drafts(path))
        for leftover in (self.folder / _PROGRESS, *drafts):
            discard(leftover)


def _opened_to_append(path: Path) -> BinaryIO:
    return patiently(lambda: path.open("ab"), path)


@contextmanager
def open_journal(folder: Path, plan: Plan) -> Iterator[Journal]:
    """Start or resume a scan, which no other process may write meanwhile."""
    make_folder(folder)
    if stored_header(folder) is None:
        _check_free(folder, plan)
    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another process is writing the scan in {folder}; wait for it, or use another folder."
        ) from None
    with lock:
        settings, stored = settings_of(plan), stored_header(folder)
        if stored is None:
            _start(folder, plan, settings)
        elif found := changes(stored["settings"], settings):
            if stored.get("python", PYTHON) != PYTHON and '"checksums"' in json.dumps(settings):
                raise InputError(
                    f"The scan in {folder} was begun under Python {stored['python']}, and this is Python {PYTHON}, so "
                    "changes to your code cannot be ruled out. Resume it with that version, or use another folder."
                )
            raise InputError(f"{folder} holds a different scan: {'; '.join(found[:5])}. Use another folder.")
        with closing(Journal(folder, plan)) as journal:
            try:
                yield journal
            except FileInUseError as error:
                raise InputError(f"{error} Then run the same scan again: it keeps the runs so far.") from None


def _network_files(plan: Plan) -> dict[str, Network]:
    return {f"network-{i}.npz": network for i, network in enumerate(plan.networks)}


def _in_the_way(folder: Path, name: str) -> InputError:
    return InputError(
        f"{folder} holds a {name} that is not the scan's, and would be lost. "
        "Move that file, or use another folder."
    )


def _check_free(folder: Path, plan: Plan) -> None:
    """Before a scan begins, none of its names may be taken, except by what an interrupted start of it left."""
    for name in (RESULTS, TRAJECTORIES, _PROGRESS, _SETTINGS, f"{RESULTS}.part", f"{TRAJECTORIES}.part"):
        if (folder / name).exists() or (folder / name).is_symlink():
            raise _in_the_way(folder, name)
    if (folder / _LOCK).exists() and ((folder / _LOCK).is_dir() or (folder / _LOCK).stat().st_size):
        raise _in_the_way(folder, _LOCK)
    for name, network in _network_files(plan).items():
        if (folder / name).exists():
            try:
                same = read_network(folder / name, Decoder((), PYTHON)).name == network.name
            except (ValueError, KeyError, TypeError, OSError, EOFError, BadZipFile):
                same = False
            if not same:
                raise _in_the_way(folder, name)


def _start(folder: Path, plan: Plan, settings: dict[str, Any]) -> None:
    for file_name, network in _network_files(plan).items():
        with whole_file(folder / file_name) as draft, draft.open("wb") as file:
            write_network(network, node_details(plan, network), file)
    content = {
        "format": "awarenet-scan",
        "format_version": format_version(plan),
        "version": VERSION,
        **({"python": PYTHON} if format_version(plan) > 1 else {}),
        "settings": settings,
    }
    write_text(json.dumps(content, indent=1, allow_nan=False) + "\n", folder / _SETTINGS)
