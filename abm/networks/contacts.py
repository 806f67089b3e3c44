"""The list behind a network that has layers or times.

A *tie* is a pair of nodes in one layer. A *contact* is a row of the list, and belongs to one tie. A *spell* is a
stretch of windows in which a tie is there. Nothing is stored for each window and edge, so memory grows with the
contacts alone.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from abm.networks.timing import Timing
from abm.support.arrays import Array
from abm.support.compiled import helper, kernel


class Edges(NamedTuple):
    """Each acts both ways unless the contacts are directed. The same pair may come more than once."""

    sources: Array
    targets: Array
    layers: Array
    weights: Array  # with the layers' weights applied, and none of them 0


class Spells(NamedTuple):
    """In order of their first windows."""

    ties: Array
    firsts: Array
    lasts: Array  # the first window in which each is over
    weights: Array | None  # before those of the layers; None if all are 1


class Seats(NamedTuple):
    """Room for the arcs of any one window. Each node has a row with a seat for each arc that it has at its busiest.

    The arcs are those of the spells in their order, and an undirected spell has two in a row.
    """

    indptr: Array
    owners: Array  # of each seat
    others: Array  # of each arc, the node at its other end
    taken: Array  # by each arc, its seat
    freed: Array  # those seats again, in the order in which their arcs end
    opening: Array  # by window, the first arc that begins in it
    closing: Array  # by window, the first of ``freed`` that is free from then on
    loop: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Contacts:
    """Networks that differ only in the weights of their layers share one of these.

    Attributes:
        sources, targets, layers, weights: Of each tie. Its layer is a place in ``layer_names``, or 0 if there are
            none. Its weight is that of all its contacts together; None if weights are not kept.
        timing, ties: If there are times: those of each contact, and its tie.
        amounts: Each contact's weight, if the contacts of a window add up. Otherwise a tie counts once in a window.
    """

    nodes: int
    directed: bool
    sources: Array
    targets: Array
    layers: Array
    weights: Array | None = None
    layer_names: tuple[str, ...] = ()
    timing: Timing | None = None
    ties: Array | None = None
    amounts: Array | None = None

    @property
    def weighted(self) -> bool:
        return self.weights is not None or bool(self.layer_names)

    @cached_property
    def windows(self) -> int:
        """Without times, all ties are in one window."""
        return 1 if self.timing is None else self.timing.windows

    @property
    def loops(self) -> bool:
        return self.timing is None or self.timing.loop

    def edges(self, layer_weights: Array, spells: Any = None) -> Edges:
        """Those of some spells, or else of the whole list."""
        ties: Any = slice(None) if spells is None else self.spells.ties[spells]
        own = self.weights if spells is None else self.spells.weights
        weights = layer_weights[self.layers[ties]]
        weights *= 1 if own is None else own if spells is None else own[spells]
        found = Edges(self.sources[ties], self.targets[ties], self.layers[ties], weights)
        return found if weights.all() else Edges(*(each[weights > 0] for each in found))

    def matrix(self, edges: Edges) -> Any:
        """As :func:`abm.networks.network.from_adjacency` takes it."""
        entries = edges.weights if self.weighted else np.ones(len(edges.weights), bool)
        listed = scipy.sparse.csr_array((entries, edges[:2]), shape=(self.nodes, self.nodes))
        return listed if self.directed else listed + listed.T

    def shuffled(self, seed: int) -> "Contacts":
        """The contacts of each layer swap their times at random. One that lasts takes its start and end along."""
        assert self.timing is not None
        assert self.ties is not None
        layers, order = self.layers[self.ties], np.random.default_rng([seed, 16]).permutation(len(self.ties))
        dealt = np.empty_like(order)
        dealt[np.argsort(layers, kind="stable")] = order[np.argsort(layers[order], kind="stable")]
        return replace(self, timing=self.timing.of_contacts(dealt))

    @cached_property
    def spells(self) -> Spells:
        if self.timing is None or self.ties is None:
            zeros = np.zeros(len(self.sources), np.int32)
            return Spells(np.arange(len(zeros), dtype=np.int32), zeros, zeros + 1, self.weights)
        firsts, lasts = self.timing.touched(self.timing.starts, self.timing.ends, self.windows)
        order = _in_order(firsts)
        order = order[_in_order(self.ties[order])]
        ties, firsts, lasts = self.ties[order], firsts[order], lasts[order]
        amounts = np.empty(0) if self.amounts is None else self.amounts[order]
        order = _in_order(firsts[: _join(ties, firsts, lasts, amounts)])
        if self.amounts is not None:
            return Spells(ties[order], firsts[order], lasts[order], amounts[order])
        weights = None if self.weights is None else self.weights[ties[order]]
        return Spells(ties[order], firsts[order], lasts[order], weights)

    @property
    def meetings(self) -> int:
        """The ties of all windows, added up."""
        return int((self.spells.lasts - self.spells.firsts).sum())

    @cached_property
    def empty_windows(self) -> int:
        _, firsts, lasts, _ = self.spells
        begun, ended = (np.bincount(each, minlength=self.windows + 1) for each in (firsts, lasts))
        return int(np.count_nonzero(np.cumsum(begun - ended)[:-1] == 0))

    def of_arcs(self, layer_weights: Array) -> tuple[Array, Array]:
        """The layer and the weight of each arc of the seats."""
        layers = self.layers[self.spells.ties]
        weights = layer_weights[layers] * (1 if self.spells.weights is None else self.spells.weights)
        return (layers, weights) if self.directed else (layers.repeat(2), weights.repeat(2))

    @cached_property
    def seats(self) -> Seats:
        """A node's row has those whom it influences."""
        return self._seats(self.sources, self.targets)

    @cached_property
    def listening_seats(self) -> Seats:
        """A node's row has its neighbours."""
        return self._seats(self.targets, self.sources) if self.directed else self.seats

    def _seats(self, near: Array, far: Array) -> Seats:
        (ties, firsts, lasts, _), ways = self.spells, 1 if self.directed else 2
        owners, others = (
            np.column_stack([each[ties] for each in ends[:ways]]).ravel().view(np.uint32)
            for ends in ((near, far), (far, near))
        )
        by_end: Array = _in_order(lasts)
        windows = np.arange(self.windows + 2)
        opening, closing = (ways * np.searchsorted(each, windows) for each in (firsts, lasts[by_end]))
        by_end = (ways * by_end[:, None] + np.arange(ways, dtype=np.uint32)).ravel()
        taken, sizes = _take_seats(owners, by_end, opening, closing, self.nodes)
        indptr = np.append(0, np.cumsum(sizes)).astype(np.uint32)
        taken += indptr[owners]
        seated = np.repeat(np.arange(self.nodes, dtype=np.uint32), sizes)
        return Seats(indptr, seated, others, taken, taken[by_end], opening, closing, self.loops)


