"""Which columns of a table tell who adopted, and when."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from abm.support.errors import InputError
from abm.support.files.cells import FAILED
from abm.support.files.table import word_key
from abm.support.terms import speaking, term, vocabulary
from fitting.series.columns import Columns, has_role, open_columns
from fitting.series.numbers import MISSING, is_number
from fitting.series.options import Spelling
from fitting.series.time_column import TimeColumn, find_time_column
from fitting.series.times import is_date

NEVER = {*MISSING, "never", "inf", "infinity", "."}
_NODE = re.compile(r"(node|vertex|person|member|respondent|customer|adopter|ego)?(id|name|label)?")
_STATUS = re.compile(r"(has|is|ever)?(adopt(ed|er|ion)?|event|status|observed|censored)")
_YES, _NO = ("1", "1.0", "true", "yes"), ("0", "0.0", "false", "no")
_ADOPTION = re.compile(r"toa|.*adopt.*|first(use|seen|post).*|sign(ed)?up.*|joined.*")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What the caller said of the table. ``groups`` are columns to keep, if it has them."""

    node_column: str | int | None = None
    time_column: str | int | None = None
    where: Mapping[Any, Any] = field(default_factory=dict)
    sheet: str | int | None = None
    groups: tuple[str, ...] = ()
    never: Any = None


def open_times(
    source: Any, layout: Layout, spelling: Spelling, is_node: Callable[[str], bool], example: Any
) -> Columns:
    """With the roles ``user`` and ``time``. The time of someone who never adopted is empty.

    The role ``status`` is a column that says which rows are adoptions, if there is one.
    """
    table = open_columns(_as_frame(source), spelling.encoding, layout.sheet)
    node = table.roles["user"] = _node_column(table, layout, is_node, example)
    time = _time_column(table, layout, spelling)
    if status := _status_column(table, layout, time):
        table.roles["status"] = status
    if table.load is not None:
        asked = {str(each).casefold() for each in (*layout.where, *layout.groups)}
        needed = [
            name for name in table.cells if name in (node, status, *time.columns) or name.casefold() in asked
        ]
        table.cells = table.load(needed, lambda name: name.casefold() in asked)
    table.keep_where(layout.where)
    own = {str(layout.never).strip().lower(), f"{layout.never}.0"} if layout.never is not None else set()
    never = _is_among(table.cells[time.parts[0]], NEVER | own)
    if (failed := table.cells[time.parts[0]].isin(FAILED)).any():
        table.notes.append(f"Took a spreadsheet's errors, as in row {failed.idxmax()}, to mean never.")
    if status:
        table.cells[status] = _is_among(table.cells[status], _NO if "censored" in word_key(status) else _YES)
    time.install(table)
    table.cells[time.parts[0]] = table.cells[time.parts[0]].astype(str).astype(object).mask(never, "")
    return table


def _status_column(table: Columns, layout: Layout, time: TimeColumn) -> str | None:
    """As in a table for survival analysis, or one with a row for each person and period."""
    spent = {str(each).casefold() for each in (*layout.where, *layout.groups, *time.columns)}
    for name in table.cells:
        if _STATUS.fullmatch(word_key(name)) and name.casefold() not in spent:
            cells = {cell.lower() for cell in table.sample(name)}
            if cells and cells <= {*_YES, *_NO}:
                return str(name)
    return None


def _is_among(cells: pd.Series, texts: Collection[str]) -> Any:
    codes, values = pd.factorize(cells, use_na_sentinel=False)
    return pd.Series([str(each).lower() in texts for each in values], dtype=bool).to_numpy()[codes]


def _as_frame(source: Any) -> Any:
    if isinstance(source, Mapping):
        return pd.DataFrame({"node": pd.Series(list(source), dtype=object), "time": list(source.values())})
    if isinstance(source, pd.DataFrame) and source.shape[1] == 1:
        source = source.iloc[:, 0]
    if isinstance(source, pd.Series):
        return pd.DataFrame({"node": list(source.index), "time": source.reset_index(drop=True)})
    if isinstance(source, pd.DataFrame) and source.index.dtype.kind not in "iu" and not source.index.name:
        return source.rename_axis("time" if source.index.dtype.kind == "M" else "node")
    return source


