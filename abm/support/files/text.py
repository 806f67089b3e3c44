"""From a file's bytes to text: encoding, stray bytes and line endings."""

import codecs
import re
import unicodedata
from itertools import pairwise

from abm.support.errors import InputError
from abm.support.files.sources import Source
from abm.support.terms import term

STRAY = "\ufdd0"
"""Stands for a byte that is no text. Unicode keeps this code free for such uses."""

codecs.register_error("awarenet-stray", lambda error: (STRAY, error.end))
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


def read_text(source: Source) -> str:
    """Text whose lines end in ``\\n``. An encoding that had to be guessed, and any stray byte, leaves a note."""
    data, name = source.read(), source.name
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is in Excel's old .xls format, or has a password; save it as .xlsx or as CSV."
        )
    encoding = source.encoding or _marked_encoding(data, source)
    try:
        text = data.decode(encoding or "utf-8", "awarenet-stray")
    except (LookupError, UnicodeError):
        raise InputError(f"The encoding {encoding!r} is unknown; give one such as utf-8 or cp1252.") from None
    few = max(3, text.count("\n") // 50) if STRAY in text or "\0" in text else 0
    if not encoding and STRAY in text and not is_mostly_utf8(text) and (guess := _code_page(data)):
        source.notes.append(
            f"Read {name} as {guess}, since it is not UTF-8. If that is wrong, use {term('encoding', ...)}."
        )
        text = data.decode(guess, errors="replace")
    if few and text.count("\0") > few:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} is not a text file: line {line} has a NUL byte. Save it as CSV or .xlsx.")
    if few and text.count(STRAY) > few and not is_mostly_utf8(text):
        raise InputError(
            f"{name} is not {encoding or 'readable'} text. Save it as CSV in UTF-8, or name its encoding "
            f"with {term('encoding', ...)}."
        )
    del data
    if few and STRAY in (text := text.replace("\0", STRAY)):
        line = text.count("\n", 0, text.index(STRAY)) + 1
        source.notes.append(
            f"{name} has stray bytes: {text.count(STRAY):,}, the first in line {line}. "
            "These bytes are not text, but none of them is in a label or a count."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    return text.rstrip("\x1a")


def _marked_encoding(data: bytes, source: Source) -> str | None:
    if marked := next((codec for mark, codec in _MARKS if data.startswith(mark)), None):
        return marked
    if data[:200].count(0) > max(1, len(data[:200]) / 20):
        return "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""", data[:200])
    if declared is None or declared[1].lower().startswith((b"utf", b"us-ascii", b"ascii")):
        return None
    saved_anew = not data.isascii() and STRAY not in data.decode("utf-8", "awarenet-stray")
    if saved_anew:
        source.notes.append(
            f"Read {source.name} as UTF-8. It declares {declared[1].decode()}, but its content is valid UTF-8. "
            f"If that is wrong, use {term('encoding', ...)}."
        )
        return None
    return declared[1].decode()


def is_mostly_utf8(text: str, stray: str = STRAY) -> bool:
    """In a code page, few letters happen to form valid sequences."""
    strays = text.count(stray)
    return len(text) - len(text.encode("ascii", "ignore")) - strays >= 2 * strays


def _code_page(data: bytes) -> str | None:
    """Western European where accents stand singly among plain letters; else the detector's best guess."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in data[: 2**24].splitlines() if not line.isascii()][:500])
    high = [byte > 127 for byte in sample]
    paired = sum(a and b for a, b in pairwise(high))
    if paired <= 0.25 * sum(high) and "\ufffd" not in sample.decode("cp1252", errors="replace"):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    in_words = paired >= 0.6 * sum(high) and sum(byte >= 0xC0 for byte in sample) >= 0.95 * sum(high)
    return best.encoding if best else "cp1251" if in_words else None
