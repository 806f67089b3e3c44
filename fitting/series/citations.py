"""Who reposts, answers or quotes whom, from a table with a row for each post."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.networks.readers.edge_rows import ABSENT
from abm.networks.readers.labels import typed
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.cells import FAILED, cell
from abm.support.files.output import as_written
from abm.support.files.table import check_where
from abm.support.terms import renaming, term
from abm.support.times.parsing import Times, parse_times
from abm.support.times.spelling import Spelling
from fitting.series.citing_columns import (
    ACCOUNT_ID,
    HANDLE,
    KINDS,
    NAME,
    POST_ID,
    Citing,
    author_columns,
    best_of,
    citing,
    post_id_columns,
)
from fitting.series.columns import Columns, open_columns
from fitting.series.platforms import PostDocuments
from fitting.series.posts import on_topic
from fitting.series.time_column import TimeColumn, find_time_column
from fitting.series.undated import drop_undated

_NOBODY = {"", "[deleted]", "[removed]", "<NA>", *ABSENT, *FAILED}
_RT = r"^\s*RT:? @([\w.-]*\w)"
_ROUNDED = re.compile(r"\d([.,]\d{1,9})?E\+\d\d")
_IN_TEXT = "RT @name in the text"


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


def open_posts(source: Any, options: PostOptions) -> Columns:
    return open_columns(source, options.encoding, options.sheet, documents=PostDocuments)


@renaming(roles="time_column")
def read_posts(source: Any, options: PostOptions) -> Posts:
    """``source`` is a file, a DataFrame, or what :func:`open_posts` has made of one."""
    table = source if isinstance(source, Columns) else open_posts(source, options)
    spelling, where = (
        Spelling(day_first=options.day_first, timezone=options.timezone),
        check_where(options.where),
    )
    table.assign_roles({} if options.time_column is None else {"time": str(options.time_column)})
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
        topic = str(options.topic).casefold()
        table.cells = table.load(
            list(dict.fromkeys(wanted)), lambda name: bool(citing(name)) or name.casefold() == topic
        )
    table.keep_where(where)
    drop_undated(table, time)
    time.install(table)
    cells = {name: _texts(table, name) for name in authors}
    if (nameless := np.all([each == "" for each in cells.values()], axis=0)).all():
        raise InputError(
            f"No row of {table.name} has an author under {table.choices(authors)}; check that column."
        )
    people = _People(cells, authors, [_texts(table, name) for name in ids if name in table.cells])
    cited = _cited(table, people, _citing_columns(table, people, named, [*authors, *ids]), named is None)
    kept = ~nameless & ~_are_copies(table, ids, people.users, cited)
    if nameless.any():
        table.notes.append(f"Skipped {counted(int(nameless.sum()), 'row')} with no author.")
    times = parse_times(table.cells[table.roles["time"]], spelling, table.notes)
    chosen = np.ones(len(kept), bool) if options.topic is None else on_topic(table, options.topic)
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
            f"column of those whom they cite with {term('cited_column', ...)}; the columns are {table.choices()}."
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


def _texts(table: Columns, name: str) -> Array:
    """A column's cells, empty where they name nobody."""
    codes, found = pd.factorize(table.cells[name])
    texts = (each if type(each) is str else cell(each) for each in found.tolist())
    plain = ["" if each in _NOBODY else as_written(each) if each[0] == "'" else each for each in texts]
    if rounded := {each for each in plain if "+" in each and _ROUNDED.fullmatch(each)}:
        table.notes.append(
            f"Ignored the ids in {name!r} that a spreadsheet has rounded, such as {min(rounded)}. "
            "Use the original file."
        )
        plain = ["" if each in rounded else each for each in plain]
    return np.asarray(np.array([*plain, ""], object)[codes])


class _People:
    """Numbers the people, who may go by a handle in one place and by an id in another."""

    def __init__(self, cells: dict[str, Array], forms: dict[str, int], post_ids: list[Array]) -> None:
        self.labels: list[str] = []
        self.go_by_ids = all(form == ACCOUNT_ID for form in forms.values())
        self._known: dict[tuple[bool, str], int] = {}  # by whether it is an id, and its text
        self._with_id: set[int] = set()
        self._ignores_case = HANDLE in forms.values()
        self.users = self.find(
            [(forms[name], each) for name, each in cells.items()], len(next(iter(cells.values())))
        )
        self._post_ids, self._posts = post_ids, dict[str, int]()

    def _key(self, form: int, text: str) -> tuple[bool, str]:
        """Platforms take @Ann and ann for one account."""
        if form == ACCOUNT_ID or self.go_by_ids:
            return True, text
        return False, text.removeprefix("@").casefold() if self._ignores_case else text.removeprefix("@")

    def find(self, columns: list[tuple[int, Array]], rows: int) -> Array:
        """The person in each row, or −1. The ``columns``, each with its form, all speak of the same person."""
        if not columns:
            return np.full(rows, -1)
        joined = (
            columns[0][1] if len(columns) == 1 else list(zip(*(each for _, each in columns), strict=True))
        )
        codes, found = pd.factorize(pd.Series(joined, dtype=object))
        forms, known, places = [form for form, _ in columns], self._known, []
        for texts in [(each,) for each in found] if len(columns) == 1 else found:
            keys = [self._key(form, text) for form, text in zip(forms, texts, strict=True) if text]
            place = next((known[key] for key in sorted(keys, reverse=True) if key in known), len(self.labels))
            label, ids = next(filter(None, texts), "").removeprefix("@"), [key for key in keys if key[0]]
            if forms[0] == NAME and ids and ids[0] not in known and place in self._with_id:
                label, place = f"{label} ({ids[0][1]})", len(self.labels)  # another person with the same name
            if keys and place == len(self.labels):
                self.labels.append(label)
            if ids:
                self._with_id.add(place)
            for key in keys:
                known.setdefault(key, place)
            places.append(place if keys else -1)
        return np.asarray(np.array(places, np.int64)[codes])

    def of_posts(self, ids: Array) -> Array:
        """The author of each of these posts, or −1."""
        if not self._posts:
            for each in self._post_ids:
                self._posts.update(zip(each.tolist(), self.users.tolist(), strict=True))
            self._posts[""] = -1
        codes, found = pd.factorize(ids)
        # Reddit puts t1_ or t3_ before an id.
        places = np.array(
            [self._posts.get(each, self._posts.get(re.sub(r"^t\d_", "", each), -1)) for each in found]
        )
        # A link of Bluesky holds its author's id.
        linked = np.array([each.split("/")[2] if each.startswith("at://") else "" for each in found], object)
        return np.asarray(np.where(places < 0, self.find([(ACCOUNT_ID, linked)], len(found)), places)[codes])

    def form_of(self, texts: Array) -> int:
        """For a column whose heading does not tell: the form under which most of its cells are known."""
        some = pd.unique(texts[texts != ""][:5000]).tolist()
        counts = {
            form: sum(self._key(form, each) in self._known for each in some) for form in (NAME, ACCOUNT_ID)
        }
        own = {each for ids in self._post_ids for each in ids[np.isin(ids, some)]} if self._post_ids else ()
        counts[POST_ID] = len(own) + sum(bool(re.match(r"t\d_|at://", each)) for each in some)
        return max(counts, key=counts.__getitem__)

    def knows(self, texts: Array) -> float:
        """The share of these names that are those of authors."""
        some = texts[texts != ""][:5000].tolist()
        return sum(self._key(NAME, each) in self._known for each in some) / max(len(some), 1)


