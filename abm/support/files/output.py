"""Files are written whole or not at all."""

import glob
import os
import secrets
import stat
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def check_writable(path: Path) -> None:
    """Fail now, and not after the work, if ``path`` cannot be written."""
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only. Choose another path.")
    if not _is_stream(path):
        with reporting_errors(path):
            draft = _draft(path)
            draft.touch()
            draft.unlink()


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


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _ignores_case(path: Path) -> bool:
    probe = _draft(next(folder for folder in path.parents if folder.exists()) / "probe")
    with reporting_errors(path):
        probe.touch()
        try:
            return probe.with_name(probe.name.upper()).exists()
        finally:
            probe.unlink()


def check_folder(path: Path) -> None:
    """Fail now if the folder cannot be made or written in, but do not make it yet."""
    with reporting_errors(path):
        nearest = next(each for each in (path, *path.absolute().parents) if each.exists())
        (draft := _draft(nearest / "probe")).touch()
        draft.unlink()


def make_folder(path: Path) -> None:
    with reporting_errors(path):
        path.mkdir(parents=True, exist_ok=True)
    check_folder(path)


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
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
            if old is not None:
                if hasattr(os, "chown"):
                    with suppress(OSError):  # only a member of the group, or root, may
                        os.chown(draft, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
                draft.chmod(stat.S_IMODE(old.st_mode))
            draft.replace(target.resolve())
        finally:
            draft.unlink(missing_ok=True)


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
