"""Who reposts, answers or quotes whom, from a table with a row for each post."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from abm.networks.links import counted
from abm.networks.readers.labels import typed
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.table import check_where
from abm.support.terms import speaking, term, vocabulary
from abm.support.times.parsing import Times, parse_times
from abm.support.times.spelling import Spelling
from fitting.series.cited import find_cited
from fitting.series.citing_columns import (
    ACCOUNT_ID,
    NAME,
    author_columns,
    best_of,
    citing,
    is_text,
    post_id_columns,
)
from fitting.series.columns import Columns, open_columns
from fitting.series.people import People, names_in
from fitting.series.platforms import PostDocuments
from fitting.series.posts import on_topic
from fitting.series.time_column import TimeColumn, find_time_column
from fitting.series.undated import drop_undated


@dataclass(frozen=True, kw_only=True)
class PostOptions:
    """How a file of posts is read. None leaves it to the evidence."""

    user_column: str | int | None = None
    cited_column: str | int | None = None
    time_column: str | int | None = None
    topic: str | None = None
    where: Mapping[Any, Any] | None = None
    sheet: str | int | None = None
    day_first: bool | None = None
    timezone: str | None = None
    encoding: str | None = None


class Posts(NamedTuple):
    """In order of time, and at equal times in the file's order.

    Attributes:
        users, cited: Places among the ``labels``. A post that cites nobody has −1.
        on_topic: With no topic, all are.
    """

    name: str
    labels: Sequence[Hashable]
    users: Array
    cited: Array
    times: Times
    on_topic: Array
    notes: list[str]

    def of_rows(self, rows: Array) -> "Posts":
        picked = {name: getattr(self, name)[rows] for name in ("users", "cited", "on_topic")}
        return self._replace(times=self.times.of_rows(rows), **picked)

    def on_silent_accounts(self) -> list[str]:
        """A note on those who are cited and never post. The most cited one may be no account at all."""
        counts = np.bincount(self.cited[self.cited >= 0], minlength=len(self.labels))
        counts[self.users] = 0
        if not counts.any():
            return []
        most = f"{str(self.labels[int(counts.argmax())])[:40]!r} is cited most, in {counted(int(counts.max()), 'post')}"
        return [
            f"{counted(int(np.count_nonzero(counts)), 'cited account')} never posted in this file. Among them, {most}."
        ]


def open_posts(source: Any, options: PostOptions) -> Columns:
    return open_columns(source, options.encoding, options.sheet, documents=PostDocuments)


def read_posts(source: Any, options: PostOptions) -> Posts:
    """``source`` is a file, a DataFrame, or what :func:`open_posts` has made of one."""
    words = vocabulary()
    with speaking(
        lambda name, value: words("time_column", value["time"]) if name == "roles" else words(name, value)
    ):
        return _read(source if isinstance(source, Columns) else open_posts(source, options), options)


def _read(table: Columns, options: PostOptions) -> Posts:
    spelling, where = (
        Spelling(day_first=options.day_first, timezone=options.timezone),
        check_where(options.where),
    )
    table.assign_roles({} if options.time_column is None else {"time": str(options.time_column)})
    if texts := [name for name in table.cells if is_text(name)]:
        table.roles.setdefault("text", texts[0])
    authors, ids, time = _authors(table, options), post_id_columns(table), _time_column(table, spelling)
    named = None if options.cited_column is None else table.find(options.cited_column)
    if table.load is not None:
        wanted = [
            *time.columns,
            *authors,
            *ids,
            *filter(None, [named, table.roles.get("text")]),
            *map(table.find, where),
        ]
        topic = (options.topic or "").casefold()
        table.cells = table.load(
            list(dict.fromkeys(wanted)),
            lambda name: bool(citing(name)) or (bool(topic) and is_text(name)) or name.casefold() == topic,
        )
    table.keep_where(where)
    drop_undated(table, time)
    time.install(table)
    cells = {name: names_in(table, name) for name in authors}
    if (nameless := np.all([each == "" for each in cells.values()], axis=0)).all():
        raise InputError(
            f"No row of {table.name} has an author under {table.choices(authors)}; check that column."
        )
    people = People(cells, authors, [names_in(table, name) for name in ids if name in table.cells])
    cited = find_cited(table, people, named, [*authors, *ids])
    kept = ~nameless & ~_are_copies(table, ids, people.users, cited)
    if nameless.any():
        table.notes.append(f"Skipped {counted(int(nameless.sum()), 'row')} with no author.")
    times = parse_times(table.cells[table.roles["time"]], spelling, table.notes)
    chosen = np.ones(len(kept), bool) if options.topic is None else _on_topic(table, options.topic)
    posts = Posts(table.name, typed(people.labels), people.users, cited, times, chosen, table.notes)
    return posts.of_rows(np.flatnonzero(kept)[np.argsort(times.universal[kept], kind="stable")])


def _authors(table: Columns, options: PostOptions) -> dict[str, int]:
    """The one that labels the people comes first. The others let ids stand for them too."""
    found = author_columns(table)
    if options.cited_column is not None:
        found.pop(table.find(options.cited_column), None)
    if options.user_column is not None:
        name, best = table.find(options.user_column), best_of(found)
        if name not in found:
            return {name: NAME}
        kept = (
            best
            if found[name] == ACCOUNT_ID
            else {each: ACCOUNT_ID for each in best if best[each] == ACCOUNT_ID}
        )
        return {name: found[name]} | kept
    if not found:
        raise InputError(
            f"Found no column with the authors in {table.name}. Name it with {term('user_column', ...)}, and the "
            f"column of the cited people with {term('cited_column', ...)}; the columns are {table.choices()}."
        )
    return best_of(found)


def _time_column(table: Columns, spelling: Spelling) -> TimeColumn:
    try:
        time = find_time_column(table, spelling)
    except InputError as error:
        if not str(error).startswith("Found no times"):
            raise
        table.notes.append(
            "Found no times, so the rows count as steps 0, 1, 2, … Check that the oldest post comes first."
        )
        return TimeColumn(())
    return time


def _on_topic(table: Columns, topic: str) -> Array:
    """By a flag, or by the keyword in any text of the post or of the one that it reposts."""
    texts = [name for name in table.cells if is_text(name)]
    if not texts and topic.casefold() not in map(str.casefold, table.cells):
        raise InputError(f"{table.name} has no texts to search for {topic!r}. Rename their column to 'text'.")
    found = np.any([on_topic(replace(table, roles={"text": name}), topic) for name in texts or [""]], axis=0)
    if not found.any():
        raise InputError(
            f"None of the {len(found):,} posts in {table.name} is on the topic {topic!r}; check the word."
        )
    return np.asarray(found)


def _are_copies(table: Columns, ids: list[str], users: Array, cited: Array) -> Array:
    """Rows with the same id, author and time are one post that was collected twice."""
    if not (own := [name for name in ids if name in table.cells]):
        return np.zeros(len(users), bool)
    rows = table.cells[[*own, table.roles["time"]]].assign(**{" user": users, " cited": cited})
    if (copies := rows.duplicated().to_numpy()).any():
        table.notes.append(f"Skipped {counted(int(copies.sum()), 'row')} with a copy of an earlier post.")
    return np.asarray(copies)
