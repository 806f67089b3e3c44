"""``cascades``: from runs, a trace or posts to their trees."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.experiments.runs import Runs
from abm.experiments.trees import Shapes
from abm.support.arrays import Array
from abm.support.errors import InputError, warn
from abm.support.terms import term
from abm.support.times.parsing import parse_moment
from abm.support.times.seconds import iso
from fitting.cascade_trees import spells as spells_from
from fitting.cascade_trees.result import Cascades
from fitting.cascade_trees.spells import TRACE_COLUMNS, Spells
from fitting.series.citations import PostOptions, Posts, open_posts, read_posts
from fitting.series.interactions import moment
from fitting.series.slots import Slot


def cascades(
    source: Any,
    *,
    user_column: str | int | None = None,
    cited_column: str | int | None = None,
    time_column: str | int | None = None,
    topic: str | None = None,
    start: Any = None,
    end: Any = None,
    slot: Any = None,
    where: Mapping[Any, Any] | None = None,
    sheet: str | int | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
) -> Cascades:
    """Find who told whom, and measure the trees that this makes.

    For posts, each person is a node, and their parent is the person whom their first post cites. For a simulation,
    each node is a spell: one unbroken period in which an agent is aware. Its parent is the spell of the neighbour who
    made the agent aware. Arguments that are not listed here work as in :func:`load_series`.

    Args:
        source: Runs that were made with ``trace=True``, or a file or a DataFrame with a trace or with posts.
        user_column, cited_column: The column with each post's author, and the column with the person or the post that
            it cites. By default they are found by their headings, and by ``RT @name`` in the text.
        topic: Keep only the posts with this word in their text, or with true in a column of this name.
        start, end: Keep only the posts between these times.
        slot: The length of time that each value of the reproduction number R covers, such as ``"1d"``.

    Example:
        >>> from abm import Parameters, simulate
        >>> runs = simulate("karate", Parameters(lam=1, mu=0, initial=[0]), steps=5, seed=1, trace=True)
        >>> cascades(runs).table()[["root", "size", "depth"]].to_numpy().tolist()
        [[0, 34, 3]]
    """
    options = PostOptions(
        user_column=user_column,
        cited_column=cited_column,
        time_column=time_column,
        topic=topic,
        where=where,
        sheet=sheet,
        day_first=day_first,
        timezone=timezone,
        encoding=encoding,
    )
    table = None if isinstance(source, Runs) else open_posts(source, options)
    if table is not None and table.load is None and {*TRACE_COLUMNS} <= {*map(str.lower, table.cells)}:
        table.cells = table.cells.rename(
            columns=lambda name: name if name.lower() in table.cells else name.lower()
        )
    if table is None or (user_column is None and {*TRACE_COLUMNS} <= {*table.cells}):
        given = {"topic": topic, "start": start, "end": end, "cited_column": cited_column}
        for name in (
            name for name, value in (given | {"where": where if table is None else None}).items() if value
        ):
            warn(f"{term(name)} is for posts, and has no effect on a trace.")
        if table is not None and table.load is None:
            table.keep_where(where or {})
        spells = spells_from.of_runs(source) if table is None else spells_from.of_trace_table(table)
    else:
        spells = spells_from.of_posts(_chosen(read_posts(table, options), options, start, end))
    return Cascades(spells, Shapes.of(spells.forest.parents), _slot_edges(spells, slot))


def _chosen(posts: Posts, options: PostOptions, start: Any, end: Any) -> Posts:
    kept, times = posts.on_topic.copy(), posts.times.universal
    if start is not None:
        kept &= times >= moment(posts, options, term("start"), start)
    if end is not None:  # a date alone means that whole day
        lasts = parse_moment(term("end"), end, posts.times.dated, options.day_first)[1]
        kept &= times <= moment(posts, options, term("end"), end) + max(lasts - 1e-3, 0)
    if not kept.any():
        first, last = (iso(each, posts.times.dated) for each in (times[0], times[-1]))
        lack = "in that stretch of time" if options.topic is None else "on the topic in that stretch of time"
        raise InputError(
            f"{posts.name} has no post {lack}; its {len(times):,} posts run from {first} to {last}."
        )
    if not kept.all():
        posts.notes.append(f"Kept {kept.sum():,} of {len(kept):,} posts.")
    return posts.of_rows(kept)


def _slot_edges(spells: Spells, given: Any) -> Array:
    first, last, dated = float(spells.times.min()), float(spells.times.max()), spells.dated
    if given is not None:
        slot = Slot.parse(given, dated)
    elif spells.runs is not None:
        slot = Slot(max(1, (last - first) // 1000))
    else:  # few people enter in a short slot, and R would then be mostly noise
        shortest = np.diff(np.unique(spells.times)).min(initial=max(last - first, 1))
        slots = min(max(len(spells.times) ** 0.5, 10), 500)
        slot = Slot.suited(last - first, max(shortest, (last - first) / slots), dated)
    return slot.edges(slot.origin(first, dated), last, dated)
