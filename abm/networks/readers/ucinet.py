"""UCINET's DL files: full and half matrices, edge lists and node lists, of one mode or two."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from abm.networks.links import Keep, Links
from abm.networks.readers.labels import typed
from abm.networks.readers.options import FileOptions
from abm.support import limits
from abm.support.errors import InputError, as_input_error, listing
from abm.support.files.sources import Source
from abm.support.terms import term

_SECTION = re.compile(r"(?i)\b(?:(row|col(?:umn)?|matrix|level)\s+)?labels\s*(?::?\s*(embedded)\b:?|:)")
_SETTING = re.compile(r"(?i)\b(n[rcm]?|format|diagonal)\b\s*[=,]?\s*(\w+)")
_WORD = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_SHORT |= {f"{kind[0]}l{mode}": f"{kind}list{mode}" for kind in ("edge", "node") for mode in "12"}


def _words(text: str) -> list[str]:
    return [quoted or plain for quoted, plain in _WORD.findall(text)]


@dataclass
class _Side:
    """The rows, or the columns. Embedded labels are numbered as they come."""

    size: int
    labels: list[str]
    embedded: bool

    def __post_init__(self) -> None:
        self.places = {label: i for i, label in enumerate(self.labels)}

    def place(self, word: str) -> int:
        if self.embedded and word not in self.places:
            self.places[word] = len(self.labels)
            self.labels.append(word)
        place = self.places[word] if self.embedded or not word.isdecimal() else int(word) - 1
        if not 0 <= place < self.size:
            raise ValueError(f"it declares {self.size} nodes, and {word!r} is not one of them")
        return place

    def names(self) -> list[str]:
        if len(self.labels) > self.size or len(self.places) < len(self.labels):
            raise ValueError(f"it does not have {self.size} different labels")
        unused = (str(i) for i in range(len(self.labels) + 1, 3 * self.size) if str(i) not in self.places)
        return self.labels + [
            next(unused) if self.labels else str(i + 1) for i in range(self.size - len(self.labels))
        ]


def read_dl(source: Source, text: str, options: FileOptions) -> Links:
    def message(error: Exception) -> str:
        cause = f"it has no node {error}" if isinstance(error, KeyError) else error
        return f"{source.name} is a truncated or damaged UCINET DL file: {cause}. Copy it again."

    with as_input_error(message, ValueError, KeyError, IndexError):
        return _read(source, text, options.keep)


def _read(source: Source, text: str, keep: Keep) -> Links:
    header, *data = re.split(r"(?i)\bdata\s*:", text, maxsplit=1)
    if not data:
        raise ValueError("it has no DATA: section")
    plain, *sections = _SECTION.split(re.sub(r"(?im)^\s*title\b.*", "", header))
    labels: dict[str, list[str]] = {}
    embedded = set()
    for kind, within, content in zip(sections[::3], sections[1::3], sections[2::3], strict=True):
        kind = {"r": "row", "c": "column", "m": "matrix", "l": "matrix", "": ""}[(kind or "")[:1].lower()]
        content, *later = re.split(r"(?i)\b(?=(?:format|diagonal|n[rcm]?)\s*=)", content, maxsplit=1)
        plain += " ".join(["", *later, content if within else ""])
        embedded |= {kind} if within else set()
        labels |= {} if within else {kind: _words(content)}
    settings = {name.lower(): value.lower() for name, value in _SETTING.findall(plain)}
    form = _SHORT.get(form := settings.get("format", "fm"), form)
    if form not in _SHORT.values():
        raise InputError(
            f"{source.name} has the DL format {form!r}; export it as a full matrix or an edge list."
        )
    height, width = (int(settings.get(name) or settings.get("n") or "0") for name in ("nr", "nc"))
    limits.check_graph_size(height + width, 0)
    if not (height and width):
        raise ValueError("it does not say how many nodes it has")
    rows, columns = (
        _Side(size, list(labels.get(kind) or labels.get("", [])), bool({kind, ""} & embedded))
        for kind, size in (("row", height), ("column", width))
    )
    one_mode = form[-1] == "1" or ("nr" not in settings and form[-1] != "2")
    if one_mode and "list" in form:
        columns = rows = rows if rows.labels or rows.embedded else columns
    count = int(settings.get("nm", 1))
    limits.check_limit("matrices", count, limits.SLOTS, "Export the one that you need.")
    titles = (
        labels["matrix"] if len(labels.get("matrix", ())) == count else [str(i + 1) for i in range(count)]
    )
    if count > 1 and source.part is None:
        raise InputError(
            f"{source.name} holds {count} networks: {listing(titles)}. Choose one, as in {term('sheet', titles[0])}."
        )
    chosen = titles.index(source.choose("network", titles) or titles[0])
    if "list" in form:
        entries = list(_listed(re.split(r"(?m)^\s*!.*", data[0])[chosen], form, rows, columns))
    else:
        entries = _matrix(
            _words(data[0]), form, settings.get("diagonal") == "absent", (rows, columns), (chosen, count)
        )
    entries = [entry for entry in entries if not _is_zero(entry[2])]
    cells = [cell for *_, cell in entries]

    def place(i: int) -> str:
        start = text.rindex(data[0])
        found = re.compile(rf"(?<![^\s,\":]){re.escape(cells[i])}(?![^\s,\"])").search(text, start)
        return source.line_at(text, found.start() if found else start)

    weights = keep.own_weights(source.name, cells, place)
    links = _links(source, entries, rows, columns, one_mode)
    links.has_weights, links.weights = any(float(cell) != 1 for cell in set(cells)), weights
    links.one_way = False if form.endswith("half") else None
    return links


def _is_zero(word: str) -> bool:
    return re.fullmatch(r"[-+]?(0+\.?0*|\.0+)([eE][-+]?\d+)?", word) is not None


def _listed(data: str, form: str, rows: _Side, columns: _Side) -> Iterator[tuple[int, int, str]]:
    for first, *others in filter(None, map(_words, data.split("\n"))):
        row, value = rows.place(first), others[1] if form.startswith("edge") and others[1:] else "1"
        for other in others[:1] if form.startswith("edge") else others:
            yield row, columns.place(other), value


def _matrix(
    words: list[str], form: str, hollow: bool, sides: tuple[_Side, _Side], which: tuple[int, int]
) -> list[tuple[int, int, str]]:
    (rows, columns), (chosen, count) = sides, which
    cells = rows.size * columns.size if form == "fullmatrix" else rows.size * (rows.size + 1) // 2
    size = cells - hollow * rows.size + rows.embedded * rows.size + columns.embedded * columns.size
    if len(words) != count * size:
        raise ValueError(f"it has {len(words):,} entries in place of {count * size:,}")
    left, entries = iter(words[chosen * size :]), []
    across = [columns.place(next(left)) if columns.embedded else j for j in range(columns.size)]
    for i in range(rows.size):
        row = rows.place(next(left)) if rows.embedded else i
        for j in range(i * (form == "upperhalf"), i + 1 if form == "lowerhalf" else columns.size):
            if not (hollow and i == j) and (word := next(left)) != "0" and word.lower() not in (".", "na"):
                entries.append((row, across[j], word))
    return entries


def _links(
    source: Source, entries: list[tuple[int, int, str]], rows: _Side, columns: _Side, one_mode: bool
) -> Links:
    if one_mode and not (rows.labels and columns.labels):
        rows = columns = rows if rows.labels else columns
    labels, others = rows.names(), columns.names()
    same = set(labels) == set(others) and (one_mode or bool(rows.labels))
    if one_mode and not same and len(labels) == len(others):
        others, same = labels, True  # the columns' labels are often abridged
    if not same and not set(labels).isdisjoint(others):
        labels, others = [f"L{label}" for label in labels], [f"R{label}" for label in others]
        source.notes.append("The network is bipartite: labels start with L or R for its two sides.")
    places = {label: i for i, label in enumerate(labels if same else labels + others)}
    ends = np.array([(row, places[others[column]]) for row, column, _ in entries], np.int32).reshape(-1, 2)
    return Links(source.name, typed(list(places)), ends[:, 0], ends[:, 1], notes=source.notes)