def _citing_columns(table: Columns, people: _People, named: str | None, own: list[str]) -> list[Citing]:
    if named is not None:
        found = citing(named)
        return [Citing("repost", found and found.form, named)]
    others = [name for name in table.cells if name not in (*own, *table.roles.values())]
    columns = [each for each in map(citing, others) if each and not _is_flag_or_count(table, each)]
    if not columns and len(others) == 1 and people.knows(_texts(table, others[0])) > 0.2:
        return [Citing("repost", None, others[0])]  # nothing else is there, and it holds the same names
    return columns


def _is_flag_or_count(table: Columns, found: Citing) -> bool:
    return found.form is None and {each.lower() for each in table.sample(found.column)} <= {
        "0",
        "1",
        "true",
        "false",
    }


def _cited(table: Columns, people: _People, columns: list[Citing], reads_text: bool) -> Array:
    """Of a post that cites several people, a repost counts first, then a reply, and then a quote."""
    count, cited, used = len(table.cells), np.full(len(table.cells), -1), list[str]()
    is_lost = np.zeros(count, bool)
    for kind in KINDS:
        told = {each.column: each.form for each in columns if each.kind == kind}
        cells = {name: _texts(table, name) for name in told}
        forms = {name: people.form_of(cells[name]) if form is None else form for name, form in told.items()}
        accounts = best_of({name: form for name, form in forms.items() if form != POST_ID})
        ways = [([*accounts][:1], people.find([(forms[each], cells[each]) for each in accounts], count))]
        ways += [([each], people.of_posts(cells[each])) for each in cells if forms[each] == POST_ID]
        for through, found in ways:
            if (new := (cited < 0) & (found >= 0)).any():
                cited[new], used = found[new], [*used, *map(repr, through)]
        if kind == "repost" and reads_text and "text" in table.roles and _from_text(table, people, cited):
            used.append(_IN_TEXT)
        is_lost |= np.any([each != "" for each in cells.values()], axis=0)
    if not (used or is_lost.any()):
        raise InputError(
            f"No post in {table.name} reposts, answers or quotes anybody, as far as awarenet can tell. If a column "
            f"says whom a post cites, name it with {term('cited_column', ...)}: one of {table.choices()}."
        )
    if used and reads_text:
        table.notes.append(f"Read whom the posts cite from {', '.join(used)}.")
    if lost := int((is_lost & (cited < 0)).sum()):
        table.notes.append(
            f"{counted(lost, 'post')} cited a post whose author is not in the file. They count as citing nobody."
        )
    return cited


def _from_text(table: Columns, people: _People, cited: Array) -> bool:
    """Fill in the posts that begin with RT @name. Returns whether there were any."""
    names = table.cells[table.roles["text"]].astype(str).str.extract(_RT)[0].fillna("").to_numpy(object)
    names = np.where(cited < 0, names, "")
    if not (found := names != "").any():
        return False
    if people.go_by_ids and not people.knows(names):
        table.notes.append(
            f"Left out {counted(int(found.sum()), 'repost')}: their texts give names, but the authors have only ids. "
            "Export the posts again, with the authors' user names."
        )
        return False
    cited[found] = people.find([(HANDLE, names[found])], int(found.sum()))
    return True


def _are_copies(table: Columns, ids: list[str], users: Array, cited: Array) -> Array:
    """Rows with the same id, author and time are one post that was collected twice."""
    if not (own := [name for name in ids if name in table.cells]):
        return np.zeros(len(users), bool)
    rows = table.cells[[*own, table.roles["time"]]].assign(**{" user": users, " cited": cited})
    if (copies := rows.duplicated().to_numpy()).any():
        table.notes.append(f"Skipped {counted(int(copies.sum()), 'row')} with a post that is there already.")
    return np.asarray(copies)
