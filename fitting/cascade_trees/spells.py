"""The nodes of cascade trees, from a trace or from posts."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from abm.experiments.runs import Runs
from abm.experiments.traces import CAUSES, Trace
from abm.experiments.trees import Forest
from abm.networks.links import counted
from abm.networks.readers.labels import typed
from abm.support.arrays import Array
from abm.support.errors import InputError, listing
from abm.support.files.cells import cell
from abm.support.files.output import as_written
from fitting.series.citations import Posts
from fitting.series.columns import Columns

TRACE_COLUMNS = ("time", "node", "state", "cause", "source")
_OF_POSTS = ("post", "cited", "citing")  # how somebody entered


class Spells(NamedTuple):
    """``times``, ``causes`` and ``runs`` have an entry for each spell of the ``forest``. Posts have no runs."""

    name: str
    labels: Sequence[Hashable]
    forest: Forest
    times: Array
    causes: pd.Categorical
    runs: Array | None
    notes: list[str]
    dated: bool = False


def of_runs(runs: Runs) -> Spells:
    if not runs.traces:
        raise InputError("The changes were not traced; call simulate with trace=True.")
    places = {label: i for i, label in enumerate(runs.network.labels)}
    traces = []
    for trace in (each.read() for each in runs.traces):
        if trace.newcomers:  # each run has its own
            own = [places.setdefault(label, len(places)) for label in trace.newcomers]
            moved = np.array([*range(runs.network.nodes), *own, -1], np.int32)
            trace = trace._replace(nodes=moved[trace.nodes], sources=moved[trace.sources])
        traces.append(trace)
    return _of_traces(
        f"the runs on {runs.network.name}", tuple(places), dict(zip(runs.numbers, traces, strict=True)), []
    )


def _of_traces(name: str, labels: Sequence[Hashable], traces: dict[int, Trace], notes: list[str]) -> Spells:
    forests, times, causes, count, lost = [], [], [], 0, 0
    names = list(dict.fromkeys(each for trace in traces.values() for each in trace.cause_names))
    for trace in traces.values():
        forest = Forest.of(trace)
        forests.append(forest._replace(parents=np.where(forest.parents < 0, -1, forest.parents + count)))
        times.append(trace.times[forest.rows])
        causes.append(np.array(list(map(names.index, trace.cause_names)))[trace.causes[forest.rows]])
        count += len(forest.rows)
        lost += int(((trace.sources[forest.rows] >= 0) & (forest.parents < 0)).sum())
    if lost:
        notes.append(
            f"In {counted(lost, 'change')}, the source had never been aware, so a new tree begins there. If the trace "
            "is from a file, check that it is whole, with its rows of time 0."
        )
    if not count:
        raise InputError(
            f"Nobody is ever aware in {name}, so there are no trees. Start with some aware agents, or add a broadcast."
        )
    return Spells(
        name,
        labels,
        Forest(*map(np.concatenate, zip(*forests, strict=True))),
        np.concatenate(times, dtype=np.result_type(times[0], np.int64)),
        pd.Categorical.from_codes(np.concatenate(causes), names),
        np.repeat(list(traces), [len(each.rows) for each in forests]),
        notes,
    )


def of_trace_table(table: Columns) -> Spells:
    """As ``simulate`` writes it. At equal times, the rows count in the table's order."""
    if table.load is not None:
        table.cells = table.load(
            [name for name in ("run", "aware", *TRACE_COLUMNS) if name in table.cells], lambda _: False
        )
    cells, count = table.cells, len(table.cells)
    times, runs = (_numbers(table, name) if name in cells else np.zeros(count) for name in ("time", "run"))
    ends, labels = _coded(pd.concat([cells["node"].astype(object), cells["source"].astype(object)]))
    if (nameless := ends[:count] < 0).any():
        raise InputError(f"Row {cells.index[nameless.argmax()]} of {table.name} has no node. Fill it in.")
    (states, state_names), (causes, cause_names) = (_coded(cells[name]) for name in ("state", "cause"))
    if "aware" in cells:
        aware = cells["aware"].astype(str).str.lower().isin(("true", "1")).to_numpy()
    elif strange := [
        name for name in state_names if name.lower() not in ("aware", "unaware", "zealot", "removed")
    ]:
        raise InputError(
            f"{table.name} has the states {listing(strange, 5)}. Write aware or unaware, or add a column 'aware' with "
            "true for each state that counts as aware, and false for the others."
        )
    else:
        aware = np.array([name.lower() == "aware" for name in (*state_names, "")])[states]
    order = np.lexsort((times, runs))
    names, times = (*cause_names, CAUSES[-1]), times if (times % 1).any() else times.astype(np.int64)
    traces = {
        int(runs[rows[0]]): Trace(
            times[rows],
            ends[rows],
            aware[rows],
            states[rows],
            causes[rows],
            ends[count + rows],
            cause_names=names,
        )
        for rows in np.split(order, np.flatnonzero(np.diff(runs[order])) + 1)
    }
    return _of_traces(table.name, typed(labels), traces, table.notes)


