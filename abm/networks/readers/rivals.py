"""A second look at two ends that share few labels.

In a star, a tree or a bipartite network, the true ends share few labels. But wrong pairs share few labels too, such
as a layer's number and a node, or a post's text and its author. The pair stays unless there is evidence for another.
"""

import re
from collections.abc import Iterator
from itertools import combinations, starmap

import numpy as np
import pandas as pd

from abm.networks.readers.columns import FEW, SAMPLED_ROWS, Column, Pair, are_unix_times, counts_up
from abm.networks.readers.edge_rows import ABSENT
from abm.networks.readers.headings import (
    AUTHOR,
    CITED,
    DETAIL,
    LAYER,
    MEASURE,
    NODE,
    OTHER_THINGS,
    POST,
    are_opposites,
    are_twins,
    are_two_nodes,
)
from abm.support.files.table import word_key

_PREPRINT = re.compile(r"\d\d(0[1-9]|1[0-2])\.\d{4,5}")  # arXiv's ids look like decimals
_FLAGS = {"true", "false", "yes", "no", "0", "1"}
_FEWEST_LABELS = 6  # labels; a column with fewer is more likely a rating or a category
_WIDEST = 120


def other_content(column: Column) -> str | None:
    """What it holds, if that is hardly nodes. Codes such as 250.01 are told from decimals by being repeated."""
    labels, key = column.shares.index[:100], word_key(column.heading)
    if column.numbers is not None:
        if column.is_fraction and 2 * len(column.shares) > len(column.cells) >= _FEWEST_LABELS:
            return None if all(map(_PREPRINT.fullmatch, labels)) else "decimals"
        return "counts" if MEASURE.fullmatch(key) and np.nanmedian(column.numbers) < 1e5 else None
    words = np.array([label.count(" ") + 1 for label in labels] or [0])
    marked = sum(" " in label and re.search(r"(^|\s)(@\w|https?://)", label) is not None for label in labels)
    is_long = words.mean() >= (1.5 if POST.fullmatch(key) else 14 if column.heading == "?" else np.inf)
    return "texts" if is_long or marked > len(labels) / 4 else None


def without_nodes(pair: Pair) -> Column | None:
    """The column that keeps this pair from being the ends. A heading such as ``likes`` is too little alone."""
    kinds = [other_content(each) for each in (pair.a, pair.b)]
    if kinds == ["counts", "counts"] and not are_twins(pair.a.heading, pair.b.heading):
        return pair.a
    if len(pair.shared) > 0.1 * min(len(pair.a.shares), len(pair.b.shares)):
        return None
    return next(
        (each for each, kind in zip((pair.a, pair.b), kinds, strict=True) if kind not in (None, "counts")),
        None,
    )


def only_describes_posts(pair: Pair, columns: list[Column]) -> bool:
    """As an author and a language or a place do, in a table that has the posts' texts."""
    if len(pair.shared) or are_twins(pair.a.heading, pair.b.heading) or len(pair.a.cells) < 20:
        return False
    if not any(POST.fullmatch(word_key(each.heading)) and other_content(each) for each in columns):
        return False
    return any(DETAIL.fullmatch(word_key(each.heading)) for each in (pair.a, pair.b)) or (
        pair.a.follows_from(pair.b) and pair.b.follows_from(pair.a)  # an id and its name
    )


def better_pairs(chosen: Pair, columns: list[Column]) -> list[Pair]:
    """Those that may do better than the ``chosen`` one, the likeliest first. They may have many empty cells."""
    if layered := _beside_their_layers(chosen, columns):
        return [layered]
    unfit = without_nodes(chosen) is not None or _has_times_or_counts(chosen)
    by_chance = unfit or (chosen.a.is_fraction and chosen.b.is_fraction)  # whatever labels it shares
    if (chosen.overlap >= FEW and not by_chance) or _is_author_and_cited(chosen):
        return []
    fit = [each for each in map(_without_absent, columns[:_WIDEST]) if _could_be_nodes(each)]
    if found := list(_rivals(chosen, fit, 2 if by_chance else max(2, 2 * len(chosen.shared) + 1), unfit)):
        return sorted(
            found,
            key=lambda each: (not _is_author_and_cited(each), not _has_an_author(each), -len(each.shared)),
        )
    rest = [each for each in fit if not (each.names_the_rows() or _holds_timestamps(each))]
    if unfit:
        rest = [each for each in rest if len(each.shares) >= _FEWEST_LABELS]
        return [Pair(*rest[:2])] if len(rest) >= 2 else []
    later = (each for each in rest if each.place > max(chosen.places) and each.shares.sum() > 0.9)
    after = next((Pair(chosen.b, each) for each in later), None)
    return [after] if after and _may_label_the_rows(chosen, after) else []


