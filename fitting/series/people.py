"""The people in a table of posts, who may go by a user name in one place and by an id in another."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.readers.edge_rows import ABSENT
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.cells import FAILED, cell
from abm.support.files.output import as_written
from abm.support.terms import term
from fitting.series.citing_columns import ACCOUNT_ID, HANDLE, NAME, POST_ID
from fitting.series.columns import Columns

_NOBODY = {"", "[deleted]", "[removed]", "<NA>", "[]", "{}", *ABSENT, *FAILED}
_MAY_BE_NAMES = {"NA", "null"}
_FOR_NOBODY = {"-", "--", "–", "—", ".", "?", "n/a", "na", "none", "null", "nan", "false", "no", "-1", "0"}
_ROUNDED = re.compile(r"\d([.,]\d+)?[eE]\+(1[1-9]|2\d)")
# A link to a profile, or a user's record that was saved as text.
_WRAPPED = re.compile(
    r"""https?://(?:www\.)?(?:twitter|x)\.com/(\w+)/?$|[\[{].*?["'](?:screen_name|username|handle)["']: ["'](.+?)["']"""
)
_SEVERAL = -2  # in place of a person, where a name or an id could mean more than one


def names_in(table: Columns, column: str) -> Array:
    """Its cells as text, and empty where they name nobody."""
    codes, found = pd.factorize(table.cells[column])
    texts = [each if type(each) is str else _text(each) for each in found.tolist()]
    nobody = _NOBODY
    if _MAY_BE_NAMES.intersection(texts) and (table.cells[:10_000] == "").any(axis=None):
        nobody = nobody - _MAY_BE_NAMES  # this table leaves a missing value empty
    plain = ["" if each in nobody else _unwrapped(each) if each[0] in "'[{h" else each for each in texts]
    if rounded := {each for each in plain if "+" in each and _ROUNDED.fullmatch(each)}:
        note = (
            f"Ignored the ids in {column!r} that have been rounded, such as {min(rounded)}. Spreadsheets round long "
            "numbers, so export the data again with the ids stored as text."
        )
        table.notes += [note] * (note not in table.notes)
        plain = ["" if each in rounded else each for each in plain]
    return np.asarray(np.array([*plain, ""], object)[codes])


def _text(value: object) -> str:
    return f"{value:e}" if isinstance(value, float) and abs(value) > 2**53 else cell(value)


def _unwrapped(text: str) -> str:
    return (found[1] or found[2]) if (found := _WRAPPED.match(text)) else as_written(text)


