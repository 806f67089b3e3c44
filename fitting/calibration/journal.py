"""The runs of an unfinished calibration, in a file beside the one that it will be saved to.

docs/reference/stored.md describes it. Every round follows from the seed and from the runs before it. So to resume,
the calibration starts again, and takes each run from this file as long as the file has it.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from abm.experiments.scans.settings import changes
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.output import flush_to_disk, patiently, reporting_errors, write_text

_FORMAT = {"format": "awarenet-calibration-runs", "format_version": 1}


def journal_path(saved: Path) -> Path:
    return saved.with_name(f"{saved.name}.part")


def seed_to_resume(saved: Path | None) -> int | None:
    """The seed of an unfinished calibration, if there is one."""
    begun = None if saved is None else _begun_with(journal_path(saved))
    return None if begun is None else int(begun["seed"])


def _begun_with(path: Path) -> dict[str, Any] | None:
    """The settings in that file, if it exists."""
    if not path.exists():
        return None
    with reporting_errors(path), patiently(lambda: path.open("rb"), path) as file:
        try:
            header = json.loads(file.readline())
            settings = dict(header.pop("settings"))
            if header == _FORMAT and isinstance(settings["seed"], int):
                return settings
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
    raise InputError(
        f"{path} already exists, and this awarenet cannot read it as an unfinished calibration. "
        "It would be lost if the calibration started. Move it, or save under another name."
    )


class Journal:
    """Each row has a run's unknowns, its features, and their sum, by which a damaged row is known."""

    def __init__(self, path: Path, settings: dict[str, Any], width: int) -> None:
        if (there := _begun_with(path)) is None:
            write_text(json.dumps(_FORMAT | {"settings": settings}) + "\n", path)
        elif found := changes(there, json.loads(json.dumps(settings))):
            raise InputError(
                f"{path} holds the runs of a different, unfinished calibration: {'; '.join(found[:3])}. "
                "Delete that file, or save under another name."
            )
        header, _, content = path.read_bytes().partition(b"\n")
        self._path, self._start, self._width = path, len(header) + 1, width + 1
        count = len(content) // 4 // self._width * self._width
        self._rows = np.frombuffer(content, "<f4", count).reshape(-1, self._width)

    def known(self, first_run: int, unknowns: Array) -> Array:
        """The features of as many of these runs as the file has, from the first on."""
        rows = self._rows[first_run : first_run + len(unknowns)]
        count = unknowns.shape[1]
        good = (rows[:, :count] == unknowns[: len(rows)]).all(axis=1) & (_sums(rows[:, :-1]) == rows[:, -1])
        return np.asarray(rows[: good.cumprod().sum(), count:-1])

    def add(self, first_run: int, unknowns: Array, features: Array) -> None:
        rows = np.hstack((unknowns, features))
        with reporting_errors(self._path), patiently(lambda: self._path.open("r+b"), self._path) as file:
            file.seek(self._start + 4 * self._width * first_run)
            file.write(np.column_stack((rows, _sums(rows))).astype("<f4").tobytes())
            flush_to_disk(file)


def _sums(rows: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(rows.astype(float).cumsum(axis=1)[:, -1].astype(np.float32))
