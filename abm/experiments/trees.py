"""Cascade trees, and their measures. A node of a tree is a *spell*: one stretch of time in which somebody is aware."""

from typing import NamedTuple

import numpy as np

from abm.experiments.traces import Trace
from abm.support.arrays import Array
from abm.support.compiled import kernel

TREE_MEASURES = ("trees", "mean_tree_size", "largest_tree", "deepest_tree", "mean_virality", "outside_share")


class Forest(NamedTuple):
    """Spells, each after its parent."""

    rows: Array  # the row of the trace, or the post, with which each began
    people: Array
    parents: Array  # −1 for a root
    is_first: Array  # whether it is that person's first spell
    is_open: Array  # whether it has not ended

    @classmethod
    def of(cls, trace: Trace) -> "Forest":
        return cls(*_spells(trace.nodes, trace.aware, trace.sources))

    @property
    def outside_share(self) -> float:
        """Of all people who were ever aware, those whose first spell is a root."""
        return float(np.mean(self.parents[self.is_first] < 0)) if len(self.parents) else np.nan


class Shapes(NamedTuple):
    """Of each spell, its ``tree`` and its ``generation``; and the rest of each tree."""

    tree: Array
    generation: Array
    roots: Array
    sizes: Array
    depths: Array  # the most links from the root to a spell
    breadths: Array  # the most spells in one generation
    viralities: (
        Array  # the mean distance between two spells (Goel, Anderson, Hofman and Watts, 2016); NaN for one
    )

    @classmethod
    def of(cls, parents: Array) -> "Shapes":
        """Costs O(spells), with no recursion."""
        return cls(*_shapes(parents))


def tree_measures(trace: Trace) -> list[float]:
    """Those of ``TREE_MEASURES``. The mean virality is that of the trees with at least two spells."""
    forest = Forest.of(trace)
    shapes = Shapes.of(forest.parents)
    sizes, viralities = shapes.sizes, shapes.viralities[shapes.sizes > 1]
    return [
        len(sizes),
        float(sizes.mean()) if len(sizes) else np.nan,
        int(sizes.max(initial=0)),
        int(shapes.depths.max(initial=0)),
        float(viralities.mean()) if len(viralities) else np.nan,
        forest.outside_share,
    ]


@kernel
def _spells(nodes: Array, aware: Array, sources: Array) -> tuple[Array, Array, Array, Array, Array]:
    """A win's parent is its source's latest spell. One whose source has had none is a root."""
    size, people = np.count_nonzero(aware), max(nodes.max(), sources.max()) + 1 if len(nodes) else 0
    rows, parents = np.empty(size, np.int64), np.empty(size, np.int64)
    is_first, is_open = np.empty(size, np.bool_), np.ones(size, np.bool_)
    latest, count = np.full(people, -1, np.int64), 0
    for row, node in enumerate(nodes):
        own = latest[node]
        if not aware[row]:
            if own >= 0:
                is_open[own] = False
        elif own < 0 or not is_open[own]:  # and not a change between two states that both count as aware
            rows[count], is_first[count] = row, own < 0
            parents[count] = latest[sources[row]] if sources[row] >= 0 else -1
            latest[node], count = count, count + 1
    return rows[:count], nodes[rows[:count]], parents[:count], is_first[:count], is_open[:count]


@kernel
def _shapes(parents: Array) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    """A link with s spells below it lies on s·(n − s) of the paths in a tree of n."""
    roots = np.flatnonzero(parents < 0)
    tree, generation = np.empty(len(parents), np.int64), np.zeros(len(parents), np.int64)
    tree[roots], below = np.arange(len(roots)), np.ones(len(parents), np.int64)
    for spell, parent in enumerate(parents):
        if parent >= 0:
            tree[spell], generation[spell] = tree[parent], generation[parent] + 1
    for spell in range(len(parents) - 1, -1, -1):
        if parents[spell] >= 0:
            below[parents[spell]] += below[spell]
    sizes = below[roots]
    starts, widths = np.cumsum(sizes) - sizes, np.zeros(len(parents), np.int64)  # of each tree's generations
    depths, breadths, paths = np.zeros_like(sizes), np.zeros_like(sizes), np.zeros(len(roots))
    for spell, own in enumerate(tree):
        widths[starts[own] + generation[spell]] += 1
        depths[own] = max(depths[own], generation[spell])
        breadths[own] = max(breadths[own], widths[starts[own] + generation[spell]])
        paths[own] += below[spell] * float(sizes[own] - below[spell])
    return tree, generation, roots, sizes, depths, breadths, 2 * paths / (sizes * (sizes - 1.0))
