"""A study from one file of posts: the ties from before a date, and each person's first post on a topic."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.support.errors import InputError
from abm.support.terms import term
from abm.support.times.seconds import iso
from abm.support.times.spelling import Spelling
from fitting.adoption.columns import Layout
from fitting.adoption.nodes import Names
from fitting.adoption.periods import Span, fixed_zone
from fitting.adoption.records import Records, read_records
from fitting.series.citations import PostOptions, read_posts
from fitting.series.interactions import moment, network_of


def check_source(network: Any, for_posts: dict[str, Any], for_times: dict[str, Any]) -> None:
    """Each dict has the options that only that kind of file can take."""
    date, topic = term("ties_before", ...), term("topic", ...)
    if for_posts["ties_before"] is None:
        if given := [name for name, value in for_posts.items() if value is not None]:
            raise InputError(
                f"{term(given[0])} is for a file of posts that also gives the ties. Add {date}, and leave out "
                f"{term('network')}. If your file is a table of times, choose its rows with {term('where')} instead."
            )
        if network is None:
            raise InputError(
                f"Give the ties with {term('network', ...)}. Or, to take them from a file of posts, give {topic} and "
                f"{date}."
            )
    elif network is not None:
        raise InputError(f"{term('network')} and {term('ties_before')} both give the ties; keep one.")
    elif for_posts["topic"] is None:
        raise InputError(f"Say which posts are adoptions, with {topic}.")
    elif given := [name for name, value in for_times.items() if value is not None]:
        raise InputError(
            f"{term(given[0])} is only for a table of times, so leave it out when you use {term('ties_before')}. "
            f"{term('user_column')} names the column of the authors."
        )


def records_of_posts(
    source: Any, options: PostOptions, before: Any, spelling: Spelling, span: Span, population: int | None
) -> tuple[Records, list[str]]:
    """The records, and warnings about them.

    The study includes only people who were seen before the date. Others may be in the file only because they adopted.
    """
    posts = read_posts(source, options)
    times, date = posts.times, moment(posts, options, term("ties_before"), before)
    network, shown = network_of(posts, date), iso(date, times.dated).removesuffix("T00:00:00")
    labels, members = np.array(posts.labels, object), set(network.labels)
    known = np.array([each in members for each in posts.labels])
    rows = np.flatnonzero(posts.on_topic)
    rows = np.sort(rows[np.unique(posts.users[rows], return_index=True)[1]])
    rows, newcomers = rows[known[posts.users[rows]]], int((~known[posts.users[rows]]).sum())
    if (early := int((times.universal[rows] < date).sum())) == len(rows):
        raise InputError(
            f"Of the people who were seen before {shown}, nobody starts to post on {options.topic!r} after that time. "
            f"Set {term('ties_before')} to a time just before the topic began."
        )
    if span.start is None and (early or not times.dated):
        span = replace(span, start=before)
    written: Any = times.local[rows]
    if times.dated:
        written = np.datetime_as_string((written * 1000).round().astype("int64").astype("datetime64[ms]"))
        if times.offset is not None:
            written = [
                each + fixed_zone(offset) for each, offset in zip(written, times.offset[rows], strict=True)
            ]
    table, layout = (
        pd.DataFrame({"node": labels[posts.users[rows]], "time": written}),
        Layout(node_column="node"),
    )
    records = read_records(table, Names(network, None), layout, spelling, span, population, earlier_ties=True)
    left_out = (
        f"Left out {counted(newcomers, 'adopter')} of {newcomers + len(rows):,}, who first appear after {shown} and "
        "so have no known ties."
    )
    silent = int(known.sum()) - len(np.unique(posts.users[known[posts.users]]))
    cases = {
        f"The topic is older than {shown}: {counted(early, 'author')} had posted on it. They influence others, but "
        "the fit does not explain their own adoption. If the topic may have created some of the ties, give an earlier "
        f"{term('ties_before')}.": early,
        f"{left_out} The share describes only the other adopters, and may not hold for the whole topic.": newcomers
        > len(rows) / 4,
        f"{silent:,} of {network.nodes:,} people are cited but never post, and count as not adopting. If the file "
        "does not record their posts, the share is too high.": silent > network.nodes / 10,
    }
    notes = (*network.notes, *[left_out] * (0 < newcomers <= len(rows) / 4), *records.notes)
    return replace(records, name=posts.name, notes=notes, columns=()), [
        text for text, holds in cases.items() if holds
    ]