def _numbers(table: Columns, name: str) -> Array:
    codes, found = pd.factorize(table.cells[name], use_na_sentinel=False)
    numbers = np.asarray(pd.to_numeric(found, errors="coerce"), float)[codes]
    if (bad := ~np.isfinite(numbers)).any():
        row = int(bad.argmax())
        shown = f"{str(table.cells[name].iloc[row])[:40]!r} for its {name}"
        raise InputError(
            f"Row {table.cells.index[row]} of {table.name} has {shown}, but a trace needs a number there."
        )
    return np.asarray(numbers)


def _coded(cells: pd.Series) -> tuple[Array, list[str]]:
    """Each cell's place among the distinct texts, or −1 if it is empty; and those texts."""
    codes, found = pd.factorize(cells)
    texts = np.array([as_written(cell(each)) or None for each in (*found.tolist(), None)], object)
    places, distinct = pd.factorize(texts)
    return places[codes].astype(np.int32), distinct.tolist()


def of_posts(posts: Posts) -> Spells:
    """People enter at the first post that they write or that cites them. In one post, the cited person comes first."""
    mentions = np.column_stack((posts.cited, posts.users)).ravel()
    people, firsts = np.unique(mentions, return_index=True)
    order = np.argsort(firsts[people >= 0])
    people, firsts = people[people >= 0][order], firsts[people >= 0][order]
    rows, spell_of = firsts // 2, np.full(len(posts.labels) + 1, -1)  # the last one stands for nobody
    spell_of[people] = np.arange(len(people))
    parents = np.where(firsts % 2, spell_of[posts.cited[rows]], -1)
    causes = np.where(parents >= 0, 2, posts.users[rows] != people)
    forest = Forest(rows, people, parents, np.ones(len(people), bool), np.zeros(len(people), bool))
    times, notes = posts.times.universal[rows], [*posts.notes, *_oddities(posts)]
    if tied := _cited_too_early(posts, people[causes == 1], times[causes == 1]):
        notes.append(
            f"{counted(tied, 'root')} would have a parent if posts with equal times came in another order. Such "
            "posts count in the order of the file. If your file has the newest post first, reverse its rows. "
            "Otherwise the trees will be too small."
        )
    return Spells(
        posts.name,
        posts.labels,
        forest,
        times,
        pd.Categorical.from_codes(causes, _OF_POSTS),
        None,
        notes,
        posts.times.dated,
    )


def _cited_too_early(posts: Posts, roots: Array, entered: Array) -> int:
    """How many of the roots, who entered by being cited, cite somebody else themselves at that same time."""
    when = np.full(len(posts.labels), np.nan)
    when[roots] = entered
    rows = (posts.cited >= 0) & (posts.cited != posts.users) & (posts.times.universal == when[posts.users])
    return len(np.unique(posts.users[rows]))


def _oddities(posts: Posts) -> list[str]:
    notes, size = [], len(posts.labels)
    if own := int((posts.cited == posts.users).sum()):
        notes.append(
            f"In {counted(own, 'post')}, the author cites themself. Such a post adds no link to a tree."
        )
    links = (posts.cited >= 0) & (posts.cited != posts.users)
    graph = scipy.sparse.csr_array(
        (links[links], (posts.cited[links], posts.users[links])), shape=(size, size)
    )
    sizes = np.bincount(connected_components(graph, connection="strong")[1])
    if circling := int(sizes[sizes > 1].sum()):
        notes.append(
            f"{circling:,} people cite each other in a circle. For each person, only the first appearance counts."
        )
    notes += [
        f"{each} Such an account becomes a root at the time when it is first cited."
        for each in posts.on_silent_accounts()
    ]
    return notes
