"""Decimal marks and thousands marks. All cells of a column together decide which is which."""

import re
from collections.abc import Collection

_GAP = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_DECIMAL = re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*)(?!\1)([.,])\d+(?:[eE][-+]?\d+)?")
_OTHER = {".": ",", ",": "."}


def may_be_thousands(text: str) -> bool:
    return _GROUPED.fullmatch(text.strip()) is not None


def plain_numbers(texts: Collection[str]) -> dict[str, str]:
    """Each text as Python writes numbers: beside ``0,5``, ``1.200`` becomes ``1200``.

    A comma stays where nothing tells what it means, as in ``1,200`` beside ``900``.
    """
    bare = {text: _GAP.sub("", text.strip()) for text in texts}
    marks = set(map(_decimal_mark, bare.values())) - {None}
    if len(marks) != 1:
        return {text: each.replace(",", ".") if marks else each for text, each in bare.items()}
    decimal = "," if "," in marks else "."
    return {
        text: each.replace(_OTHER[decimal], "").replace(",", ".")
        if _GROUPED.fullmatch(each) or _DECIMAL.fullmatch(each)
        else each
        for text, each in bare.items()
    }


def _decimal_mark(text: str) -> str | None:
    """The one that this number proves, if it proves any."""
    if grouped := _GROUPED.fullmatch(text):
        return _OTHER[grouped[1]] if grouped[2] else None
    found = _DECIMAL.fullmatch(text)
    return found[2] if found else None


def doubtful_point(texts: Collection[str], spreadsheet: bool) -> str | None:
    """A number such as ``1.200`` beside ``900``, where every point could mark thousands.

    A program that writes 900 with no decimals would write 1.2 with no zeros. In a ``spreadsheet``, which follows
    the habits of its country, it is also suspect that 900 is far nearer to 1234 than to 1.234.
    """
    marked = [text for text in texts if "." in text]
    if not marked or not all(map(may_be_thousands, marked)):
        return None
    largest = max((int(text) for text in texts if text.strip().isdecimal()), default=0)
    if not 10 <= largest < 1000:
        return None
    suspects = (
        text for text in marked if text.strip().endswith("0") or (spreadsheet and largest > 30 * float(text))
    )
    return next(suspects, None)
