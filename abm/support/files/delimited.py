"""Tables in text: find the delimiter and the rows, and drop titles, comments and totals."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from abm.support.files import layout
from abm.support.files.table import Table

_SAMPLE_LINES = 300
_PIECE = 2**20  # bytes
_UNIT = re.compile(r"|[-–]|\(\D*\)|\[\D*\]")
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|totale|totaal|total général|sum|summe|somme|"
    r"suma|gesamt(ergebnis|summe)?|insgesamt|итого|合计|总计|合計)"
    r"\b[^\d]{0,12}",
    re.IGNORECASE,
)


def parse_table(name: str, text: str, notes: list[str], *, integers: bool = False) -> Table:
    delimiter, given = None, text
    if declared := re.match(r"sep=(.)\n", text):
        text, delimiter = text[declared.end() :], declared[1]

    comment = layout.comment_pattern(_filled(_sample(text)))
    comments = [line for line in _sample(text) if comment.match(line)]
    lines = _filled([line for line in _sample(text) if not comment.match(line)])
    if not lines:
        raise InputError(f"{name} has no rows; give a file with data.")
    delimiter = delimiter or layout.find_delimiter(lines)
    if delimiter == layout.SPACES and layout.is_aligned(lines):
        text, delimiter = re.sub(r" {2,}", "\t", re.sub(r"(?m)^ +| +$", "", text)), "\t"
    elif delimiter == layout.SPACES and any(layout.TIME_WITH_SPACES.search(line) for line in lines):
        text = layout.TIME_WITH_SPACES.sub(r'"\1"', text)

    sample = _sample(text)
    rows = [[] if comment.match(line) else layout.split(line, delimiter) for line in sample]
    start = layout.first_row(rows, delimiter)
    if titles := [sample[i].strip(delimiter + " ") for i in range(start) if rows[i]]:
        notes.append(
            f"Skipped the title {titles[0][:60]!r}"
            + (" and the lines between it and the table." if titles[1:] else ".")
        )
    rest = text[sum(len(line) + 1 for line in sample[: start + 1]) :]
    if ("#" in rest or "%" in rest) and '"' not in rest:
        rest = comment.sub("", rest)
    elif "\n#" in rest or "\n%" in rest or rest.startswith(("#", "%")):
        rest = re.sub(
            rf'"[^"]*"|{comment.pattern}', lambda m: m[0] if m[0][0] == '"' else "", rest, flags=re.M
        )

    width = max(map(len, rows[start:]))
    body = _integer_body(rest, delimiter, width) if integers else None
    body = _text_body(name, rest, delimiter, width) if body is None else body
    body.index += start + 2
    head = rows[start] + [""] * (body.shape[1] - len(rows[start]))
    table = Table(name, head, body, start + 1, delimiter, comments, notes)
    table.cut_short, table.verbatim = not text.endswith("\n"), bool(declared) or text == given
    table.hashtags = not comment.match("#tag")
    if not all(dtype.kind == "i" for dtype in body.dtypes):
        _tidy(table)
    return table


def has_closing_rows(text: str) -> bool:
    """Whether one of the last lines could be a total."""
    return any(_TOTAL.match(line.lstrip(' \t,;|"')) for line in text[-2000:].rstrip().split("\n")[-5:])


def _sample(text: str) -> list[str]:
    """The first lines, enough of them to get past a long preamble."""
    preamble = re.match(r"( *([#%].*)?\n)*", text[: 2**20])
    skipped = preamble[0].count("\n") if preamble else 0
    return text[: 2**23].split("\n", skipped + _SAMPLE_LINES)[: skipped + _SAMPLE_LINES]


def _filled(lines: list[str]) -> list[str]:
    return [line for line in lines if line.strip(' \t,;|"')]


def _parse(data: bytes, delimiter: str, width: int, **options: Any) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO(data),
        sep=r"\s+" if delimiter == layout.SPACES else delimiter,
        header=None,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        **options,
    ).reindex(columns=range(width), fill_value="")


def _integer_body(text: str, delimiter: str, width: int) -> pd.DataFrame | None:
    """Several times faster than text. Only where no spelling is lost, as it would be for ``007``."""
    data = text.rstrip("\n").encode()
    if not data or data.translate(None, b"0123456789\n\t " + delimiter.encode()):
        return None
    for start in range(0, len(data), _PIECE):  # in pieces, to save memory
        codes = np.frombuffer(
            data[start - 1 : start + _PIECE + 1] if start else b"\n" + data[: _PIECE + 1], np.uint8
        )
        is_digit = codes - np.uint8(48) < 10
        if ((codes[1:-1] == 48) & is_digit[2:] & ~is_digit[:-2]).any():
            return None
    try:
        body = _parse(data, delimiter, width, dtype="int64")
    except (ValueError, OverflowError):
        return None
    return body if all(dtype.kind == "i" for dtype in body.dtypes) else None


def _text_body(name: str, text: str, delimiter: str, width: int) -> pd.DataFrame:
    """A first line of empty cells tells the parser how wide rows may be."""
    for _ in range(2):
        try:
            ruler = delimiter.join(['""'] * (width + 1))
            body = _parse(f"{ruler}\n{text}".encode(errors="replace"), delimiter, width + 1, dtype=object)
            return body.iloc[1:].reset_index(drop=True)
        except pd.errors.ParserError as error:
            if "EOF inside string" in str(error):
                break
            width = max(line.count(delimiter) + line.count("\t") + 1 for line in text.split("\n"))
            if width * text.count("\n") > 20 * len(text):
                raise InputError(
                    f"One row of {name} has {width:,} cells, far more than the other rows. Correct that row."
                ) from None
    raise InputError(
        f"{name} has a quote that is never closed, so it may be truncated. Close the quote, or copy the file again."
    )


def _tidy(table: Table) -> None:
    """Drop blank rows and columns, a row of units, and the total and footnotes under the data."""
    filled = table.body.to_numpy() != ""
    columns = [i for i, name in enumerate(table.head) if name or filled[:, i].any()]
    body = table.body.iloc[filled.any(axis=1), columns].set_axis(range(len(columns)), axis=1)
    table.head = [table.head[i] for i in columns]
    table.verbatim &= columns == list(range(len(columns)))
    units = [all(_UNIT.fullmatch(cell.strip()) for cell in row) for row in body[:50].to_numpy()]
    if len(units) > 2 and units[0] and not any(units[1:]):
        table.notes.append(f"Skipped the units in line {body.index[0]}.")
        body = body[1:]
    if not any(map(layout.looks_numeric, table.head)) and len(columns) > 1 and len(body) > 2:
        body = _without_headings(table, body)
    for _ in range(min(5, len(body) - 1)):
        first, *others = [cell.strip() for cell in body.iloc[-1] if cell.strip()] or [""]
        total = _TOTAL.fullmatch(first) and all(map(layout.looks_numeric, others))
        apart = body.index[-1] > body.index[-2] + 1
        footnote = (
            not others and len(columns) > 1 and apart and " " in first and not layout.looks_numeric(first)
        )
        if not (footnote or total or not first) or (body.iloc[:-1, :2] == first).any(axis=None):
            break
        table.notes.append(f"Skipped the closing row {first[:60]!r}.")
        body, table.cut_short = body.iloc[:-1], False
    table.body = body


def _without_headings(table: Table, body: pd.DataFrame) -> pd.DataFrame:
    """Files that were joined repeat their header. Some exports have a total at the top, or one with no name."""
    again = body[body[0] == table.head[0]]
    again = again[(again == table.head).all(axis=1)]
    others = body.drop(again.index)
    if len(again) and any(len(others) and others[i][:50].map(layout.looks_numeric).all() for i in body):
        table.notes.append(f"Skipped the header where it is repeated, as in line {again.index[0]}.")
        body, table.verbatim = others, False
    for row in (
        (0, -1) if len(body) > 3 and body[0][1:-1][:50].str.match(r" *\d+[-/.]\d|\d{8}$").all() else ()
    ):
        first, *numbers = (cell.strip() for cell in body.iloc[row])
        named = _TOTAL.fullmatch(first) if row == 0 else not first
        dated = any(re.match(r"\d+([-/])\d+\1\d|\d\d?\.\d\d?\.\d{4}", cell) for cell in numbers)
        if (
            named
            and (row == 0 or not dated)
            and any(numbers)
            and all(map(layout.looks_numeric, filter(None, numbers)))
        ):
            table.notes.append(f"Skipped the total in line {body.index[row]}.")
            body = body.drop(body.index[row])
    return body
