"""Cascade trees, with their measures."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.experiments.traces import as_objects
from abm.experiments.trees import Shapes
from abm.networks.links import counted
from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.files.output import whole_file
from abm.support.results import Result, aligned
from abm.support.times.seconds import DAY
from fitting.cascade_trees.spells import Spells
from fitting.series.slots import slot_of

_ENTRIES = {
    "start": "with a root who was aware at the start",
    "broadcast": "with a root who heard a broadcast",
    "post": "with a root whose first post cites nobody",
    "cited": "with a root who was cited, and had not posted before",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, eq=False, repr=False)
class Cascades(Result):
    """The cascade trees that show who told whom. :func:`cascades` returns this.

    For posts, each node of a tree is a person. For a simulation, each node is a spell: one unbroken period in which
    a person is aware. With several runs, the trees and the people of all runs are counted together.
    """

    _spells: Spells
    _shapes: Shapes
    _edges: Array  # of the slots of time

    def __repr__(self) -> str:
        return f"Cascades({self.name!r}, people={self.people}, trees={self.trees})"

    @property
    def name(self) -> str:
        return self._spells.name

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed or left out."""
        return tuple(self._spells.notes)

    @property
    def people(self) -> int:
        """How many people were ever aware. For posts, how many posted or were cited."""
        return int(self._spells.forest.is_first.sum())

    @property
    def trees(self) -> int:
        return len(self._shapes.roots)

    @property
    def deepest(self) -> int:
        """The depth of the deepest tree, which is the number of links in its longest chain from the root."""
        return int(self._shapes.depths.max())

    @property
    def outside_share(self) -> float:
        """The share of the people who first heard from outside, and not from another person."""
        return self._spells.forest.outside_share

    @property
    def largest(self) -> dict[str, Any]:
        """The measures of the largest tree, which is the first row of :meth:`table`."""
        return {
            str(name): each for name, each in self._table(self._ranked()[:1]).to_dict("records")[0].items()
        }

    def _ranked(self) -> Array:
        return np.argsort(-self._shapes.sizes, kind="stable")

    def _times(self, times: Array) -> Array:
        return times.round().astype("int64").astype("datetime64[s]") if self._spells.dated else times

    def table(self) -> pd.DataFrame:
        """A row for each tree, the largest first.

        The first columns are the ``root``, with its ``cause`` and its ``time``. The ``size`` is the number of nodes,
        and the ``depth`` is the number of links in the longest chain from the root. The ``breadth`` is the largest
        number of nodes at one depth. The ``duration`` is the time from the root to the last node, in days or in steps.
        The structural ``virality`` is the mean distance between two nodes. For a trace, there is also the ``run``.
        """
        return self._table(self._ranked())

    def _table(self, trees: Array) -> pd.DataFrame:
        spells, shapes = self._spells, self._shapes
        roots, latest = shapes.roots[trees], spells.times[shapes.roots]
        np.maximum.at(latest, shapes.tree, spells.times)
        lasted = latest[trees] - spells.times[roots]
        return pd.DataFrame(
            ({} if spells.runs is None else {"run": spells.runs[roots]})
            | {
                "root": pd.Series(as_objects(spells.labels)[spells.forest.people[roots]], dtype=object),
                "cause": pd.Series(np.asarray(spells.causes[roots], object), dtype=object),
                "time": self._times(spells.times[roots]),
                "size": shapes.sizes[trees],
                "depth": shapes.depths[trees],
                "breadth": shapes.breadths[trees],
                "duration": lasted / DAY if spells.dated else lasted,
                "virality": shapes.viralities[trees],
            }
        )

    def reproduction(self) -> pd.DataFrame:
        """The reproduction number R over time, with a row for each slot of ``time``.

        ``began`` counts the nodes that began in the slot, and ``from_outside`` counts the roots among them. ``R`` is
        the mean number of children of the nodes that began. It is too low near the end of the data, because those
        nodes had no time to pass the news on. For a trace, ``unfinished`` is the share of the nodes that are still
        aware when the run ends.
        """
        forest, size = self._spells.forest, len(self._edges) - 1
        slots = slot_of(self._spells.times, self._edges).clip(0, size - 1)
        began = np.bincount(slots, minlength=size)
        counts = {"R": slots[forest.parents[forest.parents >= 0]], "unfinished": slots[forest.is_open]}
        shares = {
            name: np.bincount(each, minlength=size) / np.where(began, began, np.nan)
            for name, each in counts.items()
        }
        starts = self._edges[:-1] if (self._edges % 1).any() else self._edges[:-1].astype(np.int64)
        outside = np.bincount(slots[forest.parents < 0], minlength=size)
        table = pd.DataFrame({"time": self._times(starts), "began": began, "from_outside": outside} | shares)
        return table.drop(columns="unfinished") if self._spells.runs is None else table

    def nodes(self, largest: int | None = None) -> pd.DataFrame:
        """A row for each node of the trees. With ``largest=3``, only the three largest trees are included.

        The columns are the ``person``, the ``time``, the ``cause`` and the ``depth``. ``parent`` is the index of the
        parent's row, or −1 for a root. ``tree`` is the number of the tree's row in :meth:`table`.
        """
        spells, ranks = self._spells, np.argsort(self._ranked())[self._shapes.tree]
        kept = np.flatnonzero(ranks < (self.trees if largest is None else whole("largest", largest, 1)))
        columns = {
            "person": pd.Series(as_objects(spells.labels)[spells.forest.people[kept]], kept, object),
            "time": self._times(spells.times[kept]),
            "cause": pd.Series(np.asarray(spells.causes[kept], object), kept, object),
            "depth": self._shapes.generation[kept],
            "parent": spells.forest.parents[kept],
            "tree": ranks[kept],
        }
        return pd.DataFrame(({} if spells.runs is None else {"run": spells.runs[kept]}) | columns, kept)

    def to_networkx(self, largest: int | None = None) -> Any:
        """A directed graph with an arc from each parent to each child, and the columns of :meth:`nodes` as attributes.

        Among posts, a node is the person's label. In a trace it is a number, since a person can be aware many times.
        """
        import networkx as nx

        nodes, graph = self.nodes(largest), nx.DiGraph()
        keys = nodes["person"] if self._spells.runs is None else nodes.index.to_series()
        parents = nodes.pop("parent")
        graph.add_nodes_from(zip(keys.tolist(), nodes.to_dict("records"), strict=True))
        graph.add_edges_from(
            zip(keys[parents[parents >= 0]].tolist(), keys[parents >= 0].tolist(), strict=True)
        )
        return graph

    def save_graph(self, path: str | os.PathLike[str], largest: int | None = None) -> None:
        """Write the trees for Gephi, as ``.gexf`` or ``.graphml``. Each node has its person as its label."""
        import networkx as nx

        write = getattr(nx, f"write_{graph_format(path)}")
        graph = nx.convert_node_labels_to_integers(self.to_networkx(largest))
        for _, data in graph.nodes(data=True):
            data["label"], data["cause"] = (
                _NOT_IN_XML.sub("?", str(data.pop(name))) for name in ("person", "cause")
            )
            data["time"] = data["time"].isoformat() if self._spells.dated else data["time"]
        with whole_file(path) as draft, draft.open("wb") as file:
            write(graph, file)

    def summary(self) -> str:
        """How many came in from outside, and how large and deep the trees are."""
        spells, sizes, largest = self._spells, self._shapes.sizes, self.largest
        runs = 1 if spells.runs is None else len(np.unique(spells.runs))
        nodes = "spells" if len(spells.times) > self.people else "people"
        rows = {
            "from outside": f"{self.outside_share:.1%} of the people. Each of them is the root of a tree",
            "people": f"{self.people:,}" + f", added up over {runs:,} runs" * (runs > 1),
        }
        if len(spells.times) > self.people:
            rows["spells"] = (
                f"{len(spells.times):,} periods of awareness, since people can become aware again"
            )
        rows["trees"] = f"{self.trees:,}, of which {np.count_nonzero(sizes == 1):,} have only a root"
        for cause, count in pd.Series(spells.causes[self._shapes.roots]).value_counts().items():
            rows |= (
                {f"  {cause}": f"{count:,} {_ENTRIES.get(str(cause), 'with a root who has no source')}"}
                if count
                else {}
            )
        rows["mean size"] = f"{sizes.mean():,.2f} {nodes}"
        rows["deepest"] = f"{counted(self.deepest, 'link')} in the longest chain from a root"
        rows["largest"] = (
            f"a tree of {largest['size']:,} {nodes}. Its root is {largest['root']}, and its longest chain has "
            f"{counted(largest['depth'], 'link')}"
        )
        if largest["size"] > 1:
            rows["its virality"] = (
                f"{largest['virality']:.3f}, the mean distance between two of its nodes "
                "(below 2 if one person told everyone)"
            )
        early = spells.times <= np.quantile(spells.times, 0.1, method="higher")
        children = np.count_nonzero(early[spells.forest.parents[spells.forest.parents >= 0]])
        rows["early R"] = (
            f"{children / early.sum():,.2f}: on average, each of the first {early.sum():,} told this many others "
            "(above 1, a topic grows)"
        )
        answer = (
            f"{1 - self.outside_share:.1%} of the people heard from another person, and not from outside."
        )
        return aligned(f"Cascades in {self.name}: {answer}", rows)

    def _findings(self) -> dict[str, Any]:
        found = self._attributes("name people trees deepest largest outside_share notes")
        return found | {"spells": len(self._spells.times), "reproduction": self.reproduction()}


def graph_format(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower().lstrip(".")) not in ("gexf", "graphml"):
        raise InputError(f"Cannot write a graph to {path}: end the name in .gexf or .graphml.")
    return suffix
