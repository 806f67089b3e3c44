"""Which two columns of a table hold the ends of its edges.

Plain headings decide, unless the content speaks against them. Otherwise the ends are the two columns that hold the
same labels, but seldom in the same row. In ``time,from,to``, those are ``from`` and ``to``. Where no pair does, the
first two columns are tried, since the two sides of a bipartite network share nothing. ``rivals.py`` then looks for a
better pair.
"""

from contextlib import suppress
from itertools import combinations

import pandas as pd

from abm.networks.readers.columns import (
    FEW,
    SAMPLED_ROWS,
    Column,
    Pair,
    are_unix_times,
    counts_up,
    sampled_columns,
)
from abm.networks.readers.headings import (
    AUTHOR,
    CITED,
    LAYER,
    NODE,
    OTHER_THINGS,
    are_numbered,
    are_opposites,
    are_twins,
    named_ends,
)
from abm.networks.readers.rivals import (
    better_pairs,
    despite_headings,
    is_plainly_better,
    only_describes_posts,
    other_content,
    outdoes,
    without_nodes,
)
from abm.networks.readers.time_series import check_not_a_series
from abm.support.errors import InputError, listing
from abm.support.files.table import word_key
from abm.support.terms import terms

_MOST_COLUMNS = 30


def find_ends(file: str, names: list[str] | None, body: pd.DataFrame, is_edge_list: bool) -> tuple[int, int]:
    """``names`` are the headings, if there are any. Raises where two readings are plausible.

    Unless the user has said that it ``is_edge_list``, it also raises where the table looks like something else.
    """
    named = named_ends(names) if names else None
    if named and body.shape[1] == 2:
        return named
    columns = sampled_columns(names, body[:100] if body.shape[1] == 2 else body)
    if body.shape[1] == 2:  # the first rows are enough, unless they hardly look like nodes
        ends = Pair(*(sampled_columns(names, body) if any(map(other_content, columns)) else columns))
    elif named and not _are_a_span(*(columns[i] for i in named)):
        ends = Pair(*(columns[i] for i in named))
        readings = despite_headings(ends, columns) if _are_same_kind(ends.a.heading, ends.b.heading) else None
        if readings and readings[0] is ends:
            return named
        ends = _chosen_pair(file, names, columns, ends, readings or [ends])
    else:
        ends = _chosen_pair(file, names, columns, *_by_labels(file, names, columns))
    if not is_edge_list:
        check_not_a_series(file, names, body, ends.places)
        _check_are_nodes(file, names, ends, columns)
    return (ends.b.place, ends.a.place) if are_opposites(ends.b.heading, ends.a.heading) else ends.places


def find_ends_beside(
    taken: list[int], file: str, names: list[str] | None, body: pd.DataFrame, is_edge_list: bool
) -> tuple[int, int]:
    """Like :func:`find_ends`, where the user has said that the ``taken`` columns hold something else."""
    left = [place for place in body if place not in taken]
    if taken and len(left) >= 2:
        others = body[left].set_axis(range(len(left)), axis=1)
        with suppress(InputError):  # its message would count the columns wrongly
            first, second = find_ends(file, names and [names[i] for i in left], others, is_edge_list)
            return left[first], left[second]
    return find_ends(file, names, body, is_edge_list)


def has_other_ends(taken: list[int], names: list[str], body: pd.DataFrame) -> bool:
    """Whether two of the other columns are plainly nodes. If not, headings such as start and end may mean nodes."""
    others = (
        [each for each in sampled_columns(names, body[:1000]) if each.place not in taken] if taken else []
    )
    return any(
        are_twins(a.heading, b.heading) or are_opposites(a.heading, b.heading) or Pair(a, b).overlap >= FEW
        for a, b in combinations(others[:_MOST_COLUMNS], 2)
    )


def two_kinds_note(names: list[str] | None, body: pd.DataFrame, ends: tuple[int, int]) -> list[str]:
    """Users and films may both be numbered from 1. Then a row holds one number twice only by chance."""
    a, b = (names[i] if names else f"column {i + 1}" for i in ends)
    keys = word_key(a), word_key(b)
    people = all(NODE.fullmatch(key) or AUTHOR.fullmatch(key) for key in keys) or CITED.fullmatch(keys[1])
    alike = names and any(each(a, b) or each(b, a) for each in (are_twins, are_opposites, are_numbered))
    if people or alike or named_ends([a, b]) or not (names or body.shape[1] > 2):
        return []
    pair = Pair(*sampled_columns(names, body[list(ends)]))
    ids = all(key.endswith("id") for key in keys) and pair.loops < 3 and pair.chance_loops < 6
    by_chance = pair.loops_by_chance and bool(names or (pair.loops >= 8 and not pair.repeats))
    if pair.a.numbers is None or pair.shared.empty or not (ids or by_chance):
        return []
    return [
        f"The list may be bipartite: equal numbers in {a} and {b}, such as {pair.shared[0]}, were read as one node. "
        "If they are two kinds of nodes, put a letter before the numbers of one column."
    ]