def despite_headings(named: Pair, columns: list[Column]) -> list[Pair]:
    """The readings of a table whose headings point to the ``named`` pair.

    ``start`` and ``end`` may be times, ``from_class`` and ``to_class`` may describe the ends, and ``source`` may be
    an app. Another pair is taken only if its headings name nodes and the named pair looks like times.
    """
    is_span = _may_be_a_span(named)
    others = [each for each in columns[:_WIDEST] if each.place not in named.places and _could_be_nodes(each)]
    others = [each for each in others if not (each.follows_from(named.a) or each.follows_from(named.b))]
    found = []
    for pair in starmap(Pair, combinations(others[:12], 2)):
        if pair.labels < _FEWEST_LABELS or 2 * pair.loops >= len(pair.a.cells):
            continue
        if are_two_nodes(pair.a.heading, pair.b.heading) and not are_two_nodes(
            named.a.heading, named.b.heading
        ):
            if is_span and pair.overlap >= FEW and pair.a.place < named.a.place:
                return [pair]
            if is_span or pair.overlap >= max(FEW, named.overlap / 2):
                found.append(pair)
        elif (is_span or (named.describes(pair) and pair.labels >= 2 * named.labels)) and (
            _like_edges(pair, 4) or (pair.is_text and pair.overlap >= FEW and pair.is_convincing)
        ):
            found.append(pair)
    if not found and named.overlap < FEW:
        better = [each for each in better_pairs(named, columns) if len(each.shared) > 1]
        found = [each for each in better if each.overlap >= FEW or {*each.places} & {*named.places}]
    return [*found[:3], named]


def outdoes(rival: Pair, first: Pair) -> bool:
    """The ``first`` two columns may share their labels and still be no ends: two scores, or a pupil and an age."""
    if (
        rival.labels < _FEWEST_LABELS
        or not rival.avoids_loops
        or not all(map(_could_be_nodes, (rival.a, rival.b)))
    ):
        return False
    if _has_one_partner(rival):
        return False
    if {*rival.places} & {*first.places}:
        by_chance = first.loops_by_chance and rival.loops == 0 and rival.chance_loops >= 5
        return rival.overlap >= first.overlap and (_has_one_partner(first) or by_chance)
    many_loops = not first.avoids_loops and first.loops >= max(3, 0.05 * len(first.a.cells))
    like_ends = rival.is_text or rival.chance_loops >= 2 or rival.overlap >= 0.5
    return like_ends and rival.labels >= 1.5 * first.labels and (many_loops or first.describes(rival))


def _has_one_partner(pair: Pair) -> bool:
    """Whether a label has many rows, and always the same cell beside it."""
    sides = (pair.a, pair.b), (pair.b, pair.a)
    return any(len(own.cells) >= 1.5 * len(own.shares) and other.follows_from(own) for own, other in sides)


def _like_edges(pair: Pair, evidence: float) -> bool:
    return pair.overlap >= FEW and pair.avoids_loops and pair.evidence >= evidence


def _may_be_a_span(pair: Pair) -> bool:
    """Numbers from a start to an end that is never earlier. The end may be missing."""
    if not re.search("^(start|from)|(start|from)$", word_key(pair.a.heading)):
        return False
    start, end = (
        pd.to_numeric(each.cells.str.replace(",", "."), errors="coerce") for each in (pair.a, pair.b)
    )
    return bool((start > end).sum() < 0.02 * (start <= end).sum())


