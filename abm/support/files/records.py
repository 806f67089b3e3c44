"""JSON as a table: find the records within pages and envelopes, and give nested keys names such as ``a.b``."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any, TypeAlias

import pandas as pd

from abm.support.errors import InputError, listing
from abm.support.files.cells import cell
from abm.support.files.delimited import parse_table
from abm.support.files.sources import Source
from abm.support.files.table import SAMPLE_ROWS, Table, frame_of
from abm.support.files.workbooks import as_text
from abm.support.terms import term

Path: TypeAlias = tuple[str, ...]

_DEPTH = 6  # keys below this are not given columns
_SAMPLE_CELLS = 400_000
_USUAL_KEYS = re.compile(
    r"(?i)(data|(ordered)?items|results?|statuses|records|rows|posts|tweets|messages|feed|children|docs|hits|edges|links)"
)
_DATED = re.compile(
    r"(19|20)\d\d([-/]\d\d?([-/].{1,30})?|[01]\d[0-3]\d(\d\d|T?\d{6}Z?)?)|.{0,24}\d\d:\d\d.{0,16}|\d\d?[./]\d\d?[./]\d{2,4}|1\d{9}(\d{3}|\.\d+)?"
)


def json_table(source: Source, documents: Iterable[Any], *, integers: bool = False) -> Table:
    path = _path_to_records(source, list(islice(documents, 20)))
    records = partial(_records, source.name, documents, path)
    sample = list(islice(records(), SAMPLE_ROWS + 1))
    if sample and isinstance(sample[0], list):
        return parse_table(source.name, as_text(records()), source.notes, integers=integers)
    paths: dict[str, Path] = {}
    flat = [dict(_flatten(record, (), paths)) for record in sample]
    most = max(
        200, _SAMPLE_CELLS // max(len(flat), 1)
    )  # keys that vary by row would make the table quadratic
    common = {name for name, _ in Counter(chain(*flat)).most_common(most)}
    columns = frame_of({name: [cell(row.get(name)) for row in flat] for name in paths if name in common})
    whole = len(sample) <= SAMPLE_ROWS and len(common) == len(paths)
    return Table.of_columns(
        source.name, columns, source.notes, None if whole else partial(_load, records, paths)
    )


def _path_to_records(source: Source, documents: list[Any]) -> Path:
    """Empty if the documents, or the items of a list, are the records themselves."""
    tops = [
        each
        for document in documents
        for each in (document[:20] if isinstance(document, list) else [document])
    ]
    objects = [each for each in tops if isinstance(each, dict)]
    sizes: Counter[Path] = Counter()
    dated = set()
    for path, items in chain(*(_lists(each, ()) for each in objects)):
        sizes[path] += len(items)
        dated |= {path} if _is_dated(items[0]) else set()
    names = {".".join(path): path for path, _ in sizes.most_common()}
    if names and (asked := source.choose("list", names)) is not None:
        return names[asked]
    usual = [
        path
        for path in names.values()
        if _USUAL_KEYS.fullmatch(path[-1]) and path[0] not in ("includes", "entities")
    ]
    if len(objects) > 1:  # records have lists too, of links or of tags
        pages = not any(map(_is_dated, objects))
        usual = [path for path in usual if path == ("data",) or (pages and (len(path) == 1 or path in dated))]
        others = [path for path in names.values() if path in dated and pages]
    else:
        others = [path for path in names.values() if path in dated] or list(names.values())
    likely = (
        [path for path in usual if path in dated]
        or (usual if len(objects) > 1 or not dated else [])
        or others
    )
    if len(likely) > 1 and likely[0] not in usual:
        shown = [".".join(path) for path in likely]
        raise InputError(
            f"{source.name} holds several lists: {listing(shown)}. Choose one, as in {term('sheet', shown[0])}."
        )
    if likely:
        source.notes.append(f"Read the records under {'.'.join(likely[0])!r}.")
    return min(likely, key=len, default=())


def _lists(value: Any, path: Path) -> Iterator[tuple[Path, list[Any]]]:
    """Every list of records, also within a list of a single one."""
    if isinstance(value, dict) and len(path) < 4:
        for key, inner in value.items():
            yield from _lists(inner, (*path, key))
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        inner = (
            list(_lists(value[0], path))
            if len(value) == 1 and isinstance(value[0], dict) and not _is_dated(value[0])
            else []
        )
        yield from inner or [(path, value)]


def _is_dated(record: Any) -> bool:
    """Whether it has a time among its own values, or within its only object, as Reddit's wrappers have."""
    values = list(record.values()) if isinstance(record, dict) else record if isinstance(record, list) else []
    inner = [value for value in values if isinstance(value, dict)]
    if len(inner) == 1 and len(values) <= 2 and not any(isinstance(value, list) for value in values):
        values += inner[0].values()
    return any(isinstance(value, str | int | float) and _DATED.fullmatch(str(value)[:60]) for value in values)