class Windows:
    """Gives the edges of one step after another. Each costs as much as the contacts in its window."""

    def __init__(self, contacts: Contacts, layer_weights: Array) -> None:
        self._contacts, self._layer_weights = contacts, layer_weights
        self._window, self._begun, self._spells = -1, 0, np.empty(0, np.int64)

    def edges(self, step: int) -> Edges:
        contacts, (_, firsts, lasts, _) = self._contacts, self._contacts.spells
        window = step % contacts.windows if contacts.loops else min(step, contacts.windows)
        if window < self._window:
            self._begun, self._spells = 0, self._spells[:0]
        begun = int(firsts.searchsorted(np.int32(window), "right"))
        spells = np.append(self._spells, np.arange(self._begun, begun))
        self._window, self._begun, self._spells = window, begun, spells[lasts[spells] > window]
        return contacts.edges(self._layer_weights, self._spells)


@helper
def turn(seats: Seats, step: int) -> tuple[int, int, int, int]:
    """What changes as a step begins: the start and the end of a range of ``freed``, and those of a range of arcs."""
    windows = len(seats.opening) - 2
    if (step > windows and not seats.loop) or (step and seats.loop and windows == 1):
        return 0, 0, 0, 0
    begins = step % windows if seats.loop else step
    ends = windows if step and not begins else begins
    return seats.closing[ends], seats.closing[ends + 1], seats.opening[begins], seats.opening[begins + 1]


@kernel
def _in_order(numbers: Array) -> Array:
    """As a stable ``argsort``, but by counting, which is several times faster."""
    starts, order = (
        np.zeros(numbers.max() + 2 if len(numbers) else 0, np.uint32),
        np.empty(len(numbers), np.uint32),
    )
    for number in numbers:
        starts[number + 1] += 1
    for i in range(1, len(starts)):
        starts[i] += starts[i - 1]
    for i, number in enumerate(numbers):
        order[starts[number]] = i
        starts[number] += 1
    return order


@kernel
def _join(ties: Array, firsts: Array, lasts: Array, amounts: Array) -> int:
    """Turn contacts, sorted by tie and first window, into spells in their place. Returns how many those are.

    With ``amounts``, contacts in the same windows add up. Without, those that overlap or follow each other become one.
    """
    count = 0
    for i in range(len(ties)):
        before = count - 1
        if count and ties[i] == ties[before]:
            if not len(amounts) and firsts[i] <= lasts[before]:
                lasts[before] = max(lasts[before], lasts[i])
                continue
            if len(amounts) and firsts[i] == firsts[before] and lasts[i] == lasts[before]:
                amounts[before] += amounts[i]
                continue
        ties[count], firsts[count], lasts[count] = ties[i], firsts[i], lasts[i]
        if len(amounts):
            amounts[count] = amounts[i]
        count += 1
    return count


@kernel
def _take_seats(
    owners: Array, by_end: Array, opening: Array, closing: Array, nodes: int
) -> tuple[Array, Array]:
    """Each arc's seat within its owner's row, and the size of each row. A row grows only when no seat is free."""
    taken, sizes = np.empty(len(owners), np.uint32), np.zeros(nodes, np.int64)
    # Each node has a stack of the arcs that have left their seats: the top one, and below each the next.
    tops, below = np.full(nodes, -1, np.int32), np.empty(len(owners), np.int32)
    for window in range(len(opening) - 2):
        for ended in by_end[closing[window] : closing[window + 1]]:
            below[ended], tops[owners[ended]] = tops[owners[ended]], ended
        for arc in range(opening[window], opening[window + 1]):
            owner, left = owners[arc], tops[owners[arc]]
            if left >= 0:
                taken[arc], tops[owner] = taken[left], below[left]
            else:
                taken[arc], sizes[owner] = sizes[owner], sizes[owner] + 1
    return taken, sizes
