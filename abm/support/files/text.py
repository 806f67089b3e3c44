"""From a file's bytes to text: compression, size limit, encoding and line endings."""

import codecs
import gzip
import unicodedata
import zlib
from io import BytesIO
from itertools import pairwise
from pathlib import Path

from abm.support import limits
from abm.support.errors import InputError
from abm.support.terms import term

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gbk",
    "cp949",
    "big5",
]


def check_file_size(name: str, size: int) -> None:
    limits.check_limit(f"bytes in {name}", size, limits.FILE_BYTES, "Use a part of the file.")


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzip. The content decides that, not the suffix."""
    try:
        check_file_size(path.name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if data.startswith(b"\x1f\x8b"):
        data = _unpack(path.name, data)
    if not data or data.isspace():
        raise InputError(f"{path.name} is empty; give a file with data.")
    return data


def _unpack(name: str, packed: bytes) -> bytes:
    try:
        if len(packed) * 1100 > limits.FILE_BYTES:  # deflate packs at most 1,032 to 1: measure before keeping
            with gzip.open(BytesIO(packed)) as stream:
                while stream.read(2**22):
                    check_file_size(f"{name} once unpacked", stream.tell())
        return gzip.decompress(packed)
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{name} is a truncated or damaged gzip file ({error}); copy it again.") from None


def decode(name: str, data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Text whose lines end in ``\\n``. An encoding that had to be guessed is added to ``notes``."""
    encoding = encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 20:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"The encoding {encoding!r} is unknown; give one such as utf-8 or cp1252.") from None
    except UnicodeError:
        guess = None if encoding else _code_page(data)
        if guess is None:
            raise InputError(
                f"{name} is not {encoding or 'readable'} text. Save it as CSV in UTF-8, or name its encoding "
                f"with {term('encoding', ...)}."
            ) from None
        notes.append(
            f"Read {name} as {guess}, since it is not UTF-8; {term('encoding', ...)} overrides that."
        )
        text = data.decode(guess, errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} is not a text file: line {line} has a NUL byte. Save it as CSV or .xlsx.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    return text.rstrip("\x1a")


def _code_page(data: bytes) -> str | None:
    """Western European where accents stand singly among plain letters; else the detector's best guess."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data[: 2**24].splitlines() if not line.isascii()][:500])
    high = [byte > 127 for byte in sample]
    paired = sum(a and b for a, b in pairwise(high))
    if paired <= 0.25 * sum(high) and "\ufffd" not in sample.decode("cp1252", errors="replace"):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return None if best is None else best.encoding
