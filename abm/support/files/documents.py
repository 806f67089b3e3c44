"""The JSON documents in a file: one, one on each line, or several in a row. Lines are read one at a time."""

import codecs
import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import msgspec

from abm.support.errors import InputError
from abm.support.files.sources import Source
from abm.support.files.text import is_mostly_utf8, read_text

_COMMENT = r"(?:#|//).*\n"
_ASSIGNMENT = r"(?:(?:var|let|const) +[\w$]+|[\w$]+(?:\.[\w$]+)+) *= *"  # as in a Twitter archive
_BETWEEN = re.compile(rf"(?:[\s;\x1e]|{_COMMENT})*(?:{_ASSIGNMENT}\s*)?")
_START = re.compile(r'\{\s*"|\[\s*[\[{]|\[[^\n]*,[^\n]*\]\s*(\n|$)')
_decode = msgspec.json.Decoder().decode


def is_json(source: Source) -> bool:
    head = source.head
    if b"\0" in head[:8]:  # UTF-16 or UTF-32
        head = head.replace(b"\0", b"").removeprefix(b"\xff\xfe").removeprefix(b"\xfe\xff")
    text = head.removeprefix(codecs.BOM_UTF8).decode("latin-1").replace("\r", "\n")
    return _START.match(text, _skip(text, 0)) is not None


class Documents:
    """Can be gone through more than once."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._all: list[Any] | None = None
        if source.encoding or not self._has_one_on_each_line():
            self._all = list(_consecutive_documents(source.name, read_text(source)))

    def __iter__(self) -> Iterator[Any]:
        return self._by_line() if self._all is None else iter(self._all)

    def _has_one_on_each_line(self) -> bool:
        """In UTF-8, apart from a few stray bytes."""
        lines = self._lines()
        first = next((line for line in lines if not _is_filler(line)), b"")
        if not any(line.strip() for line in lines):
            return False
        try:
            _parse_leniently(first)
        except (ValueError, RecursionError):
            return False
        return is_mostly_utf8(self._source.head[:-4].decode(errors="replace"), "\ufffd")

    def _lines(self) -> Iterator[bytes]:
        unfinished: list[bytes] = []
        for number, chunk in enumerate(self._source.chunks()):
            first, *lines = (chunk if number else chunk.removeprefix(codecs.BOM_UTF8)).split(b"\n")
            unfinished.append(first)
            if lines:
                yield from chain([b"".join(unfinished)], lines[:-1])
                unfinished = lines[-1:]
        yield b"".join(unfinished)

    def _by_line(self) -> Iterator[Any]:
        for number, line in enumerate(self._lines(), 1):
            try:
                document = _decode(line)
            except (ValueError, msgspec.DecodeError, RecursionError):
                if _is_filler(line):
                    continue
                try:
                    document = _parse_leniently(line)
                except (ValueError, RecursionError) as error:
                    raise _refusal(self._source.name, number, error) from None
            yield document


def _is_filler(line: bytes) -> bool:
    return not line.strip(b" \t\r\x1a") or line.startswith((b"#", b"//"))


def _parse_leniently(line: bytes) -> Any:
    """Python's own reader also takes NaN, half a surrogate pair and, here, stray bytes."""
    return json.loads(line.decode(errors="awarenet-stray").lstrip("\ufeff"), strict=False)


def _skip(text: str, start: int) -> int:
    between = _BETWEEN.match(text, start)
    return between.end() if between else start


def _consecutive_documents(name: str, text: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(strict=False), 0
    while (start := _skip(text, end)) < len(text):
        try:
            document, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            raise _refusal(name, text.count("\n", 0, getattr(error, "pos", start)) + 1, error) from None
        yield document


def _refusal(name: str, line: int, error: Exception) -> InputError:
    if isinstance(error, RecursionError):
        return InputError(f"Line {line} of {name} is nested too deeply to be read; flatten it.")
    return InputError(
        f"Line {line} of {name} is truncated or is not JSON. Correct it, or copy the file again."
    )
