"""Which columns of a table tell who adopted, and when."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from abm.support.errors import InputError
from abm.support.files.cells import FAILED
from abm.support.files.table import word_key
from abm.support.terms import speaking, term, vocabulary
from abm.support.times.parsing import is_date
from abm.support.times.spelling import Spelling
from fitting.adoption.nodes import Names, check_counter, node_column
from fitting.adoption.panels import NO, YES, Extras, is_among, is_switch
from fitting.series.columns import Columns, has_role, open_columns
from fitting.series.numbers import MISSING, is_number, is_number_or_date
from fitting.series.time_column import TimeColumn, find_time_column

NEVER = {*MISSING, "never", "inf", "infinity", "."}
_ROW = "(row)"
_STATUS = re.compile(r"(has|is|ever)?(adopt(ed|er|ion)?|event|status|observed|censored)")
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


def open_times(source: Any, layout: Layout, spelling: Spelling, names: Names) -> tuple[Columns, Extras]:
    """With the roles ``user`` and ``time``. The time of someone who never adopted is empty.

    The role ``status`` is a column that says which rows are adoptions, if there is one.
    """
    table = open_columns(_as_frame(source), spelling.encoding, layout.sheet)
    if names.numbering == "rows":
        _number_rows(table, layout, names.network.nodes)
    elif layout.node_column is not None:
        table.roles["user"] = table.find(layout.node_column)
    else:
        given = None if layout.time_column is None else table.find(layout.time_column)
        table.roles["user"] = node_column(table, names, given)
    node, time = table.roles["user"], _time_column(table, layout, spelling)
    spent = {str(each).casefold() for each in (node, *layout.where, *layout.groups, *time.columns)}
    others = [name for name in table.cells if name.casefold() not in spent]
    switches = [name for name in others if is_switch(table, name)]
    with_nodes = [name for name in others if any(names.find(cell) >= 0 for cell in table.sample(name))]
    if status := next((name for name in switches if _STATUS.fullmatch(word_key(name))), None):
        table.roles["status"] = status
    others = [
        name
        for name in others
        if name in switches or table.mostly(name, is_number) or len({*table.sample(name)} - NEVER) <= 3
    ]
    if table.load is not None:
        asked = {str(each).casefold() for each in (*layout.where, *layout.groups)}
        used = {node, *time.columns, *others, *with_nodes}
        needed = [name for name in table.cells if name in used or name.casefold() in asked]
        table.cells = table.load(needed, lambda name: name.casefold() in asked)
    if layout.node_column is None and names.numbering != "rows":
        check_counter(table, names, with_nodes)
    all_rows = table.cells[[node, time.parts[0], *time.columns]]
    table.keep_where(layout.where)
    own = {str(layout.never).strip().lower(), f"{layout.never}.0"} if layout.never is not None else set()
    never = is_among(table.cells[time.parts[0]], NEVER | own)
    if (failed := table.cells[time.parts[0]].isin(FAILED)).any():
        table.notes.append(
            f"Some times are spreadsheet errors, as in row {failed.idxmax()}. They were read as 'never adopted'."
        )
    if status:
        table.cells[status] = is_among(table.cells[status], NO if "censored" in word_key(status) else YES)
    time.install(table)
    table.cells[time.parts[0]] = table.cells[time.parts[0]].astype(str).astype(object).mask(never, "")
    return table, Extras(others, switches, with_nodes, all_rows)


def _number_rows(table: Columns, layout: Layout, nodes: int) -> None:
    if layout.node_column is not None:
        raise InputError(
            f"{term('numbering', 'rows')} and {term('node_column')} both name the nodes; keep one."
        )
    if table.load is not None:
        table.cells, table.load = table.load(list(table.cells), lambda name: True), None
    if len(table.cells) != nodes:
        raise InputError(
            f"{table.name} has {len(table.cells):,} rows for {nodes:,} nodes, so they cannot be matched by their "
            "order. Give everyone a row, and write 'never' as the time of those who did not adopt."
        )
    table.cells[_ROW], table.roles["user"] = np.arange(nodes), _ROW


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


def _time_column(table: Columns, layout: Layout, spelling: Spelling) -> TimeColumn:
    if layout.time_column is not None:
        return TimeColumn((table.find(layout.time_column),))
    spent = {str(each).casefold() for each in (table.roles["user"], *layout.where, *layout.groups)}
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
        return bool(cells - {"0", "1", "0.0", "1.0"}) and all(map(is_number_or_date, cells))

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
        f"Cannot tell which column of {table.name} has the times. Choose it with {term('time_column', ...)} "
        f"among: {table.choices(named or others)}."
    )


def _own_words() -> AbstractContextManager[None]:
    """The series reader's advice names its own argument."""
    words = vocabulary()
    return speaking(
        lambda name, value: words("time_column", value["time"]) if name == "roles" else words(name, value)
    )
