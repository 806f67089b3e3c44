"""A file's content, out of whatever it is packed in. The content decides that, not the suffix."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from abm.support import limits
from abm.support.errors import InputError, as_input_error, listing
from abm.support.terms import term

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_CHUNK = 2**20
_KEPT_UNMEASURED = 2**26
_DEPTH = 4
_DAMAGE = (
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_DAMAGE_IN_HEADERS = (ValueError, OverflowError, RuntimeError)  # also a password, or an unknown method
_LONG_WINDOW: Any = {zstd.DecompressionParameter.window_log_max: 31}  # as Reddit's dumps need
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", partial(zstd.open, options=_LONG_WINDOW)),
}
_NOT_DATA = re.compile(
    r"(?i)(^|/)(__macosx/|\.|(readme|licen[cs]e|copying|citation)[^/]*$)|\.(html?|pdf|md|png|jpe?g)$"
)
_PART = re.compile(r"-part\d+(?=\.js$)")  # a Twitter archive splits a long list so


def check_file_size(name: str, size: int) -> None:
    limits.check_limit(f"bytes in {name}", size, limits.FILE_BYTES, "Use a part of the file.")


@dataclass
class Source:
    """It can be read any number of times, and is never held in memory unless ``read`` asks for that.

    Attributes:
        inner: The name of the file within an archive, and otherwise ``name``.
        part: The sheet, or other part, that the user asked for, until a reader has taken it.
        head: The first bytes.
    """

    name: str
    inner: str
    encoding: str | None
    part: str | None
    _open: Callable[[], Any]
    layers: list[tuple[str, list[Callable[[Any], Any]]]] = field(default_factory=list)
    head: bytes = b""
    notes: list[str] = field(default_factory=list)

    def chunks(self) -> Iterator[bytes]:
        size = 0
        for piece in range(max((len(openers) for _, openers in self.layers), default=1)):
            with self.stream(piece) as stream:
                while chunk := stream.read(_CHUNK):
                    check_file_size(f"{self.name} once unpacked", size := size + len(chunk))
                    yield chunk

    def read(self) -> bytes:
        if not self.layers:
            with self.stream() as stream:
                return bytes(stream.read())
        kept, size, chunks = [], 0, self.chunks()
        for chunk in chunks:
            kept.append(chunk)
            if (size := size + len(chunk)) > _KEPT_UNMEASURED:  # measure the rest before it takes any memory
                kept.clear()
                sum(map(len, chunks))
                return b"".join(self.chunks())
        return b"".join(kept)

    def has_suffix(self, *suffixes: str) -> bool:
        return not set(suffixes).isdisjoint(self.inner.lower().split(".")[1:])

    def choose(self, what: str, names: Iterable[str]) -> str | None:
        """The one that the user asked for, by its name in any case or by its place from 1; or None."""
        if self.part is None:
            return None
        listed, wanted, self.part = list(names), self.part, None
        if (found := _named(wanted, listed)) is None:
            raise InputError(f"{self.name} has no {what} {wanted!r}; choose one of: {listing(listed)}.")
        return found

    def line_at(self, text: str, position: int) -> str:
        """Where a position in its ``text`` is, as in "line 3 of a.dot"."""
        return f"line {text.count(chr(10), 0, position) + 1} of {self.name}"

    def damaged(self, kind: str, cause: object) -> str:
        return f"{self.name} is a truncated or damaged {kind} file ({cause}); copy it again."

    def check_part_taken(self) -> None:
        if self.part is not None:
            raise InputError(
                f"{self.name} has no sheets or other parts to choose from; leave out {term('sheet')}."
            )

    @contextmanager
    def stream(self, piece: int = 0) -> Iterator[Any]:
        packing = " and ".join(kind for kind, _ in self.layers)
        with _unpacking(self, packing), ExitStack() as stack:
            stream = stack.enter_context(self._open())
            for _, openers in self.layers:
                stream = stack.enter_context(openers[min(piece, len(openers) - 1)](stream))
            yield stream


def _unpacking(source: Source, packing: str) -> AbstractContextManager[None]:
    def message(error: Exception) -> str:
        if not packing:
            return f"Cannot read {source.name}: {getattr(error, 'strerror', error)}. Check the path."
        if "password" in str(error):
            return f"{source.name} is protected by a password; unpack it first."
        return source.damaged(packing, error)

    return as_input_error(message, *_DAMAGE, *_DAMAGE_IN_HEADERS)


def _named(wanted: str, names: list[str]) -> str | None:
    key = wanted.strip().casefold()
    for matches in (
        [name for name in names if name == wanted],
        [name for name in names if key in (name.strip().casefold(), PurePosixPath(name).name.casefold())],
        [name for i, name in enumerate(names, 1) if str(i) == key],
    ):
        if len(matches) == 1:
            return matches[0]
    return None


def open_source(path: Path, encoding: str | None = None, part: object = None, usual: str = "$^") -> Source:
    """``usual`` matches the name that the wanted file has in well-known archives."""
    try:
        check_file_size(path.name, path.stat().st_size)
        opener: Any = (
            partial(path.open, "rb") if path.is_file() else partial(io.BytesIO, path.read_bytes())
        )  # a pipe
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    source = Source(path.name, path.name, encoding, None if part is None else str(part), opener)
    for _ in range(_DEPTH + 1):
        with source.stream() as stream:
            source.head = stream.read(2**16)
        packing = next(
            (kind for kind, (mark, _) in _COMPRESSIONS.items() if re.match(mark, source.head)), None
        )
        if packing:
            source.layers.append((packing, [_COMPRESSIONS[packing][1]]))
        elif not _enter_archive(source, usual):
            if not source.head.strip() and len(source.head) < 2**16:
                raise InputError(f"{path.name} is empty; give a file with data.")
            return source
    raise InputError(f"{path.name} is packed more than {_DEPTH} times over; unpack it first.")


def _enter_archive(source: Source, usual: str) -> bool:
    if source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        kind, lister, opener = "zip", _zip_names, _zip_member
    elif source.head[257:262] == b"ustar" and source.head[262] in b"\0 " and source.head[99] == 0:
        kind, lister, opener = "tar", _tar_names, _tar_member
    else:
        return False
    with source.stream() as stream, _unpacking(source, f"{kind} or .xlsx" if kind == "zip" else kind):
        names = lister(source, stream)
    if "[Content_Types].xml" in names:
        return False  # a workbook
    if "mimetype" in names and "content.xml" in names:
        raise InputError(f"{source.name} is an OpenDocument file; save it as .xlsx or as CSV.")
    source.inner = _member(source, names, usual)
    pieces = [name for name in names if _PART.sub("", name) == source.inner] or [source.inner]
    source.layers.append((kind, [partial(opener, name) for name in pieces]))
    if len(names) > len(pieces):
        source.notes.append(
            f"Read {', '.join(pieces)} from {source.name}; {term('sheet', ...)} chooses another file in it."
        )
    return True


def _member(source: Source, names: list[str], usual: str) -> str:
    data = [name for name in names if not _NOT_DATA.search(name) and not _PART.search(name)] or names
    if source.part is not None and (len(data) > 1 or _named(source.part, names)):
        return str(source.choose("file", [*data, *(name for name in names if name not in data)]))
    likely = (
        data
        if len(data) == 1
        else [name for name in data if re.search(usual, PurePosixPath(name).name, re.I)]
    )
    if not names:
        raise InputError(f"{source.name} is an empty archive; give a file with data.")
    if len(likely) != 1:
        raise InputError(
            f"{source.name} holds several files: {listing(data)}. Choose one, as in "
            f"{term('sheet', (likely or data)[0])}."
        )
    return likely[0]


def _zip_names(source: Source, stream: Any) -> list[str]:
    with zipfile.ZipFile(stream) as archive:
        return list(
            dict.fromkeys(each.filename for each in archive.infolist() if not each.filename.endswith("/"))
        )


def _tar_names(source: Source, stream: Any) -> list[str]:
    names = []
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for each in archive:
            check_file_size(f"{source.name} once unpacked", each.offset_data + each.size)
            names += [each.name] * each.isfile()
    return list(dict.fromkeys(names))


@contextmanager
def _zip_member(name: str, stream: Any) -> Iterator[Any]:
    with zipfile.ZipFile(stream) as archive, archive.open(name) as member:
        yield member


@contextmanager
def _tar_member(name: str, stream: Any) -> Iterator[Any]:
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        yield archive.extractfile(next(each for each in archive if each.name == name and each.isfile()))
