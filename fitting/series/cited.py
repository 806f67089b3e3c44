"""Whom each post cites: by its columns, or by ``RT @name`` in its text."""

import numpy as np

from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term
from fitting.series.citing_columns import ACCOUNT_ID, HANDLE, KINDS, NAME, POST_ID, Citing, best_of, citing
from fitting.series.columns import Columns
from fitting.series.people import People, names_in

_RT = r"(?i)^\s*RT:? @([\w.-]*\w)"
_FLAGS = {"0", "1", "true", "false"}


def find_cited(table: Columns, people: People, named: str | None, own: list[str]) -> Array:
    """A person for each row, or −1. Of several, a repost counts first, then a reply, and then a quote.

    ``named`` is the column that the user has chosen, and ``own`` are those about the post and its author.
    """
    cited, used, is_lost = np.full(len(table.cells), -1), list[str](), np.zeros(len(table.cells), bool)
    columns, problem = _citing_columns(table, people, named, own), None
    for kind in KINDS:
        told = {each.column: each.form for each in columns if each.kind == kind}
        cells = {name: people.without_placeholders(names_in(table, name)) for name in told}
        forms = {name: _form(table, people, name, cells[name], told[name], name == named) for name in told}
        accounts = best_of({name: form for name, form in forms.items() if form != POST_ID})
        found = people.find([(forms[each], cells[each]) for each in accounts], len(cited))
        used += _fill(cited, found, repr(next(iter(accounts), "")))
        for name in (each for each in cells if forms[each] == POST_ID):
            used += _fill(cited, people.of_posts(np.where(cited < 0, cells[name], "")), repr(name))
        if kind == "repost" and named is None and "text" in table.roles:
            found, problem = _from_text(table, people, cited < 0)
            used += _fill(cited, found, "RT @name in the text")
        is_lost |= np.any([each != "" for each in cells.values()], axis=0)
    if not (used or is_lost.any()):
        raise InputError(
            problem
            or f"No post in {table.name} reposts, answers or quotes anybody, as far as awarenet can tell. If a column "
            f"says whom a post cites, name it with {term('cited_column', ...)}: one of {table.choices()}."
        )
    if used and named is None:
        table.notes.append(f"Read whom the posts cite from {', '.join(used)}.")
    if problem:
        table.notes.append(problem)
    if lost := int((is_lost & (cited < 0)).sum()):
        table.notes.append(
            f"{counted(lost, 'post')} cited a post whose author is not in the file. They count as citing nobody."
        )
    return cited


def _fill(cited: Array, found: Array, origin: str) -> list[str]:
    """Where nobody is cited yet. Returns the ``origin`` if it was of use."""
    new = (cited < 0) & (found >= 0)
    cited[new] = found[new]
    return [origin] * bool(new.any())


def _citing_columns(table: Columns, people: People, named: str | None, own: list[str]) -> list[Citing]:
    if named is not None:
        found = citing(named)
        return [Citing("repost", found and found.form, named)]
    others = [name for name in table.cells if name not in (*own, *table.roles.values())]
    columns = [
        each
        for each in map(citing, others)
        if each and not (each.form is None and {*map(str.lower, table.sample(each.column))} <= _FLAGS)
    ]
    if not columns and len(others) == 1 and people.known_shares(names_in(table, others[0]))[NAME] > 0.1:
        return [Citing("repost", None, others[0])]  # nothing else is there, and it holds the same names
    return columns


def _form(
    table: Columns, people: People, name: str, cells: Array, by_heading: int | None, is_named: bool
) -> int:
    """Whether a column holds people or posts. Where its heading does not tell, its cells do."""
    if by_heading not in (None, POST_ID):
        return by_heading
    shares = people.known_shares(cells)
    person = max((NAME, ACCOUNT_ID), key=shares.__getitem__)
    if by_heading == POST_ID:  # a heading such as cited_id may stand above people too
        return person if not shares[POST_ID] and shares[person] > 0.1 else POST_ID
    if min(shares[person], shares[POST_ID]) <= 0.5 * max(shares.values()):
        return POST_ID if shares[POST_ID] > shares[person] else person
    cure = "If they are posts, rename that column to parent_id."
    if not is_named:
        raise InputError(
            f"The values under {name!r} in {table.name} could be people, or the ids of posts. If they are people, use "
            f"{term('cited_column', name)}. {cure}"
        )
    table.notes.append(f"Read the values under {name!r} as people. {cure}")
    return person


def _from_text(table: Columns, people: People, is_open: Array) -> tuple[Array, str | None]:
    """Whom the open rows name after RT @; or else why those names are of no use."""
    names = table.cells[table.roles["text"]].astype(str).str.extract(_RT)[0].fillna("").to_numpy(object)
    names = np.where(is_open, names, "")
    have_spaces = not people.go_by_handles and np.mean([" " in each for each in people.labels[:1000]]) > 0.3
    if (count := int((names != "").sum())) and (
        have_spaces or (people.go_by_ids and not people.known_shares(names)[NAME])
    ):
        return np.full(len(names), -1), (
            f"Cannot use {counted(count, 'repost')} in {table.name}: the texts give user names, but the authors have "
            f"only {'display names' if have_spaces else 'ids'}. Export the posts again, with the authors' user names."
        )
    return people.find([(HANDLE, names)], len(names)), None
