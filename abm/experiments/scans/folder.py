"""A scan's folder. docs/formats.md describes it; a change to it needs a new version and a migration.

Rows are appended in order to ``*.part`` files, and ``progress.json`` then records how much of them is good. So
whenever the process dies, cutting the files back to that record gives the start of an unbroken scan.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from filelock import FileLock, Timeout

from abm.experiments.scans.plan import Plan, shown
from abm.networks.network import Network
from abm.parameters import Broadcast, Parameters
from abm.support.errors import InputError
from abm.support.files.output import make_folder, reporting_errors, whole_file, write_text
from abm.support.version import VERSION

FORMAT_VERSION = 1
RESULTS, TRAJECTORIES = "results.csv", "trajectories.csv"
_SETTINGS, _PROGRESS, _LOCK = "scan.json", "progress.json", ".lock"
_PLAIN = ("seed", "steps", "runs", "engine", "trajectories")  # stored just as the plan has them


def stored_settings(folder: Path) -> dict[str, Any] | None:
    """The settings of the scan in a folder, if it has one."""
    if not (folder / _SETTINGS).is_file():
        return None
    try:
        saved = json.loads((folder / _SETTINGS).read_bytes())
        version, settings = saved["format_version"], dict(saved["settings"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder / _SETTINGS} is damaged ({error!r}); restore it, or use another folder."
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version}, and this awarenet reads {FORMAT_VERSION}; upgrade it."
        )
    return settings


def stored_plan(folder: Path) -> Plan:
    settings = stored_settings(folder)
    if settings is None:
        raise InputError(f"{folder} holds no scan; give the folder that a scan wrote.")
    networks = []
    for i in range(len(settings["networks"])):
        with np.load(folder / f"network-{i}.npz") as saved:
            name, labels = json.loads(saved["about"].tobytes())
            labels = range(labels) if isinstance(labels, int) else tuple(labels)
            networks.append(Network(name, labels, saved["indptr"], saved["indices"]))
    given = settings["parameters"]
    parameters = Parameters(**given | {"broadcasts": [Broadcast(**each) for each in given["broadcasts"]]})
    vary = {name: list(map(shown, values)) for name, values in settings["vary"]}
    return Plan(
        tuple(networks),
        parameters,
        vary,
        **{name: settings[name] for name in _PLAIN},
    )


class Batch(NamedTuple):
    """Some consecutive rows, and the text that they add to each file."""

    rows: int
    texts: dict[str, str]


class Journal:
    """``done`` is the number of rows that are safe."""

    def __init__(self, folder: Path, plan: Plan) -> None:
        self.folder, self.rows = folder, plan.rows
        self.sizes = dict.fromkeys([TRAJECTORIES] * plan.trajectories + [RESULTS], 0)
        self.done = plan.rows if (folder / RESULTS).exists() else 0
        if not self.done and (folder / _PROGRESS).exists():
            try:
                record = json.loads((folder / _PROGRESS).read_bytes())
                if all(self._file(name).stat().st_size >= record["bytes"][name] for name in self.sizes):
                    self.done, self.sizes = record["rows"], record["bytes"]
            except (ValueError, KeyError, OSError):
                pass  # the rows are a function of the settings, so starting over loses nothing but time

    def _file(self, name: str) -> Path:
        return self.folder / (name if (self.folder / name).exists() else f"{name}.part")

    def append(self, batch: Batch) -> None:
        for name, text in batch.texts.items():
            with reporting_errors(self._file(name)), self._file(name).open("ab") as file:
                file.truncate(self.sizes[name])
                self.sizes[name] += file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
        self.done += batch.rows
        write_text(
            json.dumps({"rows": self.done, "of": self.rows, "bytes": self.sizes}), self.folder / _PROGRESS
        )

    def finish(self) -> None:
        """The results come last, since their name says that the scan is whole."""
        for name in self.sizes:
            self._file(name).replace(self.folder / name)
        for leftover in (self.folder / _PROGRESS, *self.folder.glob(".*.part")):
            leftover.unlink(missing_ok=True)


@contextmanager
def open_journal(folder: Path, plan: Plan) -> Iterator[Journal]:
    """Start or resume a scan, which no other process may write meanwhile."""
    make_folder(folder)
    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another process is writing the scan in {folder}; wait for it, or use another folder."
        ) from None
    with lock:
        settings, stored = _settings(plan), stored_settings(folder)
        if stored is None:
            _start(folder, plan, settings)
        elif differences := list(_differences("", stored, settings)):
            raise InputError(
                f"{folder} holds a different scan: {'; '.join(differences[:5])}. Use another folder."
            )
        yield Journal(folder, plan)


def _start(folder: Path, plan: Plan, settings: dict[str, Any]) -> None:
    if taken := [name for name in (RESULTS, TRAJECTORIES, _PROGRESS) if (folder / name).exists()]:
        raise InputError(
            f"{folder} holds a {taken[0]} that is from no scan, and would be lost. Use another folder."
        )
    for i, network in enumerate(plan.networks):
        about = np.frombuffer(json.dumps([network.name, _labels(network)]).encode(), np.uint8)
        with whole_file(folder / f"network-{i}.npz") as draft, draft.open("wb") as file:
            np.savez(file, indptr=network.indptr, indices=network.indices, about=about)
    content = {
        "format": "awarenet-scan",
        "format_version": FORMAT_VERSION,
        "version": VERSION,
        "settings": settings,
    }
    write_text(json.dumps(content, indent=1, allow_nan=False) + "\n", folder / _SETTINGS)


def _labels(network: Network) -> int | list[int | str]:
    if network.labels == range(network.nodes):
        return network.nodes
    return [label if isinstance(label, int) else str(label) for label in network.labels]


def _settings(plan: Plan) -> dict[str, Any]:
    def describe(network: Network) -> dict[str, Any]:
        digest = hashlib.sha256(json.dumps(_labels(network)).encode())
        for part in (network.indptr, network.indices):
            digest.update(part.astype("<u4", copy=False).data)
        return {"nodes": network.nodes, "edges": network.edges, "sha256": digest.hexdigest()}

    parameters = plan.parameters
    groups = {
        name: shown(getattr(parameters, name)) if getattr(parameters, name) != () else 0.0
        for name in ("zealots", "initial")
    }
    return {
        **{name: getattr(plan, name) for name in _PLAIN},
        "vary": [
            [name, [None if value == np.inf else value for value in values]]
            for name, values in plan.vary.items()
        ],
        "parameters": vars(parameters) | groups | {"broadcasts": list(map(asdict, parameters.broadcasts))},
        "networks": list(map(describe, plan.networks)),
    }


def _differences(name: str, there: Any, here: Any) -> Iterator[str]:
    if isinstance(there, dict) and isinstance(here, dict):
        for key in here:
            label = {"lam": "lambda", "parameters": "", "sha256": "checksum"}.get(key, key)
            yield from _differences(f"{name} {label}".strip(), there.get(key), here[key])
    elif name in ("networks", "broadcasts") and len(there) == len(here):
        for i, pair in enumerate(zip(there, here, strict=True), 1):
            yield from _differences(f"{name[:-1]} {i}:", *pair)
    elif there != here:
        yield f"{name} is {str(there)[:100]} there and {str(here)[:100]} here"