def _chosen_pair(
    file: str, names: list[str] | None, columns: list[Column], first: Pair, readings: list[Pair]
) -> Pair:
    """The one reading that is left after a look for better pairs."""
    chosen = readings[0] if len(readings) == 1 else first
    better = better_pairs(chosen, columns)
    if len(better) == 1 and is_plainly_better(better[0], chosen):
        return better[0]
    if not (better or chosen is first or chosen.is_text or chosen.places == (1, 2)):
        better = [each for each in better_pairs(first, columns) if each.is_text and len(each.shared)]
    if better:
        others = [each for each in readings[:4] if len(each.shared) or not without_nodes(each)]
        raise _ambiguous_ends(file, names, [*better[:5], *(others or [chosen])])
    if len(readings) > 1:
        raise _ambiguous_ends(file, names, readings[:4])
    if not readings:
        raise _no_ends(f"No two columns of {file} share their labels", names)
    return chosen


def _check_are_nodes(file: str, names: list[str] | None, ends: Pair, columns: list[Column]) -> None:
    if column := without_nodes(ends):
        example = column.shares.index[0][:40]
        raise _no_ends(
            f"Column {column.place + 1} of {file} holds {other_content(column)}, such as {example!r}", names
        )
    if only_describes_posts(ends, columns):
        raise _no_ends(f"{file} lists posts, and no column says whom they answer or repeat", names)


def _are_same_kind(source: str, target: str) -> bool:
    """Not so from_id and to_name; nor source and to, which in exports of posts are an app and a person."""
    first, second = word_key(source), word_key(target)
    same_kind = first.endswith("id") == second.endswith("id")
    return same_kind and not (first == "source" and second.startswith(("to", "rec")))


def _by_labels(file: str, names: list[str] | None, columns: list[Column]) -> tuple[Pair, list[Pair]]:
    """The first two columns that could hold nodes, and the pairs that are plausible."""
    rows = columns[0].cells
    kept = [each for each in columns if each.shares.sum() > 0.9 and not _is_no_label(each, bool(names))]
    kept = kept[:_MOST_COLUMNS] if len(kept) >= 2 else columns[:2]
    first = Pair(kept[0], kept[1])
    if len(kept) == 2 and first.loops == len(rows) > 2:
        raise InputError(
            f"Found no two columns of nodes in {file}. The two likely columns are equal in every row, so each edge "
            f"would link a node to itself. Name the right columns with {terms(source_column=..., target_column=...)}."
        )
    pairs = [Pair(a, b) for a, b in combinations([each for each in kept if not each.is_fraction], 2)]
    pairs = [each for each in pairs if each.overlap >= FEW and each.loops < 0.5 * len(rows)]
    if twins := [each for each in (*pairs, first) if are_twins(each.a.heading, each.b.heading)]:
        return first, despite_headings(twins[0], columns) if twins[0].overlap >= FEW else twins[:1]
    rivals = [
        each
        for each in pairs
        if each.places != first.places
        and not any(map(each.describes, [first, *pairs]))
        and "counts" not in map(other_content, (each.a, each.b))
    ]
    after = next((each for each in pairs if each.places == (first.a.place + 1, first.a.place + 2)), None)
    if after and after.a is first.b and (readings := _after_a_counter(first, after)):
        return first, readings
    readings = _plausible_pairs(bool(names), first, sorted(rivals, key=lambda each: -each.overlap), len(kept))
    if names and len(readings) == 1 and readings[0] is first and first.overlap < FEW:
        return first, _with_two_sides(first, kept[2:])
    if len(readings) == 1 and readings[0] is first and first.overlap >= FEW:
        readings += sorted((each for each in rivals if outdoes(each, first)), key=lambda each: -each.overlap)
    return first, readings


def _after_a_counter(first: Pair, after: Pair) -> list[Pair]:
    """Steps or layers share values with the ids. But they go with the next cell by chance, and ends do not."""
    if first.a.numbers is None or after.overlap < 0.3 or after.labels < 8:
        return []
    headed = are_numbered(after.a.heading, after.b.heading) or bool(
        LAYER.fullmatch(word_key(first.a.heading))
    )
    shares_labels = first.overlap >= FEW or first.nested
    flawed = headed or (after.avoids_loops and first.loops + first.repeats > 0)
    lead = after.evidence + 5 * headed - first.evidence if shares_labels and flawed else 0
    counter = first.a.is_sorted and first.loops_by_chance and after.avoids_loops
    plain = first.a.is_sorted and lead >= 10 and first.evidence < 4 and after.chance_loops >= 2
    if after.loops == 0 and (plain or (counter and after.chance_loops >= 8)):
        return [after]
    likely = after.chance_loops >= 3 or (after.overlap > first.overlap and len(first.a.cells) >= 30)
    return [first, after] if lead >= 3 or (counter and likely) or (headed and shares_labels) else []


