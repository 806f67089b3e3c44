"""Reports with several tables below one another, as web analytics write them."""

import re
from itertools import dropwhile, islice
from typing import NamedTuple

from abm.support.errors import InputError
from abm.support.files import layout
from abm.support.files.sources import Source
from abm.support.terms import term
from abm.support.times.parsing import is_date
from fitting.series.numbers import MISSING, is_number, is_number_or_date

_BREAK = re.compile(r"\n(?:(?:#[ #-].*|[,;\t ]*)\n)+")
_MOST_BREAKS = 500  # more come from posts with paragraphs, or from a blank line under every row


class _Part(NamedTuple):
    start: int
    names: list[str]
    rows: list[list[str]]  # only the first ones

    @property
    def timed(self) -> bool:
        return _have_times(self.rows)


def one_table(source: Source, text: str, column: str | None) -> str:
    """The table that was asked for, or else the only one with times and with ``column``. Lines keep their numbers."""
    parts = _parts(text)
    if len(parts) < 2 or not any(part.timed for part in parts):
        return text
    titles = [", ".join(part.names) for part in parts]
    titles = [title if titles.count(title) == 1 else f"{title} ({i})" for i, title in enumerate(titles, 1)]
    if (asked := source.choose("table", titles)) is not None:
        chosen = titles.index(asked)
    else:
        timed, wanted = [i for i, part in enumerate(parts) if part.timed], str(column).strip().casefold()
        likely = [i for i in timed if wanted in map(str.casefold, parts[i].names)] or timed
        if len(likely) > 1:
            shown = "".join(f"\n  {titles[i][:80]!r}: {term('sheet', i + 1)}" for i in likely[:30])
            raise InputError(f"{source.name} holds several tables, one below the other. Choose one:{shown}")
        chosen = likely[0]
        source.notes.append(
            f"Read the table {titles[chosen][:80]!r}, one of {len(parts)}; {term('sheet', ...)} chooses another."
        )
    start, end = [*(part.start for part in parts), len(text)][chosen : chosen + 2]
    return "\n" * text.count("\n", 0, start) + text[start:end]


def _parts(text: str) -> list[_Part]:
    """A table starts with a new header, after a blank line or a comment."""
    breaks = [found.end() for found in islice(_BREAK.finditer(text), _MOST_BREAKS)]
    if not 0 < len(breaks) < _MOST_BREAKS:
        return []
    parts: list[_Part] = []
    quotes = 0
    for before, start, end in zip([0, 0, *breaks], [0, *breaks], [*breaks, len(text)], strict=False):
        quotes += text.count('"', before, start)
        lines = text[start : min(end, start + 20_000)].split("\n")
        lines = [line for line in lines if line.strip(",;\t ") and not line.startswith(("#", "sep="))][:12]
        if quotes % 2 or not lines:
            continue
        delimiter = layout.find_delimiter(lines)
        rows = [layout.split(line, delimiter) for line in lines]
        while len(rows) > 1 and len(rows[0]) == 1 < len(rows[1]):  # a title
            del rows[0]
        names, *below = rows
        headed = len(names) > 1 and not any(
            is_number_or_date(name) or name.lower() in MISSING - {""} for name in names
        )
        if headed and (not parts or names != parts[-1].names):
            parts.append(_Part(start, names, below))
        elif parts:
            parts[-1].rows.extend(below if headed else rows)
        elif _have_times(rows):  # rows with no header, which must not be lost
            return []
    return list(dropwhile(lambda part: not part.rows, parts))  # a title may have a comma


def _have_times(rows: list[list[str]]) -> bool:
    """Steps or dates, in nearly all. The last row may be a total."""
    first = rows[:12]
    return len(first) > 2 and all(row and (is_number(row[0]) or any(map(is_date, row))) for row in first[:-1])
