"""Which column of an edge list holds its weights."""

import re
from dataclasses import replace

import pandas as pd

from abm.networks.links import Keep
from abm.networks.readers.columns import Column, are_unix_times, sampled_columns
from abm.networks.readers.options import FileOptions
from abm.networks.weights import WEIGHT, checked_weights, weight_key
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.layout import SPACES, looks_numeric
from abm.support.files.sources import Source
from abm.support.files.table import Table, word_key
from abm.support.terms import term

_NO_WEIGHT = re.compile(r".*(time|stamp|date|year|day|layer|id|type|class|label|group)s?|ts?|start|end|key")
_DICT = re.compile(r"(?m)\{(?:'.*)?\}[ \t]*$")


def find_weights(
    table: Table, names: list[str] | None, body: pd.DataFrame, ends: tuple[int, int]
) -> int | None:
    """None if the table has none. With no headings, weights come after the two ends."""
    others = [each for each in sampled_columns(names, body) if each.place not in ends]
    if called := [each for each in others if WEIGHT.fullmatch(word_key(each.heading))]:
        if exact := [each for each in called if word_key(each.heading) == "weight"]:
            return exact[0].place
        return _only(table, called)
    if names is None and ends == (0, 1):
        return _only(table, [each for each in others[:1] if not _is_time(each)], plain=len(others) == 1)
    numeric = [each for each in others if _is_mostly_numbers(each) and not _is_time(each)]
    if names is None:
        return _only(table, [each for each in numeric if each.place > max(ends)])
    return _only(
        table,
        [
            each
            for each in numeric
            if not (each.names_the_rows() or _NO_WEIGHT.fullmatch(word_key(each.heading)))
        ],
    )


def _is_mostly_numbers(column: Column) -> bool:
    """A word among them is then a bad weight, and no reason to pass the column by."""
    filled = column.shares
    return bool(filled[[looks_numeric(cell) for cell in filled.index]].sum() > filled.sum() / 2)


def _is_time(column: Column) -> bool:
    return column.is_time or are_unix_times(column)


def _only(table: Table, columns: list[Column], plain: bool = False) -> int | None:
    called = [each.heading if each.heading.strip("?0123456789") else each.place + 1 for each in columns]
    if len(columns) > 1:
        choices = "".join(f"\n  {term('weight_column', each)}" for each in called[:8])
        raise InputError(
            f"More than one column of {table.name} could hold the weights. Choose one:{choices}\n  "
            f"{term('weight_column', 'none')}, to count each row as 1"
        )
    if columns and not plain:
        table.notes.append(
            f"Read weights from column {called[0]!r}; {term('weight_column', ...)} chooses another."
        )
    return columns[0].place if columns else None


def headed_width(names: list[str] | None) -> int:
    """The number of columns up to the last heading."""
    return max((i + 1 for i, name in enumerate(names or ()) if name), default=0)


def check_not_cut(
    table: Table, names: list[str] | None, body: pd.DataFrame, ends: tuple[int, int], weights: int
) -> None:
    """With no quotes, ``1,200`` or ``0,5`` makes two cells, and so a row that is longer than the header."""
    width = headed_width(names)
    if table.delimiter != "," or not weights < width < body.shape[1]:
        return
    rows = body[body[width] != ""].astype(str)
    number = r"[1-9]\d{0,2},\d{3}(\.\d+)?|0,\d+" + r"|\d+,\d\d?" * (len(rows) < len(body))
    for place in (i for i in range(weights, -1, -1) if i not in ends):
        joined = rows[place].str.lstrip() + "," + rows[place + 1].str.rstrip()
        if len(cut := joined[joined.str.fullmatch(number)]):
            raise InputError(
                f"Line {cut.index[0]} of {table.name} has more cells than the header, so a comma may have cut the "
                f"number {cut.iloc[0]} in two. Write numbers with no commas, as in 1200 or 0.5. If these are two "
                "numbers, give each column a heading."
            )


def column_weights(table: Table, cells: pd.Series, keep: Keep) -> Array:
    """Between spaces, a line may leave out its weight. Elsewhere an empty cell is how a NaN is written."""
    values = cells.to_numpy()
    if values.dtype == object and table.delimiter == SPACES and (lacking := values == "").any():
        table.notes.append(f"Gave the weight 1 to the {lacking.sum():,} edges that have none.")
        values = cells.mask(lacking, "1").to_numpy()
    cure = (
        f" If that column holds no weights, name another with {term('weight_column', ...)}, or count each row as 1 "
        f"with {term('weight_column', 'none')}."
    )
    unit = "line" if table.head_line else "record"
    cure *= keep.weight_column is None
    return checked_weights(
        values, lambda i: f"{unit} {cells.index[i]} of {table.name}", cure, table.delimiter
    )


def without_dicts(source: Source, text: str, options: FileOptions) -> tuple[str, FileOptions] | None:
    """networkx ends each line with a dict of attributes. Put just the weight in its place."""
    if not _DICT.search(text, 0, text.find("\n", 2**14) + 1 or len(text)) or options.keep.counts_repeats:
        return None
    key = weight_key(source.name, re.findall(r"[{ ]'([^'\n]*)': ", text), options.keep.weight_column)
    if key is None:
        return _DICT.sub("", text), options
    weight, lacking = re.compile(rf"'{re.escape(key)}': (?:np\.\w+\()?('[^']*'|[^,)}}]*)"), []

    def plain(found: re.Match[str]) -> str:
        if value := weight.search(found[0]):
            return re.sub(r"[\s,;|]", "_", value[1].strip("'")) or "_"
        lacking.append(found.start())
        return "1"

    text = _DICT.sub(plain, text)
    source.notes += [f"Gave the weight 1 to the {len(lacking):,} edges that have none."] * bool(lacking)
    columns = {} if options.source_column is not None else {"source_column": 1, "target_column": 2}
    return text, replace(options, keep=replace(options.keep, weight_column=3), **columns)  # type: ignore[arg-type]