class People:
    """Gives each person a number. ``users`` has that of each row's author."""

    def __init__(self, cells: dict[str, Array], forms: dict[str, int], post_ids: list[Array]) -> None:
        self.labels: list[str] = []
        self.go_by_ids = all(form == ACCOUNT_ID for form in forms.values())
        self._known: dict[tuple[bool, str], int] = {}  # by whether it is an id, and its text
        self._in_any_case: dict[str, int] = {}
        self._with_id: set[int] = set()
        self.go_by_handles, self._post_ids = HANDLE in forms.values(), post_ids
        authors = [(forms[name], each) for name, each in cells.items()]
        self.users = self.find(authors, len(authors[0][1]))
        for place, label in enumerate(self.labels):
            if self.go_by_handles or label.isdecimal():
                continue
            if self._in_any_case.setdefault(label.casefold(), place) != place:
                self._in_any_case[label.casefold()] = _SEVERAL

    def _key(self, form: int, text: str) -> tuple[bool, str]:
        """Platforms take @Ann and ann for one account."""
        if form == ACCOUNT_ID or self.go_by_ids:
            return True, text
        return False, text.removeprefix("@").casefold() if self.go_by_handles else text.removeprefix("@")

    def _place(self, key: tuple[bool, str]) -> int:
        """Negative if nobody is known by it. A cited name may differ in case from that of one author."""
        place = self._known.get(key, -1)
        return place if place >= 0 or key[0] else self._in_any_case.get(key[1].casefold(), -1)

    def find(self, columns: list[tuple[int, Array]], rows: int) -> Array:
        """The person in each row, or −1. The ``columns``, each with its form, all speak of the same person."""
        if not columns:
            return np.full(rows, -1)
        joined = (
            columns[0][1] if len(columns) == 1 else list(zip(*(each for _, each in columns), strict=True))
        )
        codes, found = pd.factorize(pd.Series(joined, dtype=object))
        forms = [form for form, _ in columns]
        enter: Any = partial(self._enter_one, forms[0]) if len(forms) == 1 else partial(self._enter, forms)
        places = list(map(enter, found.tolist()))
        return np.asarray(np.array(places, np.int64)[codes])

    def _enter_one(self, form: int, text: str) -> int:
        """As ``_enter`` does for one column, but faster."""
        if not text:
            return -1
        if (place := self._place(key := self._key(form, text))) < 0:
            self._known[key] = place = len(self.labels)
            self.labels.append(text.removeprefix("@"))
        return place

    def _enter(self, forms: list[int], texts: tuple[str, ...]) -> int:
        keys = [self._key(form, text) for form, text in zip(forms, texts, strict=True) if text]
        if not keys:
            return -1
        place = next((each for each in map(self._place, sorted(keys, reverse=True)) if each >= 0), -1)
        label, ids = next(filter(None, texts)).removeprefix("@"), [key for key in keys if key[0]]
        if forms[0] == NAME and ids and ids[0] not in self._known and place in self._with_id:
            label, place = f"{label} ({ids[0][1]})", -1  # another person with the same name
        if place < 0:
            place = len(self.labels)
            self.labels.append(label)
        if ids:
            self._with_id.add(place)
        for key in keys:
            self._known.setdefault(key, place)
        return place

    def of_posts(self, ids: Array) -> Array:
        """The author of each of these posts, or −1."""
        authors: dict[str, int] = {}
        for own in self._post_ids:
            for each, user in zip(own.tolist(), self.users.tolist(), strict=True):
                if each and authors.setdefault(each, user) != user:
                    authors[each] = _SEVERAL
        codes, found = pd.factorize(ids)
        # Reddit puts t1_ or t3_ before an id.
        places = np.array([authors.get(each, authors.get(re.sub(r"^t\d_", "", each), -1)) for each in found])
        if (places == _SEVERAL).any():
            raise InputError(
                f"The id {found[places.argmin()]} is cited, but posts of several authors have it. If the ids start "
                f"again in each chat, choose one chat with {term('where', ...)}."
            )
        # A link of Bluesky holds its author's id.
        linked = np.array([each.split("/")[2] if each.startswith("at://") else "" for each in found], object)
        return np.asarray(np.where(places < 0, self.find([(ACCOUNT_ID, linked)], len(found)), places)[codes])

    def known_shares(self, texts: Array) -> dict[int, float]:
        """How many of these texts are known as an author's name, as an author's id, and as a post's id."""
        some = pd.unique(texts[texts != ""][:5000]).tolist()
        found = {
            form: sum(self._place(self._key(form, each)) >= 0 for each in some) for form in (NAME, ACCOUNT_ID)
        }
        posts = {each for ids in self._post_ids for each in ids[pd.Series(ids, dtype=object).isin(some)]}
        found[POST_ID] = len(posts) + sum(bool(re.match(r"t\d_|at://", each)) for each in some)
        return {form: count / max(len(some), 1) for form, count in found.items()}

    def without_placeholders(self, texts: Array) -> Array:
        """Such as - or none, where a post cites nobody. Among people with small numbers, 0 may be one of them."""
        signs = [each for each in pd.unique(texts) if len(each) < 6 and each.lower() in _FOR_NOBODY]
        if "0" in signs and any(label.isdecimal() and len(label) < 6 for label in self.labels):
            signs.remove("0")
        signs = [each for each in signs if not any(self.known_shares(np.array([each], object)).values())]
        return np.where(pd.Series(texts, dtype=object).isin(signs), "", texts) if signs else texts
