"""The network of who cites whom in a file of posts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.networks.building import build
from abm.networks.links import Keep, Links
from abm.networks.loading import load_network
from abm.networks.network import Network
from abm.networks.timing import Timing
from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.parsing import parse_moment
from abm.support.times.seconds import iso
from abm.support.times.zones import offsets_of
from fitting.series.citations import PostOptions, Posts, read_posts


def interactions(
    posts: Any,
    *,
    before: Any = None,
    weighted: bool = False,
    window: Any = None,
    user_column: str | int | None = None,
    cited_column: str | int | None = None,
    time_column: str | int | None = None,
    where: Mapping[Any, Any] | None = None,
    sheet: str | int | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
) -> Network:
    """A directed network from a file of posts. If Bo reposts, answers or quotes Ann, then Ann influences Bo.

    Everybody who posts or is cited is a node. The posts are read as in :func:`cascades`.

    Args:
        before: Use only the posts from before this time, such as the day on which a topic began.
        weighted: Give each arc a weight, which is the number of posts behind it.
        window: Keep the posts' times as timed contacts, as in :func:`abm.load_network`.

    Example:
        >>> import pandas as pd
        >>> texts = {"time": [1, 2, 3], "user": ["ann", "bo", "cy"], "text": ["hello", "RT @ann: hello", "RT @bo: hi"]}
        >>> list(interactions(pd.DataFrame(texts), before=3).to_networkx().edges)
        [('ann', 'bo')]
    """
    options = PostOptions(
        user_column=user_column,
        cited_column=cited_column,
        time_column=time_column,
        where=where,
        sheet=sheet,
        day_first=day_first,
        timezone=timezone,
        encoding=encoding,
    )
    read = read_posts(posts, options)
    read.notes.extend(read.on_silent_accounts())
    return network_of(
        read, None if before is None else moment(read, options, term("before"), before), weighted, window
    )


def moment(posts: Posts, options: PostOptions, name: str, given: Any) -> float:
    """A time that the option ``name`` gives, as the posts' ``universal`` times count. It is in their ``timezone``."""
    time = parse_moment(name, given, posts.times.dated, options.day_first)[0]
    has_zone = (
        posts.times.dated and parse_moment(name, given, True, options.day_first, "Asia/Tokyo")[0] != time
    )
    if options.timezone is None or has_zone or not posts.times.dated:
        return time
    return time - float(offsets_of(np.array([time]), options.timezone)[0])


def network_of(
    posts: Posts, before: float | None = None, weighted: bool = False, window: Any = None
) -> Network:
    """``before`` is as :func:`moment` gives it."""
    notes, times = list(posts.notes), posts.times
    if before is not None:
        kept, shown = times.universal < before, iso(before, times.dated)
        if not (posts.cited[kept] >= 0).any():
            first = iso(times.universal[(posts.cited >= 0).argmax()], times.dated)
            raise InputError(
                f"No post in {posts.name} cites anybody before {shown}; the first that does is from {first}. "
                "Give a later time, or a file with earlier posts."
            )
        notes.append(f"Took the ties from the {kept.sum():,} of {len(kept):,} posts before {shown}.")
        posts = posts.of_rows(kept)
    citing = posts.cited >= 0
    present = sorted(np.union1d(posts.users, posts.cited[citing]).tolist(), key=posts.labels.__getitem__)  # type: ignore[arg-type]
    places = np.zeros(len(posts.labels), np.int32)
    places[present] = np.arange(len(present))
    labels = tuple(posts.labels[each] for each in present)
    links = Links(
        posts.name, labels, places[posts.cited[citing]], places[posts.users[citing]], True, notes=notes
    )
    if window is not None and citing.any():
        offset = None if times.offset is None else float(times.offset[0])
        links.timing = Timing.of(
            posts.times.universal[citing], dated=times.dated, unit=times.unit, offset=offset
        )
    counting = {"weighted": True, "weight_column": "none"} if weighted else {}
    return load_network(build(links, Keep(directed=True, window=window, **counting)))  # type: ignore[arg-type]
