"""Files are written whole or not at all."""

import errno
import glob
import os
import secrets
import stat
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

from abm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Result = TypeVar("Result")
PAUSES = (0.01, 0.04, 0.15, 0.3, 0.5, 1.0, 1.0, 2.0)  # seconds between tries at a file that is in use


class FileInUseError(InputError):
    """The system still refused access to a file after all the pauses."""


def patiently(action: Callable[[], Result], path: Path, pauses: Iterable[float] | None = None) -> Result:
    """Windows refuses access to a file that another program has open. A virus scanner soon closes it again."""
    for pause in PAUSES if pauses is None else pauses:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    try:
        return action()
    except PermissionError:
        raise FileInUseError(
            f"Access to {path} is denied, probably because another program has it open. "
            "Close it there, or check its permissions."
        ) from None


def discard(path: Path) -> None:
    """Delete a file of our own that would do no harm if it stayed."""
    with suppress(FileInUseError):
        patiently(lambda: path.unlink(missing_ok=True), path)


def check_writable(path: Path) -> None:
    """Fail now, and not after the work, if ``path`` cannot be written."""
    with reporting_errors(path):
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only. Choose another path.")
        if not _is_stream(path):
            (draft := _draft(path)).touch()
            discard(draft)


def is_same_file(first: Path, second: Path) -> bool:
    """By identity, so through links, and in any case where the disk ignores case. Neither need exist."""
    if _is_stream(first) or _is_stream(second):
        return False
    first, second = first.resolve(), second.resolve()
    if first.exists() and second.exists():
        return first.samefile(second)
    if first.exists() or second.exists() or _folded(first.name) != _folded(second.name):
        return False
    return is_same_file(first.parent, second.parent) and (first.name == second.name or _ignores_case(first))


def rough_identity(path: Path) -> object:
    """Equal for any two paths that :func:`is_same_file` joins, so that only few pairs need to be compared."""
    with reporting_errors(path):
        return (path.stat().st_dev, path.stat().st_ino) if path.exists() else _folded(path.resolve().name)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _ignores_case(path: Path) -> bool:
    probe = _draft(next(folder for folder in path.parents if folder.exists()) / "probe")
    with reporting_errors(path):
        probe.touch()
        try:
            return probe.with_name(probe.name.upper()).exists()
        finally:
            discard(probe)


def check_folder(path: Path) -> None:
    """Fail now if the folder cannot be made or written in, but do not make it yet."""
    with reporting_errors(path):
        nearest = next(each for each in (path, *path.absolute().parents) if each.exists())
        (draft := _draft(nearest / "probe")).touch()
        discard(draft)


def make_folder(path: Path) -> None:
    with reporting_errors(path):
        path.mkdir(parents=True, exist_ok=True)
    check_folder(path)


@contextmanager
def whole_file(path: str | os.PathLike[str], pauses: Iterable[float] | None = None) -> Iterator[Path]:
    """Yield a draft to write, which takes the place and the permissions of ``path`` only if the block succeeds."""
    target = Path(path)
    with reporting_errors(target):
        if _is_stream(target):
            yield target
            return
        draft, old = _draft(target), target.stat() if target.exists() else None
        try:
            draft.touch(0o666 if old is None else 0o600)
            yield draft
            with patiently(lambda: draft.open("rb+"), target) as file:  # Windows flushes only for a writer
                flush_to_disk(file)
            if old is not None:
                if hasattr(os, "chown"):
                    with suppress(OSError):  # only a member of the group, or root, may
                        os.chown(draft, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
                draft.chmod(stat.S_IMODE(old.st_mode))
            patiently(lambda: draft.replace(target.resolve()), target, pauses)
        finally:
            discard(draft)


def flush_to_disk(file: BinaryIO) -> None:
    """Without this, a power cut soon after a rename can leave an empty file in place of the old one."""
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network drives cannot do it
            raise


def abandoned_drafts(path: Path) -> list[Path]:
    """Those that a killed process left of this one file."""
    return list(path.parent.glob(f".{glob.escape(path.name[:40])}.awarenet-????????.part"))


def write_pieces(pieces: Iterable[str], path: str | os.PathLike[str]) -> None:
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)


def write_text(text: str, path: str | os.PathLike[str]) -> None:
    write_pieces([text], path)


def write_csv(table: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    write_pieces(csv_pieces(table), path)


def csv_pieces(table: "pd.DataFrame", header: bool = True) -> Iterator[str]:
    """A table as CSV, in pieces. Times are ISO 8601, and text that looks like a formula gets an apostrophe."""
    import numpy as np
    import pandas as pd

    texts = {
        name: pd.Series(list(map(_as_text, table[name].tolist())), table.index, object)
        for name in table
        if table[name].dtype.kind == "O"
    }
    texts |= {
        name: np.datetime_as_string(table[name].to_numpy(), "s")
        for name in table
        if table[name].dtype.kind == "M"
    }
    table = (table.assign(**texts) if texts else table).rename(columns=_as_text)
    whole_numbers = all(dtype.kind == "i" and dtype.name.islower() for dtype in table.dtypes)
    if header:
        yield table[:0].to_csv(index=False, lineterminator="\n")
    for start in range(0, len(table), 100_000):
        piece = table[start : start + 100_000]
        if whole_numbers:  # one big format call is three times as fast as pandas
            row = ",".join(["%d"] * table.shape[1]) + "\n"
            yield row * len(piece) % tuple(piece.to_numpy().ravel().tolist())
        else:
            yield piece.to_csv(index=False, header=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def as_written(cell: Any) -> Any:
    """Without the apostrophe that :func:`csv_pieces` puts before what looks like a formula."""
    return cell[1:] if isinstance(cell, str) and cell[:1] == "'" and _as_text(cell[1:]) == cell else cell


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as standard output, must be written in place."""
    return path.is_fifo() or path.is_char_device() or path.absolute().parent == Path("/dev")


def _draft(path: Path) -> Path:
    return path.resolve().with_name(f".{path.name[:40]}.awarenet-{secrets.token_hex(4)}.part")


@contextmanager
def reporting_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