def _rivals(chosen: Pair, columns: list[Column], least: int, unfit: bool) -> Iterator[Pair]:
    """The pairs whose headings belong together, or that share at ``least`` so many labels."""
    known = [(each, _is_numeric(each), set(each.shares.index.tolist())) for each in columns]
    for (a, a_is_numeric, in_a), (b, b_is_numeric, in_b) in combinations(known, 2):
        if {a.place, b.place} == {*chosen.places} or a_is_numeric != b_is_numeric:
            continue
        shared = len(in_a & in_b)
        likely = shared >= least or are_twins(a.heading, b.heading) or are_opposites(a.heading, b.heading)
        cites = _cites(a, b, shared) or _cites(b, a, shared)
        if cites or (likely and _is_a_rival(Pair(a, b), chosen, shared >= least, unfit)):
            yield Pair(a, b)


def is_plainly_better(rival: Pair, chosen: Pair) -> bool:
    """Then there is no need to ask: the headings speak for the one, and the content against the other."""
    if _holds_timestamps(chosen.a) and rival.a.place == chosen.b.place and len(rival.shared) > 100:
        return True  # the ends of a large network overlap little in a sample
    cites = _has_an_author(rival) and _is_author_and_cited(rival)
    return (cites or are_twins(rival.a.heading, rival.b.heading)) and without_nodes(chosen) is not None


def _has_an_author(pair: Pair) -> bool:
    return any(AUTHOR.fullmatch(word_key(each.heading)) for each in (pair.a, pair.b))


def _is_numeric(column: Column) -> bool:
    """Also where most cells are empty."""
    return all(
        label.lstrip("-")[:1].isdecimal() and label[-1].isdecimal() for label in column.shares.index[:5]
    )


def _without_absent(column: Column) -> Column:
    if column.shares.index.intersection(ABSENT).empty:
        return column
    return Column(column.place, column.heading, column.cells.mask(column.cells.isin(ABSENT), ""))


def _could_be_nodes(column: Column) -> bool:
    flags = all(label.lower() in _FLAGS for label in column.shares.index[:3])
    key = word_key(column.heading)
    counted = (MEASURE.fullmatch(key) or OTHER_THINGS.fullmatch(key)) and _is_numeric(column)
    return not (flags or counted or column.is_time or column.is_fraction or other_content(column))


def _holds_timestamps(column: Column) -> bool:
    return are_unix_times(column) and 2 * len(column.shares) > len(column.cells)


def _has_times_or_counts(pair: Pair) -> bool:
    if pair.overlap < FEW and "counts" in map(other_content, (pair.a, pair.b)):
        return True
    return not len(pair.shared) and _holds_timestamps(pair.a) != _holds_timestamps(pair.b)


def _cites(author: Column, cited: Column, shared: int) -> bool:
    """As retweeted_user does beside user, and parent_id beside id."""
    own, key = word_key(author.heading), word_key(cited.heading)
    if not CITED.fullmatch(key) or CITED.fullmatch(own):
        return False
    if AUTHOR.fullmatch(own):
        about_posts = re.search(r"(status|tweet|post|parent|comment)id(str)?$", key)
        return shared > 0 or not about_posts
    return shared > 1 and own.endswith(("id", "idstr", "name"))


def _is_author_and_cited(pair: Pair) -> bool:
    a, b = pair.a, pair.b
    return _is_numeric(a) == _is_numeric(b) and any(
        _cites(*each, len(pair.shared)) for each in ((a, b), (b, a))
    )