def _node_column(table: Columns, layout: Layout, is_node: Callable[[str], bool], example: Any) -> str:
    """One that is called so and holds nodes; failing that, the first that holds nodes and is not called like a time."""
    if layout.node_column is not None:
        return table.find(layout.node_column)
    own, time = table.own_names(), None if layout.time_column is None else table.find(layout.time_column)
    others = [name for name in table.cells if name != time and not has_role(own[name], "time")]
    found = {name: sum(map(is_node, set(table.sample(name)))) for name in others}
    named = [name for name in others if has_role(own[name], "user") or _NODE.fullmatch(word_key(own[name]))]
    named = [name for name in named if found[name]]
    if len(specific := [name for name in named if word_key(own[name]) != "id"] or named) > 1:
        raise InputError(
            f"{table.name} has nodes in {table.choices(specific)}; choose one with {term('node_column', ...)}."
        )
    if not (held := specific or sorted(filter(found.get, others), key=lambda name: -found[name])):
        raise InputError(
            f"No column of {table.name} holds the network's labels, such as {example!r}. Check that both "
            "files name people alike, or "
            f"choose with {term('node_column', ...)} among: {table.choices()}."
        )
    if not specific and len(table.cells.columns) == 2:
        return str(min(held, key=list(table.cells).index))
    if len(table.cells.columns) > 2 and table.cells.columns[0] != held[0]:
        table.notes.append(
            f"Took the nodes from {held[0]!r}; {term('node_column', ...)} chooses another column."
        )
    return str(held[0])


def _time_column(table: Columns, layout: Layout, spelling: Spelling) -> TimeColumn:
    if layout.time_column is not None:
        return TimeColumn((table.find(layout.time_column),))
    spent = {
        table.roles["user"].casefold(),
        *(str(each).casefold() for each in (*layout.where, *layout.groups)),
    }
    others = [name for name in table.cells if name.casefold() not in spent]

    if taken := [name for name in table.cells if name.casefold() in spent and word_key(name) == "time"]:
        raise InputError(
            f"{taken[0]!r} cannot be both the times and a group; name the times with {term('time_column', ...)}."
        )
    if not others:
        raise InputError(
            f"{table.name} has no column of times; add one, with a period or a date for each adopter."
        )

    def holds_times(name: str) -> bool:
        cells = {cell for cell in table.sample(name) if cell.lower() not in NEVER}
        return bool(cells - {"0", "1", "0.0", "1.0"}) and all(
            is_number(cell) or is_date(cell) for cell in cells
        )

    named = [name for name in others if _ADOPTION.fullmatch(word_key(name)) and holds_times(name)]
    if len(others) == 1 or len(named) == 1:
        if len(others) > 1:
            table.notes.append(
                f"Took the times from {named[0]!r}; {term('time_column', ...)} chooses another column."
            )
        return TimeColumn(((named or others)[0],))
    if not named and any(
        has_role(name, "time") or (table.sample(name) and table.mostly(name, is_date)) for name in others
    ):
        rest = Columns(
            table.name, table.cells[[table.roles["user"], *others]], notes=table.notes, roles=table.roles
        )
        with _own_words():
            told, found = len(table.notes), find_time_column(rest, spelling)
        if len(table.notes) == told and any(
            has_role(name, "time") or word_key(name) == "quarter" for name in {*others} - {*found.columns}
        ):
            table.notes.append(f"Took the times from {table.choices(found.columns)} alone.")
        return found
    raise InputError(
        f"Cannot tell the times in {table.name}; choose their column with {term('time_column', ...)} "
        f"among: {table.choices(named or others)}."
    )


def _own_words() -> AbstractContextManager[None]:
    """The series reader's advice names its own argument."""
    words = vocabulary()
    return speaking(
        lambda name, value: words("time_column", value["time"]) if name == "roles" else words(name, value)
    )