def _records(name: str, documents: Iterable[Any], path: Path) -> Iterator[Any]:
    kind = None
    for document in documents:
        if (
            kind is dict is type(document)
            and not path
            and type(next(iter(document.values()), 0)) in (str, int)
        ):
            yield document  # a short cut for the usual line, which is one record
            continue
        for record in _within(document, path):
            if type(record) is not (kind := kind or type(record)) or kind not in (dict, list):
                raise InputError(f"{name} mixes kinds of JSON record; give one object per line.")
            yield record


def _within(value: Any, path: Path) -> Iterable[Any]:
    if path:
        items = value if isinstance(value, list) else [value]
        return (
            record
            for each in items
            if isinstance(each, dict) and each.get(path[0])
            for record in _within(each[path[0]], path[1:])
        )
    if isinstance(value, list):
        return value if not value or any(isinstance(each, dict | list) for each in value) else [value]
    return _by_column(value) or [value]


def _by_column(document: Any) -> list[dict[str, Any]] | None:
    """The records of ``{"date": [...], "count": [...]}``, or of what pandas writes by default."""
    first = next(iter(document.values()), None) if isinstance(document, dict) else None
    if not isinstance(first, list | dict):
        return None
    if len(first) < 2 or any(
        type(column) is not type(first) or len(column) != len(first) for column in document.values()
    ):
        return None
    if isinstance(first, list):
        return [dict(zip(document, row, strict=True)) for row in zip(*document.values(), strict=True)]
    if not all(key[:1].isdigit() for key in first):
        return None
    return [{"index": key} | {name: column.get(key) for name, column in document.items()} for key in first]


def _flatten(record: dict[str, Any], above: Path, paths: dict[str, Path]) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        path = (*above, key)
        if isinstance(value, dict) and len(path) < _DEPTH:
            yield from _flatten(value, path, paths)
        else:
            paths.setdefault(name := ".".join(path), path)
            yield name, value


def _load(
    records: Callable[[], Iterator[dict[str, Any]]],
    paths: dict[str, Path],
    names: list[str],
    also: Callable[[str], bool],
) -> pd.DataFrame:
    columns: dict[str, list[str]] = {name: [] for name in [*names, *filter(also, paths)]}
    readers = [(paths.get(name) or tuple(name.split(".")), cells.append) for name, cells in columns.items()]
    known = {path[0] for path in paths.values()}
    for row, record in enumerate(records()):
        if not known.issuperset(record):
            for key in [key for key in record if key not in known and key not in columns and also(key)]:
                columns[key] = [""] * row
                readers.append(((key,), columns[key].append))
            known.update(record if len(known) < 10_000 else ())
        for path, add in readers:
            value: Any = record
            for key in path:
                value = value.get(key) if type(value) is dict else None
            plain = type(value) is int or (type(value) is str and value.isascii() and value.isprintable())
            add(str(value).strip() if plain else cell(value).strip())
    return frame_of(columns)