def _is_a_rival(pair: Pair, chosen: Pair, shares_more: bool, unfit: bool) -> bool:
    """Small numbers share values by chance, and so do two columns of categories. Names and long ids do not."""
    sides = len(chosen.a.shares), len(chosen.b.shares)
    if pair.labels < max(_FEWEST_LABELS, 0 if unfit else min(sides) / 2) or pair.describes(chosen):
        return False
    if pair.loops >= max(1, len(pair.a.cells) * min(pair.a.shares.sum(), pair.b.shares.sum()) / 2):
        return False  # one column copies the other
    if any(map(_holds_timestamps, (pair.a, pair.b))):
        return False
    beside_an_app = word_key(chosen.a.heading) == "source" and _has_an_author(pair) and shares_more
    if (beside_an_app or are_twins(pair.a.heading, pair.b.heading)) and (unfit or sides[0] < _FEWEST_LABELS):
        return True
    if not shares_more:
        return unfit
    if _is_numeric(pair.a) and min(map(len, pair.shared)) < 6:
        return (pair.avoids_loops and pair.chance_loops >= 6) or _like_edges(pair, 6)
    apart = pair.a.cells != pair.b.cells  # a name and a nickname may agree, but only within a row
    return pair.is_convincing and bool({*pair.a.cells[apart]} & {*pair.b.cells[apart]} - {""})


def _beside_their_layers(chosen: Pair, columns: list[Column]) -> Pair | None:
    """In ``node layer node layer``, most rows stay within one layer."""
    if chosen.places != (0, 1) or len(columns) < 4 or len(chosen.a.cells) < 20:
        return None
    if len(chosen.b.shares) < 2 or (chosen.b.cells == columns[3].cells).mean() < 0.7:
        return None
    pair = Pair(columns[0], columns[2])
    return pair if pair.overlap >= FEW and pair.loops < 0.3 * len(pair.a.cells) else None


def _id_patterns(column: Column) -> set[str]:
    """Of ids such as u123, or long numbers. Plain words and small numbers have none."""
    labels = column.shares.index[:50]
    if not all(re.search(r"\d", each) and (len(each) >= 7 or not each.isdecimal()) for each in labels):
        return set()
    return {re.sub(r"\d+", "0", each) for each in labels}


def _may_label_the_rows(chosen: Pair, after: Pair) -> bool:
    """Whether the first column could be a layer, a step or a row's number, with the ends ``after`` it.

    A node has many edges in one layer, so the first two cells repeat. In a star they do not. A thin sample of a
    long file cannot tell the two apart.
    """
    lead, b, c = chosen.a, after.a, after.b
    key, rows = word_key(lead.heading), len(lead.cells)
    if len(c.shares) < _FEWEST_LABELS or c.is_sorted or NODE.fullmatch(key) or AUTHOR.fullmatch(key):
        return False
    if LAYER.fullmatch(key) or _id_patterns(lead) != _id_patterns(b) == _id_patterns(c) != set():
        return True
    few = 3 * len(lead.shares) <= len(b.shares) + len(c.shares)
    if lead.numbers is not None and lead.heading == "?" and not after.is_text:
        few &= bool(np.nanmax(lead.numbers) <= 2 * len(lead.shares) + 1)
    layered = few and (rows == SAMPLED_ROWS or len(set(zip(lead.cells, b.cells, strict=True))) < 0.97 * rows)
    # Ends hold the same label less often than chance would have it, or far more often if there are self-loops.
    like_ends = after.avoids_loops or 3 * after.chance_loops + 1 < after.loops < 0.3 * rows
    if b.numbers is None or c.numbers is None:
        same_kind = _id_patterns(lead) == _id_patterns(b) != set()
        return after.is_text and like_ends and not same_kind and (layered or counts_up(lead))
    lower, upper = sorted(float(np.nanmax(each)) for each in (b.numbers, c.numbers))
    # Two kinds of nodes that are numbered together fill one range, and take different numbers from it.
    numbered = after.labels >= 0.6 * upper and 2 * len(after.shared) * upper <= len(b.shares) * len(c.shares)
    if numbered and (layered or few or lead.is_sorted):
        unseen = {*c.shares.index} - {*b.shares.index, *lead.shares.index}
        if layered or (len(unseen) >= max(4, len(c.shares) / 2) and not chosen.is_numbered_together):
            return True
    same_scale = upper <= 2 * lower or lower > 1e5
    return layered and like_ends and (same_scale or chosen.loops > 0) and not are_unix_times(c)