def _with_two_sides(first: Pair, others: list[Column]) -> list[Pair]:
    """A side on which no node has a second edge, or which has hardly any nodes, is more likely no side at all."""
    sides = first.a, first.b
    if len(first.a.cells) < 20:
        return [first]
    if any(each.is_unique for each in sides) or min(len(each.shares) for each in sides) <= 3:
        rivals = [Pair(first.b, each) for each in others if each.numbers is None and len(each.shares) > 3]
        if rivals and len(first.b.shares) > 3:
            return [first, *rivals]
        if others and (first.a.is_unique or first.b.is_unique):
            return []
    return [first]


def _plausible_pairs(named: bool, first: Pair, rivals: list[Pair], columns: int) -> list[Pair]:
    rows, usual = len(first.a.cells), first.places == (0, 1) or named
    convincing = [each for each in rivals if each.is_convincing and each.labels >= 4]
    if first.overlap >= FEW and first.overlap >= 0.6 * max((each.overlap for each in rivals), default=0):
        if (
            counts_up(first.a)
            and first.a.place == 0
            and rows >= 12
            and (after := [each for each in convincing if each.places == (1, 2)])
        ):
            return [first, *after]
        alike = [
            each
            for each in convincing
            if each.is_text and each.overlap >= 0.75 * first.overlap and {*each.places} & {*first.places}
        ]
        if alike and rows >= 5:
            return [first, *alike]
        return [first]
    leading = first.a.is_sorted or first.a.is_unique or first.a.is_fraction or are_unix_times(first.a)
    if first.overlap < FEW and (are_unix_times(first.a) or first.a.is_fraction):
        convincing = convincing or rivals
    if convincing:
        best, *others = convincing
        close = [
            each for each in others if each.overlap >= 0.6 * best.overlap and (each.is_text == best.is_text)
        ]
        explained = best.is_text and (leading or bool({*best.places} & {*first.places}))
        numbered = counts_up(first.a) and rows >= 2 * best.labels
        by_chance = not best.is_text and (  # two counts share values too
            first.is_numbered_together or (best.overlap < 0.5 and best.places != (1, 2))
        )
        if not (close or by_chance) and (
            numbered
            or (not first.nested and (explained or (leading and not first.is_text and 0 not in best.places)))
        ):
            return [best]
        return [best, *close] if close and not first.nested else [first, best, *close]
    if (
        first.nested
        and rows >= 12
        and (possible := [each for each in rivals if each.avoids_loops and each.labels >= 8])
    ):
        return [first, possible[0]]
    if not usual and columns > 2 and first.overlap == 0 and rivals:
        return [first, rivals[0]]
    return [first]


def _is_no_label(column: Column, named: bool) -> bool:
    if column.is_time or (
        len(column.shares) == 1 and len(column.cells) > 2 and column.numbers is None and column.place > 1
    ):
        return True
    other = OTHER_THINGS.fullmatch(word_key(column.heading)) and (
        column.numbers is not None or "layer" in column.heading.lower()
    )
    return named and bool(column.names_the_rows() or other)


def _are_a_span(a: Column, b: Column) -> bool:
    """Headings such as start and end may mean times."""
    if a.is_time and b.is_time:
        return True
    if a.numbers is None or b.numbers is None or word_key(a.heading) not in ("start", "from"):
        return False
    return are_unix_times(a) and are_unix_times(b) and bool((a.numbers <= b.numbers).all())


def _no_ends(finding: str, names: list[str] | None) -> InputError:
    return InputError(
        f"{finding}, so the file may not be a list of edges. If it is one, name the two columns of nodes with "
        f"{terms(source_column=..., target_column=...)}"
        + (f". Its columns are {listing(names)}." if names else ". The first column has the number 1.")
    )


def _ambiguous_ends(file: str, names: list[str] | None, readings: list[Pair]) -> InputError:
    def called(column: Column) -> str | int:
        usable = (
            names and names.count(column.heading) == 1 and column.heading and not column.heading.isdecimal()
        )
        return column.heading if usable else column.place + 1

    def offer(pair: Pair) -> str:
        row = ((pair.a.cells != "") & (pair.b.cells != "")).argmax()
        a, b = (" ".join(each.cells.iloc[row].split())[:40] for each in (pair.a, pair.b))
        more = "+" * (len(pair.a.cells) == SAMPLED_ROWS)
        options = terms(source_column=called(pair.a), target_column=called(pair.b))
        return f"\n  {pair.labels:,}{more} nodes, starting with {a} – {b}: {options}"

    shown: dict[frozenset[int], str] = {}
    for each in readings:
        shown.setdefault(frozenset(each.places), offer(each))
    return InputError(
        f"More than one pair of columns in {file} could hold the edges. Choose one:{''.join(shown.values())}"
    )
